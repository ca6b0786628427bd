"""Between an image's samples and the float planes that the loops filter.

Images arrive as rows of bytes, so that each loop is compiled once for every dtype and channel count.
"""

from typing import Any

import numpy as np

from engine.bands import LANES, Band, Sink
from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.packing import pack, unpacker
from engine.loops.simd import Vec, clamp, where

_unpack_1, _unpack_2, _unpack_3, _unpack_4 = map(unpacker, (1, 2, 3, 4))

_GUIDE_LIMIT = 4.0
"""The guide is kept finite and small, so that no choice made on it can overflow."""


@inline
def _mirror(index: int, length: int) -> int:
    index %= 2 * length
    return index if index < length else 2 * length - 1 - index


@inline
def _read_row(
    image: np.ndarray, y: int, planes: np.ndarray, row: int, left: int, dtype: Any, size: int, peak: float
) -> None:
    # Dividing, where multiplying would be quicker, gives 8-bit v and 16-bit 257 v the very same float.
    channels = planes.shape[1]
    width = image.shape[1] // (channels * size)
    for x in range(0, width, LANES):
        at, count = (y, x * channels * size), width - x
        if channels == 1:
            store(planes, (row, 0, x - left), _unpack_1(image, at, count, dtype)[0] / peak)
        elif channels == 2:
            grey, alpha = _unpack_2(image, at, count, dtype)
            store(planes, (row, 0, x - left), grey / peak * (alpha / peak))
            store(planes, (row, 1, x - left), alpha / peak)
        elif channels == 3:
            red, green, blue = _unpack_3(image, at, count, dtype)
            store(planes, (row, 0, x - left), red / peak)
            store(planes, (row, 1, x - left), green / peak)
            store(planes, (row, 2, x - left), blue / peak)
        else:
            red, green, blue, alpha = _unpack_4(image, at, count, dtype)
            store(planes, (row, 0, x - left), red / peak * (alpha / peak))
            store(planes, (row, 1, x - left), green / peak * (alpha / peak))
            store(planes, (row, 2, x - left), blue / peak * (alpha / peak))
            store(planes, (row, 3, x - left), alpha / peak)


@jit
def read_band(
    image: np.ndarray, channels: int, sample_bytes: int, top: int, bottom: int, margin: int, slack: int
) -> Band:
    """Rows `top` to `bottom`, with `margin` mirrored pixels all round and `slack` more on the right."""
    width = image.shape[1] // (channels * sample_bytes)
    left = -margin
    planes = scratch(bottom - top + 2 * margin, channels, -(-(width + 2 * margin + slack) // LANES) * LANES)
    border = np.array([x for x in range(margin)] + [x for x in range(width - left, planes.shape[2])])  # noqa: C416
    mirrored = np.array([_mirror(x + left, width) - left for x in border])
    for row in range(len(planes)):
        y = _mirror(top - margin + row, len(image))
        if sample_bytes == 1:
            _read_row(image, y, planes, row, left, np.uint8, 1, 255.0)
        elif sample_bytes == 2:
            _read_row(image, y, planes, row, left, np.uint16, 2, 65535.0)
        else:
            _read_row(image, y, planes, row, left, np.float32, 4, 1.0)
        for channel in range(channels):
            for k in range(len(border)):
                planes[row, channel, border[k]] = planes[row, channel, mirrored[k]]
    return Band(planes, top - margin, left)


@jit
def guide(band: Band, low: float, gain: float) -> Band:
    """What adaptive choices are made on: BT.601 luma over mid-grey, less `low`, times `gain`."""
    planes = band.planes
    rows, channels, width = planes.shape
    luma = scratch(rows, 1, width)
    for y in range(rows):
        for x in range(0, width, LANES):
            value = load(planes, (y, 0, x))
            if channels > 2:
                red, green, blue = value, load(planes, (y, 1, x)), load(planes, (y, 2, x))
                value = green + 0.299 * (red - green) + 0.114 * (blue - green)
            if channels % 2 == 0:
                value += 0.5 * (1.0 - load(planes, (y, channels - 1, x)))
            store(luma, (y, 0, x), clamp((value - low) * gain, -_GUIDE_LIMIT, _GUIDE_LIMIT))
    return Band(luma, band.top, band.left)


@inline
def _sample(value: Vec, peak: float) -> Vec:
    """Ready for `pack`: rounded into an integer type's range, or for floats (peak 1) as it is."""
    return value if peak == 1.0 else clamp(value * peak + 0.5, 0.0, peak)


@inline
def _straight(colour: Vec, alpha: Vec, peak: float) -> Vec:
    # Dividing by alpha as filtered, overshoot and all, is what keeps a shape's colour up to its edge.
    visible = alpha > (1e-7 if peak == 1.0 else 0.499 / peak)
    return _sample(where(visible, colour / alpha, 0.0), peak)


@inline
def _write_row(
    rows: np.ndarray, row: int, image: np.ndarray, y: int, dtype: Any, size: int, peak: float
) -> None:
    channels = rows.shape[1]
    width = image.shape[1] // (channels * size)
    for x in range(0, width, LANES):
        at, count = (y, x * channels * size), width - x
        first, last = load(rows, (row, 0, x)), load(rows, (row, channels - 1, x))
        if channels == 1:
            pack(image, at, count, (_sample(first, peak),), dtype)
        elif channels == 3:
            green = _sample(load(rows, (row, 1, x)), peak)
            pack(image, at, count, (_sample(first, peak), green, _sample(last, peak)), dtype)
        else:
            first, alpha = _straight(first, last, peak), _sample(clamp(last, 0.0, 1.0), peak)
            if channels == 2:
                pack(image, at, count, (first, alpha), dtype)
            else:
                green = _straight(load(rows, (row, 1, x)), last, peak)
                blue = _straight(load(rows, (row, 2, x)), last, peak)
                pack(image, at, count, (first, green, blue, alpha), dtype)


@inline
def slot(sink: Sink, y: int) -> int:
    """The row of `sink.rows` in which to build output row `y`."""
    return (y - sink.top) % len(sink.rows)


@jit
def flush(sink: Sink, y: int) -> None:
    """Turn output row `y` into samples, while it is still in the cache."""
    if sink.sample_bytes == 1:
        _write_row(sink.rows, slot(sink, y), sink.pixels, y - sink.top, np.uint8, 1, 255.0)
    elif sink.sample_bytes == 2:
        _write_row(sink.rows, slot(sink, y), sink.pixels, y - sink.top, np.uint16, 2, 65535.0)
    elif sink.sample_bytes == 4:
        _write_row(sink.rows, slot(sink, y), sink.pixels, y - sink.top, np.float32, 4, 1.0)


@jit
def repeat(image: np.ndarray, rows: np.ndarray, source_bytes: np.ndarray, sink: Sink) -> None:
    """Copy samples untouched: output row y takes the bytes `source_bytes` of input row `rows[y]`."""
    out = sink.pixels
    for y in range(len(out)):
        row = rows[sink.top + y]
        if y and row == rows[sink.top + y - 1]:
            for x in range(out.shape[1]):
                out[y, x] = out[y - 1, x]
        else:
            for x in range(out.shape[1]):
                out[y, x] = image[row, source_bytes[x]]
