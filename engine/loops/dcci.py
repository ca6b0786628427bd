"""One doubling by directional cubic convolution (Zhou, Shen and Dong 2012).

The input samples form one lattice, and the centres between them, found first, a second. Every other new
pixel then has its left and right neighbours on one lattice and its upper and lower ones on the other.
"""

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.simd import Vec, magnitude, where, zip_high, zip_low
from engine.regions import LANES, Region

REACH = 3
"""A doubling uses up this many input pixels on each side."""


@inline
def _step(luma: np.ndarray, y: int, x: int, down: int, across: int) -> Vec:
    return magnitude(load(luma, (y, 0, x)) - load(luma, (y + down, 0, x + across)))


@inline
def _second_share(first: Vec, second: Vec, threshold: float, exponent: int) -> Vec:
    """The weight of the second direction, given the gradient along each: eq. (7) to (10)."""
    first_power, second_power = first, second
    for _ in range(exponent - 1):
        first_power, second_power = first_power * first, second_power * second
    share = (1.0 + first_power) / (2.0 + first_power + second_power)
    share = where(1.0 + second > threshold * (1.0 + first), 0.0, share)
    return where(1.0 + first > threshold * (1.0 + second), 1.0, share)


@inline
def _midpoint(planes: np.ndarray, y: int, c: int, x: int, down: int, across: int) -> Vec:
    """Keys' cubic, halfway from (y, x) to the next sample in the given direction."""
    inner = load(planes, (y, c, x)) + load(planes, (y + down, c, x + across))
    outer = load(planes, (y - down, c, x - across)) + load(planes, (y + 2 * down, c, x + 2 * across))
    return 0.5 * inner + 0.0625 * (inner - outer)


@inline
def _centre(planes: np.ndarray, y: int, c: int, x: int, share: Vec) -> Vec:
    rising = _midpoint(planes, y + 1, c, x, -1, 1)
    return rising + share * (_midpoint(planes, y, c, x, 1, 1) - rising)


@inline
def _diagonal_share(luma: np.ndarray, y: int, x: int, threshold: float, exponent: int) -> Vec:
    """The weight of the falling diagonal, by eq. (5), for the centre to the lower right of (y, x)."""
    rising, falling = _step(luma, y, x - 1, -1, 1), _step(luma, y - 1, x - 1, 1, 1)
    for k in range(1, 9):
        rising += _step(luma, y + k // 3, x - 1 + k % 3, -1, 1)
        falling += _step(luma, y - 1 + k // 3, x - 1 + k % 3, 1, 1)
    return _second_share(rising, falling, threshold, exponent)


@inline
def _axial_share(
    a: np.ndarray, ay: int, ax: int, b: np.ndarray, by: int, bx: int, threshold: float, exponent: int
) -> Vec:
    """The weight of the vertical direction, by eq. (6).

    The pixel's left neighbour is a[ay, ax], and its upper one is b[by, bx].
    """
    across = _step(a, ay - 1, ax, 0, 1) + _step(a, ay, ax, 0, 1) + _step(a, ay + 1, ax, 0, 1)
    down = _step(b, by, bx - 1, 1, 0) + _step(b, by, bx, 1, 0) + _step(b, by, bx + 1, 1, 0)
    for k in range(2):
        across += _step(b, by + k, bx - 1, 0, 1) + _step(b, by + k, bx, 0, 1)
        down += _step(a, ay - 1, ax + k, 1, 0) + _step(a, ay, ax + k, 1, 0)
    return _second_share(across, down, threshold, exponent)


@jit
def double(region: Region, guide: Region, threshold: float, exponent: int) -> Region:
    """The region on a grid twice as fine, on which (2 y, 2 x) is the sample (y, x)."""
    planes, luma = region.planes, guide.planes
    height, channels, width = planes.shape
    centres, centre_luma = scratch(height, channels, width), scratch(height, 1, width)
    inner = (width - 2 * REACH) // LANES * LANES
    out = scratch(2 * (height - 2 * REACH), channels, 2 * inner)
    for ahead in range(1, height - 2):
        for start in range(1, inner + REACH + 1, LANES):
            x = min(start, inner + REACH + 1 - LANES)
            share = _diagonal_share(luma, ahead, x, threshold, exponent)
            store(centre_luma, (ahead, 0, x), _centre(luma, ahead, 0, x, share))
            for c in range(channels):
                store(centres, (ahead, c, x), _centre(planes, ahead, c, x, share))
        y = ahead - 1
        if y < REACH:
            continue
        for x in range(REACH, inner + REACH, LANES):
            right_share = _axial_share(luma, y, x, centre_luma, y - 1, x, threshold, exponent)
            lower_share = _axial_share(centre_luma, y, x - 1, luma, y, x, threshold, exponent)
            row, column = 2 * (y - REACH), 2 * (x - REACH)
            for c in range(channels):
                right, lower = _midpoint(planes, y, c, x, 0, 1), _midpoint(centres, y, c, x - 1, 0, 1)
                right += right_share * (_midpoint(centres, y - 1, c, x, 1, 0) - right)
                lower += lower_share * (_midpoint(planes, y, c, x, 1, 0) - lower)
                sample, centre = load(planes, (y, c, x)), load(centres, (y, c, x))
                store(out, (row, c, column), zip_low(sample, right))
                store(out, (row, c, column + LANES), zip_high(sample, right))
                store(out, (row + 1, c, column), zip_low(lower, centre))
                store(out, (row + 1, c, column + LANES), zip_high(lower, centre))
    return Region(out, 2 * (region.top + REACH), 2 * (region.left + REACH))
