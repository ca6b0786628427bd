"""The parametric cubics, against the values and formulas of Shi and Reichenbach (2006)."""

import numpy as np
import pytest
from scipy import ndimage

from engine import InputError, driver, loops, upscale, upscale_with_report
from engine.methods import cubic_kernel
from engine.methods.cubic_kernel import NAMES
from tests.engine import twins
from tests.engine.pictures import as_dtype, textured

MOON = {"dx": 7.618, "dy": 4.550, "dc": -0.023}
ROUND = {"dx": 4, "dy": 4, "dc": 0}


def values(image=None, factor=2, method="5pcc", sampling="point", example=None, **params):
    image = textured(12, 12) if image is None else image
    used = upscale_with_report(
        image, factor, method=method, sampling=sampling, params=params, example=example
    ).params
    return [used[name] for name in NAMES]


@pytest.mark.parametrize(
    ("method", "scene", "factor", "expected", "tolerance"),
    [
        ("5pcc", MOON, 3, [6.767, -8.790, -9.630, 1.950, 2.394], 0.01),
        ("3pcc", MOON, 3, [6.422, -8.811, -8.811, 2.117, 2.117], 0.01),
        ("5pcc", MOON, 3, [6.7684, -8.7891, -9.6329, 1.9485, 2.3944], 0.001),
        ("3pcc", MOON, 3, [6.4201, -8.8084, -8.8084, 2.1157, 2.1157], 0.001),
        ("5pcc", ROUND, 2, [7.635, -10.1631, -10.1631, 2.2355, 2.2355], 0.001),
    ],
)
def test_published_and_reference_parameters(method, scene, factor, expected, tolerance):
    assert values(factor=factor, method=method, scene=scene) == pytest.approx(expected, abs=tolerance)


def test_the_continuous_optimum_and_its_expected_fidelity():
    phases = tuple((np.arange(40) + 0.5) / 40)
    optimiser = cubic_kernel.optimiser(5, phases, phases, (0, 0), (0, 0))
    slopes = optimiser.for_models(np.array([[1 / 16, 1 / 16, 0]]))
    found = np.array([*cubic_kernel.named(slopes).values(), 1])
    assert found[:5] == pytest.approx([6.2146, -8.5227, -8.5227, 2.0618, 2.0618], abs=0.003)
    h, k = twins.pcc_system(phases, twins.markov(**ROUND), twins.markov(**ROUND))
    assert 2 * found @ k - found @ h @ found == pytest.approx(0.8888, abs=1e-4)


def test_area_allows_for_both_sensors():
    scene = twins.markov(**MOON)
    blurs = twins.blurred(scene, 0.35 * 2**0.5), twins.blurred(scene, np.hypot(0.35, 0.1))
    assert values(sampling="area", scene=MOON) == pytest.approx(
        twins.pcc_optimum([0.25, 0.75], *blurs), abs=0.05
    )


def test_2pcc_has_no_diagonal_part():
    a33, a32, a23, a30, a03 = values(method="2pcc", scene=MOON)
    assert (a32, a30) == (a23, a03)
    assert a33 + a32 + a30 == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("sampling", ["area", "point"])
@pytest.mark.parametrize("size", [(90, 60), (107, 71), (46, 200)])
def test_the_loop_applies_the_papers_kernel(size, sampling):
    image, given = textured(30, 45), [6.767, -8.790, -9.630, 1.950, 2.394]
    grid = twins.positions(30, size[1], sampling), twins.positions(45, size[0], sampling)
    result = upscale(
        image, size=size, method="5pcc", sampling=sampling, params=dict(zip(NAMES, given, strict=True))
    )
    np.testing.assert_allclose(result, twins.convolve(image, twins.pcc_kernel(given), 2, *grid), atol=1e-6)


@pytest.mark.parametrize("edges", ["mirror", "wrap"])
@pytest.mark.parametrize("shape", [(1, 1), (2, 3, 3), (70, 45, 3), (45, 201, 3), (33, 400)])
def test_integers_round_as_floats_do_but_near_a_half(shape, edges, monkeypatch):
    image, (height, width) = as_dtype(textured(*shape), np.uint8), shape[:2]
    options = {"method": "5pcc", "edges": edges, "params": {"tile": 8}}
    exact = 255 * upscale(image / np.float32(255), **options).clip(0, 1)
    monkeypatch.delattr(loops.hermite, "interpolate")
    result = upscale(image, **options)
    assert np.abs(result - exact).max() <= 0.625
    assert abs((result - exact).mean()) < 0.02 or height < 3

    monkeypatch.setattr(driver, "REGION_SHAPES", dict.fromkeys(driver.REGION_SHAPES, (7, 32)))
    np.testing.assert_array_equal(upscale(image, **options), result)
    if width > 3:
        covered = upscale(image, size=(2 * width - 7, 2 * height), fit="cover", **options)
        np.testing.assert_array_equal(covered, result[:, 3:-4])


@pytest.mark.parametrize("alpha", [-0.5, -1.5, -1.9, -2.5, -50, 1.9])
@pytest.mark.parametrize("gamma", [0, -0.4, 0.4, 2])
def test_a_steep_kernel_overflows_nothing(alpha, gamma):
    image = np.random.default_rng(0).choice(np.uint8([0, 255]), (90, 90, 3))
    options = {"method": "5pcc", "params": {"alpha": alpha, "gamma": gamma}}
    exact = 255 * upscale(image / np.float32(255), **options).clip(0, 1)
    assert np.abs(upscale(image, **options) - exact).max() < 0.7


