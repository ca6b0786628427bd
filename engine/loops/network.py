"""Enlarging a region with a network: its inputs, and its layers a few rows at a time."""

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.convolution import BLOCK, LARGEST, OUTPUTS, ROWS, convolve, kernels, workspace
from engine.loops.flat_areas import count_busy, is_busy
from engine.loops.network_output import curvature, join_columns, output_scales, write_row
from engine.loops.pairs import join
from engine.loops.simd import Vec, clamp, shuffler, to_ints
from engine.regions import LANES, Layers, Region, Sink

INPUT_UNIT = 2040
"""White, in the first layer's integers: 8 to each level of 8 bits."""

_evens, _odds = (shuffler(range(start, 2 * LANES, 2)) for start in range(2))


@inline
def _quantise(value: Vec) -> Vec:
    return to_ints(clamp(value * INPUT_UNIT + 0.5, 0.0, INPUT_UNIT))


@inline
def _pairs(
    planes: np.ndarray, y: int, x0: int, x: int, low: float, gain: float, ycc: np.ndarray
) -> tuple[Vec, Vec]:
    """Convert a vector of pixels to BT.601 YCbCr, by way of differences so that grey has no chroma at all."""
    step, at = planes.shape[1] // 2, x0 + x
    red, green, blue = load(planes, (y, 0, at)), load(planes, (y, step, at)), load(planes, (y, 2 * step, at))
    luma = green + 0.299 * (red - green) + 0.114 * (blue - green)
    luma, blue, red = (luma - low) * gain, (blue - luma) * (gain / 1.772), (red - luma) * (gain / 1.402)
    store(ycc, (0, x), luma)
    store(ycc, (1, x), blue)
    store(ycc, (2, x), red)
    return join(_quantise(luma), _quantise(blue + 0.5)), _quantise(red + 0.5)


@jit
def encode(
    planes: np.ndarray, y: int, x0: int, width: int, low: float, gain: float, ycc: np.ndarray, out: np.ndarray
) -> None:
    """Store one row as floats in `ycc`, and as the first layer's pairs in `out`: (Y, Cb) and (Cr, 0)."""
    for x in range(0, width, BLOCK):
        first = _pairs(planes, y, x0, x, low, gain, ycc)
        second = _pairs(planes, y, x0, x + LANES, low, gain, ycc)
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
    """Zero a part of the ring.

    Stale outputs have 16 bits, so they would overflow the Winograd transform and not cancel in other rows.
    """
    for y in range(top, bottom):
        for plane in range(ring.shape[1]):
            for x in range(left, right, LANES):
                store(ring, (y % len(ring), plane, x), to_ints(0.0))


@jit
def enlarge(region: Region, layers: Layers, low: float, gain: float, reach: int, sink: Sink) -> None:
    """Enlarge a region of one or three channels, whose values `low` and `gain` bring into 0..1.

    The region must reach as many pixels past the sink as there are layers, and three more vectors on the
    right. The correction goes at most `reach` pixels from any curvature.
    """
    depth, scale, channels = len(layers.shapes), layers.scale, region.planes.shape[1]
    first, left = sink.top // scale, sink.left // scale
    height, width = -(-sink.bottom // scale) - first, -(-sink.right // scale) - left
    y0, x0 = first - depth - region.top, left - depth - region.left
    read = -(-(width + 2 * depth) // BLOCK) * BLOCK
    capacity, last_groups = read + BLOCK, -(-channels * scale * scale // OUTPUTS)

    # Each layer lags two rows behind the one before it, and all work in one ring of rows.
    inputs = layers.shapes[:, 1].max()
    ring = zeros(2 * depth + 2 * ROWS, max(2 * inputs, OUTPUTS * last_groups), capacity // 2).view(np.int32)
    transformed, sums = workspace(inputs)
    ycc, curvatures = zeros(4, 3, capacity), zeros(32, min(channels, 2), capacity)
    outputs = scratch(1, last_groups * OUTPUTS // 2, capacity)[0].view(np.int32)
    scales = zeros(1, curvatures.shape[1], capacity)[0]
    between = zeros(1, channels, capacity)[0]
    phases = zeros(scale, channels, capacity)
    line = zeros(1, channels, scale * capacity)[0]
    busy = count_busy(region.planes, y0, x0, height + 2 * depth, width + 2 * depth)
    blocks = np.empty(read // BLOCK, np.int64)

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
            top, margin, count = step - 2 * (k + 1), 2 * (depth - 1 - k), 0
            if top + ROWS <= 0:
                break
            for block in range(-(-(width + margin) // BLOCK)):
                if is_busy(busy, top, block, margin + reach - depth, depth + reach):
                    blocks[count], count = block, count + 1
                elif k == 0:
                    _clear(ring, top, top + ROWS, block * LANES, (block + 1) * LANES)
            least, most = (0, LARGEST) if margin else (-32767, 32767)
            used = weights if margin else weights[:last_groups]
            convolve(
                ring,
                top,
                blocks[:count],
                used,
                layers.biases[k],
                layers.shifts[k],
                least,
                most,
                transformed,
                sums,
            )
        for y in range(max(step - 2 * depth, 0), min(step - 2 * depth + ROWS, height)):
            output_scales(curvatures, y + depth - reach, depth - reach, 2 * reach - 1, width, gain, scales)
            join_columns(ring, y % len(ring), width, outputs)
            for row in range(max(scale * (first + y), sink.top), min(scale * (first + y + 1), sink.bottom)):
                write_row(
                    region.planes,
                    y0 + depth + y,
                    x0 + depth,
                    width,
                    outputs,
                    scales,
                    low,
                    low + 1 / gain,
                    between,
                    phases,
                    line,
                    sink,
                    row,
                )
