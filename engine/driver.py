"""The public entry: carry out the selection's choice, and render the result region by region."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from engine import constant_channels, nodata
from engine.diagnosis import Diagnosis, Examination
from engine.errors import choice
from engine.geometry import Axis, Sampling, nearest
from engine.methods import reducing, reported
from engine.methods.method import Base, Plan, Resize, Tiles
from engine.regions import LANES, Sink, empty_planes
from engine.request import Options, Request, called_like
from engine.selection import Choice, select
from engine.selection.notes import Note
from engine.sizing import Layout, Size, Window
from engine.source import Source, as_bytes
from engine.threads import run_strips, thread_count

REGION_SHAPES = {"one pass": (1100, 384), "several": (128, 1024), "network": (720, 992)}
"""A region's most rows and columns in the result. One pass holds only a few rows at a time, and narrow ones
stay in the nearest cache. With several, the whole region is held between them. A network works out
its wide margin again for each region, on 32 columns at a time: 496 and that margin just fill 16."""
_FEWEST_REGIONS, _FEWEST_ROWS = 8, 160
"""A small result is cut finer, so that threads can share it."""
_STRIP_ROWS = {"one pass": 64, "several": 128, "network": 540}
"""The rows to ask for at a time, so that little of the work goes into margins."""
_COLUMN_STEP = 2 * LANES
"""Regions start at multiples of this, so that a doubling reads whole vectors."""

_Options = TypeVar("_Options", bound=Options)


@dataclass(frozen=True)
class Upscaled:
    """An enlarged image, and what really ran."""

    pixels: np.ndarray
    method: str
    """The name of the method that ran, which is never `auto`."""
    params: dict[str, Any]
    """Its parameters, with the fitted values filled in."""
    tile_medians: tuple[str, ...] = ()
    """The parameters that vary by tile, and are given as their medians. `tile_map` has each tile's."""
    diagnosis: Diagnosis | None = field(default=None, kw_only=True)
    """What the pixels showed, if they were looked at."""
    notes: list[Note] = field(default_factory=list, kw_only=True)
    """What was done, or left undone, because of what the pixels showed."""


def onto(source: Source, size: Size, sampling: str, threads: int) -> Resize:
    """The resize that puts the source onto a grid of that size."""
    kind = choice("sampling", sampling, Sampling)
    y, x = Axis(source.height, size[1], kind), Axis(source.width, size[0], kind)
    return Resize(source, y, x, threads)


