"""Estimating quality with no true large image: reduce the input, enlarge it again, and score that."""

import itertools
import math
import time
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from engine.diagnosis import Examination
from engine.driver import Enlargement, enlarge, examine, onto, render
from engine.methods import METHODS, find_method
from engine.methods.codec import Codec, CodecParams
from engine.methods.kernels import regridder
from engine.methods.method import Method, Plan
from engine.metrics.recoding import recoded
from engine.metrics.scores import Score, pooled_score, score, unit_of
from engine.repetition import Repetition
from engine.request import Options, Pixels, Request, called_like
from engine.selection import Choice, auto, restoration, select
from engine.sizing import Layout
from engine.source import Source
from engine.threads import thread_count

BASELINE = "bicubic"
"""The method that gains are measured against."""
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
    """The score of a reduced copy of the input, enlarged again, against the input."""

    gain_over_bicubic_db: float | None
    caveat: str | None = field(default=None, kw_only=True)
    """What these figures cannot judge on this picture."""


@dataclass(frozen=True)
class Trial(SelfTest):
    """One method's self-test in a comparison."""

    method: str
    time_ms: float
    """What enlarging the reduced image, or its sample, took."""
    reference: Score | None = None
    """The real result against the true large image, if `compare` was given that."""


def reduce(pixels: np.ndarray, size: tuple[int, int], sampling: str, threads: int = 1) -> np.ndarray:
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


def shown_part(pixels: np.ndarray, layout: Layout) -> np.ndarray:
    """The part of the input that the result shows."""
    (top, bottom, left, right), (across, down) = layout.window, layout.factors
    return pixels[round(top / down) : round(bottom / down), round(left / across) : round(right / across)]


class _Experiment:
    """Crops of an input, and their reduced copies. There are none of an image that is not enlarged."""

    def __init__(
        self, request: Request, examination: Examination, layout: Layout, data_range: float | None
    ) -> None:
        source = Source(request.pixels)
        source = source.layer(source.layers(request.alpha)[0])
        self.threads, self.unit = thread_count(request.threads), unit_of(source, data_range)
        across, down = (request.factor, request.factor) if request.size is None else layout.factors
        pixels = shown_part(source.pixels, layout)
        height, width = pixels.shape[:2]
        most = _CROP_SIDE if width * height > _WHOLE_PIXELS else max(width, height)
        (rows, high), (columns, wide) = _spans(height, most, down), _spans(width, most, across)
        testable = min(wide, high) >= _LEAST_REDUCED_SIDE and not (layout.shrinks or layout.kept)
        self.truths = [Source(pixels[crop]) for crop in itertools.product(rows, columns) if testable]

        # Reducing hides the marks of the input's codec, which limit the real result, so it is applied again.
        params = request.params or {}
        explicit_codec = {name: params[name] for name in CodecParams.model_fields if name in params}
        codec, self.caveat = CodecParams.parse("codec", request.codec or explicit_codec).codec(), None
        may_be_drawn = self.truths and auto.may_have_hard_edges(request, examination, layout, codec)
        if self.truths and request.sampling == "area" and source.dtype == np.uint8:
            if restoration.to_undo(examination.degradation, Codec(), "auto", "sharpen").needs_restoring:
                self.caveat = _CAVEAT
            if not explicit_codec:
                codec = restoration.worse_codec(codec, examination.degradation.codec)
        if may_be_drawn and auto.hard_edges(request, examination, layout, False) != (None, Repetition()):
            self.caveat = _HARD_EDGES
        self.reduced = [
            recoded(reduce(truth.pixels, (wide, high), request.sampling, self.threads), codec)
            for truth in self.truths
        ]
        baseline = Choice(METHODS[BASELINE], "It is the baseline.", METHODS[BASELINE].parse(None))
        self.baseline = self._run(request.with_method(BASELINE), baseline)[0].psnr

    def _run(self, request: Request, chosen: Choice) -> tuple[Score, float]:
        """The score of that choice on the reduced copies, and the seconds that it took."""
        if not self.truths:
            return Score(None, None, None), 0
        size = self.truths[0].width, self.truths[0].height
        # A crop does not tile, even if the whole image does.
        each = replace(request, size=size, fit="fill", edges="mirror", progress=None)
        start, results = time.perf_counter(), []
        for small in self.reduced:
            enlargement = Enlargement(replace(each, pixels=small), chosen.enlarging_alone())
            results.append(Source(enlargement.rows(0, size[1], self.threads)))
            if request.progress:
                request.progress(len(results) / len(self.reduced))
        elapsed = time.perf_counter() - start
        return pooled_score(list(zip(results, self.truths, strict=True)), self.unit, self.threads), elapsed

    def trial(self, request: Request, chosen: Choice) -> Trial:
        result, seconds = self._run(request, chosen)
        gain = None if result.psnr is None or self.baseline is None else result.psnr - self.baseline
        caveat, name = (
            _CAVEAT if self.truths and chosen.forced else self.caveat,
            find_method(request.method).name,
        )
        return Trial(
            **asdict(result), gain_over_bicubic_db=gain, method=name, time_ms=1e3 * seconds, caveat=caveat
        )


def estimate(
    request: Request,
    examination: Examination,
    layout: Layout,
    chosen: Choice,
    data_range: float | None = None,
) -> SelfTest:
    """The self-test of the choice that `select` made from the same three arguments."""
    trial = _Experiment(request, examination, layout, data_range).trial(request, chosen)
    return SelfTest(trial.psnr, trial.ssim, trial.fidelity, trial.gain_over_bicubic_db, caveat=trial.caveat)


@called_like(Request)
def self_test(request: Request) -> SelfTest:
    """Estimate how well `upscale` does with these arguments. All None for a tiny, kept or reduced image."""
    picture = examine(request)
    return estimate(*picture, select(*picture))


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(Options):
    """A picture to rank methods on.

    Args:
        methods: The methods to try, as names or as models from `load_model`. By default, all of `METHODS`.
        reference: The true large image. Each method's real result is then scored too, and sets the order.
        data_range: As for `score`.
    """

    methods: Iterable[str | Method] | None = None
    reference: Pixels | None = None
    data_range: float | None = None


def rank(comparison: Comparison, examination: Examination, layout: Layout) -> list[Trial]:
    """Carry out `compare` on a picture that has been examined, which may have further bands."""
    options, truth, data_range = comparison.with_method(BASELINE), comparison.reference, comparison.data_range
    experiment, trials = _Experiment(options, examination, layout, data_range), []
    for name in METHODS if comparison.methods is None else comparison.methods:
        request = comparison.with_method(name)
        trial = experiment.trial(request, chosen := select(request, examination, layout))
        if truth is not None:
            result = enlarge(request, chosen).pixels
            measured = score(result, truth, request.threads, alpha=request.alpha, data_range=data_range)
            trial = replace(trial, reference=measured)
        trials.append(trial)
    return sorted(trials, key=lambda trial: best_first((trial.reference or trial).psnr))


@called_like(Comparison)
def compare(comparison: Comparison) -> list[Trial]:
    """Run the self-test for each of `methods`, and rank them by PSNR, best first."""
    return rank(*examine(comparison))


def best_first(psnr: float | None) -> float:
    """A key that sorts the highest PSNR first. A missing PSNR means no error at all, so it comes first."""
    return -math.inf if psnr is None else -psnr
