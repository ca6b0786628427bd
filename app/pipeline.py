"""One request as a short list of steps over one plan: decode, upscale, measure, encode."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from app import blame, images, resolution
from app.comparing import check_comparison, compare
from app.limits import Limits
from app.planning import Estimate, Plan, check
from app.report import ImageInfo, MethodUsed, Metrics, OutputInfo, Report, Score, SelfTest, Timings
from app.tasks import CompareTask, Progress, Result, Task
from engine.driver import Upscaled, enlarge
from engine.metrics.estimates import estimate
from engine.metrics.scores import score

__all__ = [
    "CompareTask",
    "Estimate",
    "Progress",
    "Result",
    "Task",
    "check",
    "check_comparison",
    "compare",
    "run",
]

# How far along a typical request is after each step.
_DECODED, _UPSCALED = 0.1, 0.8


@dataclass(frozen=True)
class _Inputs:
    picture: images.Picture
    reference: np.ndarray | None
    example: np.ndarray | None


def run(task: Task, limits: Limits, *, threads: int, progress: Progress | None = None) -> Result:
    """Enlarge an image. `progress` is given the fraction done, from any thread. Raises `Problem`."""
    plan = check(task, limits)
    progress = progress or (lambda fraction: None)
    timings: dict[str, float] = {}

    with _step("decode", timings):
        inputs = _decode(plan, task, limits)
    progress(_DECODED)
    with _step("upscale", timings):
        enlarged, method = _upscale(plan, inputs, threads, progress)
    # Most encoders use one core, which leaves the others to the metrics.
    with ThreadPoolExecutor(1) as beside:
        metrics = beside.submit(_step("metrics", timings)(_measure), plan, inputs, enlarged, threads)
        with _step("encode", timings):
            encoded = images.encode(enlarged, plan.output, threads=threads)

    report = Report(
        input=ImageInfo.model_validate(enlarged.header),
        output=_describe(plan, encoded),
        method=method,
        metrics=metrics.result(),
        timings_ms=Timings(**timings),
        warnings=[*enlarged.warnings, *encoded.warnings],
    )
    progress(1.0)
    return Result(encoded.data, plan.output.media_type, plan.output.extension, report)


def _decode(plan: Plan, task: Task, limits: Limits) -> _Inputs:
    def first_frame(part: str, data: bytes | None) -> np.ndarray | None:
        with blame.on_upload(part):
            return None if data is None else images.decode(data, limits, max_frames=1).frames[0]

    picture = images.decode(task.image, limits, max_frames=plan.output.frames)
    return _Inputs(picture, first_frame("reference", task.reference), first_frame("example", task.example))


def _upscale(
    plan: Plan, inputs: _Inputs, threads: int, progress: Progress
) -> tuple[images.Picture, MethodUsed]:
    """The picture with its new frames and resolution. Its header is still the input's."""
    picture = inputs.picture
    share = (_UPSCALED - _DECODED) / len(picture.frames)
    done: list[Upscaled] = []

    def advance(fraction: float) -> None:
        progress(_DECODED + share * (len(done) + fraction))

    for frame in picture.frames:
        request = plan.request(frame, inputs.example, threads)
        done.append(enlarge(replace(request, progress=advance)))
    warnings = [*picture.warnings, *plan.warnings]
    metadata = replace(picture.metadata, dpi=resolution.of_result(plan, picture.metadata.dpi, warnings))
    frames = [each.pixels for each in done]
    return (
        replace(
            picture, frames=frames, metadata=metadata, placement=plan.placement, warnings=tuple(warnings)
        ),
        MethodUsed(name=done[0].method, params=done[0].params),
    )


def _measure(plan: Plan, inputs: _Inputs, enlarged: images.Picture, threads: int) -> Metrics:
    reference = self_test = None
    if inputs.reference is not None:
        found = score(enlarged.frames[0], inputs.reference, threads, alpha=plan.options.alpha)
        reference = Score.model_validate(found)
    if plan.options.metrics:
        request = plan.request(inputs.picture.frames[0], inputs.example, threads)
        self_test = SelfTest.model_validate(estimate(request))
    return Metrics(reference=reference, self_test=self_test)


def _describe(plan: Plan, encoded: images.Encoded) -> OutputInfo:
    return OutputInfo(
        format=plan.output.format,
        width=plan.size[0],
        height=plan.size[1],
        channels=encoded.channels,
        bit_depth=encoded.bit_depth,
        frames=encoded.frames,
        bytes=len(encoded.data),
    )


@contextmanager
def _step(name: str, timings: dict[str, float]) -> Iterator[None]:
    start = time.perf_counter()
    with blame.on_options():
        yield
    timings[name] = round((time.perf_counter() - start) * 1000, 1)
