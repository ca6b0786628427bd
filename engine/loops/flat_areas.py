"""Finding the areas of one colour in a region.

A network changes nothing there, so its layers need not run.
"""

import numpy as np

from engine.loops.access import load
from engine.loops.compiler import inline
from engine.loops.convolution import BLOCK, ROWS
from engine.loops.simd import magnitude, splat, total
from engine.regions import LANES


@inline
def _is_flat(planes: np.ndarray, top: int, bottom: int, left: int) -> bool:
    """Whether a cell has one colour. It is one column wider than a vector, so that neighbours overlap."""
    for y in range(top, bottom):
        change = splat(0.0)
        for c in range(planes.shape[1]):
            first = planes[top, c, left]
            change += magnitude(load(planes, (y, c, left)) - first)
            change += magnitude(load(planes, (y, c, left + 1)) - first)
        if total(change) != 0:
            return False
    return True


@inline
def count_busy(planes: np.ndarray, top: int, left: int, height: int, width: int) -> np.ndarray:
    """A summed-area table of the cells, of ROWS by LANES pixels from (top, left) on, that are not flat."""
    down, across = -(-height // ROWS), -(-width // LANES)
    counts = np.zeros((down + 1, across + 1), np.int32)
    for i in range(down):
        in_row = 0
        for j in range(across):
            bottom = top + min(ROWS * (i + 1) + 1, height)
            in_row += not _is_flat(planes, top + ROWS * i, bottom, left + LANES * j)
            counts[i + 1, j + 1] = counts[i, j + 1] + in_row
    return counts


@inline
def is_busy(counts: np.ndarray, top: int, block: int, before: int, after: int) -> bool:
    """Whether a block of ROWS by BLOCK pixels, with those margins on both axes, may hold two colours."""
    down, across, left = counts.shape[0] - 1, counts.shape[1] - 1, block * BLOCK
    first, last = max(top - before, 0) // ROWS, min((top + ROWS - 1 + after) // ROWS + 1, down)
    start, stop = max(left - before, 0) // LANES, min((left + BLOCK - 1 + after) // LANES + 1, across)
    return bool(counts[last, stop] + counts[first, start] > counts[first, stop] + counts[last, start])
