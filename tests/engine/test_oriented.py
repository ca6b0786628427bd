import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from benchmarks.photos import saved
from engine import upscale, upscale_with_report
from engine.methods import banks
from engine.metrics import score
from engine.training import fitting, recipes
from engine.training.scenes import scene
from tests.engine import bank_twin
from tests.engine.pictures import as_dtype, disc, textured


@pytest.mark.parametrize(
    ("name", "sampling", "quality"), [("area", "area", 100), ("point", "point", 60), ("jpeg60", "area", 60)]
)
def test_the_loops_match_their_twin(name, sampling, quality):
    image = textured(30, 45, 3)
    result = upscale(image, 2, method="oriented", sampling=sampling, params={"jpeg_quality": quality})
    with np.load(banks.FILE) as shipped:
        # The loop reads every other weight to within half a step of 1 / 4096.
        np.testing.assert_allclose(result, bank_twin.double(image, shipped[name], sampling), atol=1e-4)


@pytest.mark.parametrize("mirror", [np.fliplr, np.flipud, np.transpose])
def test_no_direction_is_favoured(mirror):
    image = textured(50, 50)
    difference = mirror(upscale(mirror(image), 2, method="oriented")) - upscale(image, 2, method="oriented")
    assert np.quantile(np.abs(difference), 0.99) < 3e-4


def two_colours(first, second):
    coverage = disc(48, 15)[..., None]
    return np.float32(coverage * first + (1 - coverage) * second)


@pytest.mark.parametrize("factor", [1.5, 2, 4])
def test_an_edge_between_two_colours_gains_no_third(factor):
    first, second = np.array([0.8, 0.1, 0.1]), np.array([0.3, 0.7, 0.9])
    result = upscale(two_colours(first, second), factor, method="oriented")
    assert np.abs(np.cross(result - second, first - second)).max() < 1e-4


def test_an_edge_that_luma_cannot_see_is_left_to_lanczos():
    image = two_colours(np.array([0.8, 0.2, 0.3]), np.array([0.8 - 0.587, 0.2 + 0.299, 0.3]))
    image += np.random.default_rng(0).normal(0, 0.005, (48, 48, 1)).astype(np.float32)
    assert np.abs(upscale(image, 2, method="oriented") - upscale(image, 2, method="lanczos")).max() < 0.02


@pytest.mark.parametrize("factor", [2, 2.37, 3, 4, 8])
@pytest.mark.parametrize("shape", [disc(48, 15), np.pad(np.ones((20, 20), np.float32), 14)])
def test_halos_are_no_worse_than_lanczoss(shape, factor):
    ours, lanczos = (
        np.abs(upscale(0.25 + shape / 2, factor, method=m) - 0.5) - 0.25 for m in ("oriented", "lanczos")
    )
    assert ours.max() <= lanczos.max()
    assert ours.clip(0).sum() <= lanczos.clip(0).sum()


def test_a_smooth_gradient_stays_smooth():
    y, x = np.indices((60, 60))
    ramp = np.float32(0.2 + 0.004 * x + 0.003 * y)
    difference = upscale(ramp, 4, method="oriented") - upscale(ramp, 4, method="bilinear")
    assert np.abs(difference[24:-24, 24:-24]).max() < 0.25 / 255


@pytest.fixture(scope="module")
def unseen():
    """A scene that no bank was fitted to, and its half."""
    truth = as_dtype(scene(np.random.default_rng(99), 256, artwork=False).clip(0, 1), np.uint8)
    return Image.fromarray(truth).resize((128, 128), Image.Resampling.BICUBIC), truth


@pytest.mark.parametrize("quality", [10, 50, 80])
def test_a_jpeg_does_best_with_its_own_quality(unseen, quality):
    small, truth = np.asarray(Image.open(saved(unseen[0], "JPEG", quality=quality))), unseen[1]
    told, untold = (
        score(upscale(small, method="oriented", params={"jpeg_quality": q}), truth).psnr
        for q in (quality, None)
    )
    assert told > max(untold, score(upscale(small, method="lanczos"), truth).psnr) + 0.1


@pytest.mark.parametrize(
    ("factor", "options", "ran"),
    [
        (1, {"params": {"jpeg_quality": 50}}, "nearest"),
        (1.2, {}, "sensor"),
        (1.2, {"params": {"jpeg_quality": 50}}, "neural"),
        (1.2, {"params": {"jpeg_quality": 50}, "effort": "fast"}, "oriented"),
        (1.5, {}, "neural"),
        (1.5, {"effort": "fast"}, "oriented"),
        (4, {"sampling": "point"}, "oriented"),
    ],
)
def test_auto_names_what_ran(factor, options, ran):
    image = textured(20, 20)
    result = upscale_with_report(image, factor, **options)
    assert result.method == ran
    np.testing.assert_array_equal(
        result.pixels, upscale(image, factor, method=ran, **({} if ran == "nearest" else options))
    )


def test_the_shipped_banks_are_small():
    assert banks.FILE.stat().st_size < 3_000_000


def test_the_builder_makes_every_bank_again_from_a_seed(tmp_path, unseen):
    file = tmp_path / "banks.npz"
    command = [
        sys.executable,
        "-m",
        "engine.training",
        "--seed=5",
        "--scenes=12",
        "--side=160",
        f"--output={file}",
    ]
    subprocess.run(command, check=True, capture_output=True)
    with np.load(file) as built, np.load(banks.FILE) as shipped:
        assert {name: built[name].shape for name in built} == {name: shipped[name].shape for name in shipped}
        name, filters = next(recipes.build(5, 12, 160))
        assert np.abs(filters - built[name]).max() <= 1
    small, truth = np.asarray(unseen[0]) / np.float32(255), unseen[1]
    result = fitting.doubled(small, banks.Bank.of(filters, "area"))
    assert score(result, truth).psnr > score(upscale(small, method="lanczos"), truth).psnr + 0.3
