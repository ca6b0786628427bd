"""One layer of a network on four rows: a 3x3 convolution in integers, a bias, and a clamp.

It is Winograd's F(4x2, 3x3) (Lavin and Gray 2016). Six rows by four columns are transformed into 24 values,
each is multiplied by one transformed weight, and the products are transformed back into four rows by two
columns. That takes a third of the multiplications. In integers it equals the plain convolution exactly,
wherever a region starts.

A ring buffer of rows is (row, plane, x). Each pair of channels has two planes: its even and its odd columns.
"""

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.pairs import (
    OUTPUTS,
    add,
    add_halves,
    correlate,
    narrow,
    shift_left,
    shift_right,
    subtract,
    subtract_halves,
)
from engine.loops.simd import Vec
from engine.regions import LANES

__all__ = [
    "BLOCK",
    "COLUMN_TRANSFORM",
    "GAIN",
    "LARGEST",
    "OUTPUTS",
    "ROWS",
    "ROW_TRANSFORM",
    "convolve",
    "transform_rows",
    "transform_rows_back",
]

ROWS, BLOCK = 4, 2 * LANES
"""The rows and columns of a block, the unit of work. Its transformed values stay in the L1 cache."""

ROW_TRANSFORM = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]])
COLUMN_TRANSFORM = np.array([[2, 0, 0], [1, 1, 1], [1, -1, 1], [0, 0, 2]])
"""Winograd's kernel transforms, for a kernel's three rows and for its three columns."""
GAIN = 48
"""The transforms are scaled to whole numbers, which makes every sum this many times larger."""
LARGEST = 2047
"""The largest input value. A transformed value can be 16 times as large, and must fit in 16 bits."""

_DOWN, _ACROSS = len(ROW_TRANSFORM), len(COLUMN_TRANSFORM)
KERNEL = _DOWN * _ACROSS * OUTPUTS
"""The number of weights for one group of outputs and one pair of inputs."""

Rows = tuple[int, int, int, int, int, int]
"""The offsets of six rows in the flattened ring. With three indices, a small network takes 4% longer."""


@inline
def _twice(pairs: Vec) -> Vec:
    return add_halves(pairs, pairs)


@inline
def _across(ring: np.ndarray, row: int, columns: tuple[int, int], place: int) -> Vec:
    """Value `place` of the four in the input transform along x.

    `columns` has the offsets, within the row, of the even and the odd columns.
    """
    even, odd = row + columns[0], row + columns[1]
    if place == 0:
        return subtract_halves(load(ring, (even,)), load(ring, (even + 1,)))
    if place == 1:
        return add_halves(load(ring, (even + 1,)), load(ring, (odd,)))
    if place == 2:
        return subtract_halves(load(ring, (even + 1,)), load(ring, (odd,)))
    return subtract_halves(load(ring, (odd + 1,)), load(ring, (odd,)))


@inline
def transform_rows(a: Vec, b: Vec, c: Vec, d: Vec, e: Vec, f: Vec) -> tuple[Vec, Vec, Vec, Vec, Vec, Vec]:
    """Winograd's input transform along y, of six rows of pairs."""
    even, odd = subtract_halves(e, c), subtract_halves(d, b)
    far_even, far_odd = subtract_halves(e, _twice(_twice(c))), subtract_halves(d, _twice(_twice(b)))
    return (
        add_halves(_twice(_twice(subtract_halves(a, c))), even),
        add_halves(far_even, far_odd),
        subtract_halves(far_even, far_odd),
        add_halves(even, _twice(odd)),
        subtract_halves(even, _twice(odd)),
        subtract_halves(subtract_halves(f, d), _twice(_twice(odd))),
    )


@inline
def transform_rows_back(a: Vec, b: Vec, c: Vec, d: Vec, e: Vec, f: Vec) -> tuple[Vec, Vec, Vec, Vec]:
    """Winograd's output transform along y. `b` counts once in every row, so it can carry a bias."""
    near_sum, near_difference, far_sum, far_difference = b + c, subtract(b, c), d + e, subtract(d, e)
    return (
        a + near_sum + far_sum,
        near_difference + far_difference + far_difference,
        near_sum + shift_left(far_sum, 2),
        near_difference + shift_left(far_difference, 3) + f,
    )


