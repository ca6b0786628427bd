"""The neural method's networks: their file, and enlarging with them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Protocol

import numpy as np

from engine import loops
from engine.methods.degradation import Degradation, conditions
from engine.regions import LANES, Layers, Region, Sink, plane_sink
from engine.source import Source

FILE = Path(__file__).with_name("networks.npz")
"""For each network and layer k, the fields of `Layer` as `NAME/k/FIELD`. `make networks` writes it."""

_COLOUR_REACH, _ALPHA_REACH = 4, 2
"""How many pixels from any detail a network may change a pixel.

JPEG's ringing reaches far, but a haze in alpha must not.
"""

Read = Callable[[int, int, int, int], Region]
"""A function that reads the region with a given top, bottom, left and right."""


@dataclass(frozen=True)
class Layer:
    """An output is `(48 * sum(weight * input) + bias) >> shift`, clamped."""

    weights: np.ndarray
    """int16 (output, input, y, x). The first layer's inputs are Y, Cb and Cr. The last one's outputs are
    Y for each output pixel of an input pixel, row by row, then Cb and then Cr."""
    biases: np.ndarray
    """(output, condition). The degradation only changes a network's biases, and so costs no time."""
    shifts: np.ndarray

    def bias(self, degradation: Degradation) -> np.ndarray:
        return np.asarray(np.round(self.biases @ conditions(degradation.levels())), np.int32)


@cache
def load_layers(name: str, file: Path = FILE) -> tuple[Layer, ...]:
    with np.load(file) as arrays:
        depth = sum(key.startswith(f"{name}/") and key.endswith("/weights") for key in arrays)
        return tuple(
            Layer(*(arrays[f"{name}/{k}/{field}"] for field in ("weights", "biases", "shifts")))
            for k in range(depth)
        )


def _pack_pairs(values: np.ndarray) -> np.ndarray:
    """Pack the two values along the last axis into the halves of an int32."""
    return np.ascontiguousarray(values, "<i2").view("<i4")[..., 0].astype(np.int32)


def winograd_transform(weights: np.ndarray) -> np.ndarray:
    """The Winograd transform of each 3x3 kernel, in place of its rows and its columns."""
    return np.asarray(loops.convolution.ROW_TRANSFORM @ weights @ loops.convolution.COLUMN_TRANSFORM.T)


