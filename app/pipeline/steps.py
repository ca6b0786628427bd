"""One request as a short list of steps over one plan: decode, upscale, measure, encode.

A large PNG, JPEG or TIFF is never whole in memory: its encoder asks the engine for a strip at a time.
"""

import io
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from app import images
from app.images.strips import Strips
from app.limits import Limits
from app.pipeline import bands, error_context, reference, resolution, stored_samples
from app.pipeline.planning import Plan, check
from app.pipeline.report import Diagnosis, ImageInfo, MethodUsed, Metrics, OutputInfo, Report, Score, SelfTest
from app.pipeline.stopwatch import Stopwatch
from app.pipeline.tasks import Progress, Result, Task, Written
from engine.diagnosis import Examination
from engine.driver import Enlargement
from engine.metrics.estimates import estimate
from engine.request import Request

# How far along a typical request is after each step. One that is streamed has no encoding left by then.
_DECODED, _UPSCALED, _STREAMED = 0.1, 0.8, 0.98


@dataclass(frozen=True)
class _Inputs:
    picture: images.Picture
    reference: reference.Reference | None
    example: np.ndarray | None
    self_test_range: float | None
    examination: Examination


def run(task: Task, limits: Limits, *, threads: int, progress: Progress | None = None) -> Result:
    """Like `write`, with the file in memory."""
    file = io.BytesIO()
    return write(task, limits, file, threads=threads, progress=progress).with_data(file.getvalue())


def write(
    task: Task, limits: Limits, file: BinaryIO, *, threads: int, progress: Progress | None = None
) -> Written:
    """Enlarge an image into an empty file that can seek. Raises `Problem`; the file is then of no use.

    `progress` is given the fraction done, from any thread.
    """
    plan, timed = check(task, limits), Stopwatch()
    progress = progress or (lambda fraction: None)

    with error_context.on_options(), ThreadPoolExecutor(1) as beside:
        with timed("decode"):
            inputs = _decode(plan, task, limits, threads)
        del task  # This frees the uploads, unless the caller holds them too.
        progress(_DECODED)
        with timed("prepare"):
            frames, first, keeps_colours = _upscale(plan, inputs, threads, progress, timed)
        if inputs.reference:
            frames[0] = inputs.reference.scoring(frames[0], timed)
        picture = _without_pixels(plan, inputs.picture)
        if keeps_colours:
            with timed("decode"):
                picture, frames = stored_samples.keep(plan, picture, frames, first)
        with timed("write"):
            if not plan.output.streams or frames[0].is_small:
                frames = [Strips.of(frame.whole(threads)) for frame in frames]
            # Most encoders of whole pictures use one core, which leaves the others to the self-test.
            test = beside.submit(_self_test, plan, inputs, threads, timed) if plan.options.metrics else None
            contents = images.write(picture, frames, plan.output, file, threads=threads)
        metrics = Metrics(
            reference=inputs.reference.score() if inputs.reference else None,
            self_test=test.result() if test else None,
        )

    report = Report(
        input=ImageInfo.of(picture.header),
        output=_describe(plan, contents, file.tell()),
        method=MethodUsed(name=first.method, params=first.params, tile_medians=first.tile_medians),
        diagnosis=Diagnosis.model_validate(first.diagnosis) if first.diagnosis else None,
        metrics=metrics,
        timings_ms=timed.timings(),
        warnings=[*picture.warnings, *contents.warnings],
    )
    progress(1.0)
    return Written(plan.output.media_type, plan.output.extension, report)


def score_methods(
    task: Task, methods: Sequence[str], limits: Limits, threads: int
) -> tuple[dict[str, Score], list[str]]:
    """Each method's score against the reference as `write` takes it, and the warnings. Nothing is encoded."""
    plan, timed, scores = check(task, limits), Stopwatch(), {}
    with error_context.on_options():
        inputs = _decode(plan, task, limits, threads)
        assert inputs.reference
        for method in methods:
            each = replace(plan, options=plan.options.model_copy(update={"method": method}))
            first = _upscale(each, inputs, threads, lambda fraction: None, timed)[0][0]
            list(inputs.reference.scoring(first, timed).map(lambda piece, top: None, 1, threads))
            scores[method] = inputs.reference.score()
    return scores, list(_without_pixels(plan, inputs.picture).warnings)