@inline
def _transform(
    ring: np.ndarray, rows: Rows, columns: tuple[int, int], place: int, out: np.ndarray, pair: int
) -> None:
    a, b = _across(ring, rows[0], columns, place), _across(ring, rows[1], columns, place)
    c, d = _across(ring, rows[2], columns, place), _across(ring, rows[3], columns, place)
    e, f = _across(ring, rows[4], columns, place), _across(ring, rows[5], columns, place)
    transformed = transform_rows(a, b, c, d, e, f)
    for k in range(_DOWN):
        store(out, (pair, (k * _ACROSS + place) * LANES), transformed[k])


@inline
def _transform_back(sums: np.ndarray, output: int, x: int, bias: int) -> tuple[Vec, Vec, Vec, Vec]:
    at, step = output * BLOCK + x, OUTPUTS * BLOCK
    a, b, c = load(sums, (at,)), load(sums, (at + step,)), load(sums, (at + 2 * step,))
    d, e, f = load(sums, (at + 3 * step,)), load(sums, (at + 4 * step,)), load(sums, (at + 5 * step,))
    return transform_rows_back(a, add(b, bias), c, d, e, f)


@jit
def convolve(
    ring: np.ndarray,
    top: int,
    blocks: np.ndarray,
    weights: np.ndarray,
    biases: np.ndarray,
    shifts: np.ndarray,
    low: int,
    high: int,
    transformed: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Convolve rows `top` to `top + 3` of `ring` in place, in the `blocks` listed from left to right.

    The result at (y, x) depends on the 3x3 values from (y, x) on, so each layer moves the picture a pixel up
    and to the left. `transformed` and `sums` are from `workspace`.
    """
    (count, planes, width), flat, pairs = ring.shape, ring.reshape(-1), weights.shape[2]
    rows = (
        top % count * planes * width,
        (top + 1) % count * planes * width,
        (top + 2) % count * planes * width,
        (top + 3) % count * planes * width,
        (top + 4) % count * planes * width,
        (top + 5) % count * planes * width,
    )
    for block in blocks:
        x = block * LANES
        for pair in range(pairs):
            columns = 2 * pair * width + x, (2 * pair + 1) * width + x
            _transform(flat, rows, columns, 0, transformed, pair)
            _transform(flat, rows, columns, 1, transformed, pair)
            _transform(flat, rows, columns, 2, transformed, pair)
            _transform(flat, rows, columns, 3, transformed, pair)
        for group in range(len(weights)):
            for row in range(_DOWN):
                correlate(transformed, weights, sums, row, group, pairs)
            for output in range(0, OUTPUTS, 2):
                channel = group * OUTPUTS + output
                first_bias, second_bias = biases[channel], biases[channel + 1]
                first_shift, second_shift = shifts[channel], shifts[channel + 1]
                for odd in range(2):
                    first = _transform_back(sums, output, odd * LANES, first_bias)
                    second = _transform_back(sums, output + 1, odd * LANES, second_bias)
                    at = (channel + odd) * width + x
                    for k in range(ROWS):
                        both = shift_right(first[k], first_shift), shift_right(second[k], second_shift)
                        store(flat, (rows[k] + at,), narrow(both[0], both[1], low, high))


@inline
def workspace(pairs: int) -> tuple[np.ndarray, np.ndarray]:
    """Buffers for the transformed values of that many pairs of inputs, and for their sums."""
    inputs, sums = scratch(1, pairs, _DOWN * _ACROSS * LANES), scratch(1, 1, _DOWN * OUTPUTS * BLOCK)
    return inputs[0].view(np.int32), sums[0, 0].view(np.int32)


@inline
def kernels(weights: np.ndarray, start: int, groups: int, pairs: int) -> np.ndarray:
    """One layer's part of a network's `weights`."""
    return weights[start : start + groups * pairs * KERNEL].reshape(groups, _DOWN, pairs, _ACROSS * OUTPUTS)