def _pack_weights(weights: np.ndarray) -> np.ndarray:
    size = loops.convolution.OUTPUTS
    whole = np.pad(weights, ((0, -len(weights) % size), (0, weights.shape[1] % 2), (0, 0), (0, 0)))
    grouped = winograd_transform(whole.reshape(-1, size, whole.shape[1] // 2, 2, 3, 3))
    return _pack_pairs(np.einsum("gophyx->gypxoh", grouped))


def _table(rows: Sequence[np.ndarray]) -> np.ndarray:
    table = np.zeros((len(rows), max(map(len, rows)) + loops.convolution.OUTPUTS), np.int32)
    for place, row in zip(table, rows, strict=True):
        place[: len(row)] = row
    return table


def pack_layers(network: Sequence[Layer], degradation: Degradation) -> Layers:
    weights = [_pack_weights(layer.weights) for layer in network]
    return Layers(
        np.array([(each.shape[0], each.shape[2]) for each in weights]),
        np.concatenate([each.ravel() for each in weights]),
        _table([layer.bias(degradation) for layer in network]),
        _table([layer.shifts for layer in network]),
        math.isqrt(len(network[-1].weights) // 3),
    )


@cache
def _clean_network(name: str) -> Layers:
    return pack_layers(load_layers(name), Degradation())


@lru_cache(maxsize=64)
def network(name: str, degradation: Degradation) -> Layers:
    """The named network, set for a degradation.

    It is cached, as every frame of an animation and every crop of a self-test asks for the same one.
    """
    return _clean_network(name)._replace(
        biases=_table([layer.bias(degradation) for layer in load_layers(name)])
    )


class Step(Protocol):
    """A step of a `Chain` that is more than one network."""

    @property
    def scale(self) -> int: ...

    @property
    def margin(self) -> int:
        """How many input pixels it reads beyond those that it enlarges."""

    def fill(self, region: Region, unit: tuple[float, float], reach: int, sink: Sink) -> None: ...


@dataclass(frozen=True)
class Chain:
    """Networks that enlarge one after another, for pixels with no alpha."""

    steps: Sequence[Layers | Step]
    unit: tuple[float, float] = 0.0, 1.0
    reach: int = _COLOUR_REACH

    def fill(self, read: Read, sink: Sink) -> None:
        *before, last = self.steps
        bounds = _input_bounds(last, sink.top, sink.bottom, sink.left, sink.right)
        if before:
            region = Chain(before, self.unit, self.reach).region(read, sink.rows.shape[1], *bounds)
        else:
            region = read(*bounds[:3], bounds[3] + 3 * LANES)
        if isinstance(last, Layers):
            loops.network.enlarge(region, last, *self.unit, self.reach, sink)
        else:
            last.fill(region, self.unit, self.reach, sink)

    def region(self, read: Read, channels: int, top: int, bottom: int, left: int, right: int) -> Region:
        return render_region(lambda sink: self.fill(read, sink), channels, top, bottom, left, right)

    def input_bounds(self, sink: Sink) -> tuple[int, int, int, int]:
        """The top, bottom, left and right of all the input that `fill` reads."""
        top, bottom, left, right = sink.top, sink.bottom, sink.left, sink.right
        for step in reversed(self.steps):
            top, bottom, left, right = _input_bounds(step, top, bottom, left, right)
        return top, bottom, left, right + 3 * LANES


def _input_bounds(
    step: Layers | Step, top: int, bottom: int, left: int, right: int
) -> tuple[int, int, int, int]:
    depth, scale = len(step.shapes) if isinstance(step, Layers) else step.margin, step.scale
    return (
        top // scale - depth,
        -(-bottom // scale) + depth,
        left // scale - depth,
        -(-right // scale) + depth,
    )


def scale_of(steps: Sequence[Layers | Step]) -> int:
    return math.prod(step.scale for step in steps)


def render_region(
    fill: Callable[[Sink], None], channels: int, top: int, bottom: int, left: int, right: int, spare: int = 0
) -> Region:
    """Render a rectangle of an enlarged image, with zeros on its right for loops that read whole vectors."""
    sink = plane_sink(top, bottom, left, right + 3 * LANES + spare, channels)._replace(right=right)
    sink.rows[..., right - left :] = 0
    fill(sink)
    return Region(sink.rows, top, left)


def fill(source: Source, colour: Sequence[Layers | Step], alpha: Sequence[Layers | Step], sink: Sink) -> None:
    """Fill a sink from an image of any kind.

    Alpha has networks of its own, which restore nothing, because codecs store it losslessly.
    """
    chain = Chain(colour, source.unit)
    if source.channels % 2:
        chain.fill(source.region, sink)
        return
    top, bottom, left, right = chain.input_bounds(sink)
    reach = loops.matting.REACH
    region = source.region(top - reach, bottom + reach, left - reach, right - reach + 2 * LANES)
    straight = loops.matting.straight_colour(region)
    opacity = region._replace(planes=region.planes[:, -1:].copy())
    edges = sink.top, sink.bottom, sink.left, sink.right
    colours = chain.region(lambda *_: straight, source.channels - 1, *edges).planes
    if opacity.planes.min() == opacity.planes.max():
        opacities = np.full_like(colours[:, :1], opacity.planes[0, 0, 0])
    else:
        opacities = Chain(alpha, reach=_ALPHA_REACH).region(lambda *_: opacity, 1, *edges).planes
        _keep_alpha_extremes(opacities, opacity, scale_of(alpha), sink)
    loops.matting.premultiply(colours, opacities, sink)


def _keep_alpha_extremes(opacities: np.ndarray, original: Region, scale: int, sink: Sink) -> None:
    """Keep fully transparent and fully opaque pixels as they are, except at a jagged edge.

    Ringing in them would show as haze or pinholes.
    """
    top, left = sink.top // scale - original.top, sink.left // scale - original.left
    bottom, right = -(-sink.bottom // scale) - original.top, -(-sink.right // scale) - original.left
    near = original.planes[top - 1 : bottom + 1, 0, left - 1 : right + 1]
    centre = near[1:-1, 1:-1]
    sides = np.array([near[:-2, 1:-1], near[2:, 1:-1], near[1:-1, :-2], near[1:-1, 2:]])
    extreme = ((centre == 0) & (sides.max(axis=0) < 1)) | ((centre == 1) & (sides.min(axis=0) > 0))
    out = opacities[:, 0, : sink.right - sink.left]
    fine = np.where(extreme, centre, np.nan).repeat(scale, 1).repeat(scale, 0)
    fine = fine[sink.top % scale :, sink.left % scale :][: len(out), : out.shape[1]]
    np.copyto(out, fine, where=~np.isnan(fine))
