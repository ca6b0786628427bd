"""PSNR, SSIM and fidelity, on BT.601 luma, over the whole frame and the full range of the bit depth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine import loops
from engine.errors import InputError
from engine.regions import Region
from engine.request import Pixels
from engine.source import Source
from engine.threads import run_strips, thread_count

_MOST_RANGES = 3
"""Values may lie this many times `data_range` from black. The loops clip luma not far beyond."""
_ALL_WINDOWS = np.empty((0, 1, 0), np.float32)


@dataclass(frozen=True)
class Score:
    """How close an image is to its reference. Each value is None where it is undefined."""

    psnr: float | None
    """The peak signal-to-noise ratio in dB. It is undefined for identical images."""
    ssim: float | None
    """SSIM with a Gaussian window of sigma 1.5 and population covariance.

    It is undefined for a side under 11 pixels.
    """
    fidelity: float | None
    """1 - mean squared error / variance. Undefined for a flat reference."""


class ScoreAccumulator:
    """The sums behind a score, row by row. Strips of the image may be added in any order, from any thread."""

    def __init__(
        self, reference: Pixels, alpha: str = "opacity", unit: tuple[float, float] | None = None
    ) -> None:
        """`unit` scales luma, as in `Source.unit`; by default it is the reference's."""
        self._alpha = alpha
        truth = self._colour(Source(reference, "reference"))
        self._unit = unit or truth.unit
        self._holes = _holes(truth)
        self.truth, self._truth_unit = self._over_grey(truth)
        # For each row: the number of valid pixels, their squared error, and the reference's mean and sum of
        # squared deviations.
        self._counts, self._errors = np.empty(truth.height), np.empty((truth.height, 3))
        self._windows, self._ssim = np.empty(truth.height), np.empty(truth.height)

    def needs(self, top: int, bottom: int) -> tuple[int, int]:
        """The top and the bottom of the rows that SSIM's window covers around these."""
        reach = loops.similarity.REACH
        return max(top - reach, 0), min(bottom + reach, self.truth.height)

    def add(self, pixels: np.ndarray, top: int, bottom: int, threads: int) -> None:
        """Score the rows from `top` to `bottom`. `pixels` holds the rows that `needs` gives for them."""
        image, truth, reach = self._colour(Source(pixels)), self.truth, loops.similarity.REACH
        first, last = self.needs(top, bottom)
        known = [
            holes
            for holes in (_holes(image), None if self._holes is None else self._holes[first:last])
            if holes is not None
        ]
        holes = np.logical_or.reduce(known) if known else None
        image, unit = self._over_grey(image)

        def work(start: int, stop: int) -> None:
            rows, here = slice(top + start, top + stop), slice(top - first + start, top - first + stop)
            ours = image.luma(here.start, here.stop, reach, unit)
            true = truth.luma(rows.start, rows.stop, reach, self._truth_unit)
            around = np.arange(here.start - reach, here.stop + reach).clip(0, image.height - 1)
            if holes is not None and holes[around].any():
                self._add_with_holes(ours, true, holes[around], rows)
                return
            self._counts[rows], self._windows[rows] = truth.width, max(truth.width - 2 * reach, 0)
            loops.similarity.error_sums(ours, true, truth.width, self._errors[rows])
            loops.similarity.ssim_sums(ours, true, truth.width, _ALL_WINDOWS, self._ssim[rows])

        run_strips(work, bottom - top, 64, threads)

    def _add_with_holes(self, ours: Region, true: Region, holes: np.ndarray, rows: slice) -> None:
        """Score rows that have no-data pixels, leaving out every SSIM window that touches one.

        `holes` covers the regions' rows, margins included.
        """
        reach, width = loops.similarity.REACH, self.truth.width
        for region in (ours, true):
            np.nan_to_num(region.planes, copy=False)
        # A row with no hole gets the loop's own sums, so that a score does not depend on where strips end.
        loops.similarity.error_sums(ours, true, width, self._errors[rows])
        valid = ~holes[reach:-reach]
        self._counts[rows] = counts = valid.sum(axis=1)
        gapped = np.flatnonzero(counts < width)
        a, b = (
            region.planes[reach + gapped, 0, reach : reach + width].astype(float) for region in (ours, true)
        )
        means = (b * valid[gapped]).sum(axis=1) / counts[gapped].clip(1)
        errors, scatters = (
            (np.square(b - other) * valid[gapped]).sum(axis=1) for other in (a, means[:, None])
        )
        self._errors[rows.start + gapped] = np.column_stack([errors, means, scatters])

        whole = np.zeros((len(counts), 1, ours.planes.shape[2]), np.float32)
        if width > 2 * reach:
            for axis in (0, 1):
                holes = np.asarray(sliding_window_view(holes, 2 * reach + 1, axis).any(axis=2))
            whole[:, 0, reach : width - reach] = ~holes
        self._windows[rows] = whole.sum(axis=(1, 2))
        loops.similarity.ssim_sums(ours, true, width, whole, self._ssim[rows])

    def score(self, *others: "ScoreAccumulator") -> Score:
        """The score, once every row has been added. With `others`, it is one score for all the images."""
        accumulators, reach = (self, *others), loops.similarity.REACH
        counts = np.concatenate([each._counts for each in accumulators])
        if not (count := counts.sum()):
            return Score(None, None, None)
        errors, means, scatters = np.concatenate([each._errors for each in accumulators]).T
        spread = np.square(means - np.average(means, weights=counts)) * counts
        error, variance = float(errors.sum() / count), float((scatters + spread).sum() / count)
        # Only the windows that lie inside the image count.
        ssim = sum(each._ssim[reach:-reach].sum() for each in accumulators)
        windows = sum(each._windows[reach:-reach].sum() for each in accumulators)
        return Score(
            psnr=-10 * math.log10(error) if error else None,
            ssim=float(ssim / windows) if windows else None,
            fidelity=1 - error / variance if variance > 1e-20 else None,
        )

    def _colour(self, source: Source) -> Source:
        return source.layer(source.layers(self._alpha)[0])

    def _over_grey(self, source: Source) -> tuple[Source, tuple[float, float]]:
        """The image and the unit to read its luma with.

        The loops lay alpha over the mid-grey of the dtype's range, so an image with alpha is scaled first.
        """
        if source.channels % 2 or self._unit == (0, 1):
            return source, self._unit
        values = source.pixels / np.float32(_peak(source))
        values[..., :-1] = (values[..., :-1] - self._unit[0]) * self._unit[1]
        return source.like(values), (0.0, 1.0)


