"""A report's `method` and `params`, sent back with the same file and size options, give the same bytes."""

import io
import json
import random

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageFilter
from skimage import data

from app.errors import Problem
from app.limits import Limits
from app.pipeline import CompareTask, Task, compare, run
from app.pipeline.options import parse_compare_options, parse_options
from engine import METHODS
from engine.metrics import estimates
from tests.engine.pictures import enlarged_in_blocks, sprite

SCENE = Image.fromarray(data.astronaut()[40:200, 150:330])
NOT_SENT_BACK = ("method", "params", "denoise", "deblur", "effort")
PARAMS = {
    "auto": [{"blur": 0.7}, {"noise": 5}, {"blur": 0}, {"jpeg_quality": 50}, {"webp_quantiser": 20}],
    "neural": [{"repeated": 2}, {"size": "large"}, {"doublings": 2}, {"noise": 4}, {"noise": 0}],
    "oriented": [{"repeated": 2}, {"jpeg_quality": 40}],
    "pixelart": [{"repeated": 3, "repeat_origin": [1, 0]}],
    "sensor": [{"preset": "paper"}, {"radius": 2}, {"noise": 0.01}],
    "5pcc": [{"tile": 0}, {"tile": 16}, {"back_project": 1}, {"preset": "taylor"}],
    "hybrid": [{"back_project": 1}],
}


def noisy(pixels, seed=0):
    return (pixels + np.random.default_rng(seed).normal(0, 12, pixels.shape)).clip(0, 255).astype(np.uint8)


def draw_pixels(draw):
    size = draw.randint(40, 70), draw.randint(40, 70)
    photo = np.asarray(SCENE.resize(size))
    return draw.choice(
        [
            photo,
            noisy(photo),
            np.asarray(SCENE.filter(ImageFilter.GaussianBlur(3)).resize(size)),
            enlarged_in_blocks(photo[:24, :30], 2)[1:],
            enlarged_in_blocks(sprite()[..., :3], draw.choice([1, 3])),
        ]
    )


def as_tiff(bands):
    file = io.BytesIO()
    tifffile.imwrite(file, np.dstack(bands), photometric="minisblack", planarconfig="contig")
    return file.getvalue()


def draw_file(draw):
    """The bytes of a file of any depth, with or without alpha, frames or bands; and its size."""
    pixels = draw_pixels(draw)
    height, width = pixels.shape[:2]
    kind = draw.choice(["png", "png", "lossy", "frames", "bands", "floats"])
    gain = draw.choice([np.uint8(1), np.uint8(1), np.uint16(257), np.uint16(9)])
    if kind == "lossy":
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, draw.choice(["jpeg", "webp"]), quality=draw.choice([40, 92]))
        return file.getvalue(), width, height
    if kind in ("bands", "floats"):
        bands = [pixels[..., k % 3] for k in range(draw.choice([3, 5]))]
        bands = [noisy(band, k) if draw.random() < 0.4 else band for k, band in enumerate(bands)]
        return (
            as_tiff([band * (np.float32(3) if kind == "floats" else gain) for band in bands]),
            width,
            height,
        )
    channels = draw.choice([[1], [1, 0], [0, 1, 2], [0, 1, 2, 1]])
    pixels = np.ascontiguousarray(pixels[..., channels] * gain)
    if kind == "frames":
        return imagecodecs.apng_encode(np.stack([pixels, pixels // 2, pixels // 30])), width, height
    return imagecodecs.png_encode(pixels), width, height


def draw_options(draw, width, height):
    smaller = {"width": width // 3, "height": height // 3}
    options = draw.choice(
        [
            {"factor": draw.choice([1, 1.2, 2, 2.7, 4])},
            {"factor": 2},
            {
                "width": 100,
                "height": 90,
                "fit": draw.choice(["fill", "contain", "cover"]),
                "if_larger": "reduce",
            },
            smaller | {"if_larger": draw.choice(["keep", "reduce"])},
            smaller | {"height": 2 * height, "if_larger": "reduce"},
        ]
    )
    method = draw.choice([*METHODS, *["auto"] * 14, *["neural", "sensor"] * 5])
    others = {
        "params": PARAMS.get(method, [None]),
        "effort": ["fast", "best"],
        "sampling": ["point", "area"],
        "edges": ["wrap", "wrap_x"],
        "alpha": ["data"],
    }
    if METHODS[method].can_restore:
        others |= dict.fromkeys(("denoise", "deblur"), ("auto", "off", "medium"))
    chosen = {name: draw.choice(values) for name, values in others.items() if draw.random() < 0.35}
    return options | chosen | {"method": method}


def enlarged(file, options):
    return run(Task(file, parse_options(options)), Limits(), threads=1)


def replayed(file, options, first):
    sent = {name: value for name, value in options.items() if name not in NOT_SENT_BACK}
    used = first.report.method
    return enlarged(file, sent | {"method": used.name, "params": json.dumps(used.params)})


@pytest.mark.parametrize("seed", range(8))
def test_every_report_replays(seed):
    draw, accepted = random.Random(seed), 0
    for _ in range(50):
        file, width, height = draw_file(draw)
        options = draw_options(draw, width, height)
        try:
            first = enlarged(file, options)
        except Problem as refusal:
            # Options that contradict each other.
            assert refusal.code == "invalid_option", options
            continue
        accepted += 1
        assert replayed(file, options, first).data == first.data, (options, first.report.method)
    assert accepted >= 35


def test_noisy_bands_among_clean_ones_are_not_denoised_unreported():
    band = np.asarray(SCENE.reduce(2))[..., 1]
    file = as_tiff([band, noisy(band, 1), band, noisy(band, 2), band])
    first = enlarged(file, {})
    assert "noise" not in first.report.method.params
    assert first.data == enlarged(file, {"method": "neural"}).data == replayed(file, {}, first).data


@pytest.mark.parametrize(
    "options",
    [
        {"method": "sensor", "denoise": "medium", "if_larger": "keep"},
        {"method": "sensor", "denoise": "medium", "if_larger": "reduce"},
        {"method": "neural", "params": {"repeated": 2}, "if_larger": "reduce"},
    ],
    ids=str,
)
def test_kept_and_reduced_pictures_replay(options):
    file, options = imagecodecs.png_encode(noisy(np.asarray(SCENE))), options | {"width": 50}
    first = enlarged(file, options)
    assert first.data != enlarged(file, {"width": 50, "if_larger": options["if_larger"]}).data
    assert replayed(file, options, first).data == first.data


def test_compare_passes_on_every_option(monkeypatch):
    given, seen = {"edges": "wrap", "sampling": "point", "alpha": "data", "effort": "fast"}, []
    rank = estimates.rank
    monkeypatch.setattr(
        estimates, "rank", lambda options, *rest: seen.append(options) or rank(options, *rest)
    )
    options = parse_compare_options(given | {"methods": "auto"})
    compare(CompareTask(imagecodecs.png_encode(np.asarray(SCENE)), options), Limits(), threads=1)
    assert {name: getattr(seen[0], name) for name in given} == given
