"""One doubling by the oriented bank.

Every channel is doubled by a fixed separable filter. The bank, run on luma alone, gives the detail which that
filter misses, and each channel takes it in proportion to its slope against luma. An edge between two colours
is thus sharpened without a fringe, and one that luma cannot see is left to the fixed filter.
"""

import numpy as np

from engine.loops.access import load, load_four, look_up_one, scratch, store
from engine.loops.classes import REACH, VIEWS
from engine.loops.compiler import inline, jit
from engine.loops.simd import Vec, lower_halves, shuffler, splat, upper_halves, zip_high, zip_low
from engine.loops.writing import flush, slot
from engine.regions import LANES, Region, Sink

RUNS = (
    (-3, -1),
    (3, -1),
    (-2, -2),
    (-2, 2),
    (-1, -3),
    (-1, 1),
    (0, -3),
    (0, 1),
    (1, -3),
    (1, 1),
    (2, -2),
    (2, 2),
)
"""The (y, x) offsets at which a filter's runs of four taps start."""

WEIGHT_UNIT = 4096
"""The 16-bit weight that stands for 1. Integers take half the cache of floats, and five add up exactly."""

_RADIUS = 3
_LANES = np.arange(LANES)
_first_of_pairs, _second_of_pairs = (
    shuffler(_LANES // 4 * 4 + _LANES % 2 * 2 + _LANES // 2 % 2 * LANES + k) for k in range(2)
)
_even_fours, _odd_fours = (shuffler(_LANES // 4 * 8 + _LANES % 4 + 4 * k) for k in range(2))


@inline
def _filter(luma: np.ndarray, y: int, x: int, classes: np.ndarray, weights: np.ndarray) -> Vec:
    """Filter around one input pixel, giving four partial sums for each of its four output pixels."""
    centre = luma[y + REACH, 0, x + REACH]
    even = odd = splat(0.0)
    for pair in range(len(RUNS) // 2):
        packed = load(weights, (classes[y, 0, x], pair * LANES))
        for view in range(1, VIEWS):
            packed += load(weights, (classes[y, view, x], pair * LANES))
        down, across = RUNS[2 * pair]
        even += lower_halves(packed) * (load_four(luma, (y + REACH + down, 0, x + REACH + across)) - centre)
        down, across = RUNS[2 * pair + 1]
        odd += upper_halves(packed) * (load_four(luma, (y + REACH + down, 0, x + REACH + across)) - centre)
    return even + odd


@inline
def _add_pairs(first: Vec, second: Vec) -> Vec:
    return _first_of_pairs(first, second) + _second_of_pairs(first, second)


@inline
def _four_pixels(sums: np.ndarray, start: int) -> Vec:
    """Add up the partial sums of four input pixels, giving a vector of (output phase, pixel)."""
    first = _add_pairs(load(sums, (0, start, 0)), load(sums, (0, start + 1, 0)))
    second = _add_pairs(load(sums, (0, start + 2, 0)), load(sums, (0, start + 3, 0)))
    return _add_pairs(first, second) * (1 / (65536 * WEIGHT_UNIT))


@inline
def _detail_row(
    luma: np.ndarray,
    y: int,
    skip: int,
    classes: np.ndarray,
    weights: np.ndarray,
    sums: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill `out[row phase, column phase, input column]` with the bank's detail for one input row."""
    for x in range(0, out.shape[2], LANES):
        for lane in range(LANES):
            store(sums, (0, lane, 0), _filter(luma, y, skip + x + lane, classes, weights))
        a, b, c, d = (
            _four_pixels(sums, 0),
            _four_pixels(sums, 4),
            _four_pixels(sums, 8),
            _four_pixels(sums, 12),
        )
        left, right = (_even_fours(a, b), _even_fours(c, d)), (_odd_fours(a, b), _odd_fours(c, d))
        store(out, (0, 0, x), _even_fours(left[0], left[1]))
        store(out, (0, 1, x), _even_fours(right[0], right[1]))
        store(out, (1, 0, x), _odd_fours(left[0], left[1]))
        store(out, (1, 1, x), _odd_fours(right[0], right[1]))


@jit
def double(
    region: Region,
    guide: Region,
    classes: np.ndarray,
    slopes: np.ndarray,
    weights: np.ndarray,
    fixed: np.ndarray,
    sink: Sink,
) -> None:
    """Fill `sink` with the region doubled.

    `weights` is (class, pair of runs, output phase, tap), with two 16-bit weights to an item.
    `fixed` is (phase, tap).
    """
    planes, out, skip = region.planes, sink.rows, sink.left // 2 - region.left - REACH
    width = -(-out.shape[2] // (2 * LANES)) * LANES
    detail, sums, line = scratch(2, 2, width), scratch(1, LANES, LANES), scratch(1, 1, width + LANES)
    for y in range(sink.top, sink.bottom):
        source, phase, row = y // 2 - region.top - REACH, y % 2, slot(sink, y)
        if phase == 0 or y == sink.top:
            _detail_row(guide.planes, source, skip, classes, weights, sums, detail)
        for c in range(out.shape[1]):
            for x in range(0, width + LANES, LANES):
                total = centre = load(planes, (source + REACH, c, skip + x))
                for k in range(-_RADIUS, _RADIUS + 1):
                    if k:
                        total += look_up_one(fixed, (phase, k + _RADIUS)) * (
                            load(planes, (source + REACH + k, c, skip + x)) - centre
                        )
                store(line, (0, 0, x), total)
            for x in range(0, width, LANES):
                left = right = centre = load(line, (0, 0, x + REACH))
                for k in range(-_RADIUS, _RADIUS + 1):
                    if k:
                        difference = load(line, (0, 0, x + REACH + k)) - centre
                        left += look_up_one(fixed, (0, k + _RADIUS)) * difference
                        right += look_up_one(fixed, (1, k + _RADIUS)) * difference
                slope = load(slopes, (source, c, skip + x))
                left += slope * load(detail, (phase, 0, x))
                right += slope * load(detail, (phase, 1, x))
                store(out, (row, c, 2 * x), zip_low(left, right))
                if 2 * x + LANES < out.shape[2]:
                    store(out, (row, c, 2 * x + LANES), zip_high(left, right))
        flush(sink, y)