@pytest.mark.parametrize(
    ("method", "params"),
    [
        ("5pcc", dict(zip(NAMES, [2.25, -3.75, -3.75, 1.5, 1.5], strict=True))),
        ("3pcc", {"a33": 2.25, "a32": -3.75, "a30": 1.5}),
        ("2pcc", {"alpha": -0.5, "beta": 0}),
    ],
)
def test_keys_is_a_special_case(method, params):
    image = textured(20, 20)
    np.testing.assert_allclose(
        upscale(image, 2.7, method=method, params=params), upscale(image, 2.7, method="bicubic"), atol=1e-6
    )


def test_alpha_beta_and_gamma_follow_equation_6():
    assert values(alpha=-0.3, beta=0.4, gamma=0.2) == pytest.approx([3.29, -4.79, -4.79, 1.7, 1.7])


@pytest.mark.parametrize("surface", [lambda y, x: x, lambda y, x: x * y, lambda y, x: x * x])
def test_the_taylor_preset_reproduces_quadratics(surface):
    image = surface(*np.indices((16, 16)) / 16).astype(np.float32)
    result = upscale(image, 5, method="3pcc", sampling="point", params={"preset": "taylor"})
    np.testing.assert_allclose(
        result[10:-10, 10:-10], surface(*np.indices((80, 80)) / 80)[10:-10, 10:-10], atol=1e-6
    )


def test_the_whole_image_fit_follows_equation_31():
    image = textured(70, 90)
    scene = upscale_with_report(image, method="5pcc", params={"tile": 0}).params["scene"]
    assert list(scene.values()) == pytest.approx(twins.fit_scene(image, slice(None), slice(None)), rel=2e-3)


def test_each_tile_has_its_own_kernel_and_they_blend_between_centres():
    image, tile = textured(48, 70, seed=3), 24
    kernels = np.zeros((2, 3, 5))
    for j, k in np.ndindex(2, 3):
        scene = twins.markov(
            *twins.fit_scene(image, slice(j * tile, j * tile + tile), slice(k * tile, k * tile + tile))
        )
        kernels[j, k] = twins.pcc_optimum([0, 0.5], scene, scene)
    assert np.ptp(kernels[..., 3]) > 0.1
    grid = np.arange(96) / 2, np.arange(140) / 2
    local = [twins.between_tiles(kernels[..., n], tile, *grid) for n in range(5)]

    def kernel(x, y):
        return sum(a * f for a, f in zip([*local, 1], twins.pcc_components(x, y), strict=True))

    result = upscale(image, 2, method="5pcc", sampling="point", params={"tile": tile})
    # The loop blends the parameters at the samples, and the twin at the output pixels.
    np.testing.assert_allclose(result, twins.convolve(image, kernel, 2, *grid), atol=1e-3)
    assert (
        np.abs(result - upscale(image, 2, method="5pcc", sampling="point", params={"tile": 0})).max() > 3e-3
    )


@pytest.mark.parametrize("sampling", ["area", "point"])
@pytest.mark.parametrize(
    "pattern", [lambda y, x: x % 2, lambda y, x: (x + y) % 2, lambda y, x: y > 20, lambda y, x: x == y]
)
def test_patterns_that_break_the_model_give_a_sane_kernel(pattern, sampling):
    image = pattern(*np.indices((64, 64))).astype(np.float32)
    fitted, typical = (
        upscale(image, 3, method="5pcc", sampling=sampling, params=params)
        for params in ({}, {"scene": ROUND})
    )
    assert typical.min() - 0.1 < fitted.min() < fitted.max() < typical.max() + 0.1


def test_an_example_gives_the_kernel_of_its_scene():
    # Smoothed white noise has a known correlation: a Gaussian with twice the variance of the smoothing.
    noise = np.random.default_rng(0).standard_normal((900, 900))
    example = (0.5 + ndimage.gaussian_filter(noise, (1.5, 2.5))).astype(np.float32)

    def scene(x, y):
        return np.exp(-((3 * x) ** 2) / (4 * 2.5**2) - (3 * y) ** 2 / (4 * 1.5**2))

    assert values(factor=3, example=example) == pytest.approx(
        twins.pcc_optimum([0, 1 / 3, 2 / 3], scene, scene), abs=0.08
    )


def test_a_flat_example_gives_keys():
    assert values(example=np.full((40, 40), 7, np.uint8)) == pytest.approx([2.25, -3.75, -3.75, 1.5, 1.5])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"params": {"tile": 3}}, "at least 8"),
        ({"params": {"a33": 1}}, "give all of a33, a32, a23, a30, a03"),
        ({"params": {"alpha": -1, "preset": "taylor"}}, "only one of"),
        ({"params": {"scene": ROUND, "tile": 16}}, "only one of"),
        ({"params": {"scene": {"dx": 4, "dy": 4, "dc": 1}}}, "dc must lie within"),
        ({"params": {"scene": ROUND}, "example": textured(40, 40)}, "not both"),
        ({"example": textured(5, 5)}, "too small"),
    ],
)
def test_contradictions_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        upscale(textured(8, 8), method="5pcc", **options)
