"""Smoothing pixel art: on a picture of blocks, paint over each corner that `outlines` cuts off."""

from typing import Any

import numpy as np

from engine.loops.compiler import inline, intrinsic, jit
from engine.loops.outlines import LONGEST_RUN, cut, is_pattern, key
from engine.regions import Cells, Region, Sink

_CUT_REACH = LONGEST_RUN // 2
"""A cut reaches this many pixels along a run."""
MARGIN = _CUT_REACH + LONGEST_RUN + 6
"""The margin of input that decides a pixel: a cut's reach, a long run, a short one, and the test for dither.
"""
_ON_THE_LINE = 1e-9


@intrinsic
def _borrow(_: Any, array: Any) -> Any:
    """A view of an array that the caller keeps alive, without the reference count that each call updates."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        view.meminfo = view.meminfo.type(None)
        return view._getvalue()

    return array(array), generate


@jit
def colour_keys(planes: np.ndarray) -> np.ndarray:
    """A hash of each pixel's colour. The planes are premultiplied, so all transparent pixels are alike."""
    height, channels, width = planes.shape
    keys = np.zeros((height, width), np.uint32)
    for y in range(height):
        row = keys[y]
        for c in range(channels):
            samples = planes[y, c]
            for x in range(width):
                # Adding zero makes -0 and 0 the same bits.
                bits = np.float32(samples[x] + np.float32(0)).view(np.uint32)
                mixed = np.uint32((row[x] ^ bits) * np.uint32(0x9E3779B1))
                row[x] = mixed ^ (mixed >> np.uint32(15))
    return keys


@inline
def _may_cut(own: int, side: int, below: int, opposite: int, on_side: bool, on_below: bool) -> np.uint8:
    """Whether a corner may be cut.

    The last two arguments say whether the pixel's colour continues along each of those neighbours.
    """
    shaded = on_side & on_below & (own != opposite)
    return np.uint8((own != side) & (own != below) & ((side == below) | shaded))


@inline
def _find_corners(above: np.ndarray, row: np.ndarray, below: np.ndarray, corners: np.ndarray) -> None:
    """Set a bit for each corner of `row[x + 1]` that may be cut.

    This vectorises, and rules out most corners.
    """
    for x in range(len(corners)):
        nw, n, ne = above[x], above[x + 1], above[x + 2]
        w, own, e = row[x], row[x + 1], row[x + 2]
        sw, s, se = below[x], below[x + 1], below[x + 2]
        corners[x] = (
            _may_cut(own, w, n, nw, (own == s) | (own == sw), (own == e) | (own == ne))
            | _may_cut(own, e, n, ne, (own == s) | (own == se), (own == w) | (own == nw)) << 1
            | _may_cut(own, w, s, sw, (own == n) | (own == nw), (own == e) | (own == se)) << 2
            | _may_cut(own, e, s, se, (own == n) | (own == ne), (own == w) | (own == sw)) << 3
        )


@inline
def _is_in_front(planes: np.ndarray, y: int, x: int, other_y: int, other_x: int) -> bool:
    """Whether the first pixel is in front of the other: more opaque, or else darker, as outlines are."""
    last = planes.shape[1] - 1
    if last % 2 and planes[y, last, x] != planes[other_y, last, other_x]:
        return bool(planes[y, last, x] > planes[other_y, last, other_x])
    lighter = np.float64(planes[y, 0, x]) - planes[other_y, 0, other_x]
    if last >= 2:
        lighter *= 0.299
        lighter += 0.587 * (np.float64(planes[y, 1, x]) - planes[other_y, 1, other_x])
        lighter += 0.114 * (np.float64(planes[y, 2, x]) - planes[other_y, 2, other_x])
    return bool(lighter < 0)


@inline
def _thinness(keys: np.ndarray, at: int, dx: int, dy: int) -> int:
    """1 if the colour that takes a corner is a thin line there, -1 if the pixel is; 0 for both or none."""
    own, side = key(keys, at), key(keys, at + dx)
    theirs = (side == key(keys, at + dy)) & (side != key(keys, at + dx + dy))
    ours = ((key(keys, at + dx - dy) == own) & (key(keys, at - dy) != own)) | (
        (key(keys, at - dx + dy) == own) & (key(keys, at - dx) != own)
    )
    return int(theirs) - int(ours)


@inline
def _cut_range(cells: Cells, pixel: int, towards: int, halves: int, start: int, stop: int) -> tuple[int, int]:
    """The outputs, from `start` to `stop`, that a cut of `halves` half pixels may reach from that corner."""
    last = pixel - towards * ((halves - 1) // 2)
    low, high = min(pixel, last) + MARGIN, max(pixel, last) + MARGIN + 1
    return max(cells.starts[low], start), min(cells.starts[high], stop)


@jit
def smooth(
    region: Region, keys: np.ndarray, image: np.ndarray, rows: Cells, columns: Cells, sink: Sink
) -> None:
    """Paint over the cut corners in `sink`, which already holds the nearest pixels.

    Colours are copied from `image` as bytes, so no new colour appears.
    """
    planes, flat = _borrow(region.planes), _borrow(keys.reshape(keys.size))
    pixels, stride = sink.pixels, keys.shape[1]
    size, edge = planes.shape[1] * sink.sample_bytes, MARGIN - _CUT_REACH
    corners = np.empty(
        int(columns.positions[sink.right - 1] + 0.5) + _CUT_REACH + 1 - region.left - edge, np.uint8
    )
    for y in range(edge, len(keys) - edge):
        _find_corners(keys[y - 1, edge - 1 :], keys[y, edge - 1 :], keys[y + 1, edge - 1 :], corners)
        for x in range(edge, edge + len(corners)):
            found = corners[np.uint64(x - edge)]
            if not found:
                continue
            for corner in range(4):
                if not found >> corner & 1:
                    continue
                at, dx, dy = y * stride + x, corner % 2 * 2 - 1, corner // 2 * 2 - 1
                width, height = cut(flat, at, dx, dy * stride)
                if not width or is_pattern(flat, at, stride):
                    continue

                # Take the colour from across the cut's longer side, or else so as to continue the border
                # between the neighbours.
                opposite = key(flat, at + dx + dy * stride)
                if width != height:
                    upright = width > height
                elif opposite == key(flat, at + dx) or opposite == key(flat, at + dy * stride):
                    upright = opposite == key(flat, at + dx)
                else:
                    upright = _is_in_front(planes, y + dy, x, y, x + dx)
                from_y, from_x = (dy, 0) if upright else (0, dx)

                # At even factors a diagonal passes through outputs. Unless one side gets all, it is ragged.
                thinness = _thinness(flat, at, dx, dy * stride)
                wins = thinness > 0 if thinness else _is_in_front(planes, y + from_y, x + from_x, y, x)
                limit = width * height * (0.5 + (_ON_THE_LINE if wins else -_ON_THE_LINE))

                row, column = region.top + y, region.left + x
                top, bottom = _cut_range(rows, row, dy, height, sink.top, sink.bottom)
                left, right = _cut_range(columns, column, dx, width, sink.left, sink.right)
                for i in range(top, bottom):
                    depth = (0.5 - dy * (rows.positions[i] - row)) * width
                    for j in range(left, right):
                        if depth + (0.5 - dx * (columns.positions[j] - column)) * height < limit:
                            source_row = rows.pixels[rows.nearest[i] + from_y + MARGIN]
                            source = columns.pixels[columns.nearest[j] + from_x + MARGIN] * size
                            target = (j - sink.origin[1]) * size
                            for k in range(size):
                                pixels[i - sink.origin[0], target + k] = image[source_row, source + k]
