"""Estimating quality with no true large image: reduce the input, enlarge it again, and score that."""

import itertools
import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from engine import hard_edges, restoration
from engine.diagnosis import Examination
from engine.driver import Enlargement, enlarge, find_method, onto, render
from engine.errors import choice
from engine.geometry import Sampling
from engine.methods import METHODS
from engine.methods.codec import CodecParams
from engine.methods.kernels import regridder
from engine.methods.method import Plan, RepeatParams
from engine.metrics.recoding import recoded
from engine.metrics.scores import Score, pooled_score, score, unit_of
from engine.request import Pixels, Request, called_like
from engine.sizing import Layout
from engine.source import Source
from engine.threads import thread_count

_WHOLE_PIXELS = 400_000
"""A larger input is tested on a sample: a grid of crops, each in the middle of its share of the image."""
_GRID = 3
_CROP_SIDE = 168
_LEAST_REDUCED_SIDE = 4
_CAVEAT = (
    "The self-test takes the input for the truth, so it cannot judge the removal of blur, noise or dither. "
    "Its figures are for enlarging alone. Send a reference for a true score."
)
_HARD_EDGES = (
    "The self-test reduces the input, which blurs pixel art and repeated pixels, "
    "so its figures do not tell how well they were enlarged. Send a reference for a true score."
)


@dataclass(frozen=True)
class SelfTest(Score):
    gain_over_bicubic_db: float | None
    caveat: str | None = field(default=None, kw_only=True)
    """What these figures cannot judge on this picture."""


@dataclass(frozen=True)
class Trial(SelfTest):
    method: str
    time_ms: float
    """What enlarging the reduced image, or its sample, took."""
    reference: Score | None = None
    """The real result against the true large image, if `compare` was given that."""


def reduce(pixels: np.ndarray, size: tuple[int, int], sampling: Sampling, threads: int = 1) -> np.ndarray:
    """Shrink as `sampling` says: by antialiased bicubic for `area`, by dropping samples for `point`."""
    resize = onto(Source(pixels), size, sampling, threads)
    resample, margin = regridder(resize.y, resize.x)
    vectors = math.ceil(1 / resize.x.factor)
    return render(resize, Plan(lambda sink: resample(resize.region(sink, margin, vectors), sink)))


