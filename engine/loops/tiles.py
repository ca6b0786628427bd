"""Values that are given per tile and vary smoothly between tile centres."""

import numpy as np

from engine.bands import LANES, Band, Field, Sink
from engine.loops.access import load, pick, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.pixels import flush, slot
from engine.loops.simd import splat


@jit
def spread(field: Field, y: int, out: np.ndarray) -> None:
    """Fill `out[0]` with the field's values along row `y`."""
    values = field.values
    line = np.empty(values.shape[2], np.float32)
    above, down = field.rows[y], field.row_fractions[y]
    for k in range(values.shape[1]):
        for x in range(len(line)):
            line[x] = values[above, k, x] + down * (values[above + 1, k, x] - values[above, k, x])
        for x in range(0, out.shape[2], LANES):
            start, offsets = field.columns.starts[x // LANES], load(field.columns.offsets, (x,))
            left, right = pick(line, (start,), offsets), pick(line, (start + 1,), offsets)
            store(out, (0, k, x), left + load(field.column_fractions, (x,)) * (right - left))


@jit
def blend(first: np.ndarray, second: np.ndarray, share: Field, sink: Sink) -> None:
    """Mix two results for the sink's rows; `share` is the second one's."""
    out = sink.rows
    shares = scratch(1, 1, out.shape[2])
    for y in range(sink.top, sink.bottom):
        spread(share, y, shares)
        row = slot(sink, y)
        for c in range(out.shape[1]):
            for x in range(0, out.shape[2], LANES):
                a, b = load(first, (y - sink.top, c, x)), load(second, (y - sink.top, c, x))
                store(out, (row, c, x), a + load(shares, (0, 0, x)) * (b - a))
        flush(sink, y)


@inline
def sum_tiles(per_column: np.ndarray, tile: int, width: int, out: np.ndarray) -> None:
    """Add up `per_column[0, k]` over each tile's columns, into `out[tile, k]`."""
    for index in range(len(out)):
        for k in range(out.shape[1]):
            total = 0.0
            for x in range(index * tile, min(index * tile + tile, width)):
                total += per_column[0, k, x]
            out[index, k] = total


@jit
def structure_tensors(guide: Band, top: int, bottom: int, tile: int, width: int, out: np.ndarray) -> None:
    """Sum gx gx, gy gy and gx gy over each tile of the rows `top` to `bottom`, into `out[row, column]`."""
    luma = guide.planes
    sums = scratch(1, 3, -(-width // LANES) * LANES)
    for index in range(len(out)):
        for x in range(0, width, LANES):
            xx = yy = xy = splat(0.0)
            at = x - guide.left
            for y in range(
                top + index * tile - guide.top, min(top + index * tile + tile, bottom) - guide.top
            ):
                across = load(luma, (y, 0, at + 1)) - load(luma, (y, 0, at - 1))
                down = load(luma, (y + 1, 0, at)) - load(luma, (y - 1, 0, at))
                xx, yy, xy = xx + across * across, yy + down * down, xy + across * down
            store(sums, (0, 0, x), xx)
            store(sums, (0, 1, x), yy)
            store(sums, (0, 2, x), xy)
        sum_tiles(sums, tile, width, out[index])
