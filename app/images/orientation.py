"""Applies and combines EXIF's eight orientations."""

from collections.abc import Iterable

import numpy as np

from app.images.samples import Pixels


def swaps_sides(orientation: int) -> bool:
    return orientation >= 5


def upright(pixels: Pixels, orientation: int) -> Pixels:
    """Return a view of the stored pixels, turned the way they are meant to be seen."""
    if swaps_sides(orientation):
        pixels = pixels.swapaxes(0, 1)
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def combined(orientations: Iterable[int]) -> int:
    """Return the single orientation that has the effect of applying all of these in turn."""
    marks = turned = np.arange(4).reshape(2, 2)
    for orientation in orientations:
        turned = upright(turned, orientation)
    return next(one for one in range(1, 9) if np.array_equal(upright(marks, one), turned))