def _spans(length: int, most: int, factor: float) -> tuple[list[slice], int]:
    """Where the crops lie along one direction, and their length once reduced."""
    count = max(1, min(_GRID, length // most))
    # Trimmed to a whole number of reduced pixels, so that the test runs at the factor asked for.
    reduced = math.floor(min(length, most) / factor + 1e-9)
    side = math.floor(reduced * factor + 0.5)
    starts = [((2 * k + 1) * length // count - side) // 2 for k in range(count)]
    return [slice(start, start + side) for start in starts], reduced


def _shown(pixels: np.ndarray, layout: Layout) -> np.ndarray:
    """The part of the input that the result shows."""
    (top, bottom, left, right), (across, down) = layout.window, layout.factors
    return pixels[round(top / down) : round(bottom / down), round(left / across) : round(right / across)]


def _codec_part(params: Mapping[str, Any] | None) -> dict[str, Any]:
    given = params if isinstance(params, Mapping) else {}
    return {name: value for name, value in given.items() if name in CodecParams.model_fields}


def _at_the_corner(params: Mapping[str, Any]) -> Mapping[str, Any]:
    """For a crop that has been compressed by itself."""
    return {**params, "block_origin": (0, 0)} if params.get("block_origin") else params


class _Experiment:
    """An input's crops, and their reductions. There are none of an image that is not enlarged."""

    def __init__(
        self, request: Request, data_range: float | None, examination: Examination | None = None
    ) -> None:
        source = Source(request.pixels, edges=request.edges)
        source = source.layer(source.layers(request.alpha)[0])
        layout = request.layout(source.width, source.height)
        sampling = choice("sampling", request.sampling, Sampling)
        self.threads, self.unit = thread_count(request.threads), unit_of(source, data_range)
        across, down = (request.factor, request.factor) if request.size is None else layout.factors
        pixels = _shown(source.pixels, layout)
        height, width = pixels.shape[:2]
        most = _CROP_SIDE if width * height > _WHOLE_PIXELS else max(width, height)
        (rows, high), (columns, wide) = _spans(height, most, down), _spans(width, most, across)
        testable = min(wide, high) >= _LEAST_REDUCED_SIDE and not (layout.shrinks or layout.kept)
        self.truths = [Source(pixels[crop]) for crop in itertools.product(rows, columns) if testable]
        # Reducing hides the marks of the input's codec, which are what limits the real result.
        said = CodecParams.parse("codec", request.codec or _codec_part(request.params))
        examination, self.caveat = examination or Examination([source.pixels], threads=self.threads), None
        if self.truths and sampling == "area" and source.dtype == np.uint8:
            self.caveat = _CAVEAT if restoration.is_degraded(examination) else None
            if (
                not _codec_part(request.params)
                and (worst := restoration.worse(said.codec(), examination.degradation.codec)) != said.codec()
            ):
                said = CodecParams(**worst.params())
        self._auto, repetition = hard_edges.choose(
            replace(request, params=None, denoise=None), METHODS["auto"], source, layout, examination
        )
        if self.truths and (self._auto.name != "auto" or repetition.times > 1):
            self.caveat = _HARD_EDGES
        self.codec = _at_the_corner(said.given())
        self.reduced = [
            recoded(reduce(truth.pixels, (wide, high), sampling, self.threads), said.codec())
            for truth in self.truths
        ]
        self.baseline = self._run(Request(pixels, method="bicubic", sampling=sampling))[0].psnr

    def _run(self, request: Request) -> tuple[Score, float]:
        if not self.truths:
            return Score(None, None, None), 0
        size = self.truths[0].width, self.truths[0].height
        # A crop is no tile, even of an image that is.
        each = replace(request, size=size, fit="fill", edges="mirror", threads=self.threads, progress=None)
        params = {k: v for k, v in (request.params or {}).items() if k not in RepeatParams.model_fields}
        each = replace(each, codec=self.codec, params=_at_the_corner(params))
        each = restoration.enlarging_alone(each)
        start, results = time.perf_counter(), []
        for small in self.reduced:
            results.append(
                Source(
                    Enlargement(replace(each, pixels=small), Examination([])).rows(0, size[1], self.threads)
                )
            )
            if request.progress:
                request.progress(len(results) / len(self.reduced))
        elapsed = time.perf_counter() - start
        return pooled_score(list(zip(results, self.truths, strict=True)), self.unit, self.threads), elapsed

    def trial(self, request: Request) -> Trial:
        """The score of that request's method."""
        row = find_method(request.method)
        row.parse(request.params)
        if row.name == "auto" and self._auto is not row and not restoration.is_forced(request):
            # The reduced picture no longer shows what made `auto` choose.
            request = replace(request, method=self._auto.name, params=None, denoise=None, deblur=None)
        result, seconds = self._run(request)
        gain = None if result.psnr is None or self.baseline is None else result.psnr - self.baseline
        caveat = _CAVEAT if self.truths and restoration.is_forced(request) else self.caveat
        return Trial(
            **asdict(result),
            gain_over_bicubic_db=gain,
            method=row.name,
            time_ms=1000 * seconds,
            caveat=caveat,
        )


def estimate(
    request: Request, data_range: float | None = None, examination: Examination | None = None
) -> SelfTest:
    """With the real run's `examination`, the picture is not diagnosed twice."""
    trial = _Experiment(request, data_range, examination).trial(request)
    return SelfTest(trial.psnr, trial.ssim, trial.fidelity, trial.gain_over_bicubic_db, caveat=trial.caveat)


@called_like(Request)
def self_test(request: Request) -> SelfTest:
    """Estimate how well `upscale` does with these arguments. All None for a tiny, kept or reduced image."""
    return estimate(request)


def compare(
    pixels: Pixels,
    factor: float = 2,
    *,
    size: tuple[int, int] | None = None,
    fit: str = "fill",
    if_larger: str = "refuse",
    methods: Iterable[str] | None = None,
    sampling: str = "area",
    alpha: str = "opacity",
    effort: str = "normal",
    codec: Mapping[str, Any] | None = None,
    threads: int | None = None,
    edges: str = "mirror",
    reference: Pixels | None = None,
    data_range: float | None = None,
) -> list[Trial]:
    """Run the self-test for each of `methods`, by default all, and rank them by PSNR, best first.

    With `reference`, the true large image, each method's real result is scored too, and that sets the order.
    """
    request = Request(
        pixels,
        factor,
        size=size,
        fit=fit,
        if_larger=if_larger,
        sampling=sampling,
        alpha=alpha,
        effort=effort,
        codec=codec,
        threads=threads,
        edges=edges,
    )
    experiment = _Experiment(request, data_range)
    trials = [
        experiment.trial(replace(request, method=name)) for name in (METHODS if methods is None else methods)
    ]
    if reference is None:
        return sorted(trials, key=lambda trial: best_first(trial.psnr))
    results = ((trial.method, enlarge(replace(request, method=trial.method)).pixels) for trial in trials)
    scores = {
        method: score(result, reference, threads, alpha=alpha, data_range=data_range)
        for method, result in results
    }
    trials.sort(key=lambda trial: best_first(scores[trial.method].psnr))
    return [replace(trial, reference=scores[trial.method]) for trial in trials]


def best_first(psnr: float | None) -> float:
    """A key to sort by. No PSNR beside others that have one means no error at all."""
    return -math.inf if psnr is None else -psnr
