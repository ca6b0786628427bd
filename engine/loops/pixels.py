"""Between an image's samples and the float planes that the loops filter.

Images arrive as rows of bytes, so that each loop is compiled once for every dtype and channel count.
"""

from typing import Any

import numpy as np

from engine.bands import LANES, PLANES, Band, Sink
from engine.loops.access import load, prefetch, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.packing import pack, unpacker
from engine.loops.simd import Vec, clamp, where

_unpack_1, _unpack_2, _unpack_3, _unpack_4 = map(unpacker, (1, 2, 3, 4))

Pixels = tuple[Vec, Vec, Vec, Vec]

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
    end = min(width - left, planes.shape[2])
    for start in range(max(-left, 0), end, LANES):
        x = min(start, planes.shape[2] - LANES)
        at, count = (y, (left + x) * channels * size), end - x
        prefetch(image, (y + 2) * image.shape[1] + at[1])
        if channels == 1:
            store(planes, (row, 0, x), _unpack_1(image, at, count, dtype)[0] / peak)
        elif channels == 2:
            grey, alpha = _unpack_2(image, at, count, dtype)
            store(planes, (row, 0, x), grey / peak * (alpha / peak))
            store(planes, (row, 1, x), alpha / peak)
        elif channels == 3:
            red, green, blue = _unpack_3(image, at, count, dtype)
            store(planes, (row, 0, x), red / peak)
            store(planes, (row, 1, x), green / peak)
            store(planes, (row, 2, x), blue / peak)
        else:
            red, green, blue, alpha = _unpack_4(image, at, count, dtype)
            store(planes, (row, 0, x), red / peak * (alpha / peak))
            store(planes, (row, 1, x), green / peak * (alpha / peak))
            store(planes, (row, 2, x), blue / peak * (alpha / peak))
            store(planes, (row, 3, x), alpha / peak)


