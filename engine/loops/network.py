"""Enlarging a region with a network: its inputs, and its layers a few rows at a time."""

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.convolution import LARGEST, OUTPUTS, ROWS, STRETCH, convolve, kernels, workspace
from engine.loops.flat_areas import count_busy, is_busy
from engine.loops.network_output import curvature, join_columns, weigh, write_row
from engine.loops.pairs import join
from engine.loops.simd import Vec, clamp, shuffler, to_ints
from engine.regions import LANES, Layers, Region, Sink

INPUT_UNIT = 2040
"""White, in the first layer's integers: 8 to each level of 8 bits."""

_evens, _odds = (shuffler(range(start, 2 * LANES, 2)) for start in range(2))


@inline
def _whole(value: Vec) -> Vec:
    return to_ints(clamp(value * INPUT_UNIT + 0.5, 0.0, INPUT_UNIT))


@inline
def _pairs(
    planes: np.ndarray, y: int, x0: int, x: int, low: float, gain: float, ycc: np.ndarray
) -> tuple[Vec, Vec]:
    """BT.601, by way of differences, so that grey has no chroma at all."""
    step, at = planes.shape[1] // 2, x0 + x
    red, green, blue = load(planes, (y, 0, at)), load(planes, (y, step, at)), load(planes, (y, 2 * step, at))
    luma = green + 0.299 * (red - green) + 0.114 * (blue - green)
    luma, blue, red = (luma - low) * gain, (blue - luma) * (gain / 1.772), (red - luma) * (gain / 1.402)
    store(ycc, (0, x), luma)
    store(ycc, (1, x), blue)
    store(ycc, (2, x), red)
    return join(_whole(luma), _whole(blue + 0.5)), _whole(red + 0.5)


@jit
def encode(
    planes: np.ndarray, y: int, x0: int, width: int, low: float, gain: float, ycc: np.ndarray, out: np.ndarray
) -> None:
    """One row as floats in `ycc`, and as the first layer's pairs in `out`: (Y, Cb) and (Cr, 0)."""
    for x in range(0, width, STRETCH):
        first, second = (
            _pairs(planes, y, x0, x, low, gain, ycc),
            _pairs(planes, y, x0, x + LANES, low, gain, ycc),
        )
        for pair in range(2):
            store(out, (2 * pair, x // 2), _evens(first[pair], second[pair]))
            store(out, (2 * pair + 1, x // 2), _odds(first[pair], second[pair]))


@inline
def zeros(rows: int, planes: int, width: int) -> np.ndarray:
    array = scratch(rows, planes, width)
    flat = array.reshape(-1)
    for k in range(len(flat)):
        flat[k] = 0
    return array


@inline
def _clear(ring: np.ndarray, top: int, bottom: int, left: int, right: int) -> None:
    """Old outputs have 16 bits. They would overflow Winograd's mixtures, and not cancel in other rows."""
    for y in range(top, bottom):
        for plane in range(ring.shape[1]):
            for x in range(left, right, LANES):
                store(ring, (y % len(ring), plane, x), to_ints(0.0))


@jit
def enlarge(region: Region, layers: Layers, low: float, gain: float, reach: int, sink: Sink) -> None:
    """Enlarge a region of one or three channels, whose values `low` and `gain` bring into 0..1.

    The region has as many pixels all round the sink as there are layers, and three more vectors on the right.
    The correction goes at most `reach` pixels from any curvature.
    """
    depth, scale, channels = len(layers.shapes), layers.scale, region.planes.shape[1]
    first, left = sink.top // scale, sink.left // scale
    height, width = -(-sink.bottom // scale) - first, -(-sink.right // scale) - left
    y0, x0 = first - depth - region.top, left - depth - region.left
    read = -(-(width + 2 * depth) // STRETCH) * STRETCH
    room, last_groups = read + STRETCH, -(-channels * scale * scale // OUTPUTS)

    # Each layer lags two rows behind the one before it, and all work in one ring of rows.
    inputs = layers.shapes[:, 1].max()
    ring = zeros(2 * depth + 2 * ROWS, max(2 * inputs, OUTPUTS * last_groups), room // 2).view(np.int32)
    mixed, sums = workspace(inputs)
    ycc, curvatures = zeros(4, 3, room), zeros(32, min(channels, 2), room)
    outputs, worth = (
        scratch(1, last_groups * OUTPUTS // 2, room)[0].view(np.int32),
        zeros(1, curvatures.shape[1], room)[0],
    )
    between, phases, line = (
        zeros(1, channels, room)[0],
        zeros(scale, channels, room),
        zeros(1, channels, scale * room)[0],
    )
    busy = count_busy(region.planes, y0, x0, height + 2 * depth, width + 2 * depth)
    stretches = np.empty(read // STRETCH, np.int64)

    for step in range(0, height + 2 * depth, ROWS):
        for y in range(step, min(step + ROWS, height + 2 * depth)):
            encode(region.planes, y0 + y, x0, read, low, gain, ycc[y & 3], ring[y % len(ring)])
            for x in range(0, read, LANES):
                store(curvatures, ((y - 2) & 31, 0, x), curvature(ycc, y - 2, 0, x))
                if channels == 3:
                    chroma = curvature(ycc, y - 2, 1, x) + curvature(ycc, y - 2, 2, x)
                    store(curvatures, ((y - 2) & 31, 1, x), chroma)
        _clear(ring, height + 2 * depth, step + ROWS, 0, ring.shape[2])
        start = 0
        for k in range(depth):
            weights = kernels(layers.weights, start, layers.shapes[k, 0], layers.shapes[k, 1])
            start += weights.size
            top, later, count = step - 2 * (k + 1), 2 * (depth - 1 - k), 0
            if top + ROWS <= 0:
                break
            for stretch in range(-(-(width + later) // STRETCH)):
                if is_busy(busy, top, stretch, later + reach - depth, depth + reach):
                    stretches[count], count = stretch, count + 1
                elif k == 0:
                    _clear(ring, top, top + ROWS, stretch * LANES, (stretch + 1) * LANES)
            least, most = (0, LARGEST) if later else (-32767, 32767)
            wanted = weights if later else weights[:last_groups]
            convolve(
                ring,
                top,
                stretches[:count],
                wanted,
                layers.biases[k],
                layers.shifts[k],
                least,
                most,
                mixed,
                sums,
            )
        for y in range(max(step - 2 * depth, 0), min(step - 2 * depth + ROWS, height)):
            weigh(curvatures, y + depth - reach, depth - reach, 2 * reach - 1, width, gain, worth)
            join_columns(ring, y % len(ring), width, outputs)
            for row in range(max(scale * (first + y), sink.top), min(scale * (first + y + 1), sink.bottom)):
                write_row(
                    region.planes,
                    y0 + depth + y,
                    x0 + depth,
                    width,
                    outputs,
                    worth,
                    low,
                    low + 1 / gain,
                    between,
                    phases,
                    line,
                    sink,
                    row,
                )
