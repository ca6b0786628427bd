"""The networks in PyTorch: 3x3 convolutions with ReLU, whose biases depend on the picture's degradation."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from engine.methods.degradation import CONDITIONS
from engine.regions import LANES
from engine.training.networks.winograd import convolve

GAIN = 4.0
"""Pixels are scaled by this inside, which brings the activations to a size that suits the optimiser."""
_BIAS_UNIT = 0.25
_TO_YCC = torch.tensor([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])

Layer = tuple[Tensor, Tensor]
"""Weights (y, x, input, output), and biases (condition, output)."""


def random_filters(outputs: int, inputs: int) -> Tensor:
    return torch.randn(outputs, inputs, 3, 3) * (2 / (9 * inputs)) ** 0.5


def first_filters(count: int) -> Tensor:
    """Random first-layer filters that sum to zero.

    Each sees only one plane, as faint chroma is learnt slowly in a filter that also sees luma.
    """
    filters, chroma = torch.zeros(count, 3, 3, 3), count // 8
    planes = [*[0] * (count - 2 * chroma), *[1, 2] * chroma]
    filters[range(count), planes] = 0.7 * random_filters(count, 1)[:, 0]
    return filters - filters.mean((2, 3), keepdim=True)


def stacked(*layers: Tensor) -> Tensor:
    return nn.Parameter(
        torch.stack([functional.pad(weights.flatten(1), (0, CONDITIONS)) for weights in layers])
    )


@cache
def _places(rows: int, columns: int, part: int) -> tuple[Tensor, Tensor]:
    """The index in a matrix of parameters of each weight and each bias.

    `part` is 0 for the first layer, 1 for the inner ones and 2 for the last.
    """
    numbers = torch.arange(rows * columns).view(rows, columns)
    own = numbers[:, :-CONDITIONS].reshape(rows, -1, 3, 3)
    # Rotating a picture swaps the two halves of every layer's channels, but not the input's planes.
    rotated = own.flip((2, 3)).roll(own.shape[1] // 2 if part else 0, 1)
    weights, biases = torch.cat([own, rotated]), numbers[:, -CONDITIONS:].repeat(2, 1)
    return weights.permute(2, 3, 1, 0).contiguous(), biases.T.contiguous()


def inputs(pixels: np.ndarray) -> Tensor:
    """From (image, y, x, RGB) in levels of 255 to Y, Cb and Cr about zero, and zeros to fill a vector."""
    planes = torch.from_numpy(pixels).float() @ functional.pad(_TO_YCC.T * (GAIN / 255), (0, LANES - 3))
    planes[..., 0] -= GAIN / 2
    return planes


def activations(
    layers: Sequence[Layer], planes: Tensor, conditions: Tensor, linear_end: bool
) -> Iterator[Tensor]:
    """Each layer's output.

    Later layers see zeros beyond the patch, so that none of the work goes on a border.
    """
    for k, (weights, biases) in enumerate(layers):
        spare_inputs, spare_outputs = (-side % LANES for side in weights.shape[2:])
        if spare_inputs or spare_outputs:
            weights = functional.pad(weights, (0, spare_outputs, 0, spare_inputs))
            biases = functional.pad(biases, (0, spare_outputs))
        planes = convolve(planes, weights, conditions @ biases, relu=k < len(layers) - 1 or not linear_end)
        yield planes


class Enlarger(nn.Module):
    """A network whose outputs correct a bicubic enlargement: Y, Cb and Cr for each output pixel.

    Half of each layer's filters are the other half rotated by 180 degrees. So the network cannot shift a
    picture, and each example counts twice. A parameter is (layer, free output, input), with the biases as the
    last inputs.
    """

    def __init__(self, width: int, depth: int, scale: int = 2) -> None:
        """Make a network with `depth` inner layers of `width` channels, which start near the identity."""
        super().__init__()
        free, self.scale = width // 2, scale
        first = first_filters(free)
        inner = [0.3 * (4 / max(depth, 4)) ** 0.5 * random_filters(free, width) for _ in range(depth)]
        for weights in inner:
            weights[:, :free, 1, 1] += torch.eye(free)
        self.first, self.inner = stacked(first), stacked(*inner)
        # With this bias, chroma passes every ReLU, and the averaging that colour noise needs is learnt early.
        self.first.data[0, -(free // 4) :, -CONDITIONS] = 0.5 / _BIAS_UNIT
        self.last = stacked(0.05 * random_filters(3 * ((scale**2 + 1) // 2), width))

    @torch.no_grad()
    def adopt(self, other: "Enlarger") -> None:
        """Copy the weights of a network that is as wide, and no deeper.

        Any further layers start as the identity.
        """
        free, depth = self.first.shape[1], len(other.inner)
        self.first[:], self.inner[:depth], self.inner[depth:] = other.first, other.inner, 0
        self.inner[depth:, range(free), range(4, 9 * free, 9)] = 1
        self.last[:] = other.last if other.scale == self.scale else 0

    @torch.no_grad()
    def take(self, layers: Sequence[Layer]) -> None:
        """Set the parameters from weights and biases in the form that `layers` returns."""
        stacks = [self.first[0], *self.inner, self.last[0]]
        for stack, (weights, biases) in zip(stacks, layers, strict=True):
            whole = torch.cat([weights.permute(3, 2, 0, 1).flatten(1), biases.T / _BIAS_UNIT], 1)
            stack[:] = whole[: len(stack)]

    def layers(self) -> list[Layer]:
        found: list[Layer] = []
        for part, stack in enumerate((self.first, self.inner, self.last)):
            weights, biases = (
                stack.flatten(1).index_select(1, places.flatten()).view(-1, *places.shape)
                for places in _places(*stack.shape[1:], part)
            )
            found += zip(weights.unbind(), (biases * _BIAS_UNIT).unbind(), strict=True)
        return [*found[:-1], (self._in_order(found[-1][0]), self._in_order(found[-1][1]))]

    def _in_order(self, outputs: Tensor) -> Tensor:
        """Put the last layer's outputs in the order of their pixels.

        Rotation makes the first output pixel the last, and one in the middle is the mean of its two versions.
        """
        own, rotated = outputs.unflatten(-1, (2, -1, 3)).unbind(-3)
        if self.scale % 2:
            middle = (own[..., -1:, :] + rotated[..., -1:, :]) / 2
            own, rotated = torch.cat([own[..., :-1, :], middle], -2), rotated[..., :-1, :]
        return torch.cat([own, rotated.flip(-2)], -2).flatten(-2)

    def forward(self, planes: Tensor, conditions: Tensor) -> Tensor:
        *_, outputs = activations(self.layers(), planes, conditions, linear_end=True)
        return outputs
