"""`denoise` and `deblur`: what they gain, what they leave alone, and what they refuse."""

import json

import numpy as np
import pytest
from PIL import Image, ImageFilter
from skimage import data

from benchmarks.lossy import noisy
from benchmarks.photos import saved
from benchmarks.restoring import DEGRADATIONS, halved, soft
from engine import METHODS, InputError, upscale, upscale_with_report
from engine.metrics import compare, score, self_test
from tests.engine.pictures import textured
from tests.needs import public_images

TRUTH = Image.fromarray(data.astronaut()[:320, 64:384])
CLEAN = np.asarray(halved(TRUTH))
SOFT, NOISY = np.asarray(soft(TRUTH, 2)), np.asarray(noisy(halved(TRUTH), 12))
WORN = np.asarray(Image.open(saved(noisy(soft(TRUTH, 2), 8), "JPEG", quality=85)))
BARELY_UNDONE = {"moved": 0.1, "enlarged before": -0.5}
"""The least gain over Lanczos. The manual names both as limits."""


def psnr(pixels, truth=TRUTH):
    return -10 * np.log10(np.mean(np.square((pixels - np.asarray(truth, float)) / 255)))


@pytest.mark.parametrize("effort", ["normal", "best"])
@pytest.mark.parametrize("degradation", [name for name in DEGRADATIONS if name not in BARELY_UNDONE])
def test_auto_undoes_what_it_finds(degradation, effort):
    pixels = Image.open(DEGRADATIONS[degradation](TRUTH)).convert("RGB")
    ours = psnr(upscale(pixels, effort=effort, deblur="auto" if degradation == "sharpened" else None))
    assert ours > psnr(upscale(pixels, method="lanczos")) + 0.5
    assert ours >= psnr(upscale(pixels, effort=effort, denoise="off", deblur="off"))


@pytest.mark.parametrize("effort", ["normal", "best"])
@pytest.mark.parametrize(("degradation", "least"), BARELY_UNDONE.items())
def test_what_it_can_barely_undo_gets_little_worse(degradation, least, effort):
    pixels = Image.open(DEGRADATIONS[degradation](TRUTH)).convert("RGB")
    assert psnr(upscale(pixels, effort=effort)) > psnr(upscale(pixels, method="lanczos")) + least


def test_a_soft_picture_gains_decibels():
    assert psnr(upscale(SOFT)) > psnr(upscale(SOFT, deblur="off")) + 2.5


@pytest.mark.parametrize(
    "options",
    [
        {"effort": "fast"},
        {"sampling": "point"},
        {"factor": 1},
        *({"method": name} for name in METHODS if name != "auto"),
    ],
    ids=str,
)
def test_left_out_they_change_nothing_but_auto(options):
    result = upscale_with_report(WORN, **options)
    assert result.diagnosis is None
    np.testing.assert_array_equal(result.pixels, upscale(WORN, denoise="off", deblur="off", **options))


@pytest.mark.parametrize("deep", [WORN * np.uint16(257), WORN / np.float32(255)])
def test_deep_data_is_restored_only_on_request(deep):
    assert "blur" not in upscale_with_report(deep).params
    assert upscale_with_report(deep, deblur="auto").params["blur"] > 0.5


@pytest.mark.parametrize("effort", ["fast", "normal", "best"])
def test_at_a_factor_of_1(effort):
    jpeg = np.asarray(Image.open(saved(halved(TRUTH), "JPEG", quality=40)))
    np.testing.assert_array_equal(upscale(jpeg, 1, effort=effort, codec={"jpeg_quality": 40}), jpeg)
    for codec in None, {"jpeg_quality": 40}:
        assert (
            psnr(upscale(jpeg, 1, denoise="auto", effort=effort, codec=codec), CLEAN)
            > psnr(jpeg, CLEAN) + 0.5
        )
    assert psnr(upscale(SOFT, 1, deblur="auto", effort=effort), CLEAN) > psnr(SOFT, CLEAN) + 3
    np.testing.assert_array_equal(upscale(CLEAN, 1, denoise="auto", deblur="auto", effort=effort), CLEAN)


@pytest.mark.parametrize(
    "options",
    [
        {"size": (99, 99), "if_larger": "keep"},
        *({"size": size, "if_larger": "reduce"} for size in [(130, 130), (130, 200)]),
    ],
    ids=str,
)
def test_they_work_whatever_if_larger_does(options):
    truth = upscale(CLEAN, **options)
    assert psnr(upscale(NOISY, denoise="auto", **options), truth) > psnr(upscale(NOISY, **options), truth) + 2


def roughness(pixels):
    """Of the plain wall beside the head."""
    wall = pixels[10:90, 250:300].astype(float)
    return np.std(wall[2:] - wall[:-2])


@pytest.mark.parametrize("deblur", [None, "medium"])
def test_off_keeps_grain_and_each_strength_leaves_less(deblur):
    grainy = np.asarray(noisy(soft(TRUTH, 1.5), 8))
    off, *others = (
        roughness(upscale(grainy, denoise=level, deblur=deblur))
        for level in ("off", "light", "medium", "strong")
    )
    assert 0.8 < off / roughness(upscale(grainy, method="bicubic")) < 1.6
    assert off > others[0] > others[1] > others[2]


