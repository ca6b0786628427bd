"""Separating colour from alpha for a network, and premultiplying them again afterwards.

A network is not linear, so premultiplied colour and alpha would not stay in proportion through it. It is
given straight (unpremultiplied) colour instead, extended outwards under the transparent pixels.
"""

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.simd import Vec, at_most, where
from engine.loops.writing import flush, slot
from engine.regions import LANES, Region, Sink

REACH = 9
"""How many pixels colour is extended by, which is more than can show after two doublings."""

_WEIGHTS = (0.6 * 0.25 ** np.abs(np.arange(-REACH, REACH + 1))).astype(np.float32)
"""The weights for extending colour. They fall so fast that the nearest colour wins."""


@inline
def _around(row: np.ndarray, c: int, x: int) -> Vec:
    total = _WEIGHTS[0] * load(row, (c, x))
    for k in range(1, len(_WEIGHTS)):
        total += _WEIGHTS[k] * load(row, (c, x + k))
    return total


@jit
def straight_colour(region: Region) -> Region:
    """The straight colour of a premultiplied region.

    The result is smaller by `REACH` rows above and below, and by two vectors of columns, of which `REACH` are
    on the left.
    """
    height, channels, width = region.planes.shape
    colour = scratch(height - 2 * REACH, channels - 1, width - 2 * LANES)
    down = scratch(1, channels, width)[0]
    for y in range(len(colour)):
        for c in range(channels):
            for x in range(0, width, LANES):
                total = _WEIGHTS[0] * load(region.planes, (y, c, x))
                for k in range(1, len(_WEIGHTS)):
                    total += _WEIGHTS[k] * load(region.planes, (y + k, c, x))
                store(down, (c, x), total)
        for x in range(0, colour.shape[2], LANES):
            alpha = load(region.planes, (y + REACH, channels - 1, x + REACH))
            nearby = _around(down, channels - 1, x)
            # A pixel far more transparent than its neighbours counts for little, as its colour is unreliable.
            confidence = at_most(4.0 * alpha / nearby, 1.0)
            for c in range(channels - 1):
                straight = where(alpha > 0.0, load(region.planes, (y + REACH, c, x + REACH)) / alpha, 0.0)
                mixed = straight + (1.0 - confidence) * (_around(down, c, x) / nearby - straight)
                store(colour, (y, c, x), where(nearby > 0.0, mixed, 0.0))
    return Region(colour, region.top + REACH, region.left + REACH)


@jit
def premultiply(colour: np.ndarray, alpha: np.ndarray, sink: Sink) -> None:
    """Fill a sink with colour times alpha, from planes that start where the sink does."""
    last = colour.shape[1]
    for y in range(sink.top, sink.bottom):
        row = slot(sink, y)
        for x in range(0, sink.right - sink.left, LANES):
            opacity = load(alpha, (y - sink.top, 0, x))
            for c in range(last):
                store(sink.rows, (row, c, x), load(colour, (y - sink.top, c, x)) * opacity)
            store(sink.rows, (row, last, x), opacity)
        flush(sink, y)
