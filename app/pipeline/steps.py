"""One request as a short list of steps over one plan: decode, upscale, measure, encode.

A large PNG, JPEG or TIFF is never whole in memory: its encoder asks the engine for a strip at a time.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from app import images
from app.images.strips import Strips
from app.limits import Limits
from app.pipeline import bands, error_context, reference, resolution, stored_samples, unused_options
from app.pipeline.planning import TaskPlan, check
from app.pipeline.report import (
    Assessment,
    Diagnosis,
    ImageInfo,
    MethodUsed,
    Metrics,
    Note,
    OutputInfo,
    Report,
    Score,
    SelfTest,
)
from app.pipeline.stopwatch import Stopwatch
from app.pipeline.tasks import Progress, Task, Written
from engine.diagnosis import Examination
from engine.driver import Enlargement
from engine.metrics.assessment import assess_choice
from engine.metrics.estimates import estimate
from engine.request import Request
from engine.selection import Choice, select

# How far along a typical request is after each step. One that is streamed has no encoding left by then.
_DECODED, _UPSCALED, _STREAMED = 0.1, 0.8, 0.98


@dataclass(frozen=True)
class _Inputs:
    picture: images.Picture
    reference: reference.Reference | None
    example: np.ndarray | None
    self_test_range: float | None
    frames: list[np.ndarray]
    other_bands: list[np.ndarray]
    examination: Examination

    def select(self, plan: TaskPlan, threads: int) -> tuple[Request, Choice]:
        """The engine's request for the first frame, and the one choice for all frames and bands."""
        request = plan.request(self.frames[0], self.example, threads)
        return request, select(request, self.examination, plan.layout)


