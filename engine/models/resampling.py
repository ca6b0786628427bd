"""Resampling any rectangle of an image, even one that reaches past its edges."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.geometry import Axis
from engine.models.network import Planes, crop, moved, overlap
from engine.regions import LANES, Region, Sink, empty_planes, padded, plane_sink
from engine.sizing import Window


def mirrored(read: Planes, bounds: Window, window: Window) -> np.ndarray:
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


def filled(read: Planes, window: Window, spare: int) -> Region:
    """Like `blank`, with the window read."""
    planes = read(window)
    region = blank(window, planes.shape[1], spare)
    part(region, window)[:] = planes
    return region


def extended(axis: Axis, reach: int) -> Axis:
    """The axis for a `Step` whose windows go up to `reach` pixels past the result's edges."""
    return replace(axis, beyond=padded(reach) + LANES)


@dataclass(frozen=True)
class Step:
    """One resampling, on `extended` axes. Its windows are in each image's own coordinates."""

    y: Axis
    x: Axis
    resample: Callable[[Region, Sink], None]
    radius: int

    @property
    def spare(self) -> int:
        """The spare columns that `apply` needs on each side of its region."""
        return (math.ceil(1 / self.x.factor) + 2) * LANES

    def needs(self, window: Window) -> Window:
        """The input for that window of the result."""
        top, bottom, left, right = moved(window, self.y.beyond, self.x.beyond)
        return Window(*self.y.span(top, bottom, self.radius), *self.x.span(left, right, self.radius))

    def apply(self, region: Region, window: Window) -> Region:
        """A region that holds that window of the result."""
        top, bottom, left, right = moved(window, self.y.beyond, self.x.beyond)
        sink = plane_sink(top, bottom, left - left % LANES, right, region.planes.shape[1])
        self.resample(region, sink)
        return Region(sink.rows, window.top, sink.left - self.x.beyond)
