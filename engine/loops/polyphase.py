"""A bank of non-separable filters, one for each position of an output pixel between input pixels.

For one output row, the filters of all its columns are linear combinations of a few basis filters. Those are
run along the input row, and each output pixel then takes its own combination of their results.
"""

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.gather import locate, pick
from engine.loops.simd import splat
from engine.loops.writing import flush, slot
from engine.regions import LANES, NEAR, Region, Sink, Taps


@inline
def _filter_pair(
    region: Region, y: int, c: int, left: int, filters: np.ndarray, q: int, out: np.ndarray
) -> None:
    """Run two basis filters along a row.

    They weigh differences from the centre, so a flat area stays flat.
    """
    planes, row, size = region.planes, y - region.top, filters.shape[1]
    for x in range(0, out.shape[2], 2 * LANES):
        at = left + x - region.left
        centre, next_centre = load(planes, (row, c, at)), load(planes, (row, c, at + LANES))
        first = second = next_first = next_second = splat(0.0)
        for j in range(size):
            for k in range(size):
                here = load(planes, (row + j - size // 2, c, at + k - size // 2)) - centre
                next_here = load(planes, (row + j - size // 2, c, at + k - size // 2 + LANES)) - next_centre
                first += filters[q, j, k] * here
                second += filters[q + 1, j, k] * here
                next_first += filters[q, j, k] * next_here
                next_second += filters[q + 1, j, k] * next_here
        store(out, (0, q, x), first)
        store(out, (0, q + 1, x), second)
        store(out, (0, q, x + LANES), next_first)
        store(out, (0, q + 1, x + LANES), next_second)


@jit
def convolve(region: Region, grid: Taps, bases: np.ndarray, sink: Sink) -> None:
    """Fill `sink`. `grid` has the input pixel nearest to each output pixel.

    `bases` is (row phase, an even number of filters, y, x). A row's weight is its fractional index there, and
    a column's weights are its coefficients for those filters.
    """
    out, coefficients, first = sink.rows, grid.column_weights, grid.columns[sink.left]
    span = grid.columns[sink.left + out.shape[2] - LANES] - first + LANES
    results = scratch(1, bases.shape[1], -(-span // (2 * LANES)) * 2 * LANES)
    filters = np.empty(bases.shape[1:], np.float32)
    flat_bases, flat_filters = bases.reshape(len(bases), -1), filters.reshape(-1)
    for y in range(sink.top, sink.bottom):
        before = int(grid.row_weights[y, 0])
        lower, upper = flat_bases[before], flat_bases[min(before + 1, len(bases) - 1)]
        fraction = np.float32(grid.row_weights[y, 0] - before)
        for k in range(len(flat_filters)):
            flat_filters[k] = lower[k] + fraction * (upper[k] - lower[k])
        row = slot(sink, y)
        for c in range(out.shape[1]):
            for q in range(0, len(filters), 2):
                _filter_pair(region, grid.rows[y], c, first, filters, q, results)
            for x in range(0, out.shape[2], LANES):
                start, offsets = locate(grid.columns, sink.left + x)
                total = pick(
                    region.planes, (grid.rows[y] - region.top, c, start - region.left), offsets, 0, NEAR
                )
                for q in range(len(coefficients)):
                    total += load(coefficients, (q, sink.left + x)) * pick(
                        results, (0, q, start - first), offsets, 0, NEAR
                    )
                store(out, (row, c, x), total)
        flush(sink, y)
