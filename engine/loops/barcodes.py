"""Searching a picture for a QR code, or another matrix code, whose modules are one pixel each."""

import numpy as np

from engine.loops.compiler import inline, jit

_SIDE = 10
"""The side of the squares that are tested, which is that of the smallest Data Matrix.

The smallest QR code has a square of 12 that holds only data.
"""
_PAIRS = _SIDE * (_SIDE - 1)


@inline
def _colour(image: np.ndarray, size: int, y: int, x: int) -> int:
    colour = 0
    for k in range(size):
        colour = colour << 8 | int(image[y, x * size + k])
    return colour


@inline
def _count_bits(bits: int) -> int:
    count = 0
    while bits:
        bits, count = bits & (bits - 1), count + 1
    return count


@inline
def _is_random(image: np.ndarray, size: int, top: int, left: int, lenient: bool) -> bool:
    """Whether a square has two colours, with as many changes and checkers as coin tosses would give."""
    first = second = _colour(image, size, top, left)
    ink = across = down = checkers = above = 0
    for y in range(_SIDE):
        row = 0
        for x in range(_SIDE):
            colour = _colour(image, size, top + y, left + x)
            if colour != first:
                if second != first and colour != second:
                    return False
                second, row = colour, row | 1 << x
        changes = (row ^ row >> 1) & ((1 << _SIDE - 1) - 1)
        ink, across = ink + _count_bits(row), across + _count_bits(changes)
        if y:
            down += _count_bits(row ^ above)
            checkers += _count_bits(changes & (row ^ above) & (row ^ above) >> 1)
        above = row
    least = 0.28 if lenient else 0.36
    balanced = least * _PAIRS < min(across, down) and max(across, down) < 0.68 * _PAIRS
    return balanced and least < ink / _SIDE**2 < 1 - least and checkers >= (1 if lenient else 3)


@jit
def has_matrix_code(image: np.ndarray, size: int) -> bool:
    """Whether the image has a square that looks like a code's data.

    `image` is rows of bytes, with `size` bytes to a pixel, at most 8.
    """
    height, width = len(image), image.shape[1] // size
    if width < _SIDE:
        return False
    # The smallest codes are mostly finder pattern. They come in small pictures, where every square is tried.
    small = height * width <= 40**2
    changes = np.empty(width + 1, np.int64)
    for top in range(0, height - _SIDE + 1, 1 if small else 2):
        # Only a square whose middle row changes colour often is worth a look.
        row, count = image[top + _SIDE // 2], 0
        for at in range(size, len(row)):
            if row[np.uint64(at)] != row[np.uint64(at - size)]:
                x = at // size
                if count and changes[count - 1] == x:
                    continue
                changes[count], count = x, count + 1
                often = count >= 4 and x - changes[count - 4] < _SIDE - 1
                if often and _is_random(image, size, top, max(x - _SIDE + 1, 0), small):
                    return True
    return False
