"""The assessment's verdicts and expected scores. The benchmark measures them on public pictures."""

import inspect

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps

import engine
from engine.metrics import assess, score
from engine.metrics.assessment import network
from engine.metrics.assessment.features import Features
from engine.metrics.assessment.sample import SHARPEST, TYPICAL
from engine.training.assessment import fitting
from tests.engine import models
from tests.engine.pictures import sprite
from tests.verdict_pictures import blown_up, compressed, defocused, noisy, sharp, smeared, truth

FILTERS = Image.Resampling


def codes(assessment):
    return [reason.code for reason in assessment.reasons]


def subject_before_blur(side):
    background = defocused(6).resize((side, side), FILTERS.BICUBIC)
    background.paste(sharp().crop((0, 0, side // 4, side // 4)), (side // 5, side // 2))
    return background


def screenshot():
    page = Image.new("RGB", (400, 240), "white")
    draw = ImageDraw.Draw(page)
    draw.rectangle((0, 0, 400, 30), "#24478f")
    for line in range(4):
        draw.text((12, 50 + 22 * line), f"Order {line} was sent on Tuesday.", "black", font_size=14)
    return page


def flat_drawing():
    canvas = Image.new("RGB", (1200, 900), "#f4e8c8")
    ImageDraw.Draw(canvas).ellipse((300, 200, 800, 640), "#c03020")
    return canvas.reduce(3)


def stripes():
    y, x = np.indices((600, 600))
    return Image.fromarray(np.where((x + 0.4 * y) % 36 < 15, 40, 210).astype(np.uint8)).reduce(3)


def sky():
    return np.linspace((60, 110, 200), (190, 215, 240), 200)[:, None].repeat(300, 1).round().astype(np.uint8)


def heat_map():
    return np.random.default_rng(0).integers(0, 256, (7, 12, 3), np.uint8).repeat(24, 0).repeat(20, 1)


GOOD = {
    "sharp": sharp,
    "dark": lambda: np.asarray(sharp()) // 5,
    "a good JPEG": lambda: compressed("JPEG", 80),
    "a subject before blur": lambda: subject_before_blur(240),
    "a subject in a larger picture": lambda: subject_before_blur(640),
    "screenshot": screenshot,
    "flat drawing": flat_drawing,
    "stripes": stripes,
    "sky": sky,
    "heat map": heat_map,
}
RUINED = {
    "defocused": ("soft", defocused),
    "thumbnail": ("soft", lambda: blown_up(FILTERS.LANCZOS)),
    "thumbnail in blocks": ("soft", lambda: blown_up(FILTERS.NEAREST)),
    "thumbnail in blocks of 10": ("soft", lambda: sharp().reduce(4).resize((400, 400), FILTERS.NEAREST)),
    "defocused, in a mount": ("soft", lambda: ImageOps.expand(defocused(), 20, "white")),
    "smeared across": ("motion_blur", smeared),
    "smeared down": ("motion_blur", lambda: smeared(1, 0)),
    "smeared diagonally": ("motion_blur", lambda: smeared(1, -1)),
    "noisy": ("noisy", lambda: noisy(30)),
    "once a JPEG": ("compressed", lambda: compressed("JPEG", 8)),
    "once a JPEG, and cropped": ("compressed", lambda: compressed("JPEG", 8).crop((3, 5, 160, 160))),
    "once a WebP": ("compressed", lambda: compressed("WEBP", 3)),
}


@pytest.mark.parametrize("name", GOOD)
def test_good_pictures_are_good(name):
    found = assess(GOOD[name]())
    assert (found.verdict, found.reasons) == ("good", ())


@pytest.mark.parametrize("name", RUINED)
def test_ruined_pictures_are_given_their_reason_first(name):
    code, make = RUINED[name]
    found = assess(make())
    assert found.verdict != "good"
    assert codes(found)[0] == code


@pytest.mark.parametrize(
    "convert",
    [
        lambda rgb: rgb[..., 1],
        lambda rgb: np.dstack([rgb, np.tri(160, dtype=np.uint8) * 255]),
        lambda rgb: rgb.astype(np.uint16) * 257,
        lambda rgb: rgb.astype(np.uint16) * 16,
        lambda rgb: rgb / np.float32(255),
        lambda rgb: np.where(np.tri(160, k=-140), np.nan, rgb[..., 1] * 9.0 - 400).astype(np.float32),
        lambda rgb: rgb * np.array([1, 0, 0], np.uint8),
        lambda rgb: np.tile(np.vstack([rgb, rgb[::-1]]), (40, 1, 1)),
    ],
    ids=["grey", "cut-out", "16 bits", "12 bits", "floats", "heights with holes", "red", "tall"],
)
def test_the_kind_of_samples_does_not_change_the_verdict(convert):
    assert codes(assess(convert(np.asarray(sharp())))) == []
    assert codes(assess(convert(np.asarray(defocused())))) == ["soft"]


def test_the_expected_scores_follow_the_true_ones():
    cases = [(sharp(), "auto"), (sharp(), "nearest"), (defocused(), "auto")]
    expected = [assess(small, method=method) for small, method in cases]
    assert expected[0].psnr > expected[1].psnr > expected[2].psnr
    assert expected[0].ssim > expected[1].ssim > expected[2].ssim
    # What a blurred picture has lost can only be guessed, so its scores are held to their order alone.
    for (small, method), each in zip(cases[:2], expected, strict=False):
        true = score(engine.upscale(small, method=method), truth())
        assert each.psnr == pytest.approx(true.psnr, abs=4)
        assert each.ssim == pytest.approx(true.ssim, abs=0.1)


def test_scores_that_cannot_be_foretold_are_none():
    pixels = np.asarray(sharp())
    kept = assess(pixels, size=(80, 80), if_larger="keep")
    for found in assess(sprite()), assess(pixels / np.float32(255)), assess(pixels.astype(np.uint16)), kept:
        assert (found.verdict, found.psnr, found.ssim) == ("good", None, None)


def test_a_fault_that_was_repaired_is_no_reason():
    assert codes(assess(noisy(9), denoise="off")) == ["noisy"]
    assert codes(assess(noisy(9), method="lanczos")) == ["noisy"]
    assert codes(assess(noisy(9))) == []


def test_the_factor_and_the_method_count():
    assert [assess(sharp(), factor).verdict for factor in (4, 6, 12)] == ["good", "fair", "poor"]
    assert codes(assess(sharp(), 4, method="nearest")) == ["large_factor"]
    assert codes(assess(sprite(), 12)) == []
    assert codes(assess(sprite(), 12, method="lanczos")) == ["large_factor"]
    assert codes(assess(defocused(2), size=(40, 40), if_larger="reduce")) == []


def test_a_picture_that_is_left_at_its_size_is_still_judged():
    assert codes(assess(defocused(), 1)) == ["soft"]
    assert codes(assess(defocused(), size=(80, 80), if_larger="keep")) == ["soft"]


def test_only_the_part_that_is_shown_is_judged():
    tall = np.vstack([sharp(), defocused(), sharp()])
    assert codes(assess(tall)) == []
    assert codes(assess(tall, size=(320, 320), fit="cover")) == ["soft"]


def test_a_tiny_or_blank_picture_has_no_assessment():
    clear = np.dstack([sharp(), np.zeros((160, 160), np.uint8)])
    holes = np.full((64, 64), np.nan, np.float32)
    for pixels in (
        sharp().crop((0, 0, 160, 20)),
        np.zeros((1, 1), np.uint8),
        np.full((90, 90), 7, np.uint8),
        clear,
        holes,
    ):
        assert assess(pixels) is None


def test_it_takes_the_arguments_of_upscale():
    assert inspect.signature(assess).parameters == inspect.signature(engine.upscale).parameters
    with pytest.raises(engine.InputError, match="cannot denoise"):
        assess(sharp(), method="lanczos", denoise="strong")


def test_the_trainings_gradients_are_those_of_its_loss():
    rng = np.random.default_rng(0)
    widths = {"patch": (4, 6, 3), "faults": (11, 5, 5), "scores": (12, 5, 2)}
    weights = {
        part: [rng.normal(0, 0.4, (ins + 1, outs)) for ins, outs in (sizes[:2], sizes[1:])]
        for part, sizes in widths.items()
    }
    patches, picture, run, targets = (
        rng.normal(size=(3, *shape)) for shape in [(SHARPEST + TYPICAL, 4), (2,), (1,), (7,)]
    )
    targets[0, -2:] = np.nan

    def loss():
        errors = np.abs(np.hstack(network.outputs(weights, Features(patches, picture), run)) - targets)
        return np.nansum(
            np.where(errors < fitting.HUBER, errors**2 / (2 * fitting.HUBER), errors - fitting.HUBER / 2)
        )

    found = fitting.gradients(weights, patches, picture, run, targets)
    for part, layers in weights.items():
        for layer, gradient in zip(layers, found[part], strict=True):
            before, step = loss(), 1e-7 * rng.normal(size=layer.shape)
            layer += step
            assert loss() - before == pytest.approx((gradient * step).sum(), rel=1e-3)


def test_a_models_result_has_a_verdict_and_no_expected_scores(tmp_path):
    (file := tmp_path / "small.pth").write_bytes(models.checkpoint(models.compact(scale=4)))
    model = engine.load_model(file)
    found = assess(sharp(), 4, method=model)
    assert (found.verdict, found.psnr, found.ssim) == ("good", None, None)
    assert codes(assess(smeared(), 4, method=model))[0] == "motion_blur"