def _regions(resize: Resize, plan: Plan, window: Window, strip: bool) -> list[Window]:
    most_rows, columns = REGION_SHAPES[plan.regions]
    # When reducing, it is the input that must fit the cache.
    most_rows = max(int(most_rows * min(resize.y.factor, 1)), 1)
    columns = max(int(columns * min(resize.x.factor, 1)) // _COLUMN_STEP, 1) * _COLUMN_STEP
    height = window.bottom - window.top
    lefts = range(window.left - window.left % _COLUMN_STEP, window.right, columns)
    if strip:
        # A few rows too many are cheaper than a second margin.
        down = max(round(height / most_rows), 1)
    else:
        down = max(-(-height // most_rows), min(-(-_FEWEST_REGIONS // len(lefts)), height // _FEWEST_ROWS))
    cuts = [window.top + height * k // down for k in range(down + 1)]
    return [
        Window(top, bottom, left, min(left + columns, window.right))
        for top, bottom in pairwise(cuts)
        for left in lefts
    ]


def _render_into(
    out: np.ndarray,
    window: Window,
    resize: Resize,
    plan: Plan,
    *,
    strip: bool = False,
    filled: Callable[[int], None] | None = None,
) -> None:
    """Fill `out` with that window of the result alone. `filled` is told each region's area."""
    if plan.fill:
        plan.fill(out, window, resize.threads, filled or (lambda area: None))
        return
    source, regions, render_region = resize.source, _regions(resize, plan, window, strip), plan.render
    assert render_region

    def fill(pixels: np.ndarray, region: Window, origin: tuple[int, int]) -> None:
        row = empty_planes(1, source.channels, region.right - region.left)
        render_region(Sink(row, as_bytes(pixels), source.dtype.itemsize, *region, origin))

    def work(index: int, _: int) -> None:
        top, bottom, left, right = region = regions[index]
        start = max(left, window.left)
        if out.flags.c_contiguous and start == left:
            fill(out, region, (window.top, window.left))
        else:
            # The region starts before the window, or `out` is some of a result's channels.
            whole = np.empty((bottom - top, right - left, *out.shape[2:]), out.dtype)
            fill(whole, region, (top, left))
            place = np.s_[top - window.top : bottom - window.top, start - window.left : right - window.left]
            out[place] = whole[:, start - left :]
        if filled:
            filled((bottom - top) * (right - start))

    run_strips(work, len(regions), 1, resize.threads)


def render(resize: Resize, plan: Plan) -> np.ndarray:
    source, width, height = resize.source, resize.x.target, resize.y.target
    result = np.empty((height, width, *source.pixels.shape[2:]), source.dtype)
    _render_into(result, Window(0, height, 0, width), resize, plan)
    return result


def _with_pixels(resize: Resize, pixels: np.ndarray) -> Resize:
    """A resize to the same grid as `resize`, from other pixels."""
    source = resize.source.like(pixels)
    y, x = replace(resize.y, source=source.height), replace(resize.x, source=source.width)
    return replace(resize, source=source, y=y, x=x)


def _last_step(resize: Resize, layout: Layout, chosen: Choice) -> tuple[Resize, Plan]:
    """Plan the last step to the scaled image. Any restoring and reducing that come before it are done now."""
    plan_method, params, restored = chosen.method.plan, chosen.params, None
    assert plan_method
    if chosen.restores_first and layout.shrinks:
        same_size = onto(resize.source, layout.source, resize.sampling, resize.threads)
        restored, params = plan_method(same_size, params), params.after_restoring()
        resize = _with_pixels(resize, render(same_size, restored))
    for size in reducing.earlier_steps(layout):
        step = onto(resize.source, size, resize.sampling, resize.threads)
        resize = _with_pixels(resize, render(step, reducing.plan(step)))
    plan = reducing.plan(resize) if layout.shrinks and not layout.grows else plan_method(resize, params)
    return resize, replace(plan, params=restored.params) if restored else plan


class Enlargement:
    """A `Choice` made ready for one image. Its rows may be had in any order, from any threads.

    Edges, alpha, holes and sizes are dealt with here, for every method.
    """

    def __init__(self, request: Request, chosen: Choice) -> None:
        source = Source(request.pixels, edges=request.edges)
        true_pixels, layers = chosen.repetition.true_pixels(source), source.layers(request.alpha)
        layout, self._window = chosen.repetition.layout(request.layout(source.width, source.height))
        filled = nodata.fill_holes(true_pixels, layout)
        whole = onto(filled, layout.scaled, request.sampling, thread_count(request.threads))
        if request.example is not None:
            whole = replace(whole, example=Source(request.example, "example"))

        choices = [chosen, chosen.for_alpha(layout)][: len(layers)]
        base = Enlargement(replace(request, progress=None), chosen.base) if chosen.base else None
        self._layers: list[tuple[slice, Resize, Plan]] = []
        for index, (channels, each) in enumerate(zip(layers, choices, strict=True)):
            under = base._as_base(index, self._window) if base else None
            layer = replace(whole, source=filled.layer(channels), base=under)
            self._layers.append((channels, *_last_step(layer, layout, each)))
        self._source, self._whole, self._has_holes = source, whole, filled is not true_pixels
        self._choice, self._explicit_params = chosen, request.params
        self._progress, self._lock = request.progress, threading.Lock()
        self._done, self._area = 0, layout.size[0] * layout.size[1] * len(layers)

        plan = self._layers[0][2]
        self.shape, self.dtype = (*layout.size[::-1], *source.pixels.shape[2:]), source.dtype
        self.params, self.tile_medians = plan.params | chosen.repetition.params(), plan.tile_medians
        self.strip_rows = _STRIP_ROWS[plan.regions]

        self.repeats_pixels = chosen.method.repeats_pixels and not layout.shrinks
        self.keeps_colours = self.repeats_pixels or (
            chosen.method.keeps_colours and len(layers) == 1 and not layout.shrinks
        )
        filters_alpha = len(layers) == 1 and plan.regions != "network"
        self._constants = (
            {} if self.keeps_colours else constant_channels.find(filled, skip_opaque_alpha=filters_alpha)
        )

    def rows(self, top: int, bottom: int, threads: int) -> np.ndarray:
        """Those rows of the result. They are the same however it is cut."""
        out = np.empty((bottom - top, *self.shape[1:]), self.dtype)
        window = self._window._replace(top=self._window.top + top, bottom=self._window.top + bottom)
        strip = window != self._window
        for channels, resize, plan in self._layers:
            step = replace(resize, threads=threads)
            _render_into(out[..., channels], window, step, plan, strip=strip, filled=self._advance)
        constant_channels.restore(out, self._constants)
        if self._has_holes:
            nodata.restore_holes(out, self._source, *self._nearest_places(top, bottom))
        return out

    def _as_base(self, layer: int, shown: Window) -> Base:
        """One layer of this result, with its holes still filled, for a model whose window is `shown`."""
        _, resize, plan = self._layers[layer]
        down, across = self._window.top - shown.top, self._window.left - shown.left

        def pixels(window: Window) -> np.ndarray:
            top, bottom, left, right = window
            out = np.empty((bottom - top, right - left, *resize.source.pixels.shape[2:]), self.dtype)
            own = Window(top + down, bottom + down, left + across, right + across)
            _render_into(out, own, replace(resize, threads=1), plan, strip=True)
            return out

        return Base(pixels, shown)

    def nearest(self, samples: np.ndarray, top: int, bottom: int) -> np.ndarray:
        """Those rows as `nearest` would make them of an array of the input's size, whatever its type."""
        rows, columns = self._nearest_places(top, bottom)
        distinct, repeats = np.unique(rows, return_inverse=True)
        picked: np.ndarray = samples[distinct].take(columns, axis=1).take(repeats, axis=0)
        return picked

    def _nearest_places(self, top: int, bottom: int) -> tuple[np.ndarray, np.ndarray]:
        window, whole = self._window, self._whole
        rows, columns = whole.source.inside(
            nearest(whole.y.position(window.top + np.arange(top, bottom)))[0],
            nearest(whole.x.position(np.arange(window.left, window.right)))[0],
        )
        return self._choice.repetition.places(rows, columns)

    def check_reported(self) -> None:
        """Refuse fitted values, sent back from a report, that are not this image's."""
        _, resize, plan = self._layers[0]
        if plan.tiles and self._explicit_params:
            reported.check(self._choice.method, self._explicit_params, resize, plan)

    def tiles(self) -> Tiles:
        """The values at each tile of the colour, for a method that has tiles."""
        tiles = self._layers[0][2].tiles
        assert tiles
        return tiles()

    def _advance(self, area: int) -> None:
        if self._progress:
            with self._lock:
                # Strips may overlap, or be asked for twice.
                self._done = min(self._done + area, self._area)
                self._progress(self._done / self._area)


def examine(options: _Options) -> tuple[_Options, Examination, Layout]:
    """For a picture of one frame: the options with their pixels as an array, its examination and layout."""
    source = Source(options.pixels)
    examination = Examination([source.pixels], options.alpha, thread_count(options.threads))
    return replace(options, pixels=source.pixels), examination, options.layout(source.width, source.height)


def enlarge(request: Request, chosen: Choice) -> Upscaled:
    """Carry out that choice on a picture of one frame, and give the whole result."""
    result = Enlargement(request, chosen)
    result.check_reported()
    pixels = result.rows(0, result.shape[0], thread_count(request.threads))
    return Upscaled(
        pixels,
        chosen.method.name,
        result.params,
        result.tile_medians,
        diagnosis=chosen.diagnosis,
        notes=[*chosen.notes],
    )


def _select_and_enlarge(request: Request) -> Upscaled:
    request, examination, layout = examine(request)
    return enlarge(request, select(request, examination, layout))


@called_like(Request)
def upscale_with_report(request: Request) -> Upscaled:
    """Like `upscale`, but also say which method ran, and with which parameters."""
    return _select_and_enlarge(request)


@called_like(Request)
def upscale(request: Request) -> np.ndarray:
    """Enlarge an image, keeping its dtype and channels.

    Raises:
        InputError: If any argument cannot be used.
    """
    return _select_and_enlarge(request).pixels
