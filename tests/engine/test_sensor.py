import numpy as np
import pytest

from engine import InputError, upscale, upscale_with_report
from tests.engine import twins
from tests.engine.pictures import textured


@pytest.mark.parametrize(
    ("size", "sampling", "params"),
    [
        ((74, 20), "area", {}),
        ((111, 15), "area", {"input_blur": 0.5, "output_blur": 0.2, "noise": 0.003, "rho": 0.8, "radius": 2}),
        ((88, 15), "area", {"radius": 2}),
        ((111, 30), "point", {}),
        ((88, 41), "point", {"radius": 1}),
    ],
)
def test_sensor_matches_its_twin(size, sampling, params):
    image = textured(10, 37)
    result = upscale_with_report(image, size=size, method="sensor", sampling=sampling, params=params)
    assert result.params | params == result.params
    grid = twins.positions(10, size[1], sampling), twins.positions(37, size[0], sampling)
    np.testing.assert_allclose(result.pixels, twins.wiener(image, *grid, **result.params), atol=3e-4)


@pytest.mark.parametrize(
    ("factor", "fine", "taus", "noise", "taps"),
    [
        (2, 2, (1, 0.25), 0.002, 7),
        (1.5, 3, (1, 0.25), 0.0035, 9),
        (4, 4, (1.3, 0.1), 0.01, 13),
        (3.5, 7, (1.5, 0.025), 0.034, 17),
    ],
)
def test_the_preset_is_table_1_in_input_pixels(factor, fine, taus, noise, taps):
    used = upscale_with_report(textured(8, 8), factor, method="sensor", params={"preset": "paper"}).params
    assert [1 / (2 * (fine * used[name]) ** 2) for name in ("output_blur", "input_blur")] == pytest.approx(
        taus, rel=1e-4
    )
    assert used["rho"] ** (1 / fine) == pytest.approx(0.95)
    assert (used["noise"], 2 * used["radius"] + 1) == (noise, taps)


def test_at_1x_there_is_nothing_to_sharpen():
    image = textured(20, 20)
    np.testing.assert_allclose(upscale(image, 1, method="sensor", params={"noise": 0}), image, atol=1e-6)


@pytest.mark.parametrize(
    "params", [{"input_blur": 2, "noise": 0, "radius": 8}, {"input_blur": 1, "noise": 0, "rho": 0.999}]
)
def test_a_blur_that_cannot_be_undone_is_refused(params):
    with pytest.raises(InputError, match="raise noise"):
        upscale(textured(20, 20), 2, method="sensor", params=params)
