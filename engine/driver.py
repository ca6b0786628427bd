"""The public entry: check a request, plan it, and render the result region by region."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from engine import constant_channels, hard_edges, nodata
from engine.diagnosis import Diagnosis, Examination
from engine.errors import InputError, choice
from engine.geometry import Axis, Sampling, nearest
from engine.methods import METHODS, classics, reducing, reported
from engine.methods.method import Effort, Method, Params, Plan, Resize, Tiles
from engine.regions import LANES, Sink, empty_planes
from engine.request import Request, called_like
from engine.restoration import Restoration, resolve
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


@dataclass(frozen=True)
class Upscaled:
    """An enlarged image, and what really ran."""

    pixels: np.ndarray
    method: str
    """With `auto` resolved."""
    params: dict[str, Any]
    """With fitted values filled in."""
    tile_medians: tuple[str, ...] = ()
    """Those of them that vary by tile, and are given as their medians. `tile_map` has each tile's."""
    diagnosis: Diagnosis | None = field(default=None, kw_only=True)
    """What the pixels showed, if they were looked at."""


def find_method(name: str) -> Method:
    if (method := METHODS.get(str(name).lower())) is None:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return method


def onto(source: Source, size: Size, sampling: Sampling, threads: int) -> Resize:
    y, x = Axis(source.height, size[1], sampling), Axis(source.width, size[0], sampling)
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
    source, regions = resize.source, _regions(resize, plan, window, strip)

    def fill(pixels: np.ndarray, region: Window, origin: tuple[int, int]) -> None:
        row = empty_planes(1, source.channels, region.right - region.left)
        plan.render(Sink(row, as_bytes(pixels), source.dtype.itemsize, *region, origin))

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


def _prepare(resize: Resize, layout: Layout, restoration: Restoration) -> tuple[Resize, Plan]:
    """The last step to the scaled image. Any reduction that must come before it is done here."""
    for size in reducing.earlier_steps(layout):
        step = onto(resize.source, size, resize.sampling, resize.threads)
        resize = _from(resize, render(step, reducing.plan(step)))
    if layout.kept and not restoration.asked:
        return resize, replace(classics.nearest(resize, Params()), method="nearest")
    if layout.shrinks and not layout.grows:
        return resize, reducing.plan(resize)
    return resize, restoration.row.plan(resize, restoration.params)


def _from(resize: Resize, pixels: np.ndarray) -> Resize:
    """The same result, from other pixels."""
    source = resize.source.like(pixels)
    return replace(
        resize,
        source=source,
        y=replace(resize.y, source=source.height),
        x=replace(resize.x, source=source.width),
    )


def _prepare_colour(resize: Resize, layout: Layout, restoration: Restoration) -> tuple[Resize, Plan]:
    """A picture that is to be both restored and reduced is restored first, at its own size."""
    if not (layout.shrinks and restoration.asked):
        resize, plan = _prepare(resize, layout, restoration)
        return resize, replace(plan, method=plan.method or restoration.row.name)
    same = replace(
        resize, y=replace(resize.y, target=resize.y.source), x=replace(resize.x, target=resize.x.source)
    )
    first = restoration.row.plan(same, restoration.params)
    first = replace(first, method=first.method or restoration.row.name)
    resize, plan = _prepare(_from(resize, render(same, first)), layout, restoration.plain(first))
    return resize, replace(plan, method=first.method, params=first.params)


def _example(request: Request, row: Method) -> Source | None:
    if request.example is None:
        return None
    if not row.takes_example:
        able = ", ".join(name for name, other in METHODS.items() if other.takes_example)
        raise InputError(f"{row.name} makes no use of an example image. Leave it out, or choose from {able}.")
    return Source(request.example, "example")


