"""The parts of the networks' training that stand in for PyTorch's own. They run where it is installed."""

import numpy as np
import pytest

from tests.needs import need_pytorch

torch = need_pytorch()

from engine.training.networks.winograd import convolve  # noqa: E402


@pytest.mark.parametrize("relu", [False, True])
def test_the_convolution_and_its_gradients_equal_pytorchs(relu):
    torch.manual_seed(0)
    given = [torch.randn(shape, requires_grad=True) for shape in [(2, 14, 34, 16), (3, 3, 16, 32), (2, 32)]]
    pixels, weights, biases = given
    plain = torch.conv2d(pixels.permute(0, 3, 1, 2), weights.permute(3, 2, 0, 1)) + biases[..., None, None]
    plain = torch.nn.functional.pad(plain.relu() if relu else plain, (1, 1, 1, 1)).permute(0, 2, 3, 1)
    gradient = torch.randn(plain.shape)
    for found, expected in zip(
        *((out, *torch.autograd.grad(out, given, gradient)) for out in (convolve(*given, relu), plain)),
        strict=True,
    ):
        np.testing.assert_allclose(found.detach(), expected.detach(), atol=5e-3)
