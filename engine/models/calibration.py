"""The drawn pictures on which a network's ranges are measured.

A channel that overflows its range does far more harm than a coarse step, so they are harsher than most real
pictures. They are drawn in whole numbers from a fixed stream of bytes, and are the same everywhere.
"""

import hashlib
from functools import cache
from typing import Any

import numpy as np

_SIDE, _ACROSS = 24, 8


def _random(label: str, *shape: int) -> np.ndarray:
    """Numbers from 0 to 255. NumPy does not promise that its generators' streams stay the same."""
    stream = hashlib.shake_128(label.encode()).digest(int(np.prod(shape)))
    return np.frombuffer(stream, np.uint8).reshape(shape).astype(np.int64)


def _blurred(picture: np.ndarray, times: int) -> np.ndarray:
    for axis in (0, 1) * times:
        picture = (np.roll(picture, 1, axis) + 2 * picture + np.roll(picture, -1, axis) + 2) // 4
    return picture


def _pattern(index: int) -> Any:
    """Where a picture has ink: dots, stripes, a screentone, strokes, discs, or a grid."""
    a, b, c, d = _random(f"pattern {index}", 4)
    y, x = np.mgrid[:_SIDE, :_SIDE]
    match index % 7:
        case 0:
            return _random(f"dots {index}", _SIDE, _SIDE) < 16 + a // 2
        case 1:
            return ((a % 3) * x + (b % 3 - 1 if a % 3 else 1) * y) % (2 + c % 5) <= d % 2 * (c % 5 > 0)
        case 2:
            period = 2 + a % 5
            return ((x + y * (b % 2)) % period < (period + 1) // 2) & (
                (y - x * (b % 2)) % period <= c % period
            )
        case 3 | 4:
            ink = np.zeros((_SIDE, _SIDE), bool)
            for top, left, length, kind in _random(f"strokes {index}", 4 + a % 24, 4):
                long, short = 2 + length % 9, 1 + kind // 2 % 2
                high, wide = (long, short) if kind % 2 else (short, long)
                ink[top % _SIDE :, left % _SIDE :][:high, :wide] = True
            return ink
        case 5:
            return np.asarray(((x - a % _SIDE) ** 2 + (y - b % _SIDE) ** 2) // (20 + c) % 2 == 0)
    return np.asarray((x // (1 + a % 3) + y // (1 + a % 3)) % 2 == 0)


def _picture(index: int) -> np.ndarray:
    style, blur, noise, sharpen = _random(f"style {index}", 4)
    colours = _random(f"colours {index}", 2, 3)
    if style % 4 < 2:
        colours[:] = [[0], [255]] if style % 4 else [[255], [0]]
    elif style % 4 == 2:
        colours = 255 * (colours > 127)
    picture = _blurred(colours[_pattern(index).astype(int)], (0, 0, 0, 1, 1, 3)[blur % 6])
    if sharpen % 4 == 0:
        picture = 3 * picture - 2 * _blurred(picture, 1)
    grain = _random(f"grain {index}", _SIDE, _SIDE, 1 + noise % 2 * 2) - 128
    return np.asarray((picture + grain * (0, 0, 0, 1, 3, 8)[noise // 2 % 6] // 8).clip(0, 255))


@cache
def sheet(channels: int) -> np.ndarray:
    """The pictures side by side, as (row, column, channel) from 0 to 1."""
    rows = [np.hstack([_picture(y * _ACROSS + x) for x in range(_ACROSS)]) for y in range(_ACROSS)]
    return np.asarray(np.vstack(rows)[..., :channels] / 255)
