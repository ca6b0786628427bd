"""From a Compact network's float layers to integer ones.

Each channel's range is found by running the layers on drawn pictures, one layer after another as they are
quantised. That is done in integers too, so that every machine arrives at the same network.
"""

import contextlib
import math
import mmap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine import loops
from engine.methods.networks import winograd_transform
from engine.models import calibration
from engine.models.network import ModelFileError
from engine.regions import LANES, empty_planes
from engine.sizing import Window

OUTPUT_UNIT = 16384.0
"""White, in the last layer's integers."""
_INPUT_UNIT = 3060
"""White, in the first layer's integers: 12 to each level of 8 bits. They are centred on grey."""
_HEADROOM = 2.0
"""Each channel has room for this many times the range that the drawn pictures reach."""
_INT16, _INT32 = 32767, 2**31 - 1
_MOST_VALUE, _MOST_OUTPUT = 1e12, _INT32 / OUTPUT_UNIT
"""The bounds on any layer's floats, and on the last one's. No trained network comes near them."""
_TINY = 1e-12
"""Keeps a channel whose weights are all zero from dividing by zero."""


@dataclass(frozen=True)
class FloatLayer:
    weights: np.ndarray
    """(output, input, y, x)"""
    biases: np.ndarray
    slopes: np.ndarray
    """The PReLU's factor for each channel's negative values."""


@dataclass(frozen=True)
class IntegerLayer:
    """A layer in the form that `loops.wide_layers.convolve` takes."""

    weights: np.ndarray
    gains: np.ndarray
    offsets: np.ndarray
    limit: int
    padding: np.ndarray
    """For each input channel, the integer that stands for zero."""

    def apply(self, values: np.ndarray, window: Window) -> None:
        pairs = values.view(np.int32)
        loops.wide_layers.convolve(pairs, *window, self.weights, self.gains, self.offsets, self.limit)