class Enlargement:
    """A request that has been checked and planned. Its rows may be had in any order, from any threads.

    Edges, alpha, holes and sizes are dealt with here, for every method.
    """

    def __init__(self, request: Request, examination: Examination | None = None) -> None:
        """The frames of an animation share one `examination`, so that they are all treated alike."""
        source, row = Source(request.pixels, edges=request.edges), find_method(request.method)
        sampling, layers = choice("sampling", request.sampling, Sampling), source.layers(request.alpha)
        layout = request.layout(source.width, source.height)
        example, effort = _example(request, row), choice("effort", request.effort, Effort)
        threads = thread_count(request.threads)
        examination = examination or Examination([source.pixels], request.alpha, threads)

        chosen, self._repetition = hard_edges.choose(request, row, source, layout, examination)
        found = row.name == "auto" and (chosen is not row or self._repetition.times > 1)
        if chosen is not row:
            row, request = chosen, replace(request, params=None, denoise=None, deblur=None)
        true = self._repetition.true_pixels(source)
        layout, window = self._repetition.layout(layout)
        whole = onto(nodata.filled(true, layout), layout.scaled, sampling, threads)
        whole = replace(whole, example=example, effort=effort)

        colour, *others = (replace(whole, source=whole.source.layer(channels)) for channels in layers)
        restoration = resolve(request, row, colour.source, layout, examination)
        steps = [_prepare_colour(colour, layout, restoration)]
        steps += [_prepare(other, layout, restoration.for_alpha(steps[0][1], request)) for other in others]
        self._layers = [(channels, *step) for channels, step in zip(layers, steps, strict=True)]
        self.diagnosis = examination.diagnosis if found else restoration.diagnosis
        self._source, self._whole, self._window = source, whole, window
        self._has_holes = whole.source is not true
        self._progress, self._lock = request.progress, threading.Lock()
        self._done, self._area = 0, layout.size[0] * layout.size[1] * len(layers)

        plan = self._layers[0][2]
        self.shape, self.dtype = (*layout.size[::-1], *source.pixels.shape[2:]), source.dtype
        self.method, self.params = plan.method or row.name, plan.params | self._repetition.params()
        self.strip_rows = _STRIP_ROWS[plan.regions]
        self.tile_medians, self._row, self._given = plan.tile_medians, row, request.params

        ran = {each.method or row.name for _, _, each in self._layers}
        self.repeats_pixels = ran == {"nearest"} and not layout.shrinks
        self.keeps_colours = self.repeats_pixels or (
            METHODS[self.method].keeps_colours and len(layers) == 1 and not layout.shrinks
        )
        filters_alpha = len(layers) == 1 and plan.regions != "network"
        self._constants = (
            {} if self.keeps_colours else constant_channels.find(whole.source, but_opaque=filters_alpha)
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
            nodata.cut(out, self._source, *self._nearest_places(top, bottom))
        return out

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
        return self._repetition.places(rows, columns)

    def check_reported(self) -> None:
        """Refuse fitted values, sent back from a report, that are not this image's."""
        _, resize, plan = self._layers[0]
        if plan.tiles and self._given:
            reported.check(self._row, self._given, resize, plan)

    def tiles(self) -> Tiles:
        """The colour's, for a method that has them."""
        tiles = self._layers[0][2].tiles
        assert tiles
        return tiles()

    def _advance(self, area: int) -> None:
        if self._progress:
            with self._lock:
                # Strips may overlap, or be asked for twice.
                self._done = min(self._done + area, self._area)
                self._progress(self._done / self._area)


def enlarge(request: Request) -> Upscaled:
    """What the public functions do."""
    result = Enlargement(request)
    result.check_reported()
    pixels = result.rows(0, result.shape[0], thread_count(request.threads))
    return Upscaled(pixels, result.method, result.params, result.tile_medians, diagnosis=result.diagnosis)


@called_like(Request)
def upscale_with_report(request: Request) -> Upscaled:
    """Like `upscale`, but also say which method ran, and with which parameters."""
    return enlarge(request)


@called_like(Request)
def upscale(request: Request) -> np.ndarray:
    """Enlarge an image, keeping its dtype and channels.

    Args:
        pixels: (H, W) or (H, W, 1 to 4) of uint8, uint16 or float32, or a Pillow image. The last of 2 or 4
            channels is alpha, not premultiplied. Floats are nominally 0 to 1, and are not clipped. NaN and
            infinity are holes, which keep their own area.
        factor: From 1 to 16. A side becomes `floor(side * factor + 0.5)`.
        size: A box of (width, height), instead of `factor`.
        fit: `fill` stretches to the box, `contain` gives the largest size inside it, and `cover` fills it
            and crops about the centre.
        if_larger: If a side would shrink: `refuse`, `keep` the image as it is, or `reduce` it, antialiased.
        method: A name in `METHODS`.
        effort: For `auto`: `fast` (the filter bank), `normal` (the small network) or `best` (the large one).
        denoise: For noise, dither and compression artefacts: `auto`, `off`, `light`, `medium` or `strong`.
        deblur: The same for softness, and for the halos of earlier sharpening. `auto`, `neural` and `sensor`
            take both, at any size. Left out, the method `auto` acts on what it finds when it enlarges 8 bits.
        sampling: `area` for photographs and artwork, `point` for grids of samples.
        edges: What lies beyond them: `mirror`, `wrap` for a tiling texture, `wrap_x` for a panorama.
        alpha: `opacity`, or `data` to enlarge the last of 2 or 4 channels apart from the colour.
        params: That method's parameters.
        codec: The lossy compression that the pixels went through, such as `{"jpeg_quality": 75}`, by the
            names of `neural`'s parameters. Any method takes it and uses what it can; `params` overrule it.
        threads: By default, one for each core. The result does not depend on it.
        example: For the parametric cubics, a large image of a similar scene to fit the kernel to.
        progress: Called with the fraction done, from any of the threads. An exception from it stops the work.

    Raises:
        InputError: If any of these cannot be used.
    """
    return enlarge(request).pixels
