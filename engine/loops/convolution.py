"""One layer of a network on four rows: a 3x3 convolution in integers, a bias, and a clamp.

Down the columns it is Winograd's F(4, 3) (Lavin and Gray 2016): six rows become six mixtures, each is
filtered along x alone, and the six results are mixed into four rows. That halves the multiplications. In
integers it equals the plain convolution exactly, so it does not matter on which row a band starts.
"""

import numpy as np

from engine.bands import LANES
from engine.loops.access import load, store
from engine.loops.compiler import inline, jit
from engine.loops.pairs import (
    OUTPUTS,
    VECTORS,
    add,
    add_halves,
    correlate,
    greater,
    join,
    lesser,
    shift_left,
    shift_right,
    subtract,
    subtract_halves,
)
from engine.loops.simd import Vec

__all__ = ["MIXTURES", "OUTPUTS", "ROWS", "STRETCH", "convolve"]

ROWS = 4
STRETCH = VECTORS * LANES
"""The columns that are worked on at a time. Their mixtures stay in the nearest cache."""

MIXTURES = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]])
"""What each mixture's filter takes of a kernel's three rows. To be whole, they make sums 24 times larger."""

Rows = tuple[int, int, int, int, int, int]


@inline
def _twice(pairs: Vec) -> Vec:
    return add_halves(pairs, pairs)


@inline
def _mix(ring: np.ndarray, rows: Rows, pair: int, left: int, mixed: np.ndarray, x: int) -> None:
    at = left + x
    a, b, c = (
        load(ring, (rows[0], pair, at)),
        load(ring, (rows[1], pair, at)),
        load(ring, (rows[2], pair, at)),
    )
    d, e, f = (
        load(ring, (rows[3], pair, at)),
        load(ring, (rows[4], pair, at)),
        load(ring, (rows[5], pair, at)),
    )
    even, odd = subtract_halves(e, c), subtract_halves(d, b)
    far_even, far_odd = subtract_halves(e, _twice(_twice(c))), subtract_halves(d, _twice(_twice(b)))
    store(mixed, (0, pair, x), add_halves(_twice(_twice(subtract_halves(a, c))), even))
    store(mixed, (1, pair, x), add_halves(far_even, far_odd))
    store(mixed, (2, pair, x), subtract_halves(far_even, far_odd))
    store(mixed, (3, pair, x), add_halves(even, _twice(odd)))
    store(mixed, (4, pair, x), subtract_halves(even, _twice(odd)))
    store(mixed, (5, pair, x), subtract_halves(subtract_halves(f, d), _twice(_twice(odd))))


@inline
def _unmix(sums: np.ndarray, output: int, x: int, bias: int) -> tuple[Vec, Vec, Vec, Vec]:
    # The second mixture counts once in every row, so it can carry the bias.
    b, c = add(load(sums, (1, output, x)), bias), load(sums, (2, output, x))
    d, e = load(sums, (3, output, x)), load(sums, (4, output, x))
    near_sum, near_difference, far_sum, far_difference = b + c, subtract(b, c), d + e, subtract(d, e)
    return (
        load(sums, (0, output, x)) + near_sum + far_sum,
        near_difference + far_difference + far_difference,
        near_sum + shift_left(far_sum, 2),
        near_difference + shift_left(far_difference, 3) + load(sums, (5, output, x)),
    )


@inline
def _activation(total: Vec, shift: int, low: int, high: int) -> Vec:
    return lesser(greater(shift_right(total, shift), low), high)


@jit
def convolve(
    ring: np.ndarray,
    top: int,
    width: int,
    weights: np.ndarray,
    biases: np.ndarray,
    shifts: np.ndarray,
    low: int,
    high: int,
    mixed: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Replace rows `top` to `top + 3` of `ring` (row, pair, x), in place.

    The result at (y, x) comes of the 3x3 values from (y, x) on, so each layer moves the picture a pixel up
    and to the left. Inputs span at most 12 bits, which leaves the mixtures room in 16.
    """
    count, pairs = len(ring), weights.shape[2]
    rows = (
        top % count,
        (top + 1) % count,
        (top + 2) % count,
        (top + 3) % count,
        (top + 4) % count,
        (top + 5) % count,
    )
    for left in range(0, width, STRETCH):
        for pair in range(pairs):
            for x in range(0, STRETCH + LANES, LANES):
                _mix(ring, rows, pair, left, mixed, x)
        for group in range(len(weights)):
            for place in range(len(MIXTURES)):
                correlate(mixed, weights, sums, place, group, pairs)
            for output in range(0, OUTPUTS, 2):
                channel = group * OUTPUTS + output
                first_bias, second_bias = biases[channel], biases[channel + 1]
                first_shift, second_shift = shifts[channel], shifts[channel + 1]
                for x in range(0, STRETCH, LANES):
                    first, second = (
                        _unmix(sums, output, x, first_bias),
                        _unmix(sums, output + 1, x, second_bias),
                    )
                    for k in range(ROWS):
                        both = join(
                            _activation(first[k], first_shift, low, high),
                            _activation(second[k], second_shift, low, high),
                        )
                        store(ring, (rows[k], channel // 2, left + x), both)
