"""No-data in floats: holes of NaN or infinity are filled before a method runs, and cut out again after."""

import itertools

import numpy as np

from engine.sizing import Layout
from engine.source import Source

_REACH = 48
"""No method spreads a value further than this many pixels, so deeper in a hole any finite value will do."""
_REDUCING_REACH = 4
"""A reduction spreads a value further, by this many pixels of the result."""
_AT_ONCE = 1 << 20
"""The number of samples handled at a time, which bounds the working memory."""
_AROUND = [step for step in itertools.product((-1, 0, 1), repeat=2) if any(step)]


def fill_holes(source: Source, layout: Layout) -> Source:
    """A copy of the source with its data extended into its holes, or the source itself if it has none."""
    if source.dtype != np.float32 or np.isfinite(source.pixels).all():
        return source
    pixels, depth = source.pixels.copy(), _REACH + int(_REDUCING_REACH / min(layout.factors))
    for plane in np.atleast_3d(pixels).transpose(2, 0, 1):
        _fill(plane, source, depth)
    return source.like(pixels)


def _fill(plane: np.ndarray, source: Source, depth: int) -> None:
    """Fill holes ring by ring from their rims.

    Each sample becomes the mean of its neighbours that have a value.
    """
    waiting = ~np.isfinite(plane)
    if waiting.all():
        plane[:] = 0
        return
    rim = np.zeros_like(waiting)
    for down, across in _AROUND:
        rows, columns = source.inside(np.arange(source.height) + down, np.arange(source.width) + across)
        rim |= ~waiting.take(rows, axis=0).take(columns, axis=1)
    ring = np.flatnonzero(rim & waiting)
    waiting &= ~rim
    for _ in range(depth):
        if not len(ring):
            break
        steps = [
            _advance(ring[k : k + _AT_ONCE], plane, waiting, source) for k in range(0, len(ring), _AT_ONCE)
        ]
        plane.flat[ring] = np.concatenate([means for means, _ in steps])
        ring = np.concatenate([reached for _, reached in steps])
    # Any value of the data will do, as long as it leaves the data's range as it is.
    known = np.isfinite(plane)
    plane[~known] = plane.min(where=known, initial=np.inf)


def _advance(
    ring: np.ndarray, plane: np.ndarray, waiting: np.ndarray, source: Source
) -> tuple[np.ndarray, np.ndarray]:
    """The values for a ring's samples, and the next ring, whose samples are taken out of `waiting`."""
    y, x = np.divmod(ring, source.width)
    total, count, reached = np.zeros(len(ring)), np.zeros(len(ring)), []
    for down, across in _AROUND:
        rows, columns = source.inside(y + down, x + across)
        values = plane[rows, columns]
        known = np.isfinite(values)
        total += np.where(known, values, 0)
        count += known
        new = waiting[rows, columns]
        waiting[rows[new], columns[new]] = False
        reached.append(rows[new] * source.width + columns[new])
    return (total / count).astype(np.float32), np.unique(np.concatenate(reached))


def restore_holes(result: np.ndarray, source: Source, rows: np.ndarray, columns: np.ndarray) -> None:
    """Restore no-data wherever a result's nearest input sample, by `rows` and `columns`, is no-data."""
    step = max(_AT_ONCE // max(len(columns), source.width), 1)
    for top in range(0, len(rows), step):
        samples = source.pixels.take(rows[top : top + step], axis=0).take(columns, axis=1)
        np.copyto(result[top : top + step], samples, where=~np.isfinite(samples))
