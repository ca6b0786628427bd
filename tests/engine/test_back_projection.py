"""`back_project`, against the same rounds done with whole matrices."""

import numpy as np
import pytest

from engine import InputError, driver, loops, upscale, upscale_with_report
from engine.metrics.estimates import reduce
from tests.engine.pictures import as_dtype, disc, textured

each_method = pytest.mark.parametrize("method", ["5pcc", "dcci", "hybrid"])


def keys_matrix(source, target):
    """Antialiased bicubic, with mirrored edges."""
    widen, taps = max(source / target, 1), np.arange(-40, source + 40)
    t = np.abs(taps - ((np.arange(target)[:, None] + 0.5) * source / target - 0.5)) / widen
    weights = np.where(t < 1, (1.5 * t - 2.5) * t * t + 1, np.where(t < 2, -0.5 * (t - 1) * (t - 2) ** 2, 0))
    return (
        weights / weights.sum(axis=1, keepdims=True) @ np.pad(np.eye(source), ((40, 40), (0, 0)), "symmetric")
    )


def resized(image, shape):
    return keys_matrix(len(image), shape[0]) @ image @ keys_matrix(image.shape[1], shape[1]).T


@pytest.mark.parametrize(
    ("method", "params"), [("5pcc", {"tile": 0}), ("2pcc", {"alpha": -0.7}), ("dcci", {}), ("hybrid", {})]
)
@pytest.mark.parametrize(("size", "rounds"), [((90, 80), 1), ((90, 80), 3), ((107, 95), 2), ((45, 300), 2)])
def test_the_rounds_are_those_of_irani_and_peleg(method, params, size, rounds):
    image = textured(40, 45)
    expected = upscale(image, size=size, method=method, params=params).astype(float)
    for _ in range(rounds):
        expected += resized(image - resized(expected, image.shape), expected.shape)
    result = upscale(image, size=size, method=method, params=params | {"back_project": rounds})
    # Past an edge the method enlarges the mirrored input, and DCCI's is not quite its mirrored result.
    np.testing.assert_allclose(result, expected, atol=2e-6 if "pcc" in method else 0.01)
    middle = tuple(slice(side // 3, -side // 3) for side in result.shape)
    np.testing.assert_allclose(result[middle], expected[middle], atol=2e-6)


@each_method
def test_each_round_reduces_closer_to_the_input(method):
    image = textured(40, 50, 3)
    results = [upscale(image, 3, method=method, params={"back_project": rounds}) for rounds in range(4)]
    errors = [np.std(reduce(result, (50, 40), "area") - image) for result in results]
    assert errors == sorted(errors, reverse=True)
    assert errors[3] < errors[0] / 3
    np.testing.assert_array_equal(results[0], upscale(image, 3, method=method))


@each_method
@pytest.mark.parametrize(
    ("factor", "dtype"), [(1.3, np.float32), (2, np.uint8), (2, np.float32), (5.5, np.float32)]
)
def test_regions_leave_no_seam(method, factor, dtype, monkeypatch):
    image, options = as_dtype(textured(30, 45, 3), dtype), {"method": method, "params": {"back_project": 2}}
    expected = upscale(image, factor, threads=1, **options)
    monkeypatch.setattr(driver, "REGION_SHAPES", dict.fromkeys(driver.REGION_SHAPES, (23, 32)))
    np.testing.assert_array_equal(upscale(image, factor, threads=2, **options), expected)
    if factor == 2:
        np.testing.assert_array_equal(
            upscale(image, size=(83, 60), fit="cover", **options), expected[:, 3:-4]
        )


def test_a_wrapped_result_is_the_middle_of_an_enlarged_tiling():
    image, options = textured(20, 24), {"method": "dcci", "params": {"back_project": 3}}
    tiling = upscale(np.tile(image, (3, 3)), 2.5, **options)
    np.testing.assert_allclose(
        upscale(image, 2.5, edges="wrap", **options), tiling[50:100, 60:120], atol=1e-6
    )


@each_method
def test_flat_stays_flat_and_a_shape_keeps_its_colour(method):
    options = {"method": method, "params": {"back_project": 3}}
    for dtype, factor, shape in [(np.uint8, 2, (9, 21)), (np.uint16, 2.37, (1, 1)), (np.float32, 16, (2, 3))]:
        colour = as_dtype(np.array([0.83, 1, 0.013]), dtype)
        assert (upscale(np.tile(colour, (*shape, 1)), factor, **options) == colour).all()
    alpha = as_dtype(disc(40, 12), np.uint8)
    result = upscale(np.dstack([np.where(alpha, 240, 0).astype(np.uint8), alpha]), **options)
    assert np.abs(result[result[..., 1] > 0, 0].astype(int) - 240).max() <= 1


@pytest.mark.parametrize("rounds", [1, 3])
@pytest.mark.parametrize("edges", ["mirror", "wrap"])
@pytest.mark.parametrize("shape", [(1, 1), (2, 3, 3), (70, 45, 3), (9, 600)])
def test_integers_follow_the_floats(shape, edges, rounds, monkeypatch):
    image = as_dtype(textured(*shape), np.uint8)
    options = {"method": "5pcc", "edges": edges, "params": {"tile": 8, "back_project": rounds}}
    exact = 255 * upscale(image / np.float32(255), **options).clip(0, 1)
    monkeypatch.delattr(loops.hermite, "interpolate")
    error = upscale(image, **options) - exact
    assert np.abs(error).max() < 1
    assert abs(error.mean()) < 0.1 or len(image) < 3


@pytest.mark.parametrize(
    ("alpha", "gamma"), [(-0.5, 0), (-2.5, 0), (2.5, 0), (-1.5, 0.8), (-1, -0.9), (-50, 2)]
)
def test_a_steep_kernel_overflows_nothing(alpha, gamma):
    image = np.random.default_rng(0).choice(np.uint8([0, 255]), (90, 90, 3))
    options = {"method": "5pcc", "params": {"alpha": alpha, "gamma": gamma, "back_project": 3}}
    exact = 255 * upscale(image / np.float32(255), **options).clip(0, 1)
    assert np.abs(upscale(image, **options) - exact).max() < 1


@pytest.mark.parametrize(
    "source",
    [
        {"params": {"tile": 16}},
        {"params": {"scene": {"dx": 4, "dy": 3}}},
        {"params": {"preset": "taylor"}},
        {"params": {"a33": 2.25, "a32": -3.75, "a30": 1.5}},
        {"params": {}, "example": textured(60, 60)},
    ],
)
def test_it_goes_with_any_source_of_parameters_and_is_reported(source):
    image = textured(30, 30)
    options_with_rounds = source | {"params": source["params"] | {"back_project": 2}}
    result = upscale_with_report(image, method="3pcc", **options_with_rounds)
    assert result.params["back_project"] == 2
    assert np.abs(result.pixels - upscale(image, method="3pcc", **source)).max() > 0.005
    again = upscale(image, method="3pcc", **source | {"params": result.params})
    np.testing.assert_array_equal(again, result.pixels)


@each_method
def test_point_samples_and_a_fourth_round_are_refused(method):
    with pytest.raises(InputError, match="back_project is for sampling=area"):
        upscale(textured(8, 8), method=method, sampling="point", params={"back_project": 1})
    with pytest.raises(InputError, match="less than or equal to 3"):
        upscale(textured(8, 8), method=method, params={"back_project": 4})
