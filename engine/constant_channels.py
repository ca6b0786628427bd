"""Keeping constant channels exactly constant, although networks mix channels and float sums round."""

import numpy as np

from engine.source import Source

_SAMPLE_SIDE = 8
_STRIP_PIXELS = 1 << 18
"""The number of pixels compared at a time, so that the search ends soon after the first that differs."""


def find(source: Source, *, skip_opaque_alpha: bool) -> dict[int, np.generic]:
    """The value of each constant channel, by index. A few dozen pixels rule out an ordinary picture.

    `skip_opaque_alpha` leaves out a fully opaque integer alpha, which is common and which filters keep.
    """
    pixels = np.atleast_3d(source.pixels)
    first = pixels[0, 0]
    sample = pixels[:: -(-source.height // _SAMPLE_SIDE), :: -(-source.width // _SAMPLE_SIDE)]
    constant = (sample == first).all(axis=(0, 1))
    if skip_opaque_alpha and source.channels in (2, 4) and source.dtype.kind == "u":
        constant[-1] &= first[-1] != np.iinfo(source.dtype).max
    rows = max(_STRIP_PIXELS // source.width, 1)
    return {
        int(channel): first[channel]
        for channel in np.flatnonzero(constant)
        if all(
            (pixels[top : top + rows, :, channel] == first[channel]).all()
            for top in range(0, source.height, rows)
        )
    }


def restore(result: np.ndarray, values: dict[int, np.generic]) -> None:
    for channel, value in values.items():
        np.atleast_3d(result)[..., channel] = value
