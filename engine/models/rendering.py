"""One cell of a model's result: running the network, and blending what it gives with `auto`'s result.

The *base* is `auto`'s result. The result is the base plus `strength` times the model's difference from it.
Alpha is the base's.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from engine import loops
from engine.methods.method import Plan, Resize
from engine.models import cells
from engine.models.colours import ColourKeeper
from engine.models.enlarging import Enlarger, extent
from engine.models.network import Network, Planes, moved, overlap
from engine.models.params import ModelParams
from engine.models.resampling import blank, part
from engine.regions import LANES, Region, Sink, empty_planes
from engine.sizing import Window
from engine.source import Source, as_bytes

THREAD_BYTES = 40_000_000
"""What a thread holds beside the network's own memory: its cell, and the floats of one block of that."""
_BLOCK_SIDE = 320
"""A cell is blended in blocks of at most this many pixels a side, in the result and at the model's scale."""
_NETWORK_SHARE = 0.9
"""The network's share of a cell's time, for reporting progress."""


def _runs(start: int, stop: int, length: int) -> list[tuple[int, int]]:
    """The runs of a repeating image of that length that make up a range."""
    turns = range(start - start % length, stop, length)
    return [(max(start - turn, 0), min(stop - turn, length)) for turn in turns]


class _Renderer:
    def __init__(self, network: Network, resize: Resize, params: ModelParams) -> None:
        assert resize.base
        self._source, self._params, self._base = resize.source, params, resize.base
        self._y, self._x = resize.y, resize.x
        self._keeper = ColourKeeper(resize) if params.keep_colours else None
        self._enlarger = Enlarger(network, resize, self._keeper.reach if self._keeper else 0)

    def _around(self, window: Window) -> Window:
        """The part of the model's result and of the base that a window of the result depends on."""
        return self._keeper.needs(window) if self._keeper else window

    def _read_base(self, window: Window) -> Region:
        """That window of the base, premultiplied, with a spare vector on its right."""
        height, width = self._y.target, self._x.target
        inner = overlap(window, extent(self._source, height, width))
        rows, columns = _runs(inner.top, inner.bottom, height), _runs(inner.left, inner.right, width)
        pieces = [[self._base.pixels(Window(*down, *across)) for across in columns] for down in rows]
        pixels = pieces[0][0] if len(rows) == len(columns) == 1 else np.vstack([*map(np.hstack, pieces)])
        top, bottom, left, right = moved(window, -inner.top, -inner.left)
        return Region(Source(pixels).region(top, bottom, left, right + LANES).planes, window.top, window.left)

    def _blend(self, enlarged: Planes, sink: Sink) -> None:
        window, colours = Window(sink.top, sink.bottom, sink.left, sink.right), self._enlarger.colours
        around = self._around(window)
        base, model = self._read_base(around), blank(around, self._source.channels, LANES)
        colour, alpha = np.split(part(model, around), [colours], axis=1)
        colour[:], alpha[:] = enlarged(around), part(base, around)[:, colours:]
        if alpha.size:
            colour *= alpha
        if self._keeper:
            self._keeper.correct(model, base, window, colours)
        loops.model_output.blend(base, model, self._params.strength, sink)

    def render(self, cell: cells.Cell, report: Callable[[int], None]) -> np.ndarray:
        """The pixels of one cell. `report` is told of its area, a little at a time."""
        source, (top, bottom, left, right), reported = self._source, cell.window, 0

        def advance(done: float) -> None:
            nonlocal reported
            area = round(done * (bottom - top) * (right - left))
            report(area - reported)
            reported = area

        if not self._params.strength:
            advance(1)
            return self._base.pixels(cell.window)
        around = self._around(cell.window)
        enlarged = self._enlarger.run(around, cell.tile, lambda done: advance(_NETWORK_SHARE * done))
        pixels = np.empty((bottom - top, right - left, *source.pixels.shape[2:]), source.dtype)
        high, wide = (
            int(_BLOCK_SIDE * min(axis.factor / self._enlarger.scale, 1)) for axis in (self._y, self._x)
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
