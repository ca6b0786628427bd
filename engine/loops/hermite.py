"""The non-separable parametric cubics of Shi and Reichenbach (2006), eq. (8), in Hermite form.

Their kernel is a smooth bicubic spline that is 1 at the origin and 0 at every other knot. So the result is
the bicubic Hermite surface through the samples, and the five parameters only say how its slopes are taken
from each sample's eight neighbours. That costs less than 16 weights an output pixel, serves any factor, and
stays smooth when the parameters change from one sample to the next.
"""

import numpy as np

from engine.bands import LANES, Band, Columns, Field, Sink
from engine.loops.access import load, pick, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.pixels import flush, slot
from engine.loops.tiles import spread


@inline
def _slopes(band: Band, y: int, c: int, gains: np.ndarray, out: np.ndarray) -> None:
    """The surface's x, y and xy derivatives at each sample of row `y`, from column -1 on."""
    planes, row = band.planes, y - band.top
    for x in range(0, out.shape[2], LANES):
        at = x - 1 - band.left
        across = load(planes, (row, c, at - 1)) - load(planes, (row, c, at + 1))
        down = load(planes, (row - 1, c, at)) - load(planes, (row + 1, c, at))
        falling = load(planes, (row - 1, c, at - 1)) - load(planes, (row + 1, c, at + 1))
        rising = load(planes, (row + 1, c, at - 1)) - load(planes, (row - 1, c, at + 1))
        above = load(planes, (row - 1, c, at - 1)) - load(planes, (row - 1, c, at + 1))
        below = load(planes, (row + 1, c, at - 1)) - load(planes, (row + 1, c, at + 1))
        store(out, (0, 0, x), load(gains, (0, 0, x)) * across + load(gains, (0, 2, x)) * (falling + rising))
        store(out, (0, 1, x), load(gains, (0, 1, x)) * down + load(gains, (0, 3, x)) * (falling - rising))
        store(out, (0, 2, x), load(gains, (0, 4, x)) * (above - below))


@inline
def _along(
    band: Band, y: int, c: int, slopes: np.ndarray, columns: Columns, weights: np.ndarray, out: np.ndarray
) -> None:
    """The surface and its y derivative on row `y`, at each output column."""
    planes, row = band.planes, y - band.top
    for x in range(0, out.shape[2], LANES):
        start, offsets = columns.starts[x // LANES], load(columns.offsets, (x,))
        rise, near, far = load(weights, (0, x)), load(weights, (1, x)), load(weights, (2, x))
        value = pick(planes, (row, c, start - band.left), offsets)
        value += rise * (pick(planes, (row, c, start + 1 - band.left), offsets) - value)
        value += near * pick(slopes, (0, 0, start + 1), offsets)
        value += far * pick(slopes, (0, 0, start + 2), offsets)
        store(out, (y & 1, 2 * c, x), value)
        slope = pick(slopes, (0, 1, start + 1), offsets)
        slope += rise * (pick(slopes, (0, 1, start + 2), offsets) - slope)
        slope += near * pick(slopes, (0, 2, start + 1), offsets)
        slope += far * pick(slopes, (0, 2, start + 2), offsets)
        store(out, (y & 1, 2 * c + 1, x), slope)


@jit
def interpolate(
    band: Band,
    field: Field,
    rows: np.ndarray,
    row_weights: np.ndarray,
    columns: Columns,
    column_weights: np.ndarray,
    sink: Sink,
) -> None:
    """Fill `sink`, given the input row and column before each output pixel and the Hermite weights there.

    `field` holds the kernel's slopes (see `methods/cubic_kernel.py`) from input row and column -1 on.
    """
    out = sink.rows
    channels, knots = out.shape[1], len(field.column_fractions)
    gains, slopes = scratch(1, 5, knots), scratch(1, 3, knots)
    lines = scratch(2, 2 * channels, out.shape[2])
    done = band.top
    for y in range(sink.top, sink.bottom):
        for source in range(max(done, rows[y]), rows[y] + 2):
            spread(field, source + 1, gains)
            for c in range(channels):
                _slopes(band, source, c, gains, slopes)
                _along(band, source, c, slopes, columns, column_weights, lines)
        done = rows[y] + 2
        row, above, below = slot(sink, y), rows[y] & 1, ~rows[y] & 1
        rise, near, far = row_weights[y, 0], row_weights[y, 1], row_weights[y, 2]
        for c in range(channels):
            for x in range(0, out.shape[2], LANES):
                value = load(lines, (above, 2 * c, x))
                value += rise * (load(lines, (below, 2 * c, x)) - value)
                value += near * load(lines, (above, 2 * c + 1, x)) + far * load(lines, (below, 2 * c + 1, x))
                store(out, (row, c, x), value)
        flush(sink, y)