def first_request(task: Task, limits: Limits, threads: int) -> Request:
    """What `write` would ask of the engine for the first frame."""
    plan = check(task, limits)
    inputs = _decode(plan, task, limits, threads)
    return plan.request(bands.leading_frames(inputs.picture)[0], inputs.example, threads)


def _decode(plan: Plan, task: Task, limits: Limits, threads: int) -> _Inputs:
    picture = images.decode(
        task.image, limits, max_frames=plan.output.frames, alpha_is_data=plan.output.alpha_is_data
    )
    warnings, truth, example = list(picture.warnings), None, None
    if task.reference is not None:
        truth = reference.prepare(task.reference, picture, plan.layout, plan.options, limits, threads)
        warnings += truth.warnings
    if task.example is not None:
        with error_context.on_upload("example"):
            scene = images.decode(task.example, limits, max_frames=1)
        example = scene.frames[0]
        warnings += error_context.about_upload("example", scene.warnings)
    tested_over = reference.self_test_range(picture, plan.options, warnings) if plan.options.metrics else None
    examination = Examination(bands.leading_frames(picture), plan.options.alpha, threads)
    return _Inputs(replace(picture, warnings=tuple(warnings)), truth, example, tested_over, examination)


def _upscale(
    plan: Plan, inputs: _Inputs, threads: int, progress: Progress, timed: Stopwatch
) -> tuple[list[Strips], Enlargement, bool]:
    """The result's frames, yet to be made; the first one's plan; and whether all keep the input's colours."""
    sources = bands.leading_frames(inputs.picture)
    share = ((_STREAMED if plan.output.streams else _UPSCALED) - _DECODED) / len(sources)

    def prepare(index: int) -> Enlargement:
        request = plan.request(sources[index], inputs.example, threads)
        request = replace(request, progress=lambda done: progress(_DECODED + share * (index + done)))
        return Enlargement(request, inputs.examination)

    first = prepare(0)
    first.check_reported()

    def frame(index: int) -> Strips:
        @timed("render")
        def make(top: int, bottom: int, threads: int) -> np.ndarray:
            # An animation's frames are made whole, one after another, so each is prepared once.
            return (prepare(index) if index else first).rows(top, bottom, threads)

        return Strips(first.shape, first.dtype, make, first.strip_rows)

    keeps_colours = first.keeps_colours and all(prepare(k).keeps_colours for k in range(1, len(sources)))
    frames = [frame(index) for index in range(len(sources))]
    frames[0] = bands.with_other_bands(
        frames[0],
        inputs.picture,
        lambda band: Enlargement(plan.request(band, inputs.example, threads)),
        plan.output.alpha_is_data,
    )
    return frames, first, keeps_colours


def _self_test(plan: Plan, inputs: _Inputs, threads: int, timed: Stopwatch) -> SelfTest:
    request = plan.request(bands.leading_frames(inputs.picture)[0], inputs.example, threads)
    with timed("self_test"):
        return SelfTest.model_validate(estimate(request, inputs.self_test_range, inputs.examination))


def _without_pixels(plan: Plan, picture: images.Picture) -> images.Picture:
    """What travels with the result's frames. Its header is still the input's."""
    warnings = [*picture.warnings, *plan.warnings]
    metadata = replace(picture.metadata, dpi=resolution.of_result(plan, picture.metadata.dpi, warnings))
    return replace(picture, frames=(), metadata=metadata, placement=plan.placement, warnings=tuple(warnings))


def _describe(plan: Plan, contents: images.Contents, size: int) -> OutputInfo:
    return OutputInfo(
        format=plan.output.format,
        width=plan.size[0],
        height=plan.size[1],
        channels=contents.channels,
        bit_depth=contents.bit_depth,
        frames=contents.frames,
        bytes=size,
    )
