"""Resampling with a separable kernel: along the rows, then down the columns.

Weights multiply differences from one tap, the anchor. So a flat area stays exactly flat, and a sample
that an output pixel sits on comes through unchanged, whatever rounding did to the weights.
"""

import numpy as np

from engine.loops.access import load, look_up, look_up_one, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.gather import locate, pick
from engine.loops.simd import Vec
from engine.loops.writing import is_rgb8, put
from engine.regions import LANES, NEAR, SNUG, WIDE, Region, Sink, Taps


@inline
def _along(
    region: Region, y: int, grid: Taps, left: int, count: int, spread: int, channels: int, out: np.ndarray
) -> None:
    planes, row, ring = region.planes, y - region.top, y & (len(out) - 1)
    anchor = (count - 1) // 2
    for x in range(0, out.shape[2], LANES):
        start, offsets = locate(grid.columns, left + x)
        for c in range(channels):
            at = (row, c, start - region.left - anchor)
            total = centre = pick(planes, at, offsets, anchor, spread)
            for k in range(count):
                if k != anchor:
                    difference = pick(planes, at, offsets, k, spread) - centre
                    total += look_up(grid.column_weights, (k, left + x)) * difference
            store(out, (ring, c, x), total)


@inline
def _down(recent: np.ndarray, grid: Taps, y: int, first: int, count: int, c: int, x: int) -> Vec:
    anchor, wrap = (count - 1) // 2, len(recent) - 1
    total = centre = load(recent, ((first + anchor) & wrap, c, x))
    for k in range(count):
        if k != anchor:
            difference = load(recent, ((first + k) & wrap, c, x)) - centre
            total += look_up_one(grid.row_weights, (y, k)) * difference
    return total


@inline
def _resample(region: Region, grid: Taps, count: int, spread: int, channels: int, sink: Sink) -> None:
    width = sink.rows.shape[2]
    ring = 2
    while ring < count:
        ring *= 2
    recent = scratch(ring, channels, width)
    anchor, done = (count - 1) // 2, region.top
    for y in range(sink.top, sink.bottom):
        first = grid.rows[y] - anchor
        for source in range(max(done, first), first + count):
            _along(region, source, grid, sink.left, count, spread, channels, recent)
        done = first + count
        for x in range(0, width, LANES):
            a = _down(recent, grid, y, first, count, 0, x)
            b = _down(recent, grid, y, first, count, 1, x) if channels > 1 else a
            c = _down(recent, grid, y, first, count, 2, x) if channels > 2 else a
            d = _down(recent, grid, y, first, count, 3, x) if channels > 3 else a
            put(sink, y, x, (a, b, c, d))


@jit
def resample(region: Region, grid: Taps, spread: int, sink: Sink) -> None:
    """Fill `sink` with the resampled region. `spread` is what `grid.spread` gives."""
    count, channels = len(grid.column_weights), sink.rows.shape[1]
    # The usual cases are spelled out, so that the compiler unrolls them.
    if spread == SNUG and count == 4 and is_rgb8(sink):
        _resample(region, grid, 4, SNUG, 3, sink)
    elif spread == SNUG and count == 4:
        _resample(region, grid, 4, SNUG, channels, sink)
    elif spread == SNUG and count == 6:
        _resample(region, grid, 6, SNUG, channels, sink)
    elif spread == NEAR and count == 6:
        _resample(region, grid, 6, NEAR, channels, sink)
    elif spread == WIDE and count == 6:
        _resample(region, grid, 6, WIDE, channels, sink)
    else:
        _resample(region, grid, count, spread, channels, sink)