@jit
def read_band(
    image: np.ndarray, channels: int, sample_bytes: int, top: int, bottom: int, left: int, right: int
) -> Band:
    """That part of the image, widened to whole vectors, and mirrored where it lies outside."""
    width = image.shape[1] // (channels * sample_bytes)
    planes = scratch(bottom - top, channels, -(-(right - left) // LANES) * LANES)
    span = planes.shape[2]
    before, after = max(-left, 0), max(left + span - width, 0)
    outside, mirrored = np.empty(before + after, np.uint64), np.empty(before + after, np.uint64)
    for k in range(before + after):
        x = k if k < before else span - before - after + k
        # Columns that only fill up a vector may mirror to before the band, and any sample will do for them.
        outside[k], mirrored[k] = x, max(_mirror(left + x, width) - left, 0)
    for row in range(len(planes)):
        y = top + row if 0 <= top + row < len(image) else _mirror(top + row, len(image))
        if sample_bytes == 1:
            _read_row(image, y, planes, row, left, np.uint8, 1, 255.0)
        elif sample_bytes == 2:
            _read_row(image, y, planes, row, left, np.uint16, 2, 65535.0)
        else:
            _read_row(image, y, planes, row, left, np.float32, 4, 1.0)
        for channel in range(channels):
            for k in range(len(outside)):
                planes[row, channel, outside[k]] = planes[row, channel, mirrored[k]]
    return Band(planes, top, left)


@inline
def _luma(planes: np.ndarray, low: float, gain: float, luma: np.ndarray) -> None:
    rows, channels, width = planes.shape
    for y in range(rows):
        for x in range(0, width, LANES):
            value = load(planes, (y, 0, x))
            if channels > 2:
                red, green, blue = value, load(planes, (y, 1, x)), load(planes, (y, 2, x))
                value = green + 0.299 * (red - green) + 0.114 * (blue - green)
            if channels % 2 == 0:
                value += 0.5 * (1.0 - load(planes, (y, channels - 1, x)))
            store(luma, (y, 0, x), clamp((value - low) * gain, -_GUIDE_LIMIT, _GUIDE_LIMIT))


@jit
def guide(band: Band, low: float, gain: float) -> Band:
    """What adaptive choices are made on: BT.601 luma over mid-grey, less `low`, times `gain`."""
    luma = scratch(len(band.planes), 1, band.planes.shape[2])
    _luma(band.planes, low, gain, luma)
    return Band(luma, band.top, band.left)


@jit
def read_guide(
    image: np.ndarray,
    channels: int,
    sample_bytes: int,
    top: int,
    bottom: int,
    margin: int,
    low: float,
    gain: float,
) -> Band:
    """The guide of whole rows, with `margin` pixels all round and room on the right to read whole vectors."""
    right = image.shape[1] // (channels * sample_bytes) + margin + 2 * LANES
    luma = scratch(bottom - top + 2 * margin, 1, -(-(right + margin) // LANES) * LANES)
    # Row by row, so that the colour planes never leave the nearest cache.
    for row in range(len(luma)):
        y = top - margin + row
        _luma(
            read_band(image, channels, sample_bytes, y, y + 1, -margin, right).planes,
            low,
            gain,
            luma[row : row + 1],
        )
    return Band(luma, top - margin, -margin)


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
def _put_samples(sink: Sink, y: int, x: int, values: Pixels, dtype: Any, size: int, peak: float) -> None:
    image, channels = sink.pixels, sink.rows.shape[1]
    at, count = (y, (sink.left + x) * channels * size), sink.right - sink.left - x
    # A band's rows are too short for the CPU to guess where the next one lies.
    prefetch(image, (y + 4) * image.shape[1] + at[1])
    a, b, c, d = values
    if channels == 3:
        pack(image, at, count, (_sample(a, peak), _sample(b, peak), _sample(c, peak)), dtype)
    elif channels == 1:
        pack(image, at, count, (_sample(a, peak),), dtype)
    elif channels == 2:
        pack(image, at, count, (_straight(a, b, peak), _sample(clamp(b, 0.0, 1.0), peak)), dtype)
    else:
        colours = _straight(a, d, peak), _straight(b, d, peak), _straight(c, d, peak)
        pack(image, at, count, (*colours, _sample(clamp(d, 0.0, 1.0), peak)), dtype)


@inline
def slot(sink: Sink, y: int) -> int:
    """The row of `sink.rows` in which to build output row `y`."""
    return y - sink.top if sink.sample_bytes == PLANES else 0


@inline
def is_rgb8(sink: Sink) -> bool:
    """The commonest kind of image. A loop that is spelled out again under this test sheds `put`'s branches."""
    return sink.rows.shape[1] == 3 and sink.sample_bytes == 1


@inline
def put(sink: Sink, y: int, x: int, values: Pixels) -> None:
    """Write a vector of finished pixels, `x` columns into the sink. Values past its channels are ignored."""
    if sink.sample_bytes == 1:
        _put_samples(sink, y, x, values, np.uint8, 1, 255.0)
    elif sink.sample_bytes == 2:
        _put_samples(sink, y, x, values, np.uint16, 2, 65535.0)
    elif sink.sample_bytes == 4:
        _put_samples(sink, y, x, values, np.float32, 4, 1.0)
    else:
        for c in range(sink.rows.shape[1]):
            store(sink.rows, (y - sink.top, c, x), values[c])


@jit
def flush(sink: Sink, y: int) -> None:
    """Finish output row `y`, which was built in its `slot`. It costs a little more than `put`, and far less code."""
    if sink.sample_bytes != PLANES:
        rows, last = sink.rows, sink.rows.shape[1] - 1
        for x in range(0, rows.shape[2], LANES):
            first, second = load(rows, (0, 0, x)), load(rows, (0, min(1, last), x))
            put(sink, y, x, (first, second, load(rows, (0, min(2, last), x)), load(rows, (0, last, x))))


@jit
def repeat(image: np.ndarray, rows: np.ndarray, source_bytes: np.ndarray, sink: Sink) -> None:
    """Copy samples untouched: output row y takes the bytes `source_bytes` of input row `rows[y]`."""
    size = sink.rows.shape[1] * sink.sample_bytes
    part = slice(sink.left * size, sink.right * size)
    sources = source_bytes[part]
    for y in range(sink.top, sink.bottom):
        out = sink.pixels[y, part]
        if y > sink.top and rows[y] == rows[y - 1]:
            above = sink.pixels[y - 1, part]
            for x in range(len(out)):
                out[x] = above[x]
        else:
            row = image[rows[y]]
            for x in range(len(out)):
                out[x] = row[sources[x]]
