"""Where output pixels lie in the input. Input pixel `i` has its centre at `i`.

With `area` sampling a pixel covers a square, and the two images cover the same scene: output `x` is at
`(x + 0.5) / f - 0.5`. With `point` a pixel is a sample, and the first samples coincide: output `x` is at
`x / f`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from engine.regions import LANES, Field, Taps

Sampling = Literal["area", "point"]


@dataclass(frozen=True)
class Axis:
    """One direction of a resize, from `source` pixels to `target`."""

    source: int
    target: int
    sampling: Sampling
    beyond: int = 0
    """The number of extra output pixels past each end. Output indices then count from the first of those."""

    @property
    def factor(self) -> float:
        return self.target / self.source

    @property
    def positions(self) -> np.ndarray:
        positions: np.ndarray = self.position(np.arange(self.target + 2 * self.beyond))
        return positions

    def position(self, x: Any) -> Any:
        x = x - self.beyond
        # One division of whole numbers, so that a position on a sample is exactly whole.
        if self.sampling == "point":
            return x * self.source / self.target
        return ((2 * x + 1) * self.source - self.target) / (2 * self.target)

    def span(self, start: int, stop: int, margin: float) -> tuple[int, int]:
        """The range of input pixels within `margin` of that range of output pixels."""
        return math.floor(self.position(start) - margin), math.ceil(self.position(stop - 1) + margin) + 1

    @property
    def blurs(self) -> tuple[float, float]:
        """The blur of a typical input and that wanted in the output, as Gaussian sigmas in input pixels."""
        # Towards 1x the output's pixels become the input's, and there is nothing to sharpen.
        return (0.35, round(max(0.1, 0.6 - 0.25 * self.factor), 2)) if self.sampling == "area" else (0.0, 0.0)

    @property
    def period(self) -> int:
        """After this many output pixels, their places between input pixels repeat."""
        return self.target // math.gcd(self.source, self.target)

    def phases(self, most: int) -> np.ndarray | None:
        """The distinct offsets of output pixels from the nearest input pixel, if there are at most `most`."""
        return np.sort(nearest(self.position(np.arange(self.period)))[1]) if self.period <= most else None

    def taps(
        self, weigh: Callable[[np.ndarray], np.ndarray], scale: int = 1
    ) -> tuple[np.ndarray, np.ndarray]:
        """The pixel at or before each position, and the weights that `weigh` gives for the fraction past it.

        With `scale`, pixels are those of a grid that many times finer, which starts at the first input pixel.
        """
        period = self.period
        index, fractions = preceding(scale * self.position(np.arange(period)))
        weights = weigh(fractions).astype(np.float32)
        count = self.target + 2 * self.beyond
        repeats = -(-count // period)
        starts = np.arange(repeats, dtype=np.int32) * (scale * self.source * period // self.target)
        repeated = np.tile(weights.ravel(), repeats).reshape(repeats * period, -1)
        return np.add.outer(starts, index).ravel()[:count], repeated[:count]


def preceding(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pixel at or before each position, and the fraction of a pixel past it, in [0, 1)."""
    index = np.floor(positions)
    return index.astype(np.int32), positions - index


def nearest(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pixel nearest to each position (the earlier of two), and the offset from it, in (-0.5, 0.5]."""
    index = np.ceil(positions - 0.5)
    return index.astype(np.int32), positions - index


def tile_field(values: np.ndarray, tile: int, ys: np.ndarray, xs: np.ndarray) -> Field:
    """`values` (tile row, tile column, value), to be interpolated at the input positions `ys` by `xs`."""
    high, wide, _ = values.shape
    rows, row_fractions = preceding(np.clip((ys + 0.5) / tile - 0.5, 0, high - 1))
    index, fractions = preceding(np.clip((xs + 0.5) / tile - 0.5, 0, wide - 1))
    padded = np.zeros((high + 1, values.shape[2], wide + LANES), np.float32)
    padded[:high, :, :wide] = values.transpose(0, 2, 1)
    return Field(padded, Taps.of(rows, row_fractions[:, None], index, fractions[:, None]))
