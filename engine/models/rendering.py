"""One cell of a model's result: running the network, and blending what it gives with `auto`'s result.

The *base* is `auto`'s result, and the *change* is the model's less that. The result is the base plus
`strength` times the change, from which `keep_colours` first takes its blurred self. Alpha is the base's.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from engine import loops
from engine.geometry import Axis
from engine.methods.method import Plan, Resize
from engine.models import cells
from engine.models.network import Network, Planes, crop, grown, overlap, scaled
from engine.models.params import ModelParams
from engine.models.resampling import Step, blank, mirrored, part
from engine.regions import LANES, Region, Sink, empty_planes
from engine.sizing import Window
from engine.source import Source, as_bytes

THREAD_BYTES = 40_000_000
"""What a thread holds beside the network's own memory: its cell, and the floats of one block of that."""
_BLOCK_SIDE = 560
"""A cell is blended in blocks of at most this many pixels a side, in the result and at the model's scale."""
_COLOUR_STEP = 2
"""Broad colour is held on a grid this many input pixels apart. That blurs by a sigma of 1.6 of them."""
_NETWORK_SHARE = 0.9
"""The network's share of a cell's time, for reporting progress."""
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def _luma(planes: np.ndarray) -> np.ndarray:
    red, green, blue = planes[:, :1], planes[:, 1:2], planes[:, 2:]
    return np.asarray(green + _LUMA[0] * (red - green) + _LUMA[2] * (blue - green))


def _runs(start: int, stop: int, length: int) -> list[tuple[int, int]]:
    """The runs of a repeating image of that length that make up a range."""
    turns = range(start - start % length, stop, length)
    return [(max(start - turn, 0), min(stop - turn, length)) for turn in turns]


