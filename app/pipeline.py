"""One request as a short list of steps: decode, upscale, measure, encode."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import engine
from app import images
from app.errors import Problem
from app.limits import Limits
from app.options import CompareOptions, Options, Scaling
from app.report import (
    Comparison,
    ImageInfo,
    MethodUsed,
    Metrics,
    OutputInfo,
    Report,
    Score,
    SelfTest,
    Timings,
    Trial,
)

Progress = Callable[[float], None]

# How far along a typical request is after each step.
_DECODED, _UPSCALED = 0.1, 0.8
# Decoders hold up to this many copies of the pixels at their peak.
_DECODER_COPIES = 4
# What encoders were measured to need at worst for 8-bit pixels. The others need one more copy at most.
_ENCODER_BYTES_PER_PIXEL = {"jpeg": 4, "gif": 12, "webp": 30, "avif": 36}
_ENGINE_BYTES = 100_000_000


@dataclass(frozen=True)
class Task:
    """An image to enlarge."""

    image: bytes = field(repr=False)
    options: Options
    reference: bytes | None = field(default=None, repr=False)
    """The true large image, to score the result against."""
    example: bytes | None = field(default=None, repr=False)
    """A large image of a similar scene, for the methods that fit themselves to one."""


@dataclass(frozen=True)
class CompareTask:
    """An image to rank the methods on."""

    image: bytes = field(repr=False)
    options: CompareOptions


@dataclass(frozen=True)
class Estimate:
    """What the headers say about a task."""

    size: tuple[int, int]
    output: images.Output
    memory_bytes: int


@dataclass(frozen=True)
class Result:
    data: bytes = field(repr=False)
    media_type: str
    extension: str
    """Without the dot."""
    report: Report


def check(task: Task, limits: Limits) -> Estimate:
    """Raise a `Problem` for all that the headers reveal as wrong. No pixel is decoded."""
    options = task.options
    header = images.probe(task.image, limits)
    width, height = size = _output_size(header, options)
    output = images.choose_output(
        header,
        size,
        format=options.format,
        quality=options.quality,
        lossless=options.lossless,
        compression=options.compression,
        background=options.background,
        keep_metadata=options.keep_metadata,
    )
    pixels = width * height * output.frames
    if pixels > limits.output_pixels:
        frames = f" in {output.frames} frames" if output.frames > 1 else ""
        raise Problem(
            413,
            "output_too_large",
            f"The result would be {width}x{height}{frames}, {pixels:,} pixels; "
            f"the limit is {limits.output_pixels:,}. Ask for a smaller factor or size.",
        )

    memory = _ENGINE_BYTES + _decoding_bytes(task.image, header, output.frames)
    encoder = _ENCODER_BYTES_PER_PIXEL.get(output.format, header.channels)
    memory += pixels * (header.channels + encoder) * _sample_bytes(header)
    if task.reference is not None:
        memory += _decoding_bytes(task.reference, _check_reference(task.reference, size, limits))
    if task.example is not None:
        memory += _decoding_bytes(task.example, _check_example(task.example, options.method, limits))
    return Estimate(size, output, memory)


def run(task: Task, limits: Limits, *, threads: int, progress: Progress | None = None) -> Result:
    """Enlarge an image. `progress` is given the fraction done, from any thread. Raises `Problem`."""
    estimate = check(task, limits)
    progress = progress or (lambda fraction: None)
    timings: dict[str, float] = {}

    with _step("decode", timings):
        picture = images.decode(task.image, limits, max_frames=estimate.output.frames)
        reference = _first_frame("reference", task.reference, limits)
        how: dict[str, Any] = {
            "size": estimate.size,
            "method": task.options.method,
            "sampling": task.options.sampling,
            "example": _first_frame("example", task.example, limits),
            "threads": threads,
        }
    progress(_DECODED)

    with _step("upscale", timings):
        frames, method = _upscale(picture, _source_params(task.options, picture.header), how, progress)

    def measure() -> Metrics:
        with _step("metrics", timings):
            score = test = None
            if reference is not None:
                score = Score.model_validate(engine.metrics.score(frames[0], reference, threads=threads))
            if task.options.metrics:
                found = engine.metrics.self_test(picture.frames[0], params=task.options.params, **how)
                test = SelfTest.model_validate(found)
            return Metrics(reference=score, self_test=test)

    # Most encoders use one core, which leaves the others to the metrics.
    with ThreadPoolExecutor(1) as beside:
        metrics = beside.submit(measure)
        with _step("encode", timings):
            encoded = images.encode(replace(picture, frames=frames), estimate.output, threads=threads)

    report = Report(
        input=ImageInfo.model_validate(picture.header),
        output=OutputInfo(
            format=estimate.output.format,
            width=estimate.size[0],
            height=estimate.size[1],
            channels=encoded.channels,
            bit_depth=encoded.bit_depth,
            frames=encoded.frames,
            bytes=len(encoded.data),
        ),
        method=method,
        metrics=metrics.result(),
        timings_ms=Timings(**timings),
        warnings=[*picture.warnings, *encoded.warnings],
    )
    progress(1.0)
    return Result(encoded.data, estimate.output.media_type, estimate.output.extension, report)


def check_comparison(task: CompareTask, limits: Limits) -> int:
    """Like `check`; returns the bytes of memory needed."""
    header = images.probe(task.image, limits)
    _output_size(header, task.options)
    return _ENGINE_BYTES + _decoding_bytes(task.image, header)


def compare(task: CompareTask, limits: Limits, *, threads: int) -> Comparison:
    """Run the self-test with each method, on the first frame. Raises `Problem`."""
    picture = images.decode(task.image, limits, max_frames=1)
    with _engine_refusals():
        trials = engine.metrics.compare(
            picture.frames[0],
            size=_output_size(picture.header, task.options),
            methods=task.options.methods,
            sampling=task.options.sampling,
            threads=threads,
        )
    return Comparison(
        input=ImageInfo.model_validate(picture.header),
        results=[Trial.model_validate(replace(trial, time_ms=round(trial.time_ms, 2))) for trial in trials],
    )


def _upscale(
    picture: images.Picture, params: dict[str, Any], how: dict[str, Any], progress: Progress
) -> tuple[list[np.ndarray], MethodUsed]:
    share = (_UPSCALED - _DECODED) / len(picture.frames)
    done: list[engine.Upscaled] = []

    def advance(fraction: float) -> None:
        progress(_DECODED + share * (len(done) + fraction))

    for frame in picture.frames:
        done.append(engine.upscale_with_report(frame, params=params, progress=advance, **how))
    return [each.pixels for each in done], MethodUsed(name=done[0].method, params=done[0].params)


def _source_params(options: Options, header: images.Header) -> dict[str, Any]:
    """The caller's parameters, and what the file says of its compression if the method can use that."""
    params = dict(options.params or {})
    if header.jpeg_quality and "jpeg_quality" in engine.METHODS[options.method].params.model_fields:
        params.setdefault("jpeg_quality", header.jpeg_quality)
    return params


