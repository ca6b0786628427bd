"""Cutting a model's result into cells, and giving any rows of it without working a cell out twice.

A model needs a wide margin around whatever it enlarges, so cells are large, and far taller than the strips
that a writer asks for. A cell is therefore kept until all its rows have been asked for.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from engine.geometry import Axis
from engine.methods.method import Resize
from engine.models.network import Network, overlap, within
from engine.sizing import Window
from engine.threads import run_strips

LARGEST_INPUT = 384, 512
"""The most rows and columns of the input under one cell."""
_LARGEST_SIDE = 2048
"""A cell's most rows or columns in the result."""
_LEAST_SHARED_SIDE = 128
"""A picture is not cut finer than this, in input pixels, for the sake of threads."""
_ROW_OF_CELLS_BYTES = 28_000_000
"""A wide result has lower cells, so that a row of them holds no more than this."""
MOST_KEPT_BYTES = 3 * _ROW_OF_CELLS_BYTES


@dataclass(frozen=True)
class Cell:
    window: Window
    """Its place in the scaled image."""
    tile: Window | None
    """The input pixels under it, if the network needs a fixed grid."""


def even_cuts(start: int, stop: int, count: int) -> list[tuple[int, int]]:
    return list(pairwise(start + (stop - start) * k // count for k in range(count + 1)))


def _tile_spans(network: Network, axis: Axis, tile: int, most: int, wraps: bool) -> list[tuple[int, int]]:
    """The input's fixed grid along one direction. `most` bounds a cell's side in the result."""
    room = tile if axis.source <= tile and not wraps else tile - 2 * network.margin
    room = min(room, int(most / axis.factor))
    if axis.source <= room:
        return [(0, axis.source)]
    blocks = -(-axis.source // network.multiple)
    cuts = even_cuts(0, blocks, -(-blocks // max(room // network.multiple, 1)))
    return [(start * network.multiple, min(stop * network.multiple, axis.source)) for start, stop in cuts]


def cut(network: Network, resize: Resize, shown: Window) -> list[Cell]:
    """The cells that cover the `shown` part of the scaled image, row by row."""
    source, y, x = resize.source, resize.y, resize.x
    row_bytes = x.target * source.channels * source.dtype.itemsize
    most_rows = min(_LARGEST_SIDE, max(_ROW_OF_CELLS_BYTES // row_bytes, 16))
    if network.tile:
        rows = _tile_spans(network, y, network.tile[0], most_rows, source.edges == "wrap")
        columns = _tile_spans(network, x, network.tile[1], _LARGEST_SIDE, source.edges != "mirror")
        tiles = [Window(*down, *across) for down, across in product(rows, columns)]
        places = [
            Window(
                *(side * axis.target // axis.source for side, axis in zip(tile, (y, y, x, x), strict=True))
            )
            for tile in tiles
        ]
        cells = [Cell(overlap(place, shown), tile) for place, tile in zip(places, tiles, strict=True)]
        return [
            each
            for each in cells
            if each.window.top < each.window.bottom and each.window.left < each.window.right
        ]

    height, width, threads = shown.bottom - shown.top, shown.right - shown.left, resize.threads
    down = -(-height // min(most_rows, int(LARGEST_INPUT[0] * y.factor)))
    across = -(-width // min(_LARGEST_SIDE, int(LARGEST_INPUT[1] * x.factor)))
    # Strips are asked for in order, so threads share a row of cells, and each should get as many.
    across = max(min(-(-across // threads) * threads, int(width / x.factor) // _LEAST_SHARED_SIDE), across)
    down = max(min(threads // across, int(height / y.factor) // _LEAST_SHARED_SIDE), down)
    spans = product(even_cuts(shown.top, shown.bottom, down), even_cuts(shown.left, shown.right, across))
    return [Cell(Window(*rows, *columns), None) for rows, columns in spans]


@dataclass(frozen=True)
class _Kept:
    pixels: Future[np.ndarray]
    awaited: np.ndarray
    """Whether each of its rows, and the next, has yet to be asked for. A strip may start a row early."""


class Cache:
    """Gives rows of a result from its cells, to any number of callers at once."""

    def __init__(
        self, cells: list[Cell], render: Callable[[Cell, Callable[[int], None]], np.ndarray], pixel_bytes: int
    ) -> None:
        self._cells, self._render, self._pixel_bytes = cells, render, pixel_bytes
        self._kept: dict[Window, _Kept] = {}
        self._lock = threading.Lock()

    def fill(self, out: np.ndarray, window: Window, threads: int, filled: Callable[[int], None]) -> None:
        """Fill `out` with that window, which has all the cells' columns. `filled` is told of work done."""
        cells = [
            each
            for each in self._cells
            if each.window.top < window.bottom and each.window.bottom > window.top
        ]
        from_others: list[tuple[Window, _Kept]] = []

        def copy(place: Window, kept: _Kept) -> None:
            part = overlap(place, window)
            out[within(part, window.top, window.left)] = kept.pixels.result()[
                within(part, place.top, place.left)
            ]

        def work(index: int, _: int) -> None:
            place = cells[index].window
            bottom = min(place.bottom + 1, self._cells[-1].window.bottom)
            kept = _Kept(Future(), np.ones(bottom - place.top, bool))
            with self._lock:
                if place in self._kept:
                    # Another caller may still be at work on it, so it waits until nothing else is left to do.
                    from_others.append((place, self._kept[place]))
                    return
                if place.top < window.top or bottom > window.bottom:
                    self._kept[place] = kept
            try:
                kept.pixels.set_result(self._render(cells[index], filled))
            except BaseException as error:
                kept.pixels.set_exception(error)
                with self._lock:
                    self._kept.pop(place, None)
            copy(place, kept)

        run_strips(work, len(cells), 1, threads)
        for place, kept in from_others:
            copy(place, kept)
        self._forget(window)

    def _forget(self, served: Window) -> None:
        """Drop the cells whose rows have all been asked for, and the oldest ones if too many are left."""
        with self._lock:
            size = 0
            for place, kept in reversed(list(self._kept.items())):
                kept.awaited[max(served.top - place.top, 0) : max(served.bottom - place.top, 0)] = False
                if kept.awaited.any():
                    size += (place.bottom - place.top) * (place.right - place.left) * self._pixel_bytes
                if not kept.awaited.any() or (size > MOST_KEPT_BYTES and kept.pixels.done()):
                    del self._kept[place]
