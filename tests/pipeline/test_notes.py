"""The report says what was done unasked, and the option that a note names undoes it."""

import re

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageFilter
from skimage import data

import engine
from app.limits import Limits
from app.pipeline import Task, run
from app.pipeline.options import parse_options
from benchmarks.lossy import noisy
from benchmarks.restoring import halved, soft
from tests.commands import command
from tests.engine.pictures import enlarged_in_blocks, sprite

TRUTH = Image.fromarray(data.astronaut()[:320, 64:384])
CLEAN, SOFT, NOISY = map(np.asarray, (halved(TRUTH), soft(TRUTH, 2), noisy(halved(TRUTH), 12)))
SHARPENED = np.asarray(halved(TRUTH).filter(ImageFilter.UnsharpMask(1, 150, 0)))
REDUCED = {"width": 100, "if_larger": "reduce"}


def report_of(pixels, **options):
    return run(Task(imagecodecs.png_encode(pixels), parse_options(options)), Limits(), threads=1).report


@pytest.mark.parametrize(
    ("pixels", "options", "codes"),
    [
        (NOISY, {}, ["denoised"]),
        (NOISY, {"method": "sensor", "denoise": "auto"}, ["denoised"]),
        (SOFT, {}, ["deblurred"]),
        (SHARPENED, {"deblur": "auto"}, ["softened"]),
        (sprite(), {}, ["pixel_art"]),
        (enlarged_in_blocks(sprite(), 2), {}, ["pixel_art", "blocks"]),
        (enlarged_in_blocks(CLEAN, 2), {}, ["blocks"]),
        (NOISY * np.uint16(257), {}, ["not_restored"]),
        (SOFT * np.uint16(257), {"denoise": "off"}, ["not_restored"]),
        (NOISY, REDUCED, ["not_restored"]),
    ],
)
def test_a_note_names_the_option_that_undoes_it(pixels, options, codes):
    report = report_of(pixels, **options)
    assert [note.code for note in report.notes] == codes
    assert report.diagnosis
    for note in report.notes:
        name, value = re.search(r"; send (\w+)=(\w+)", note.detail).groups()
        assert note.code not in [each.code for each in report_of(pixels, **options | {name: value}).notes]


@pytest.mark.parametrize(
    ("pixels", "options"),
    [
        (CLEAN, {}),
        (CLEAN, REDUCED),
        (CLEAN * np.uint16(257), {}),
        (SHARPENED, {}),
        (NOISY, {"denoise": "strong"}),
        (NOISY, {"params": {"noise": 5}}),
        (NOISY, {"method": "neural"}),
        (NOISY, {"effort": "fast"}),
        (NOISY, REDUCED | {"denoise": "off"}),
        (NOISY, REDUCED | {"method": "lanczos"}),
        (SOFT, {"deblur": "light"}),
        (sprite(), {"method": "pixelart"}),
    ],
)
def test_what_was_asked_for_has_no_note(pixels, options):
    assert report_of(pixels, **options).notes == []


def test_the_engine_the_routes_and_the_command_line_give_them(server, tmp_path):
    (note,) = engine.upscale_with_report(NOISY).notes
    assert re.fullmatch(r"Removed noise of about 1\d levels; send denoise=off to keep it\.", note.detail)
    file = imagecodecs.png_encode(NOISY)
    assert note.detail in server.client.post("/v1/upscale", content=file).headers["Upscale-Report"]
    job = server.client.post("/v1/jobs", content=file).json()
    report = server.client.get(f"/v1/jobs/{job['id']}?wait=60").json()["report"]
    assert report["notes"] == [{"code": "denoised", "detail": note.detail}]
    (source := tmp_path / "noisy.png").write_bytes(file)
    printed = command.run(str(source)).stderr
    assert f"note: {note.detail.replace('send denoise=off', 'use --denoise off')}" in printed