def _peak(source: Source) -> float:
    return 1 if source.dtype.kind == "f" else int(np.iinfo(source.dtype).max)


def _holes(source: Source) -> np.ndarray | None:
    """The pixels that have NaN or infinity, if any do."""
    if source.dtype.kind != "f" or (finite := np.isfinite(np.atleast_3d(source.pixels))).all():
        return None
    return np.asarray(~finite.all(axis=2))


def black_for(low: float, high: float, data_range: float) -> float:
    """The black level for values from `low` to `high`.

    It is 0, unless they lie far from 0 for `data_range`.
    """
    if not (0 < data_range < math.inf and high - low <= _MOST_RANGES * data_range):
        raise InputError(
            f"data_range is {data_range:g}, but the values run from {low:g} to {high:g}. "
            "Give their peak, in the same numbers."
        )
    return 0 if max(-low, high) <= _MOST_RANGES * data_range else low


def unit_of(source: Source, data_range: float | None) -> tuple[float, float]:
    """The offset and gain that bring values into 0..1, for a `data_range` in the image's own numbers."""
    if data_range is None:
        return source.unit
    colour = np.atleast_3d(source.pixels)[..., : 3 if source.channels > 2 else 1]
    values = colour[np.isfinite(colour)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0, 0)
    return black_for(low, high, data_range) / _peak(source), _peak(source) / data_range


def pooled_score(pairs: Sequence[tuple[Source, Source]], unit: tuple[float, float], threads: int) -> Score:
    """One score for several (image, truth) pairs."""
    accumulators = [ScoreAccumulator(truth.pixels, unit=unit) for _, truth in pairs]
    for accumulator, (image, _) in zip(accumulators, pairs, strict=True):
        accumulator.add(image.pixels, 0, image.height, threads)
    return ScoreAccumulator.score(*accumulators)


def score(
    image: Pixels,
    reference: Pixels,
    threads: int | None = None,
    *,
    alpha: str = "opacity",
    data_range: float | None = None,
) -> Score:
    """Score `image` against the true one. Their dtypes and channels may differ.

    Transparent images are laid over mid-grey; with `alpha="data"`, only the colour is scored. Floats have
    the range 0 to 1, or the reference's if that is wider. `data_range` gives another, in the reference's
    numbers, such as 4095 for 12 bits in uint16. Pixels with NaN or infinity in either image are left out.
    """
    result, truth = Source(image), Source(reference, "reference")
    accumulator = ScoreAccumulator(
        truth.pixels, alpha, None if data_range is None else unit_of(truth, data_range)
    )
    if (result.width, result.height) != (truth.width, truth.height):
        raise InputError(
            f"The reference is {truth.width}x{truth.height}, "
            f"but the result is {result.width}x{result.height}. They must be the same size."
        )
    accumulator.add(result.pixels, 0, result.height, thread_count(threads))
    return accumulator.score()
