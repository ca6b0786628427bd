"""The drawn pictures on which a network's ranges are measured.

A channel that overflows its range does far more harm than a coarse step, so they are harsher than most real
pictures. They are drawn in whole numbers from a fixed stream of bytes, and are the same everywhere.
"""

import hashlib
from functools import cache

import numpy as np

_SIDE, _ACROSS = 24, 10


def _random(label: str, *shape: int) -> np.ndarray:
    """Numbers from 0 to 255. NumPy does not promise that its generators' streams stay the same."""
    stream = hashlib.shake_128(label.encode()).digest(int(np.prod(shape)))
    return np.frombuffer(stream, np.uint8).reshape(shape).astype(np.int64)


def _blurred(picture: np.ndarray, times: int) -> np.ndarray:
    for axis in (0, 1) * times:
        picture = (np.roll(picture, 1, axis) + 2 * picture + np.roll(picture, -1, axis) + 2) // 4
    return picture


def _wave(phase: np.ndarray) -> np.ndarray:
    """A triangular wave from 0 to 128, whose period is 256."""
    return np.asarray(np.abs(phase % 256 - 128))


def _screentone(index: int) -> np.ndarray:
    """Printed dots or lines, drawn four times as fine and averaged. Networks resonate on them."""
    a, b, c, d = _random(f"screentone {index}", 4)
    y, x = np.mgrid[: 4 * _SIDE, : 4 * _SIDE]
    # From one period in twelve pixels to one in two, and mostly at 45 degrees.
    along = 5 + a % 22
    across = (along, along, 0, c % along)[b % 4]
    first, second = _wave(along * x + across * y), _wave(across * x - along * y)
    ink = first + (second if d % 4 else first) < 60 + c // 4 + x // 2
    return np.asarray(ink.reshape(_SIDE, 4, _SIDE, 4).sum(axis=(1, 3)))


def _strokes(index: int) -> np.ndarray:
    """Short lines, as in small text."""
    ink, (count,) = np.zeros((_SIDE, _SIDE), int), _random(f"count {index}", 1)
    for top, left, length, kind in _random(f"strokes {index}", 4 + count % 40, 4):
        long, short = 2 + length % 9, 1 + kind // 2 % 2
        high, wide = (long, short) if kind % 2 else (short, long)
        ink[top % _SIDE :, left % _SIDE :][:high, :wide] = 16
    return ink


def _ink(index: int) -> np.ndarray:
    """How much of each pixel is covered, in sixteenths."""
    (a, b, c), (y, x), kind = _random(f"pattern {index}", 3), np.mgrid[:_SIDE, :_SIDE], index % 9
    if kind < 3:
        return _screentone(index)
    if kind < 5:
        return _strokes(index)
    dots = _random(f"dots {index}", _SIDE, _SIDE) < 16 + a // 2
    stripes = ((a % 3) * x + (b % 3 - 1 if a % 3 else 1) * y) % (2 + c % 5) == 0
    rings = ((x - a % _SIDE) ** 2 + (y - b % _SIDE) ** 2) // (20 + c) % 2 == 0
    squares = (x // (1 + a % 3) + y // (1 + a % 3)) % 2 == 0
    return np.asarray(16 * (dots, stripes, rings, squares)[kind - 5])


def _picture(index: int) -> np.ndarray:
    style, blur, noise, sharpen = _random(f"style {index}", 4)
    colours = _random(f"colours {index}", 2, 3)
    if style % 4 < 2:
        colours[:] = [[0], [255]] if style % 4 else [[255], [0]]
    elif style % 4 == 2:
        colours = 255 * (colours > 127)
    picture = colours[0] + (colours[1] - colours[0]) * _ink(index)[..., None] // 16
    picture = _blurred(picture, (0, 0, 0, 0, 1, 2)[blur % 6])
    if sharpen % 4 == 0:
        picture = 3 * picture - 2 * _blurred(picture, 1)
    grain = _random(f"grain {index}", _SIDE, _SIDE, 1 + noise % 2 * 2) - 128
    return np.asarray((picture + grain * (0, 0, 0, 0, 1, 1, 3, 8)[noise // 2 % 8] // 8).clip(0, 255))


@cache
def sheet(channels: int) -> np.ndarray:
    """The pictures side by side, as (row, column, channel) from 0 to 1."""
    rows = [np.hstack([_picture(y * _ACROSS + x) for x in range(_ACROSS)]) for y in range(_ACROSS)]
    return np.asarray(np.vstack(rows)[..., :channels] / 255)
