import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from engine import upscale
from tests.engine import twins
from tests.engine.pictures import as_dtype, textured

SIZES = [(90, 60), (107, 71), (46, 200)]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("method", ["bilinear", "bicubic", "lanczos"])
def test_matches_pillows_float_mode_away_from_the_border(method, size):
    image = textured(30, 45)
    expected = np.asarray(Image.fromarray(image).resize(size, Image.Resampling[method.upper()]))
    inside = tuple(
        slice(3 * big // small + 1, -3 * big // small - 1)
        for big, small in zip(size[::-1], image.shape, strict=True)
    )
    np.testing.assert_allclose(upscale(image, size=size, method=method)[inside], expected[inside], atol=1e-6)


@pytest.mark.parametrize("sampling", ["area", "point"])
@pytest.mark.parametrize("size", SIZES)
def test_bicubic_matches_its_twin_up_to_the_mirrored_border(size, sampling):
    def keys(t, a=-0.75):
        t = np.abs(t)
        return np.select(
            [t < 1, t < 2], [(a + 2) * t**3 - (a + 3) * t**2 + 1, a * (t**3 - 5 * t**2 + 8 * t - 4)]
        )

    image = textured(30, 45)
    grid = twins.positions(30, size[1], sampling), twins.positions(45, size[0], sampling)
    result = upscale(image, size=size, method="bicubic", sampling=sampling, params={"alpha": -0.75})
    np.testing.assert_allclose(
        result, twins.convolve(image, lambda x, y: keys(x) * keys(y), 2, *grid), atol=1e-6
    )


@pytest.mark.parametrize("size", SIZES)
def test_bspline_matches_scipy(size):
    image = textured(30, 45)
    grid = np.meshgrid(
        twins.positions(30, size[1], "area"), twins.positions(45, size[0], "area"), indexing="ij"
    )
    expected = ndimage.map_coordinates(image.astype(float), grid, order=3, mode="reflect")
    np.testing.assert_allclose(upscale(image, size=size, method="bspline"), expected, atol=2e-6)


def test_omoms_matches_its_published_polynomials_with_an_exact_prefilter():
    def basis(t):
        t = np.abs(t)
        return np.select(
            [t < 1, t < 2], [t**3 / 2 - t**2 + t / 14 + 13 / 21, -(t**3) / 6 + t**2 - 85 / 42 * t + 29 / 21]
        )

    image = textured(30, 45)
    coefficients = image.astype(float)
    for _ in range(2):
        index = np.arange(len(coefficients))
        system = basis(index - index[:, None])
        system[[0, -1], [0, -1]] += basis(1)
        coefficients = np.linalg.solve(system, coefficients).T
    grid = twins.positions(30, 71, "area"), twins.positions(45, 107, "area")
    expected = twins.convolve(coefficients, lambda x, y: basis(x) * basis(y), 2, *grid)
    np.testing.assert_allclose(upscale(image, size=(107, 71), method="omoms"), expected, atol=2e-6)


@pytest.mark.parametrize("factor", [1, 2, 3, 7, 16])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_nearest_gives_equal_blocks_even_of_hidden_colour(factor, dtype):
    image = as_dtype(textured(11, 13, 4), dtype)
    image[:5, :, 3] = 0
    np.testing.assert_array_equal(
        upscale(image, factor, method="nearest"), image.repeat(factor, 0).repeat(factor, 1)
    )


def test_overshoot_is_clipped_not_wrapped():
    step = np.zeros((8, 20), np.uint8)
    step[:, 10:] = 255
    row = upscale(step, 4, method="lanczos")[0]
    assert row[:37].max() < 16
    assert row[43:].min() > 239
