"""The non-separable parametric cubics of Shi and Reichenbach (2006), eq. (8), in Hermite form.

Their kernel is a smooth bicubic spline that is 1 at the origin and 0 at every other knot. So the result is
the bicubic Hermite surface through the samples, and the five parameters only say how its slopes are taken
from each sample's eight neighbours. That costs less than 16 weights an output pixel, serves any factor, and
stays smooth when the parameters change from one sample to the next.
"""

import numpy as np

from engine.bands import LANES, NEAR, SNUG, Band, Field, Sink, Taps
from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.picking import locate, pick
from engine.loops.pixels import put
from engine.loops.simd import Vec, splat
from engine.loops.tiles import between, stretch


@inline
def _slopes(band: Band, y: int, first: int, gains: np.ndarray, down: float, out: np.ndarray) -> None:
    """The surface's x, y and xy derivatives at each sample of row `y`, from column `first` on."""
    planes, row = band.planes, y - band.top
    for x in range(0, out.shape[2], LANES):
        at = first + x - band.left
        x_gain, y_gain = between(gains, 0, x, down), between(gains, 1, x, down)
        x_corner, y_corner, twist = between(gains, 2, x, down), between(gains, 3, x, down), between(gains, 4, x, down)
        for c in range(planes.shape[1]):
            upper_left, upper_right = load(planes, (row - 1, c, at - 1)), load(planes, (row - 1, c, at + 1))
            lower_left, lower_right = load(planes, (row + 1, c, at - 1)), load(planes, (row + 1, c, at + 1))
            falling, rising = upper_left - lower_right, lower_left - upper_right
            across = load(planes, (row, c, at - 1)) - load(planes, (row, c, at + 1))
            along = load(planes, (row - 1, c, at)) - load(planes, (row + 1, c, at))
            store(out, (c, 0, x), x_gain * across + x_corner * (falling + rising))
            store(out, (c, 1, x), y_gain * along + y_corner * (falling - rising))
            store(out, (c, 2, x), twist * ((upper_left - upper_right) - (lower_left - lower_right)))


@inline
def _along(band: Band, y: int, first: int, slopes: np.ndarray, grid: Taps, left: int, spread: int, out: np.ndarray) -> None:
    """The surface and its y derivative on row `y`, at each output column."""
    planes, weights = band.planes, grid.column_weights
    for x in range(0, out.shape[2], LANES):
        start, offsets = locate(grid.columns, left + x)
        rise, near, far = load(weights, (0, left + x)), load(weights, (1, left + x)), load(weights, (2, left + x))
        for c in range(planes.shape[1]):
            sample = (y - band.top, c, start - band.left)
            x_slope, y_slope, twist = (c, 0, start - first), (c, 1, start - first), (c, 2, start - first)
            value, slope = pick(planes, sample, offsets, 0, spread), pick(slopes, y_slope, offsets, 0, spread)
            value += rise * (pick(planes, sample, offsets, 1, spread) - value)
            slope += rise * (pick(slopes, y_slope, offsets, 1, spread) - slope)
            value = value + near * pick(slopes, x_slope, offsets, 0, spread) + far * pick(slopes, x_slope, offsets, 1, spread)
            slope = slope + near * pick(slopes, twist, offsets, 0, spread) + far * pick(slopes, twist, offsets, 1, spread)
            store(out, (y & 1, 2 * c, x), value)
            store(out, (y & 1, 2 * c + 1, x), slope)


@inline
def _down(lines: np.ndarray, above: int, weights: tuple[Vec, Vec, Vec], c: int, x: int) -> Vec:
    rise, near, far = weights
    value = load(lines, (above, 2 * c, x))
    value += rise * (load(lines, (1 - above, 2 * c, x)) - value)
    return value + near * load(lines, (above, 2 * c + 1, x)) + far * load(lines, (1 - above, 2 * c + 1, x))


@jit
def interpolate(band: Band, field: Field, grid: Taps, spread: int, sink: Sink) -> None:
    """Fill `sink`. `grid` has the sample before each output pixel, and the Hermite weights there.

    `field` holds the kernel's slopes (see `methods/cubic_kernel.py`) from input row and column -1 on.
    """
    out, tile_rows = sink.rows, field.grid.rows
    channels, first = out.shape[1], grid.columns[sink.left]
    knots = (grid.columns[sink.left + out.shape[2] - LANES] - first + 2 * LANES) // LANES * LANES
    gains, slopes, lines = scratch(2, 5, knots), scratch(channels, 3, knots), scratch(2, 2 * channels, out.shape[2])
    done, tile_row = band.top, -1
    for y in range(sink.top, sink.bottom):
        for source in range(max(done, grid.rows[y]), grid.rows[y] + 2):
            if tile_row != tile_rows[source + 1]:
                tile_row = tile_rows[source + 1]
                stretch(field, source + 1, first + 1, gains)
            _slopes(band, source, first, gains, field.grid.row_weights[source + 1, 0], slopes)
            if spread == SNUG:
                _along(band, source, first, slopes, grid, sink.left, SNUG, lines)
            else:
                _along(band, source, first, slopes, grid, sink.left, NEAR, lines)
        done = grid.rows[y] + 2
        above = grid.rows[y] & 1
        weights = splat(grid.row_weights[y, 0]), splat(grid.row_weights[y, 1]), splat(grid.row_weights[y, 2])
        for x in range(0, out.shape[2], LANES):
            a = _down(lines, above, weights, 0, x)
            b = _down(lines, above, weights, 1, x) if channels > 1 else a
            c = _down(lines, above, weights, 2, x) if channels > 2 else a
            d = _down(lines, above, weights, 3, x) if channels > 3 else a
            put(sink, y, x, (a, b, c, d))
