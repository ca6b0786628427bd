"""Back-projection of the cells that `cubic_int16.double` returns, in 16-bit integers.

In floats, it would take ten times as long as the doubling itself.

A *cell* is the square between four input pixels, and holds four output pixels, which are kept in planes of
their own. So reducing and enlarging are plain filters, with nothing to gather.
"""

import numpy as np

from engine.loops.access import load, store
from engine.loops.compiler import inline, jit
from engine.loops.cubic_int16 import KEPT_LEVEL, SLOPE, between, copy_row, read_row, shorts, store_bytes
from engine.loops.pairs import add_halves as add
from engine.loops.pairs import subtract_halves as subtract
from engine.loops.simd import Vec
from engine.loops.simd_int16 import COUNT, ONE, times
from engine.regions import Sink

REACH = 3
"""The margin of cells that one round uses up on every side."""
MOST_OVERSHOOT = 0.7
"""The limit to pass to `gains_for`. It is lower than for plain doubling, as each round sharpens further."""

Four = tuple[Vec, Vec, Vec, Vec]


@inline
def _along(planes: np.ndarray, y: int, k: int, x: int, step: int) -> Four:
    first, second = load(planes, (y, k, x)), load(planes, (y, k, x + step))
    return first, second, load(planes, (y, k, x + 2 * step)), load(planes, (y, k, x + 3 * step))


@inline
def _down(ring: np.ndarray, last: int, k: int, x: int) -> Four:
    first, second = load(ring, ((last + 1) & 3, k, x)), load(ring, ((last + 2) & 3, k, x))
    return first, second, load(ring, ((last + 3) & 3, k, x)), load(ring, (last & 3, k, x))


@inline
def _halve(early: Four, late: Four) -> Vec:
    """Reduce by 2 with Keys' cubic, at the input pixel in the middle of four cells."""
    inner = add(
        times(add(late[1], early[2]), 111 * ONE // 256), times(add(early[1], late[2]), 29 * ONE // 256)
    )
    outer = add(times(add(late[0], early[3]), 9 * ONE // 256), times(add(early[0], late[3]), 3 * ONE // 256))
    return subtract(inner, outer)


@inline
def _double(knots: Four) -> tuple[Vec, Vec]:
    """Enlarge by 2 with Keys' cubic, in the cell in the middle of four input pixels."""
    a, b, c, d = knots
    gain = int(SLOPE / 2 * ONE)
    return between(b, c, times(subtract(c, a), gain), times(subtract(d, b), gain))


@jit
def correct(
    cells: np.ndarray, image: np.ndarray, rows: np.ndarray, columns: np.ndarray, rounds: int, sink: Sink
) -> None:
    """Back-project `cells`, which reach `rounds` times REACH past `sink`, and fill the sink.

    `image`, `rows` and `columns` are those that `cubic_int16.double` was given.
    """
    step, margin = sink.rows.shape[1], rounds * REACH
    height, width = len(cells), cells.shape[2]
    narrow, errors, line = shorts(4, 2, width), shorts(4, 1, width), shorts(1, 2, width)
    count = (len(columns) - 2 * REACH) * step
    # `narrow` and `errors` hold the last four rows, so a cell is changed only after it has been reduced.
    for done in range(rounds):
        for y in range(done * REACH, height - done * REACH):
            for x in range(0, count, COUNT):
                for k in range(2):
                    early, late = _along(cells, y, 2 * k, x, step), _along(cells, y, 2 * k + 1, x, step)
                    store(narrow, (y & 3, k, x), _halve(early, late))
            if y < (done + 1) * REACH:
                continue
            read_row(image[rows[y]], columns, margin + 2, step, KEPT_LEVEL, line[0, 0])
            for x in range(0, count, COUNT):
                reduced = _halve(_down(narrow, y, 0, x), _down(narrow, y, 1, x))
                store(errors, (y & 3, 0, x), subtract(load(line, (0, 0, x + REACH * step)), reduced))
            if y < (done + 2) * REACH:
                continue
            for x in range(0, count, COUNT):
                upper, lower = _double(_down(errors, y, 0, x))
                store(line, (0, 0, x), upper)
                store(line, (0, 1, x), lower)
            for k in range(2):
                for x in range(0, count - REACH * step, COUNT):
                    for side, change in enumerate(_double(_along(line, 0, k, x, step))):
                        at = (y - REACH, 2 * k + side, x + REACH * step)
                        store(cells, at, add(load(cells, at), change))

    row_bytes = np.empty(2 * (width + COUNT), np.uint8)
    for row in range(sink.top, sink.bottom):
        y, k = (row + 1) // 2 - sink.top // 2 + margin, 2 * ((row + 1) % 2)
        for x in range(0, ((sink.right - sink.left) // 2 + 1) * step, COUNT // step * step):
            at = x + margin * step
            store_bytes(load(cells, (y, k, at)), load(cells, (y, k + 1, at)), KEPT_LEVEL, step, row_bytes, x)
        copy_row(row_bytes, row, sink)
