"""`keep_colours`: giving a model's result the broad colour of `auto`'s.

Both are blurred. Where the model's is too bright it is scaled towards black, and where it is too dark,
towards white. Subtracting the difference instead would push pixels past black or white, and clipping them
would bring back up to 4 levels of it.
"""

import math

import numpy as np

from engine import loops
from engine.geometry import Axis
from engine.methods.kernels import Kernel, resampler
from engine.methods.method import Resize
from engine.models.resampling import Step, blank, extended, part
from engine.regions import Region
from engine.sizing import Window

_SPACING = 2
"""Broad colour is held on a grid this many input pixels apart. That blurs by a sigma of 1.6 of them."""
_SPLINE = Kernel(lambda t: np.maximum(2 - t, 0) ** 3 - 4 * np.maximum(1 - t, 0) ** 3, 2)
"""The cubic B-spline with no prefilter, which is nearly a Gaussian of sigma 0.58."""
_BEYOND = 4
"""The most points past its edges at which the coarse grid is read."""
_TINY = np.float32(1e-6)


def _reducing_taps(fine: int, coarse: int) -> tuple[np.ndarray, np.ndarray]:
    """For each point of the coarse grid, from `_BEYOND` before it: its first fine pixel, and the weights."""
    kernel = _SPLINE.stretched(fine / coarse)
    count = 2 * math.ceil(kernel.radius)
    places, weights = kernel.taps(Axis(fine, coarse, "area", _BEYOND), count)
    return places.astype(np.int64) - (count - 1) // 2, np.ascontiguousarray(weights)


class ColourKeeper:
    """Corrects any window of one picture's result. Its windows are in the scaled image."""

    def __init__(self, resize: Resize) -> None:
        self._unit = resize.source.unit
        y, x = (Axis(-(-axis.source // _SPACING), axis.target, "area") for axis in (resize.y, resize.x))
        self._down, self._across = _reducing_taps(y.target, y.source), _reducing_taps(x.target, x.source)
        self.reach = math.ceil((_BEYOND + 3) * max(y.factor, x.factor))
        """The most pixels by which `needs` goes past the image's edges."""
        y, x = extended(y, 0), extended(x, 0)
        self._spreading = Step(y, x, resampler(_SPLINE, y, x), 2)

    def _taps(self, coarse: Window) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        top, bottom, left, right = (side + _BEYOND for side in coarse)
        (rows, row_weights), (columns, column_weights) = self._down, self._across
        return rows[top:bottom], row_weights[top:bottom], columns[left:right], column_weights[left:right]

    def needs(self, window: Window) -> Window:
        """The part of both results that correcting a window depends on."""
        rows, row_weights, columns, column_weights = self._taps(self._spreading.needs(window))
        bottom, right = rows[-1] + row_weights.shape[1], columns[-1] + column_weights.shape[1]
        return Window(int(rows[0]), int(bottom), int(columns[0]), int(right))

    def _broad(self, region: Region, coarse: Window, colours: int) -> np.ndarray:
        """The straight colour at those points of the coarse grid, in 0..1."""
        means = loops.model_output.reduce(region, *self._taps(coarse))
        if means.shape[1] > colours:
            means = means[:, :colours] / np.maximum(means[:, colours:], _TINY)
        low, gain = self._unit
        return np.asarray(((means - low) * gain).clip(0, 1))

    def _spread(self, values: np.ndarray, coarse: Window, window: Window) -> np.ndarray:
        region = blank(coarse, values.shape[1], self._spreading.spare)
        part(region, coarse)[:] = values
        return part(self._spreading.apply(region, window), window)

    def correct(self, model: Region, base: Region, window: Window, colours: int) -> None:
        """Change that window of `model` in place. Both are premultiplied, and hold what it `needs`."""
        coarse, (low, unit_gain) = self._spreading.needs(window), self._unit
        found, wanted = self._broad(model, coarse, colours), self._broad(base, coarse, colours)
        darker = np.maximum(found - wanted, 0) / np.maximum(found, _TINY)
        lighter = np.maximum(wanted - found, 0) / np.maximum(1 - found, _TINY)
        # Scaling each channel by itself alone would gather a faint cast of the paper into the ink.
        gains = 1 - darker - lighter
        gains = (gains + gains.mean(axis=1, keepdims=True)) / 2
        offsets = self._spread((wanted - gains * found) / unit_gain + (1 - gains) * low, coarse, window)
        colour, alpha = np.split(part(model, window), [colours], axis=1)
        colour *= self._spread(gains, coarse, window)
        colour += offsets * alpha if alpha.size else offsets
