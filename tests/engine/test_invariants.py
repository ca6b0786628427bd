"""What holds for every row of the table of methods."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from engine import METHODS, driver, upscale, upscale_with_report
from tests.engine.pictures import as_dtype, disc, textured

DTYPES = [np.uint8, np.uint16, np.float32]
COPYING = ("nearest", "pixelart")
"""They copy pixels, and mix none."""
both_samplings = pytest.mark.parametrize("sampling", ["area", "point"])


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


@both_samplings
@pytest.mark.parametrize("dtype", DTYPES)
def test_flat_stays_exactly_flat(method, sampling, dtype):
    for factor, channels in [(2, 1), (3, 2), (2.37, 3), (1.5, 4), (8, 3)]:
        colour = as_dtype(np.array([0.83, 0.5, 0.013, 0.5])[:channels], dtype)
        result = upscale(np.tile(colour, (9, 21, 1)), factor, method=method, sampling=sampling)
        assert (result == colour).all(), (factor, channels)


@both_samplings
@pytest.mark.parametrize("factor", [1.5, 2, 2.37, 3, 4])
def test_nothing_shifts(method, sampling, factor):
    y, x = np.indices((60, 64))
    blob = np.exp(-((y - 27.3) ** 2 + (x - 33.6) ** 2) / 30).astype(np.float32)
    result = upscale(blob, factor, method=method, sampling=sampling).astype(float)
    for grid, length, target, centre in zip(
        np.indices(result.shape), blob.shape, result.shape, (27.3, 33.6), strict=True
    ):
        found = (result * grid).sum() / result.sum()
        found = found * length / target if sampling == "point" else (found + 0.5) * length / target - 0.5
        # An output pixel halfway between two samples must take one of them, which moves it half its own size.
        assert found == pytest.approx(centre, abs=0.51 / factor if method in COPYING else 0.01)


@pytest.mark.parametrize("factor", [1, 1.01, 1.5, 2, 2.5, 16])
@pytest.mark.parametrize("shape", [(1, 1), (1, 19, 1), (19, 1, 2), (2, 3, 3), (17, 33, 4)])
def test_size_and_dtype(method, shape, factor):
    for dtype, sampling in zip(DTYPES, ["area", "point", "area"], strict=True):
        result = upscale(as_dtype(textured(*shape), dtype), factor, method=method, sampling=sampling)
        assert result.shape == (int(shape[0] * factor + 0.5), int(shape[1] * factor + 0.5), *shape[2:])
        assert result.dtype == dtype
        assert np.isfinite(result).all()


@both_samplings
@pytest.mark.parametrize("size", [(41, 20), (480, 21), (31, 300), (60, 50)])
def test_an_exact_size_shows_the_same_picture(method, sampling, size):
    smooth = upscale(textured(5, 6), size=(30, 20), method="bspline")
    result = upscale(smooth, size=size, method=method, sampling=sampling)
    assert result.shape == size[::-1]
    difference = np.abs(result - upscale(smooth, size=size, method="bicubic", sampling=sampling))
    assert difference.mean() < (0.02 if method in COPYING else 0.005)


@both_samplings
@pytest.mark.parametrize("colour", [(255, 200, 40), (0, 0, 0), (128, 128, 128), (240,)])
def test_a_shape_keeps_its_colour_up_to_its_edge(method, sampling, colour):
    alpha = as_dtype(disc(40, 12), np.uint8)
    image = np.dstack([np.where(alpha[..., None] > 0, np.uint8(colour), 255 - np.uint8(colour)), alpha])
    for factor in (2, 3.3):
        result = upscale(image, factor, method=method, sampling=sampling)
        visible = result[result[..., -1] > 0]
        assert np.abs(visible[:, :-1].astype(int) - colour).max() <= 1
        assert result[0, 0, -1] == 0
        assert result[len(result) // 2, len(result) // 2, -1] == 255


@both_samplings
@pytest.mark.parametrize("factor", [1.3, 2, 3, 4, 9.5])
def test_regions_and_threads_do_not_matter(method, sampling, factor, monkeypatch):
    image = textured(70, 45, 3)
    expected = upscale(image, factor, method=method, sampling=sampling, threads=1)
    for shape, threads in [((7, 96), 3), ((101, 32), 2), ((10_000, 1024), 2)]:
        monkeypatch.setattr(driver, "REGION_SHAPES", dict.fromkeys(driver.REGION_SHAPES, shape))
        np.testing.assert_array_equal(
            upscale(image, factor, method=method, sampling=sampling, threads=threads), expected
        )


@both_samplings
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_depths_agree(method, sampling, channels):
    eight = as_dtype(textured(40, 50, channels), np.uint8)
    for factor in (2, 4.4):
        low, high, unit = (
            # Left to itself, `auto` restores 8 bits alone.
            upscale(image, factor, method=method, sampling=sampling, denoise="off", deblur="off")
            for image in (eight, eight * np.uint16(257), eight / np.float32(255))
        )
        # These run in 16-bit integers, and so may round the other way when they are near a half.
        integers = method.endswith("pcc") and (factor, sampling) == (2, "area") and channels < 4
        assert np.abs(high / 257 - low).max() <= (0.625 if integers else 0.51)
        assert np.abs(unit.clip(0, 1) * 65535 - high).max() <= 0.51


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("factor", [1, 2, 3, 4, 7, 16])
def test_point_keeps_the_samples(method, dtype, factor):
    for channels in (1, 3) if dtype == np.float32 else (1, 2, 3, 4):
        image = as_dtype(textured(20, 23, channels), dtype)
        np.testing.assert_array_equal(
            upscale(image, factor, method=method, sampling="point")[::factor, ::factor], image
        )


@both_samplings
def test_grey_is_the_same_in_one_channel_or_three(method, sampling):
    grey = as_dtype(textured(40, 50), np.uint8)
    colour = upscale(np.dstack([grey] * 3), 2, method=method, sampling=sampling)
    assert np.ptp(colour, axis=2).max() == 0
    assert np.abs(colour[..., 0].astype(int) - upscale(grey, 2, method=method, sampling=sampling)).max() <= 1


@pytest.mark.parametrize("hole", [np.nan, np.inf])
@pytest.mark.parametrize("scale", [1, 3000])
def test_a_hole_in_float_data_stays_local(method, hole, scale):
    image = textured(80, 80) * scale
    clean = upscale(image, 2, method=method)
    image[40, 40] = hole
    result = upscale_with_report(image, 2, method=method)
    assert not np.isfinite(result.pixels[80, 80])
    result.pixels[50:112, 50:112] = clean[50:112, 50:112]
    np.testing.assert_allclose(result.pixels, clean, atol=0.03 * scale)
    json.dumps(result.params, allow_nan=False)


def test_floats_beyond_one_are_not_clipped(method):
    image = textured(30, 30)
    image = (image - image.min()) / np.ptp(image)
    heights = upscale(image * 4096 - 1024, 2, method=method)
    assert np.abs((heights + 1024) / 4096 - upscale(image, 2, method=method)).mean() < 1e-4


def test_concurrent_callers_get_their_own_results(method):
    images = [textured(100, 60, 3, seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda image: upscale(image, method=method, threads=2), images))
    for image, result in zip(images, results, strict=True):
        np.testing.assert_array_equal(result, upscale(image, method=method, threads=1))
