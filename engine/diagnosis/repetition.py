"""Whether a picture was enlarged before by repeating each pixel, and where its blocks start."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from engine.repetition import MOST_REPEATS, Repetition
from engine.source import Source

_STRIP_BYTES = 1 << 18
"""The number of bytes compared at a time, which bounds the working memory."""
_LEAST_ODDS = 500
"""The least odds against the edges lying on one grid by chance, as the few sides of a plain drawing may."""


def find_repetition(frames: Iterable[Source]) -> Repetition:
    """Find the grid on which every edge of every frame lies.

    A grid is accepted only once all pixels have been read, as undoing the repetition would lose any detail
    off the grid. For most pictures, the first few rows already rule out any grid.
    """
    columns, rows, times = np.zeros(1, bool), np.zeros(1, bool), 0
    for source in frames:
        if len(columns) < source.width or len(rows) < source.height:
            columns, rows = np.zeros(source.width, bool), np.zeros(source.height, bool)
        size = source.bytes.shape[1] // source.width
        for top, bottom in _strips(source):
            part = source.bytes[top:bottom]
            columns[1:] |= (part[:, size:] != part[:, :-size]).any(axis=0).reshape(-1, size).any(axis=1)
            rows[top + 1 : top + len(part)] |= (part[1:] != part[:-1]).any(axis=1)
            times = math.gcd(*(np.gcd.reduce(np.diff(np.flatnonzero(edges))) for edges in (columns, rows)))
            if times == 1:
                return Repetition()

    across, down = np.flatnonzero(columns), np.flatnonzero(rows)
    if not 1 < times <= MOST_REPEATS or min(len(across), len(down)) < 3:
        return Repetition()
    # A real picture has details one pixel wide; a layout on round numbers need not.
    fine = all((np.diff(edges) == times).any() for edges in (across, down))
    if not fine or (len(across) + len(down) - 2) * math.log(times) < math.log(_LEAST_ODDS):
        return Repetition()
    return Repetition(times, (int(across[0]) % times, int(down[0]) % times))


def _strips(source: Source) -> Iterator[tuple[int, int]]:
    """The top and bottom of a few rows in the middle, and then of all strips, which overlap by a row."""
    yield source.height // 2, source.height // 2 + 3
    step = max(_STRIP_BYTES // source.bytes.shape[1], 8)
    for top in range(0, source.height, step):
        yield top, top + step + 1
