"""Estimates how hard a JPEG was compressed."""

import numpy as np

from app.images.samples import Pixels

# The luminance table of ITU-T T.81, K.1, in the zigzag order in which files store it.
_STANDARD = np.array([
    16, 11, 12, 14, 12, 10, 16, 14, 13, 14, 18, 17, 16, 19, 24, 40,
    26, 24, 22, 22, 24, 49, 35, 37, 29, 40, 58, 51, 61, 60, 57, 51,
    56, 55, 64, 72, 92, 78, 64, 68, 87, 69, 55, 56, 80, 109, 81, 87,
    95, 98, 103, 104, 103, 62, 77, 113, 121, 112, 100, 120, 92, 101, 103, 99,
])  # fmt: skip
_PERCENT = np.array([5000 // quality if quality < 50 else 200 - 2 * quality for quality in range(1, 101)])
_TABLES = ((_PERCENT[:, None] * _STANDARD + 50) // 100).clip(1, 255)
# A coefficient's spread in a photograph falls with its frequency, and zigzag order runs along diagonals.
_VARIANCES = (80 / (1 + np.sort(np.add.outer(range(8), range(8)), axis=None))) ** 2


def estimate_quality(steps: Pixels) -> int:
    """Return the libjpeg quality that loses as much as these 64 luminance steps; exact for its files.

    Cameras and Photoshop have tables of other shapes, so it is the error that is matched, not the table.
    """
    return int(np.abs(_squared_error(_TABLES) - _squared_error(steps)).argmin()) + 1


def _squared_error(steps: Pixels) -> Pixels:
    """Rounding costs a twelfth of the step squared, but never more than the coefficient itself."""
    error: Pixels = (1 / (12 / steps.astype(float).clip(1, 255) ** 2 + 1 / _VARIANCES)).sum(axis=-1)
    return error