def write(
    task: Task, limits: Limits, file: BinaryIO, *, threads: int, progress: Progress | None = None
) -> Written:
    """Enlarge one picture into an empty file that can seek. Raises `Problem`; the file is then of no use.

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
            request, chosen = inputs.select(plan, threads)
            frames, first = _upscale(plan, inputs, request, chosen, progress, timed)
        if inputs.reference:
            frames[0] = inputs.reference.scoring(frames[0], timed)
        picture, warnings = _with_result_dpi(plan, inputs.picture)
        new = images.NewFrames(frames, plan.placement)
        if first.keeps_colours:
            with timed("decode"):
                new = stored_samples.keep(plan, picture, frames, first, warnings)
        new = replace(new, padding=plan.padding, colours=frames)
        with timed("write"):
            if not plan.output.streams or new.strips[0].is_small:
                new = replace(new, strips=[Strips.of(frame.whole(threads)) for frame in new.strips])
            # Most encoders of whole pictures use one core, which leaves the others to the estimates.
            pending = plan.options.metrics and beside.submit(_estimates, plan, inputs, request, chosen, timed)
            contents = images.write(picture, new, plan.output, file, threads=threads)
        assessment, self_test = pending.result() if pending else (None, None)
        metrics = Metrics(
            assessment=assessment,
            reference=inputs.reference.score() if inputs.reference else None,
            self_test=self_test,
        )

    unused = unused_options.warnings(plan, shows_background=contents.shows_background)
    report = Report(
        input=ImageInfo.of(picture.header),
        output=_describe(plan, contents, file.tell()),
        method=MethodUsed(name=chosen.method.name, params=first.params, tile_medians=first.tile_medians),
        diagnosis=Diagnosis.model_validate(chosen.diagnosis) if chosen.diagnosis else None,
        metrics=metrics,
        timings_ms=timed.timings(),
        warnings=[*warnings, *contents.warnings, *unused],
        notes=[Note.model_validate(note) for note in chosen.notes],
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
            first = _upscale(each, inputs, *inputs.select(each, threads), lambda fraction: None, timed)[0][0]
            list(inputs.reference.scoring(first, timed).map(lambda piece, top: None, 1, threads))
            scores[method] = inputs.reference.score()
    return scores, _with_result_dpi(plan, inputs.picture)[1]


def first_request(task: Task, limits: Limits, threads: int) -> Request:
    """What `write` would ask of the engine for the first frame."""
    plan = check(task, limits)
    inputs = _decode(plan, task, limits, threads)
    return plan.request(inputs.frames[0], inputs.example, threads)


def _decode(plan: TaskPlan, task: Task, limits: Limits, threads: int) -> _Inputs:
    picture = images.decode(
        task.image,
        limits,
        max_frames=plan.output.frames,
        alpha_is_data=plan.output.alpha_is_data,
        directory=task.page,
    )
    warnings, truth, example = list(picture.warnings), None, None
    if task.reference is not None:
        truth = reference.prepare(
            task.reference, picture, plan.layout, plan.options, limits, threads, plan.padding
        )
        warnings += truth.warnings
    if task.example is not None:
        with error_context.on_upload("example"):
            scene = images.decode(task.example, limits, max_frames=1)
        example = scene.frames[0]
        warnings += error_context.about_upload("example", scene.warnings)
    tested_over = reference.self_test_range(picture, plan.options, warnings) if plan.options.metrics else None
    frames, others = bands.leading_frames(picture), bands.other_bands(picture, plan.output.alpha_is_data)
    examination = Examination(frames, plan.options.alpha, threads, others)
    picture = replace(picture, warnings=tuple(warnings))
    return _Inputs(picture, truth, example, tested_over, frames, others, examination)


def _upscale(
    plan: TaskPlan, inputs: _Inputs, request: Request, chosen: Choice, progress: Progress, timed: Stopwatch
) -> tuple[list[Strips], Enlargement]:
    """The result's frames, which are made when they are asked for, and the first frame's enlargement."""
    share = ((_STREAMED if plan.output.streams else _UPSCALED) - _DECODED) / len(inputs.frames)

    def prepare(index: int) -> Enlargement:
        def advance(done: float) -> None:
            progress(_DECODED + share * (index + done))

        return Enlargement(replace(request, pixels=inputs.frames[index], progress=advance), chosen)

    first = prepare(0)
    first.check_reported()

    def frame(index: int) -> Strips:
        @timed("render")
        def make(top: int, bottom: int, threads: int) -> np.ndarray:
            # An animation's frames are made whole, one after another, so each is prepared once.
            return (prepare(index) if index else first).rows(top, bottom, threads)

        return Strips(first.shape, first.dtype, make, first.strip_rows)

    frames = [frame(index) for index in range(len(inputs.frames))]
    others = [Enlargement(replace(request, pixels=band), chosen) for band in inputs.other_bands]
    frames[0] = bands.with_other_bands(frames[0], inputs.picture.header, others)
    return frames, first


def _estimates(
    plan: TaskPlan, inputs: _Inputs, request: Request, chosen: Choice, timed: Stopwatch
) -> tuple[Assessment | None, SelfTest]:
    run, data_range = (request, inputs.examination, plan.layout, chosen), inputs.self_test_range
    with timed("estimate"):
        assessment = assess_choice(*run, None if plan.output.lossless else plan.output.quality, data_range)
        self_test = estimate(*run, data_range)
    return Assessment.model_validate(assessment) if assessment else None, SelfTest.model_validate(self_test)


def _with_result_dpi(plan: TaskPlan, picture: images.Picture) -> tuple[images.Picture, list[str]]:
    """Return the picture with the resolution that is to be written, and all the warnings so far."""
    warnings = [*picture.warnings, *plan.warnings]
    metadata = resolution.of_result(plan, picture.metadata, warnings)
    return replace(picture, metadata=metadata), warnings


def _describe(plan: TaskPlan, contents: images.Contents, size: int) -> OutputInfo:
    return OutputInfo(
        format=plan.output.format,
        width=plan.size[0],
        height=plan.size[1],
        channels=contents.channels,
        bit_depth=contents.bit_depth,
        frames=contents.frames,
        bytes=size,
    )