def test_each_strength_of_deblur_is_sharper():
    results = [upscale(SOFT, deblur=level).astype(float) for level in ("off", "light", "medium", "strong")]
    assert np.diff([np.diff(result, axis=0).std() for result in results]).min() > 0


@pytest.mark.parametrize(("pixels", "option"), [(SOFT, "deblur"), (NOISY, "denoise")], ids=["soft", "noisy"])
def test_sensor_takes_them(pixels, option):
    assert (
        psnr(upscale(pixels, method="sensor", **{option: "auto"}))
        > psnr(upscale(pixels, method="sensor")) + 1
    )
    assert upscale_with_report(pixels, sampling="point", **{option: "auto"}).method == "sensor"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"factor": 1.2},
        {"factor": 4, "effort": "best"},
        {"denoise": "off"},
        {"deblur": "strong", "effort": "fast", "factor": 3},
        {"factor": 1, "deblur": "auto"},
        {"size": (99, 99), "if_larger": "reduce", "denoise": "light"},
        {"size": (99, 200), "if_larger": "reduce", "denoise": "auto", "effort": "best"},
        {"method": "sensor", "denoise": "auto", "deblur": "auto"},
        {"alpha": "data", "factor": 1.2},
    ],
    ids=str,
)
def test_a_report_sent_back_gives_the_same_bytes_with_or_without_them(options):
    pixels = np.dstack([WORN, CLEAN[..., 0]]) if "alpha" in options else WORN
    first = upscale_with_report(pixels, codec={"jpeg_quality": 85}, **options)
    sent = options | {"method": first.method, "params": json.loads(json.dumps(first.params))}
    for again in sent, sent | {"denoise": None, "deblur": None, "effort": "normal"}:
        np.testing.assert_array_equal(upscale(pixels, codec={"jpeg_quality": 85}, **again), first.pixels)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"denoise": "much"}, "denoise must be auto, off, light, medium or strong"),
        ({"method": "lanczos", "deblur": "auto"}, "lanczos cannot deblur.*auto, neural, sensor"),
        ({"method": "neural", "sampling": "point", "denoise": "light"}, "sampling=point.*auto, sensor"),
        ({"sampling": "point", "params": {"noise": 4}}, "sampling=point"),
        ({"method": "sensor", "params": {"preset": "paper"}, "deblur": "auto"}, "preset"),
        ({"denoise": "off", "params": {"jpeg_quality": 50}}, "denoise is off"),
        ({"deblur": "off", "params": {"blur": 1}}, "deblur is off"),
        ({"params": {"blur": 9}}, "blur"),
    ],
)
def test_refusals_name_the_cause(options, words):
    with pytest.raises(InputError, match=words):
        upscale(textured(9, 9), **options)


def test_the_self_test_says_what_it_cannot_judge():
    assert self_test(CLEAN).caveat is None
    assert "cannot judge" in self_test(CLEAN, deblur="strong").caveat
    assert all("cannot judge" in trial.caveat for trial in compare(NOISY, methods=["auto", "bicubic"]))
    assert self_test(SOFT) == self_test(SOFT, method="neural")


def test_the_self_test_sees_a_resaved_jpeg():
    small = Image.open(saved(halved(TRUTH), "JPEG", quality=60)).convert("RGB")
    ours, bicubic = (score(upscale(small, method=m), np.asarray(TRUTH)).psnr for m in ("auto", "bicubic"))
    assert self_test(small).gain_over_bicubic_db == pytest.approx(ours - bicubic, abs=0.5)


@pytest.mark.parametrize("effort", ["normal", "best"])
@pytest.mark.parametrize("factor", [2, 4])
def test_cleartype_gains_no_colour(effort, factor):
    text = Image.open(public_images("cases") / "cleartype.png")
    ours, lanczos = (
        np.ptp(upscale(text, factor, method=m, effort=effort), axis=2).mean() for m in ("auto", "lanczos")
    )
    assert ours < lanczos


@pytest.mark.parametrize("effort", ["normal", "best"])
@pytest.mark.parametrize("period", [5.3, 6.7, 9.1])
def test_a_screentone_stays_dots(effort, period):
    y, x = np.indices((768, 768)) * (2 * np.pi / (4 * period * 2**0.5))
    dots = Image.fromarray(np.cos(x + y) + np.cos(x - y) < 0.5).convert("L").reduce(4)
    ours, lanczos = (upscale(halved(dots), method=m, effort=effort) for m in ("auto", "lanczos"))
    assert psnr(ours, dots) > psnr(lanczos, dots) + 1


def test_halos_of_earlier_sharpening_are_taken_back():
    sharpened = halved(TRUTH).filter(ImageFilter.UnsharpMask(1, 150, 0))
    assert psnr(upscale(sharpened, deblur="auto")) > psnr(upscale(sharpened, deblur="off")) + 2


@pytest.mark.parametrize("deblur", [None, "sharpen", "light", "medium", "strong"])
def test_only_deblur_auto_softens(deblur):
    sharpened = halved(TRUTH).filter(ImageFilter.UnsharpMask(1, 150, 0))
    blur = upscale_with_report(sharpened, deblur=deblur).params.get("blur", 0)
    assert blur == 0 if deblur in (None, "sharpen") else blur > 0
