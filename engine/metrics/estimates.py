"""Estimating quality with no true large image: reduce the input, enlarge it again, and score that."""

import itertools
import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from engine.driver import find_method, find_sampling, render, upscale
from engine.geometry import Axis, Sampling, output_size
from engine.methods import METHODS
from engine.methods.kernels import regridder
from engine.methods.method import Plan, Resize
from engine.metrics.scores import Score, pooled_score
from engine.source import Source
from engine.threads import thread_count

_WHOLE_PIXELS = 400_000
"""A larger input is tested on a sample: a grid of regions, each in the middle of its share of the image."""
_GRID = 3
_REGION_SIDE = 168
_LEAST_REDUCED_SIDE = 4


@dataclass(frozen=True)
class SelfTest(Score):
    gain_over_bicubic_db: float | None


@dataclass(frozen=True)
class Trial(SelfTest):
    method: str
    time_ms: float
    """What enlarging the reduced image, or its sample, took."""


def reduce(pixels: np.ndarray, size: tuple[int, int], sampling: Sampling, threads: int = 1) -> np.ndarray:
    """Shrink as `sampling` says: by antialiased bicubic for `area`, by dropping samples for `point`."""
    source = Source(pixels)
    resize = Resize(
        source, Axis(source.height, size[1], sampling), Axis(source.width, size[0], sampling), threads
    )
    resample, margin = regridder(resize.y, resize.x)
    vectors = math.ceil(1 / resize.x.factor)
    return render(resize, Plan(lambda sink: resample(resize.band(sink, margin, vectors), sink)))


def _spans(length: int, most: int, factor: float) -> tuple[list[slice], int]:
    """Where the regions lie along one direction, and their length once reduced."""
    count = max(1, min(_GRID, length // most))
    # Trimmed to a whole number of reduced pixels, so that the test runs at the factor asked for.
    reduced = math.floor(min(length, most) / factor + 1e-9)
    side = math.floor(reduced * factor + 0.5)
    starts = [((2 * k + 1) * length // count - side) // 2 for k in range(count)]
    return [slice(start, start + side) for start in starts], reduced


class _Experiment:
    """An input's regions, and their reductions."""

    def __init__(
        self,
        pixels: np.ndarray,
        factor: float,
        size: tuple[int, int] | None,
        sampling: str,
        threads: int | None,
    ) -> None:
        source = Source(pixels)
        width, height = output_size(source.width, source.height, factor, size)
        self.sampling, self.threads, self.unit = find_sampling(sampling), thread_count(threads), source.unit
        most = _REGION_SIDE if source.width * source.height > _WHOLE_PIXELS else max(width, height)
        rows, high = _spans(source.height, most, height / source.height if size else factor)
        columns, wide = _spans(source.width, most, width / source.width if size else factor)
        regions = itertools.product(rows, columns) if min(wide, high) >= _LEAST_REDUCED_SIDE else []
        self.truths = [Source(source.pixels[region]) for region in regions]
        self.reduced = [
            reduce(truth.pixels, (wide, high), self.sampling, self.threads) for truth in self.truths
        ]
        self.baseline = self._run("bicubic")[0].psnr

    def _run(self, method: str, **options: Any) -> tuple[Score, float]:
        if not self.truths:
            return Score(None, None, None), 0
        start = time.perf_counter()
        size = self.truths[0].width, self.truths[0].height
        results = [
            Source(
                upscale(
                    small, size=size, method=method, sampling=self.sampling, threads=self.threads, **options
                )
            )
            for small in self.reduced
        ]
        elapsed = time.perf_counter() - start
        return pooled_score(list(zip(results, self.truths, strict=True)), self.unit, self.threads), elapsed

    def trial(
        self, method: str, params: Mapping[str, Any] | None = None, example: np.ndarray | None = None
    ) -> Trial:
        row = find_method(method)
        row.parse(params)
        result, seconds = self._run(method, params=params, example=example)
        gain = None if result.psnr is None or self.baseline is None else result.psnr - self.baseline
        return Trial(**asdict(result), gain_over_bicubic_db=gain, method=row.name, time_ms=1000 * seconds)


def self_test(
    pixels: np.ndarray,
    factor: float = 2,
    *,
    size: tuple[int, int] | None = None,
    method: str = "auto",
    sampling: str = "area",
    params: Mapping[str, Any] | None = None,
    threads: int | None = None,
    example: np.ndarray | None = None,
) -> SelfTest:
    """Estimate how well `upscale` does with these arguments. All None for too small an image."""
    trial = _Experiment(pixels, factor, size, sampling, threads).trial(method, params, example)
    return SelfTest(trial.psnr, trial.ssim, trial.fidelity, trial.gain_over_bicubic_db)


def compare(
    pixels: np.ndarray,
    factor: float = 2,
    *,
    size: tuple[int, int] | None = None,
    methods: Iterable[str] | None = None,
    sampling: str = "area",
    threads: int | None = None,
) -> list[Trial]:
    """Run the self-test for each of `methods`, by default all, and rank them by PSNR, best first."""
    experiment = _Experiment(pixels, factor, size, sampling, threads)
    trials = [experiment.trial(method) for method in (METHODS if methods is None else methods)]
    # No PSNR beside others that have one means no error at all.
    return sorted(trials, key=lambda trial: -math.inf if trial.psnr is None else -trial.psnr)
