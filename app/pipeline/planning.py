"""Planning a task from its files' headers, and refusing what the headers show to be wrong."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

import engine
from app import images
from app.errors import Problem
from app.images.canvas.padding import Padding
from app.images.errors import check_total
from app.images.metadata.placement import Placement
from app.images.output import is_grey
from app.limits import Limits
from app.pipeline import catalogue, error_context, memory_estimate, reference
from app.pipeline.options import Options
from app.pipeline.tasks import Task
from engine.request import Request
from engine.selection import checks
from engine.sizing import MAX_SIDE, Layout, Size, place

_MOST_UNSAID_STRETCH = 1.01


@dataclass(frozen=True)
class Estimate:
    """What the headers say about a task."""

    size: Size
    output: images.Output
    memory_bytes: int
    pages: int = field(default=1, kw_only=True)


@dataclass(frozen=True)
class TaskPlan(Estimate):
    """All that the pipeline's steps need to know."""

    options: Options
    header: images.Header
    layout: Layout
    padding: Padding | None = None

    def request(self, frame: np.ndarray, example: np.ndarray | None, threads: int) -> Request:
        """What to ask of the engine for one frame."""
        return self.options.for_engine(Request, self.header, pixels=frame, example=example, threads=threads)

    @property
    def pixels(self) -> int:
        return counted_pixels(self.size, self.output.frames, self.header.samples)

    @property
    def placement(self) -> Placement:
        layout = self.layout
        # With point sampling it is the first pixels' centres that coincide, and not their corners.
        x, y = ((1 - factor) / 2 if self.options.sampling == "point" else 0 for factor in layout.factors)
        left, top = (self.padding.left, self.padding.top) if self.padding else (0, 0)
        offsets = x + left - layout.window.left, y + top - layout.window.top
        return Placement(layout.source, self.size, layout.factors, offsets)

    @property
    def stretches(self) -> bool:
        """The caller's box changes the image's shape, by more than rounding alone would."""
        least, most = sorted(self.layout.factors)
        return self.options.has_box and self.options.fit == "fill" and most > _MOST_UNSAID_STRETCH * least

    @property
    def warnings(self) -> list[str]:
        if not self.stretches:
            return []
        across, down = self.layout.factors
        return [
            f"The image was stretched: {across:.3g} times in width, but {down:.3g} times in height. "
            "Set fit to contain or cover to keep its shape."
        ]


def check(task: Task, limits: Limits) -> TaskPlan:
    """Raise a `Problem` for all that the headers reveal as wrong. No pixel is decoded."""
    options = task.options
    header = images.probe(task.image, limits, alpha_is_data=options.alpha == "data", directory=task.page)
    with error_context.on_options():
        layout = options.layout_for(header.width, header.height)
        padding = _padding(options, layout)
    size, widest = padding.size if padding else layout.size, header
    if (
        header.channels < 3
        and (padding or options.flatten)
        and not is_grey(images.parse_colour(options.background))
    ):
        widest = replace(header, channels=header.channels + 2)
    output = images.choose_output(
        widest,
        size,
        format=options.format,
        quality=options.quality,
        lossless=options.lossless,
        compression=options.compression,
        background=options.background,
        keep_metadata=options.keep_metadata,
        alpha_is_data=options.alpha == "data",
        dither=options.dither,
        flatten=options.flatten,
    )
    _check_pixels(size, output.frames, header.samples, limits)
    check_total(header.width * header.height * output.frames, limits)

    memory = memory_estimate.ENGINE_BYTES + memory_estimate.decoding_bytes(task.image, header, output.frames)
    memory += memory_estimate.result_bytes(widest, size, output)
    memory += memory_estimate.band_plan_bytes(header, layout, catalogue.current().find(options.method))
    if padding:
        memory += memory_estimate.unpadded_bytes(header, layout.size, output)
    if layout.shrinks and (options.denoise or options.deblur or options.params):
        memory += memory_estimate.frame_bytes(header)  # It may be restored whole before it is reduced.
    memory += check_models([options.method], header, limits, self_test=options.metrics)
    if task.reference is not None:
        memory += reference.check(task.reference, header, layout, options, limits, padding)
    if task.example is not None:
        memory += memory_estimate.decoding_bytes(
            task.example, _check_example(task.example, options.method, limits)
        )
    return TaskPlan(size, output, memory, options, header, layout, padding)


def _padding(options: Options, layout: Layout) -> Padding | None:
    """The box around the picture, if `fit=pad` leaves any of it to fill. A kept picture overflows it."""
    box = options.box_for(*layout.source)
    if options.fit != "pad" or not options.has_box or layout.kept or box == layout.size:
        return None
    if max(box) > MAX_SIDE:
        raise engine.InputError(f"The box has a side of more than {MAX_SIDE} pixels. Ask for a smaller size.")
    return Padding(box, *place(layout.size, box, options.gravity))


def counted_pixels(size: Size, frames: int, bands: int) -> int:
    """Count pixels as the limits do. Every four bands are the work of one image."""
    return size[0] * size[1] * frames * max(bands // 4, 1)


def check_models(names: Iterable[str], header: images.Header, limits: Limits, *, self_test: bool) -> int:
    """Raise a `Problem` if the caller may not use the models among those methods. Returns their memory."""
    models = [method for method in map(catalogue.current().find, names) if method.invents]
    if models and not limits.allows_models:
        detail = 'This browser token cannot use a model. It takes an API key, or a token with "models": true.'
        raise Problem(403, "key_required", detail)
    threads = catalogue.current().threads
    return sum(memory_estimate.model_bytes(model, header, threads, self_test) for model in models)


def _check_pixels(size: Size, frames: int, bands: int, limits: Limits) -> None:
    width, height = size
    if (pixels := counted_pixels(size, frames, bands)) > limits.output_pixels:
        animated = f" in {frames} frames" if frames > 1 else f" in {bands} bands" if bands >= 8 else ""
        raise Problem(
            413,
            "output_too_large",
            f"The result would be {width}x{height}{animated}, {pixels:,} pixels; "
            f"the limit is {limits.output_pixels:,}. Ask for a smaller factor or size.",
        )


def _check_example(data: bytes, method: str, limits: Limits) -> images.Header:
    with error_context.on_options():
        checks.check_example(catalogue.current().find(method))
    with error_context.on_upload("example"):
        return images.probe(data, limits)
