"""Two steps of back-projection: subtracting the reduced result from the input, and adding the correction."""

import numpy as np

from engine.loops.access import load, look_up, look_up_one, scratch, store
from engine.loops.compiler import jit
from engine.loops.gather import locate, pick
from engine.loops.writing import flush, slot
from engine.regions import LANES, Region, Sink, Taps


@jit
def subtract_reduced(small: Region, large: Region, grid: Taps, spread: int, part: tuple[int, ...]) -> None:
    """Reduce `large`, and subtract it from the (top, bottom, left, right) `part` of `small`.

    `grid` has the first tap of each pixel. Unlike `separable.resample`, this filters down the columns first,
    which leaves few rows to gather from. The weights multiply differences, so a flat area stays exactly flat.
    """
    top, bottom, left, right = part
    planes, down, across = large.planes, grid.row_weights.shape[1], len(grid.column_weights)
    # The padding columns of the last vector reach past `large`.
    line = scratch(1, 1, planes.shape[2] + (across + 2) * LANES)
    line[:] = 0
    for y, c in np.ndindex(bottom - top, planes.shape[1]):
        first = grid.rows[top + y] - large.top
        for x in range(0, planes.shape[2], LANES):
            total = centre = load(planes, (first + down // 2, c, x))
            for k in range(down):
                total += look_up_one(grid.row_weights, (top + y, k)) * (
                    load(planes, (first + k, c, x)) - centre
                )
            store(line, (0, 0, x), total)
        for x in range(left, right, LANES):
            start, offsets = locate(grid.columns, x)
            at, place = (0, 0, start - large.left), (top + y - small.top, c, x - small.left)
            total = centre = pick(line, at, offsets, across // 2, spread)
            for k in range(across):
                total += look_up(grid.column_weights, (k, x)) * (pick(line, at, offsets, k, spread) - centre)
            store(small.planes, place, load(small.planes, place) - total)


@jit
def add(large: Region, correction: Region, sink: Sink) -> None:
    """Fill `sink` with the sum of `large` and `correction`, which covers the sink exactly."""
    out, row, column = sink.rows, correction.top - large.top, correction.left - large.left
    for y in range(sink.bottom - sink.top):
        for c in range(out.shape[1]):
            for x in range(0, out.shape[2], LANES):
                total = load(large.planes, (row + y, c, column + x)) + load(correction.planes, (y, c, x))
                store(out, (slot(sink, sink.top + y), c, x), total)
        flush(sink, sink.top + y)
