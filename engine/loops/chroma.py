"""Removing the broad blotches of colour that a denoising network leaves, as it sees only a few pixels.

The chroma is smoothed at half the result's size by an edge-avoiding à trous filter (Dammertz et al., 2010):
four passes of a 3x3 average, each with its taps twice as far apart. A tap counts for less the more its
brightness or its colour differs, so colour does not cross an edge. Brightness is not changed.
"""

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.simd import at_least, at_most, magnitude, splat
from engine.loops.writing import flush, slot
from engine.regions import LANES, Region, Sink

PASSES = 4
REACH = 2**PASSES
"""How far the filter looks, in half-size pixels: 15 for its passes, and one to enlarge their correction."""
NARROWING = 0.68
"""The limit on a difference of colour shrinks by this in each pass, as less noise is left."""


@inline
def _halve(planes: np.ndarray, out: np.ndarray, width: int) -> None:
    """Fill `out` with the Y, Cb and Cr of each 2x2 pixels. Grey has a chroma of exactly 0."""
    for y in range(len(out)):
        upper, lower = planes[2 * y], planes[2 * y + 1]
        for c in range(3):
            above, below, line = upper[c], lower[c], out[y, c]
            for x in range(width):
                left, right = np.uint64(2 * x), np.uint64(2 * x + 1)
                line[np.uint64(x)] = (above[left] + above[right]) + (below[left] + below[right])
        for x in range(0, width, LANES):
            green = 0.25 * load(out, (y, 1, x))
            red, blue = 0.25 * load(out, (y, 0, x)) - green, 0.25 * load(out, (y, 2, x)) - green
            store(out, (y, 0, x), green + 0.299 * red + 0.114 * blue)
            store(out, (y, 1, x), 0.5 * blue - 0.168736 * red)
            store(out, (y, 2, x), 0.5 * red - 0.081312 * blue)


@inline
def _average(
    before: np.ndarray, after: np.ndarray, width: int, step: int, luma_limit: float, chroma_limit: float
) -> None:
    """One pass, with taps `step` apart. A tap that differs by either limit has no weight."""
    margin, per_luma, per_chroma = 2 * step - 1, splat(luma_limit**-2), splat(chroma_limit**-2)
    for y in range(margin, len(before) - margin):
        for x in range(margin, width - margin, LANES):
            luma, cb, cr = load(before, (y, 0, x)), load(before, (y, 1, x)), load(before, (y, 2, x))
            cb_sum, cr_sum, weights = splat(0.0), splat(0.0), splat(1.0)
            for down in range(-1, 2):
                for across in range(-1, 2):
                    if down or across:
                        row, column = y + down * step, x + across * step
                        dy = load(before, (row, 0, column)) - luma
                        db, dr = load(before, (row, 1, column)) - cb, load(before, (row, 2, column)) - cr
                        near = at_least(1.0 - dy * dy * per_luma - (db * db + dr * dr) * per_chroma, 0.0)
                        weight = near * near * (0.5 if down and across else 0.7)
                        cb_sum, cr_sum, weights = cb_sum + weight * db, cr_sum + weight * dr, weights + weight
            store(after, (y, 0, x), luma)
            store(after, (y, 1, x), cb + cb_sum / weights)
            store(after, (y, 2, x), cr + cr_sum / weights)


@inline
def _subtract(smoothed: np.ndarray, first: np.ndarray, width: int, per_level: float) -> None:
    """Turn the smoothed chroma into a correction. It fades out where the colour was even, as in grey."""
    for y in range(REACH - 1, len(first) - REACH + 1):
        for x in range(REACH - 1, width - REACH + 1, LANES):
            roughness = splat(0.0)
            for c in range(1, 3):
                twice = 2.0 * load(first, (y, c, x))
                roughness += magnitude(load(first, (y, c, x - 1)) + load(first, (y, c, x + 1)) - twice)
                roughness += magnitude(load(first, (y - 1, c, x)) + load(first, (y + 1, c, x)) - twice)
            fade = at_most(roughness * (4 * per_level), 1.0)
            for c in range(1, 3):
                store(smoothed, (y, c, x), fade * fade * (load(smoothed, (y, c, x)) - load(first, (y, c, x))))


@jit
def smooth(large: Region, limits: tuple[float, float], ends: tuple[float, float], sink: Sink) -> None:
    """Fill `sink` from an RGB region that starts on even pixels and reaches `2 * REACH` past the sink.

    `limits` are those of the first pass, for luma and chroma. No value is pushed past black or white, `ends`.
    """
    planes, column = large.planes, sink.left - large.left
    height, width = len(planes) // 2, (sink.right + 1) // 2 + REACH - large.left // 2
    capacity = (width // LANES + 3) * LANES
    first, one, other = (
        scratch(height, 3, capacity),
        scratch(height, 3, capacity),
        scratch(height, 3, capacity),
    )
    first[:], one[:], other[:] = 0, 0, 0
    _halve(planes, first, width)
    before = first
    for k in range(PASSES):
        _average(before, one, width, 1 << k, limits[0], limits[1] * NARROWING**k)
        before, one, other = one, other, one
    _subtract(before, first, width, 255 / (ends[1] - ends[0]))

    narrow, wide = scratch(1, 2, capacity)[0], scratch(1, 2, 2 * capacity)[0]
    wide[:] = 0
    for y in range(sink.top, sink.bottom):
        # The correction is enlarged by bilinear interpolation.
        row = y - large.top
        near, far = row // 2, row // 2 + 2 * (row % 2) - 1
        for c in range(2):
            for x in range(0, capacity, LANES):
                nearer, further = load(before, (near, c + 1, x)), load(before, (far, c + 1, x))
                store(narrow, (c, x), 0.75 * nearer + 0.25 * further)
            line, doubled, quarter = narrow[c], wide[c], np.float32(0.25)
            for x in range(REACH, width - REACH):
                middle = np.float32(0.75) * line[np.uint64(x)]
                doubled[np.uint64(2 * x)] = middle + quarter * line[np.uint64(x - 1)]
                doubled[np.uint64(2 * x + 1)] = middle + quarter * line[np.uint64(x + 1)]
        for x in range(0, sink.right - sink.left, LANES):
            cb, cr = load(wide, (0, column + x)), load(wide, (1, column + x))
            changes = 1.402 * cr, -0.344136 * cb - 0.714136 * cr, 1.772 * cb
            for c in range(3):
                value = load(planes, (row, c, column + x))
                least, most = at_most(value, ends[0]), at_least(value, ends[1])
                store(sink.rows, (slot(sink, y), c, x), at_most(at_least(value + changes[c], least), most))
        flush(sink, y)
