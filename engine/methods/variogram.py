"""The correlation of an example image, measured instead of modelled."""

import numpy as np

from engine.errors import InputError
from engine.geometry import preceding
from engine.source import Source

_MOST_SIDE = 1024
"""The largest side of the central part of the example that is measured."""


def _window(length: int) -> slice:
    start = max(0, (length - _MOST_SIDE) // 2)
    return slice(start, start + _MOST_SIDE)


def measured_decorrelation(example: Source, lags: np.ndarray) -> np.ndarray:
    """1 - correlation of the example's luma at each (x, y) of `lags`, which may be fractions of a pixel."""
    reach = int(np.abs(lags).max(initial=0)) + 1
    if min(example.width, example.height) <= 2 * reach:
        raise InputError(
            f"The example is {example.width}x{example.height}, too small to measure at this factor. "
            f"Use one with sides of more than {2 * reach} pixels."
        )
    part = Source(example.pixels[_window(example.height), _window(example.width)])
    luma = part.luma(0, part.height, 0).planes[:, 0, : part.width].astype(float)
    luma -= luma.mean()
    shape = (part.height + reach, part.width + reach)
    ones, values, squares = (np.fft.rfft2(plane, shape) for plane in (np.ones_like(luma), luma, luma**2))
    # Half the mean squared difference, over the pairs that lie wholly inside the image.
    pairs = np.fft.irfft2(np.abs(ones) ** 2, shape)
    table = np.fft.irfft2((squares * ones.conj()).real - np.abs(values) ** 2, shape) / np.maximum(pairs, 1)
    (x, across), (y, down) = preceding(lags[:, 0]), preceding(lags[:, 1])
    above = table[y, x] + across * (table[y, x + 1] - table[y, x])
    below = table[y + 1, x] + across * (table[y + 1, x + 1] - table[y + 1, x])
    return np.asarray((above + down * (below - above)) / max(luma.var(), 1e-12))
