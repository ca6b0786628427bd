"""Resampling any rectangle of an image, even one that reaches past its edges."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.geometry import Axis
from engine.methods.kernels import Kernel, regridder, resampler
from engine.models.network import crop, moved, overlap
from engine.regions import LANES, Region, Sink, empty_planes, plane_sink
from engine.sizing import Window

_SPLINE = Kernel(lambda t: np.maximum(2 - t, 0) ** 3 - 4 * np.maximum(1 - t, 0) ** 3, 2)
"""The cubic B-spline with no prefilter, which is nearly a Gaussian of sigma 0.58."""


def mirrored(read: Callable[[Window], np.ndarray], bounds: Window, window: Window) -> np.ndarray:
    """The planes of a window, where `read` can give only what lies within `bounds`."""
    inner = overlap(window, bounds)
    if inner == window:
        return read(window)
    rows = inner.top - window.top, window.bottom - inner.bottom
    return np.pad(
        read(inner), (rows, (0, 0), (inner.left - window.left, window.right - inner.right)), "symmetric"
    )


def blank(window: Window, channels: int, spare: int) -> Region:
    """A region to fill with that window, with `spare` columns of zeros on each side for whole vectors."""
    width = window.right - window.left
    planes = empty_planes(window.bottom - window.top, channels, width + 2 * spare)
    planes[..., :spare] = planes[..., spare + width :] = 0
    return Region(planes, window.top, window.left - spare)


def part(region: Region, window: Window) -> np.ndarray:
    """A view of that window of a region's planes."""
    return crop(region.planes, window, region.top, region.left)


@dataclass(frozen=True)
class Step:
    """One resampling. Its windows are in each image's own coordinates, and may be negative."""

    y: Axis
    x: Axis
    resample: Callable[[Region, Sink], None]
    radii: tuple[float, float]

    @classmethod
    def _of(cls, y: Axis, x: Axis, reach: int, smooth: bool) -> Self:
        beyond = -(-reach // LANES) * LANES + LANES
        y, x = replace(y, beyond=beyond), replace(x, beyond=beyond)
        if not smooth:
            resample, radius = regridder(y, x)
            return cls(y, x, resample, (radius, radius))
        down, across = (_SPLINE.stretched(max(1, 1 / axis.factor)) for axis in (y, x))
        return cls(y, x, resampler(down, y, x, x_kernel=across), (down.radius, across.radius))

    @classmethod
    def sharp(cls, y: Axis, x: Axis, reach: int) -> Self:
        """Onto another grid, for windows that go up to `reach` pixels past the result's edges."""
        return cls._of(y, x, reach, smooth=False)

    @classmethod
    def smooth(cls, y: Axis, x: Axis, reach: int) -> Self:
        """Like `sharp`, but blurring by over half a pixel of the coarser grid."""
        return cls._of(y, x, reach, smooth=True)

    @property
    def spare(self) -> int:
        """The spare columns that `apply` needs on each side of its region."""
        return (math.ceil(1 / self.x.factor) + 2) * LANES

    def needs(self, window: Window) -> Window:
        """The input for that window of the result. Both directions have as many taps as the wider needs."""
        top, bottom, left, right = moved(window, self.y.beyond, self.x.beyond)
        radius = math.ceil(max(self.radii))
        return Window(*self.y.span(top, bottom, radius), *self.x.span(left, right, radius))

    def apply(self, region: Region, window: Window, spare: int = 0) -> Region:
        """That window of the result, with at least `spare` columns of finite values on each side."""
        top, bottom, left, right = moved(window, self.y.beyond, self.x.beyond)
        sink = plane_sink(top, bottom, left - left % LANES, right, region.planes.shape[1])
        self.resample(region, sink)
        result = Region(sink.rows, window.top, sink.left - self.x.beyond)
        if not spare:
            return result
        padded = blank(window, region.planes.shape[1], spare)
        part(padded, window)[:] = part(result, window)
        return padded
