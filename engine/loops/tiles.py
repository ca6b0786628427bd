"""Values that are given per tile and vary smoothly between tile centres."""

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.gather import locate, pick
from engine.loops.simd import Vec, first_lanes, splat, total
from engine.loops.writing import flush, slot
from engine.regions import LANES, NEAR, Field, Region, Sink


@inline
def interpolate_rows(field: Field, y: int, left: int, out: np.ndarray) -> None:
    """Interpolate the two rows of tiles around row `y` along x, from column `left` on, into `out`."""
    values, grid = field
    for x in range(0, out.shape[2], LANES):
        start, offsets = locate(grid.columns, left + x)
        across = load(grid.column_weights, (0, left + x))
        for side in range(2):
            for k in range(values.shape[1]):
                at = (grid.rows[y] + side, k, start)
                value = pick(values, at, offsets, 0, NEAR)
                store(out, (side, k, x), value + across * (pick(values, at, offsets, 1, NEAR) - value))


@inline
def between(rows: np.ndarray, k: int, x: int, down: float) -> Vec:
    """The field's value `k`, at the fraction `down` between the two rows that `interpolate_rows` gave."""
    upper = load(rows, (0, k, x))
    return upper + down * (load(rows, (1, k, x)) - upper)


@jit
def blend(first: np.ndarray, second: np.ndarray, share: Field, sink: Sink) -> None:
    """Blend two results for the sink's rows. `share` is the weight of the second."""
    out = sink.rows
    shares = scratch(2, 1, out.shape[2])
    for y in range(sink.top, sink.bottom):
        if y == sink.top or share.grid.rows[y] != share.grid.rows[y - 1]:
            interpolate_rows(share, y, sink.left, shares)
        row, down = slot(sink, y), share.grid.row_weights[y, 0]
        for c in range(out.shape[1]):
            for x in range(0, out.shape[2], LANES):
                a, b = load(first, (y - sink.top, c, x)), load(second, (y - sink.top, c, x))
                store(out, (row, c, x), a + between(shares, 0, x, down) * (b - a))
        flush(sink, y)


@jit
def structure_tensors(guide: Region, top: int, bottom: int, tile: int, width: int, out: np.ndarray) -> None:
    """Sum gx gx, gy gy and gx gy over each tile of the rows `top` to `bottom`, into `out[row, column]`."""
    luma = guide.planes
    for row, column in np.ndindex(out.shape[:2]):
        first, right = top + row * tile, min(column * tile + tile, width)
        xx = yy = xy = splat(0.0)
        for x in range(column * tile, right, LANES):
            at = x - guide.left
            for y in range(first - guide.top, min(first + tile, bottom) - guide.top):
                across = first_lanes(load(luma, (y, 0, at + 1)) - load(luma, (y, 0, at - 1)), right - x)
                down = first_lanes(load(luma, (y + 1, 0, at)) - load(luma, (y - 1, 0, at)), right - x)
                xx, yy, xy = xx + across * across, yy + down * down, xy + across * down
        out[row, column, 0], out[row, column, 1], out[row, column, 2] = total(xx), total(yy), total(xy)