def padded_channels(channels: int) -> int:
    return -(-channels // (2 * LANES)) * 2 * LANES


def activations(height: int, width: int, channels: int) -> np.ndarray:
    """int16 zeros (row, column, channel), with room for the tiles that overhang."""
    shape = height + 3, width + 1, padded_channels(channels)
    # A mapping goes back to the system when it is freed. In the heap, such arrays leave ever more gaps.
    memory = mmap.mmap(-1, 2 * math.prod(shape), access=mmap.ACCESS_COPY)
    if hasattr(mmap, "MADV_HUGEPAGE"):
        with contextlib.suppress(OSError):
            memory.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(memory, np.int16).reshape(shape)


def quantise_pixels(pixels: np.ndarray) -> np.ndarray:
    return np.asarray(np.rint(pixels * _INPUT_UNIT) - _INPUT_UNIT // 2, np.int16)


def _by_lane(values: np.ndarray) -> np.ndarray:
    """Reorder the first axis, the outputs, so that each group has its even channels and then its odd ones."""
    whole = np.zeros((padded_channels(len(values)), *values.shape[1:]), values.dtype)
    whole[: len(values)] = values
    return whole.reshape(-1, LANES, 2, *values.shape[1:]).swapaxes(1, 2).reshape(whole.shape)


def _pack(weights: np.ndarray) -> np.ndarray:
    """The transformed kernels as (group, term, pair of inputs, output), starting on a cache line."""
    terms = _by_lane(winograd_transform(np.pad(weights, ((0, 0), (0, weights.shape[1] % 2), (0, 0), (0, 0)))))
    terms = terms.reshape(-1, 2 * LANES, terms.shape[1] // 2, 2, 24).transpose(0, 4, 2, 1, 3)
    packed = empty_planes(1, 1, terms.size // 2).view(np.int32).reshape(terms.shape[:-1])
    packed.view(np.int16).reshape(terms.shape)[:] = terms
    return packed


def _round_filters(weights: np.ndarray) -> np.ndarray:
    """Round each 3x3 kernel so that its sum is rounded well too, as its nine inputs are mostly alike."""
    flat = weights.reshape(*weights.shape[:2], 9)
    whole = np.floor(flat)
    ranks = np.argsort(np.argsort(whole - flat, kind="stable"), kind="stable")
    ups = np.rint((flat - whole).sum(axis=-1, keepdims=True))
    return np.asarray((whole + (ranks < ups)).reshape(weights.shape))


def _table(dtype: type, *rows: np.ndarray) -> np.ndarray:
    return np.array([_by_lane(row) for row in rows], dtype)


@dataclass(frozen=True)
class _Coding:
    """How channels are held as integers: each float times its channel's unit, plus its channel's zero."""

    units: np.ndarray
    zeros: np.ndarray


class _Sums:
    """A layer's convolution in integers, for inputs in a given coding and with given mean integers."""

    def __init__(self, layer: FloatLayer, inputs: _Coding, means: np.ndarray) -> None:
        gain, largest = loops.convolution.GAIN, loops.wide_layers.LARGEST
        weights, biases = layer.weights / inputs.units[:, None, None], layer.biases.astype(float)
        reaches = np.abs(weights).sum(axis=(2, 3)) * (largest + np.abs(inputs.zeros))
        self.bounds = reaches.sum(axis=1) + np.abs(biases) + _TINY
        """No input makes an output's float larger than this, before the PReLU."""
        # As fine as overflow allows, with room for rounding: transformed weights have 16 bits, and sums 32.
        steepest = np.abs(winograd_transform(weights)).max(axis=(1, 2, 3)) + _TINY
        rounding = 9 * (largest + np.abs(inputs.zeros)).sum()
        scales = np.minimum((_INT16 - 3 * gain) / steepest, (_INT32 / gain - rounding) / self.bounds)
        exact = weights * scales[:, None, None, None]
        rounded = _round_filters(exact)
        # The bias takes out the inputs' zeros, and what rounding the weights does to a mean input.
        errors, totals = (exact - rounded).sum(axis=(2, 3)), rounded.sum(axis=(2, 3))
        biases = biases * scales + (errors * (means - inputs.zeros) - totals * inputs.zeros).sum(axis=1)
        self._biases, self._units = np.rint(gain * biases).astype(np.int64), gain * scales
        self._weights, self._slopes, self._padding = _pack(rounded), layer.slopes, inputs.zeros

    def layer(self, outputs: _Coding, limit: int) -> IntegerLayer:
        gains = outputs.units / self._units
        return IntegerLayer(
            self._weights,
            _table(np.float32, gains, gains * self._slopes),
            _table(np.int32, self._biases, outputs.zeros),
            limit,
            self._padding.astype(np.int16),
        )


def _fitted_coding(sums: _Sums, slopes: np.ndarray, values: np.ndarray, sheet: Window) -> _Coding:
    """The coding that suits a layer's outputs, from a trial in one so coarse that nothing can overflow."""
    coarse, trial = _INT16 / (sums.bounds * np.maximum(np.abs(slopes), 1)), values.copy()
    sums.layer(_Coding(coarse, np.zeros(len(slopes), int)), _INT16).apply(trial, sheet)
    seen = trial[: sheet.bottom, : sheet.right, : len(slopes)]
    # The range includes zero, which is the padding.
    low = (np.minimum(seen.min(axis=0).min(axis=0), 0) - 1.0) / coarse
    high = (np.maximum(seen.max(axis=0).max(axis=0), 0) + 1.0) / coarse
    units = 2 * loops.wide_layers.LARGEST / (_HEADROOM * (high - low))
    return _Coding(units, np.rint(-units * (high + low) / 2).astype(int))


def quantise(layers: Sequence[FloatLayer]) -> list[IntegerLayer]:
    channels = layers[0].weights.shape[1]
    pixels = calibration.sheet(channels)
    height, width = pixels.shape[:2]
    values = activations(height + 2, width + 2, max(len(layer.weights) for layer in layers))
    inner, sheet = values[1 : height + 1, 1 : width + 1], Window(0, height, 0, width)
    inner[..., :channels] = quantise_pixels(pixels)
    coding = _Coding(np.full(channels, float(_INPUT_UNIT)), np.full(channels, -_INPUT_UNIT // 2))
    result = []
    for layer in layers:
        inputs, outputs = len(coding.units), len(layer.weights)
        values[[0, height + 1], :, :inputs] = values[:, [0, width + 1], :inputs] = coding.zeros
        totals = inner.sum(axis=0, dtype=np.int32).sum(axis=0)[:inputs]
        sums = _Sums(layer, coding, totals / (height * width))
        steepest = max(float(np.abs(layer.slopes).max()), 1)
        if sums.bounds.max() * steepest > (_MOST_OUTPUT if layer is layers[-1] else _MOST_VALUE):
            raise ModelFileError("its weights are so large that its layers overflow")
        if layer is layers[-1]:
            result.append(sums.layer(_Coding(np.full(outputs, OUTPUT_UNIT), np.zeros(outputs, int)), _INT16))
        else:
            coding = _fitted_coding(sums, layer.slopes, values, sheet)
            result.append(sums.layer(coding, loops.wide_layers.LARGEST))
            result[-1].apply(values, sheet)
            inner[:] = values[:height, :width]
    return result
