"""Files that are refused, and the cause that is given."""

from dataclasses import replace

import numpy as np
import pytest

from app.errors import Problem
from app.images import FORMATS, decode, probe
from app.limits import Limits
from tests.images.files import LIMITS, flat, heic, noise, png, read, refusal, saved, tiff
from tests.images.specimens import specimens

SPECIMENS = specimens()


def test_an_empty_upload():
    problem = refusal(b"", call=probe)
    assert (problem.status, problem.code) == (422, "empty_upload")


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"%PDF-1.7\n", "PDF"),
        (b'<svg xmlns="http://www.w3.org/2000/svg"/>', "SVG"),
        (b'\xef\xbb\xbf<?xml version="1.0"?>\n<!-- drawn -->\n<svg/>', "SVG"),
        (b"<!DOCTYPE html><html><svg/></html>", "web page"),
        (b"8BPS\0\1", "Photoshop"),
        (b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom", "video"),
        (b"II*\0\x10\0\0\0CR\2\0", "camera raw"),
        (tiff(flat(1, 2, 3), extratags=[(50706, "B", 4, (1, 4, 0, 0))]), "camera raw"),
        (tiff(noise(8, 8, 300), photometric="minisblack", planarconfig="contig"), "300 bands"),
        (tiff(flat(1, dtype=np.complex64)), "samples of format 6"),
        (tiff(flat(1, 2, 3), compression="png"), "compression scheme 34933"),
        (saved(flat(1, 2, 3), "jpeg2000"), "JPEG 2000"),
        (saved(flat(1, 2, 3), "dds"), "DDS"),
        (saved(flat(1, 2, 3), "pcx"), "not an image in a known format"),
        (b"BMW owners' club, minutes of the meeting", "not an image in a known format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_kinds_of_file_are_named(data, kind):
    problem = refusal(data, call=probe)
    assert (problem.status, problem.code) == (415, "unsupported_format")
    assert kind in problem.detail


def test_heic_without_the_extra_says_how_to_add_it(monkeypatch):
    data = heic(flat(1, 2, 3))
    monkeypatch.setitem(FORMATS, "heic", replace(FORMATS["heic"], readable=False))
    problem = refusal(data, call=probe)
    assert problem.status == 415
    assert 'pip install ".[heic]"' in problem.detail


@pytest.mark.parametrize("name", SPECIMENS)
def test_a_cut_off_file_is_never_half_a_picture(name):
    data = SPECIMENS[name]
    whole = read(data).frames
    for length in {*range(20, len(data), 17), *range(len(data) - 20, len(data))}:
        try:
            frames = decode(data[:length], LIMITS).frames
        except Problem as problem:
            assert (problem.status, problem.code) == (422, "damaged_image"), length
        else:
            assert np.array_equal(frames, whole), length  # Only an end marker or metadata was lost.


def test_a_flipped_bit_in_a_png_is_noticed():
    data = bytearray(png(noise(8, 8, 3)))
    data[60] ^= 1
    assert "checksum" in refusal(bytes(data)).detail


@pytest.mark.parametrize("name", SPECIMENS)
def test_the_pixel_limit_is_exact(name):
    assert read(SPECIMENS[name], Limits(input_pixels=4096 if name == "heic" else 480))
    problem = refusal(SPECIMENS[name], Limits(input_pixels=479), probe)
    assert (problem.status, problem.code, "479" in problem.detail) == (413, "input_too_large", True)


@pytest.mark.parametrize("name", ["apng", "webp animated", "avif animated", "gif"])
def test_the_limits_on_frames_are_exact(name):
    assert read(SPECIMENS[name], Limits(frames=3, output_pixels=3 * 480))
    assert refusal(SPECIMENS[name], Limits(frames=2), probe).code == "too_many_frames"
    assert refusal(SPECIMENS[name], Limits(output_pixels=3 * 480 - 1)).status == 413


def test_pillows_own_limit_has_no_say(monkeypatch):
    monkeypatch.setattr("PIL.Image.MAX_IMAGE_PIXELS", 1)
    assert all(read(data) for data in SPECIMENS.values())