def _output_size(header: images.Header, scaling: Scaling) -> tuple[int, int]:
    with _engine_refusals():
        return scaling.size_for(header.width, header.height)


def _check_reference(data: bytes, size: tuple[int, int], limits: Limits) -> images.Header:
    with _blaming("reference"):
        header = images.probe(data, limits)
    if (header.width, header.height) != size:
        raise Problem(
            422,
            "wrong_reference_size",
            f"The reference is {header.width}x{header.height}, but the result will be {size[0]}x{size[1]}. "
            "Send a reference of that size, or set width and height to the reference's.",
        )
    return header


def _check_example(data: bytes, method: str, limits: Limits) -> images.Header:
    if not engine.METHODS[method].takes_example:
        able = ", ".join(name for name, row in engine.METHODS.items() if row.takes_example)
        raise Problem(
            422,
            "invalid_option",
            f"The method {method} takes no example. Leave it out, or use one of: {able}.",
        )
    with _blaming("example"):
        return images.probe(data, limits)


def _first_frame(part: str, data: bytes | None, limits: Limits) -> np.ndarray | None:
    if data is None:
        return None
    with _blaming(part):
        return images.decode(data, limits, max_frames=1).frames[0]


def _sample_bytes(header: images.Header) -> int:
    return -(-header.bit_depth // 8)


def _decoding_bytes(data: bytes, header: images.Header, frames: int = 1) -> int:
    frame = header.width * header.height * header.channels * _sample_bytes(header)
    if header.format == "avif":
        # Its decoder cannot stop after the first frame.
        frames = header.frames
    # The server and the child each hold the file.
    return 2 * len(data) + frame * (_DECODER_COPIES + frames - 1)


@contextmanager
def _step(name: str, timings: dict[str, float]) -> Iterator[None]:
    start = time.perf_counter()
    with _engine_refusals():
        yield
    timings[name] = round((time.perf_counter() - start) * 1000, 1)


@contextmanager
def _engine_refusals() -> Iterator[None]:
    try:
        yield
    except engine.InputError as error:
        raise Problem(422, "invalid_option", str(error)) from None


@contextmanager
def _blaming(part: str) -> Iterator[None]:
    """Say which upload a problem is about, when it is not the main one."""
    try:
        yield
    except Problem as problem:
        raise Problem(problem.status, problem.code, f"In `{part}`: {problem.detail}") from None