class _Renderer:
    def __init__(self, network: Network, resize: Resize, params: ModelParams) -> None:
        assert resize.base
        self._network, self._source, self._params, self._base = network, resize.source, params, resize.base
        self._y, self._x = y, x = resize.y, resize.x
        self._colours = 3 if resize.source.channels > 2 else 1
        self._has_alpha = resize.source.channels % 2 == 0
        coarse = [-(-axis.source // _COLOUR_STEP) for axis in (y, x)]
        self._reducing = Step.smooth(Axis(y.target, coarse[0], "area"), Axis(x.target, coarse[1], "area"), 4)
        self._spreading = Step.smooth(Axis(coarse[0], y.target, "area"), Axis(coarse[1], x.target, "area"), 0)
        fine = [replace(axis, source=axis.source * network.scale) for axis in (y, x)]
        reach = math.ceil(8 * _COLOUR_STEP * max(y.factor, x.factor))
        self._regridding = (
            None if fine[0].factor == fine[1].factor == 1 else Step.sharp(fine[0], fine[1], reach)
        )

    def _bounds(self, height: int, width: int) -> Window:
        """An image of that size, continued without end in the directions in which it wraps."""
        far, edges = 1 << 40, self._source.edges
        rows, columns = (
            (-far, far) if edges == "wrap" else (0, height),
            (0, width) if edges == "mirror" else (-far, far),
        )
        return Window(*rows, *columns)

    def _around(self, window: Window) -> Window:
        """The part of the change that a window of the result depends on."""
        return self._reducing.needs(self._spreading.needs(window)) if self._params.keep_colours else window

    def _input_under(self, fine: Window) -> Window:
        """The input pixels under a window at the model's scale."""
        scale = self._network.scale
        return Window(
            fine.top // scale, -(-fine.bottom // scale), fine.left // scale, -(-fine.right // scale)
        )

    def _read_input(self, window: Window) -> np.ndarray:
        """That window of the input's straight colour, in 0..1."""
        top, bottom, left, right = window
        if self._has_alpha:
            reach = loops.matting.REACH
            region = self._source.region(top - reach, bottom + reach, left - reach, right - reach + 2 * LANES)
            region = loops.matting.straight_colour(region)
        else:
            region = self._source.region(*window)
        low, gain = self._source.unit
        return np.asarray(((part(region, window) - low) * gain).clip(0, 1))

    def _run_network(self, cell: cells.Cell, advance: Callable[[float], None]) -> Planes:
        """Run the network for a cell. The function that is returned gives the picture's colours, enlarged."""
        network, bounds = self._network, self._bounds(self._source.height, self._source.width)
        around = self._around(cell.window)
        wanted = overlap(
            self._input_under(self._regridding.needs(around) if self._regridding else around), bounds
        )
        shown = overlap(grown(cell.tile or wanted, network.margin), bounds)
        wanted, pixels = overlap(wanted, shown), self._read_input(shown)
        # A model for grey sees each colour by itself, and one for colour sees grey three times.
        images = [pixels] if self._colours <= network.channels else np.split(pixels, 3, axis=1)
        results = [
            network.run(
                np.broadcast_to(image, (len(image), network.channels, image.shape[2])),
                shown,
                wanted,
                lambda done, k=k: advance((k + done) / len(images)),  # type: ignore[misc]
            )
            for k, image in enumerate(images)
        ]

        def read(fine: Window) -> np.ndarray:
            under = self._input_under(fine)
            planes = (
                np.concatenate([each(under) for each in results], 1) if results[1:] else results[0](under)
            )
            planes = crop(planes, fine, under.top * network.scale, under.left * network.scale)
            return _luma(planes) if planes.shape[1] > self._colours else planes

        return lambda fine: mirrored(read, scaled(wanted, network.scale), fine)

    def _model_colour(self, enlarged: Planes, window: Window) -> np.ndarray:
        """The model's straight colour in a window of the result, in the picture's own range."""
        if step := self._regridding:
            fine = blank(needed := step.needs(window), self._colours, step.spare)
            part(fine, needed)[:] = enlarged(needed)
            colour = part(step.apply(fine, window), window)
        else:
            colour = enlarged(window)
        low, gain = self._source.unit
        return colour if (low, gain) == (0, 1) else colour / gain + low

    def _read_base(self, window: Window) -> Region:
        """That window of the base, premultiplied, with a spare vector on its right."""
        height, width = self._y.target, self._x.target
        inner = overlap(window, self._bounds(height, width))
        rows, columns = _runs(inner.top, inner.bottom, height), _runs(inner.left, inner.right, width)
        pieces = [[self._base.pixels(Window(*down, *across)) for across in columns] for down in rows]
        pixels = (
            pieces[0][0] if len(rows) == len(columns) == 1 else np.vstack([np.hstack(row) for row in pieces])
        )
        rows_in, columns_in = (
            (window.top - inner.top, window.bottom - inner.top),
            (window.left - inner.left, window.right - inner.left + LANES),
        )
        return Region(Source(pixels).region(*rows_in, *columns_in).planes, window.top, window.left)

    def _blend(self, enlarged: Planes, sink: Sink) -> None:
        window, colours = Window(sink.top, sink.bottom, sink.left, sink.right), self._colours
        around = self._around(window)
        base, change = self._read_base(around), blank(around, self._source.channels, self._reducing.spare)
        colour, under, difference = (
            self._model_colour(enlarged, around),
            part(base, around),
            part(change, around),
        )
        if self._has_alpha:
            # The change is premultiplied too. It carries alpha through the blur, to weigh each pixel by it.
            colour, difference[:, colours:] = colour * under[:, colours:], under[:, colours:]
        np.subtract(colour, under[:, :colours], out=difference[:, :colours])
        detail = part(change, window)
        if self._params.keep_colours:
            coarse = self._reducing.apply(change, self._spreading.needs(window), self._spreading.spare)
            broad = part(self._spreading.apply(coarse, window), window)
            if self._has_alpha:
                broad *= detail[:, colours:] / np.maximum(broad[:, colours:], 1e-6)
            detail -= broad
        detail[:, colours:] = 0
        loops.model_output.blend(base, change, self._params.strength, sink)

    def render(self, cell: cells.Cell, filled: Callable[[int], None]) -> np.ndarray:
        """The pixels of one cell. `filled` is told of its area, a little at a time."""
        source, (top, bottom, left, right), reported = self._source, cell.window, 0

        def advance(done: float) -> None:
            nonlocal reported
            area = round(done * (bottom - top) * (right - left))
            filled(area - reported)
            reported = area

        if not self._params.strength:
            advance(1)
            return self._base.pixels(cell.window)
        enlarged = self._run_network(cell, lambda done: advance(_NETWORK_SHARE * done))
        pixels = np.empty((bottom - top, right - left, *source.pixels.shape[2:]), source.dtype)
        high, wide = (
            int(_BLOCK_SIDE * min(axis.factor / self._network.scale, 1)) for axis in (self._y, self._x)
        )
        rows = cells.even_cuts(top, bottom, -(-(bottom - top) // high))
        blocks = list(product(rows, cells.even_cuts(left, right, -(-(right - left) // wide))))
        for count, (down, across) in enumerate(blocks, 1):
            row = empty_planes(1, source.channels, across[1] - across[0])
            self._blend(
                enlarged, Sink(row, as_bytes(pixels), source.dtype.itemsize, *down, *across, (top, left))
            )
            advance(1 - (1 - _NETWORK_SHARE) * (1 - count / len(blocks)))
        return pixels


def plan(network: Network, resize: Resize, params: ModelParams) -> Plan:
    assert resize.base
    source, render = resize.source, _Renderer(network, resize, params).render
    cache = cells.Cache(
        cells.cut(network, resize, resize.base.shown), render, source.channels * source.dtype.itemsize
    )
    return Plan(None, params.model_dump(), regions="network", fill=cache.fill)
