"""The non-separable parametric cubics of Shi and Reichenbach (2006), eq. (8), in Hermite form.

Their kernel is a smooth bicubic spline that is 1 at the origin and 0 at every other knot. So the result is
the bicubic Hermite surface through the samples, and the five parameters only say how its slopes are taken
from each sample's eight neighbours. That costs less than 16 weights an output pixel, serves any factor, and
stays smooth when the parameters change from one sample to the next.
"""

import numpy as np

from engine.loops.access import load, look_up_one, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.gather import locate, pick
from engine.loops.simd import Vec
from engine.loops.tiles import between, interpolate_rows
from engine.loops.writing import is_rgb8, put
from engine.regions import LANES, NEAR, SNUG, Field, Region, Sink, Taps

Curve = tuple[Vec, Vec, Vec, Vec]
"""A cubic between two knots: its value at the first, its rise to the second, and its slope at each."""
Row = tuple[Region, int, int, np.ndarray]
"""An input row: its region, its number, the first column that has slopes, and those slopes."""
Column = tuple[int, int, Vec, tuple[Vec, Vec, Vec]]
"""A vector of output columns: its x in the sink, its input columns from `locate`, and its weights."""


@inline
def _slopes(
    region: Region, y: int, first: int, gains: np.ndarray, down: float, channels: int, out: np.ndarray
) -> None:
    """The surface's x, y and xy derivatives at each sample of row `y`, from column `first` on."""
    planes, row = region.planes, y - region.top
    for x in range(0, out.shape[2], LANES):
        at = first + x - region.left
        x_gain, y_gain = between(gains, 0, x, down), between(gains, 1, x, down)
        x_corner, y_corner = between(gains, 2, x, down), between(gains, 3, x, down)
        twist = between(gains, 4, x, down)
        for c in range(channels):
            upper_left, upper_right = load(planes, (row - 1, c, at - 1)), load(planes, (row - 1, c, at + 1))
            lower_left, lower_right = load(planes, (row + 1, c, at - 1)), load(planes, (row + 1, c, at + 1))
            falling, rising = upper_left - lower_right, lower_left - upper_right
            across = load(planes, (row, c, at - 1)) - load(planes, (row, c, at + 1))
            along = load(planes, (row - 1, c, at)) - load(planes, (row + 1, c, at))
            store(out, (c, 0, x), x_gain * across + x_corner * (falling + rising))
            store(out, (c, 1, x), y_gain * along + y_corner * (falling - rising))
            store(out, (c, 2, x), twist * ((upper_left - upper_right) - (lower_left - lower_right)))


@inline
def _cubic(curve: Curve, weights: tuple[Vec, Vec, Vec]) -> Vec:
    start, rise, first_slope, second_slope = curve
    return start + weights[0] * rise + weights[1] * first_slope + weights[2] * second_slope


@inline
def _advance(row: Row, column: Column, spread: int, c: int, above: np.ndarray) -> Curve:
    """The vertical curves from the row in `above` to this one, which then replaces it in `above`."""
    (region, y, first, slopes), (x, start, offsets, weights) = row, column
    planes = region.planes
    sample, knot = (y - region.top, c, start - region.left), start - first
    value, slope = pick(planes, sample, offsets, 0, spread), pick(slopes, (c, 1, knot), offsets, 0, spread)
    rise = pick(planes, sample, offsets, 1, spread) - value
    ends = pick(slopes, (c, 0, knot), offsets, 0, spread), pick(slopes, (c, 0, knot), offsets, 1, spread)
    value = _cubic((value, rise, ends[0], ends[1]), weights)
    rise = pick(slopes, (c, 1, knot), offsets, 1, spread) - slope
    ends = pick(slopes, (c, 2, knot), offsets, 0, spread), pick(slopes, (c, 2, knot), offsets, 1, spread)
    slope = _cubic((slope, rise, ends[0], ends[1]), weights)
    last_value, last_slope = load(above, (c, 0, x)), load(above, (c, 1, x))
    store(above, (c, 0, x), value)
    store(above, (c, 1, x), slope)
    return last_value, value - last_value, last_slope, slope


@inline
def _interpolate(region: Region, field: Field, grid: Taps, spread: int, channels: int, sink: Sink) -> None:
    width, first, tiles = sink.rows.shape[2], grid.columns[sink.left], field.grid
    knots = (grid.columns[sink.left + width - LANES] - first + 2 * LANES) // LANES * LANES
    gains, slopes, above = scratch(2, 5, knots), scratch(channels, 3, knots), scratch(channels, 2, width)
    above[:] = 0
    top = bottom = sink.top
    for source in range(grid.rows[sink.top], grid.rows[sink.bottom - 1] + 2):
        if source == grid.rows[sink.top] or tiles.rows[source + 1] != tiles.rows[source]:
            interpolate_rows(field, source + 1, first + 1, gains)
        _slopes(region, source, first, gains, tiles.row_weights[source + 1, 0], channels, slopes)
        top = bottom
        while bottom < sink.bottom and grid.rows[bottom] < source:
            bottom += 1
        for x in range(0, width, LANES):
            table, at = grid.column_weights, sink.left + x
            start, offsets = locate(grid.columns, at)
            column = x, start, offsets, (load(table, (0, at)), load(table, (1, at)), load(table, (2, at)))
            row = region, source, first, slopes
            a = _advance(row, column, spread, 0, above)
            b = _advance(row, column, spread, 1, above) if channels > 1 else a
            c = _advance(row, column, spread, 2, above) if channels > 2 else a
            d = _advance(row, column, spread, 3, above) if channels > 3 else a
            for y in range(top, bottom):
                table = grid.row_weights
                down = look_up_one(table, (y, 0)), look_up_one(table, (y, 1)), look_up_one(table, (y, 2))
                put(sink, y, x, (_cubic(a, down), _cubic(b, down), _cubic(c, down), _cubic(d, down)))


@jit
def interpolate(region: Region, field: Field, grid: Taps, spread: int, sink: Sink) -> None:
    """Fill `sink`. `grid` has the sample before each output pixel, and the Hermite weights there.

    `field` holds the kernel's slopes (see `methods/cubic_kernel.py`) from input row and column -1 on.
    """
    if spread == SNUG and is_rgb8(sink):
        _interpolate(region, field, grid, SNUG, 3, sink)
    else:
        _interpolate(region, field, grid, NEAR, sink.rows.shape[1], sink)
