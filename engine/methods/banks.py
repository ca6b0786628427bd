"""The filter banks of the method `oriented`: their file, and one doubling with one of them."""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from engine import loops
from engine.geometry import Axis, Sampling
from engine.methods.kernels import LANCZOS
from engine.regions import LANES, Region, Sink, empty_planes, plane_sink
from engine.source import Source

FILE = Path(__file__).with_name("banks.npz")
"""The banks by name, as int16 arrays of (class, output phase, tap). `python -m engine.training` writes it."""

TAPS = [(y, x) for y in range(-3, 4) for x in range(-3, 4) if 0 < abs(y) + abs(x) <= 4]
"""The pixels whose differences from the centre a filter weighs: 7x7 without the corners."""

JPEG_QUALITIES = (20, 40, 60, 75, 85, 93)
"""The JPEG qualities that have a bank, named jpeg20 and so on. At 100, the clean bank is used."""


@dataclass(frozen=True)
class Bank:
    """Filters laid out for the loop."""

    weights: np.ndarray
    fixed: np.ndarray

    @classmethod
    def of(cls, filters: np.ndarray, sampling: Sampling) -> "Bank":
        # A run may reach past the filter's taps. Those weights are zero, from the column added here.
        places = [(y, x + k) for y, x in loops.bank.RUNS for k in range(4)]
        order = [TAPS.index(place) if place in TAPS else -1 for place in places]
        runs = np.pad(filters.astype(np.int32), ((0, 0), (0, 0), (0, 1)))[..., order].reshape(
            len(filters), 4, -1, 2, 4
        )
        packed = (runs[..., 0, :] + (runs[..., 1, :] << 16)).transpose(0, 2, 1, 3).reshape(len(filters), -1)
        weights = empty_planes(1, *packed.shape)[0].view(np.int32)
        weights[:] = packed
        fixed = np.zeros((2, 7), np.float32)
        for phase, (index, taps) in enumerate(zip(*LANCZOS.taps(Axis(1, 2, sampling), 6), strict=True)):
            fixed[phase, index + 1 : index + 7] = taps
        return cls(weights, fixed)

    def double_into(self, region: Region, source: Source, sink: Sink) -> None:
        """Double a region of `source`, or of an enlargement of it."""
        guide = source.guide(region)
        classes, slopes = loops.classes.classify(region, guide, source.unit[1])
        loops.bank.double(region, guide, classes, slopes, self.weights, self.fixed, sink)

    def double(self, region: Region, source: Source) -> Region:
        """Double a region, except for the border that the filters need around each pixel."""
        reach = loops.classes.REACH
        height, channels, width = region.planes.shape
        top, left = 2 * (region.top + reach), 2 * (region.left + reach)
        sink = plane_sink(top, top + 2 * (height - 2 * reach), left, left + 2 * (width - 2 * LANES), channels)
        self.double_into(region, source, sink)
        return Region(sink.rows, top, left)


@cache
def _filters(name: str) -> np.ndarray:
    with np.load(FILE) as banks:
        return np.asarray(banks[name])


@lru_cache(maxsize=16)
def first_bank(sampling: Sampling, jpeg_quality: int = 100) -> Bank:
    """The bank for the first doubling. Between two JPEG banks' qualities, their filters are interpolated."""
    if jpeg_quality == 100:
        return Bank.of(_filters(sampling), sampling)
    names = [*(f"jpeg{quality}" for quality in JPEG_QUALITIES), sampling]
    index, share = divmod(float(np.interp(jpeg_quality, [*JPEG_QUALITIES, 100], range(len(names)))), 1)
    worse, better = (_filters(name) for name in names[int(index) : int(index) + 2])
    return Bank.of(np.round((1 - share) * worse + share * better), sampling)


@cache
def second_bank(sampling: Sampling) -> Bank:
    """The bank for an image that has been doubled already, and so is smoother than any from a camera."""
    return Bank.of(_filters(f"{sampling}_second"), sampling)
