import numpy as np
import pytest

from engine import upscale
from tests.engine import twins
from tests.engine.pictures import textured


@pytest.mark.parametrize("params", [{}, {"threshold": 1.4, "exponent": 2}])
def test_dcci_matches_its_twin(params):
    image = np.random.default_rng(1).random((21, 37), np.float32)
    result = upscale(image, 2, method="dcci", sampling="point", params=params)
    np.testing.assert_allclose(result, twins.dcci(image, **params), atol=1e-5)


def test_dcci_doubles_until_large_enough_then_resamples_once():
    image = textured(20, 20)
    grid = 4 * twins.positions(20, 60, "area")
    expected = twins.convolve(
        twins.dcci(twins.dcci(image)),
        twins.lanczos,
        3,
        grid[15:-15],
        grid[15:-15],
    )
    np.testing.assert_allclose(upscale(image, 3, method="dcci")[15:-15, 15:-15], expected, atol=1e-5)


def test_dcci_takes_every_channel_in_the_direction_that_luma_chooses():
    green = np.random.default_rng(1).random((20, 20), np.float32)
    result = upscale(np.dstack([0.1 * green, green, 1 - green]), 2, method="dcci")
    np.testing.assert_allclose(result[..., 0], 0.1 * result[..., 1], atol=1e-6)
    np.testing.assert_allclose(result[..., 2], 1 - result[..., 1], atol=1e-6)


def test_hybrid_blends_by_each_tiles_coherence():
    image = textured(40, 56)
    down, across = (gradient[1:-1, 1:-1] for gradient in np.gradient(twins.mirrored(image, 1)))
    gradients = np.stack([down, across], -1).reshape(5, 8, 7, 8, 2)
    weak, strong = np.linalg.eigvalsh(np.einsum("aibjp,aibjq->abpq", gradients, gradients)).transpose(2, 0, 1)
    shares = np.minimum(0.3 + (strong - weak) / (strong + weak), 1)
    share = twins.between_tiles(shares, 8, twins.positions(40, 100, "area"), twins.positions(56, 140, "area"))
    texture, edges = (upscale(image, 2.5, method=method) for method in ("5pcc", "dcci"))
    np.testing.assert_allclose(
        upscale(image, 2.5, method="hybrid"), texture + share * (edges - texture), atol=1e-6
    )
