"""From finished float values into a sink: the result's samples, or planes for a further step."""

from typing import Any

import numpy as np

from engine.loops.access import load, store
from engine.loops.compiler import inline, jit
from engine.loops.packing import pack
from engine.loops.simd import Vec, clamp, where
from engine.regions import LANES, PLANES, Sink

Pixels = tuple[Vec, Vec, Vec, Vec]


@inline
def _sample(value: Vec, peak: float) -> Vec:
    """Scale a value for `pack`. Floats, whose peak is 1, are left as they are."""
    return value if peak == 1.0 else value * peak + 0.5


@inline
def _straight(colour: Vec, alpha: Vec, peak: float) -> Vec:
    # Dividing by alpha as filtered, overshoot and all, is what keeps a shape's colour up to its edge.
    visible = alpha > (1e-7 if peak == 1.0 else 0.499 / peak)
    return _sample(where(visible, colour / alpha, 0.0), peak)


@inline
def _put_samples(sink: Sink, y: int, x: int, values: Pixels, dtype: Any, size: int, peak: float) -> None:
    image, channels = sink.pixels, sink.rows.shape[1]
    at = (y - sink.origin[0], (sink.left - sink.origin[1] + x) * channels * size)
    count = sink.right - sink.left - x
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
    """Whether the sink is 8-bit RGB, the commonest kind.

    A copy of a loop under this test compiles without the branches of `put`.
    """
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
    """Write out row `y`, built in its `slot`. It is a little slower than `put`, and far less to compile."""
    if sink.sample_bytes != PLANES:
        rows, last = sink.rows, sink.rows.shape[1] - 1
        for x in range(0, rows.shape[2], LANES):
            first, second = load(rows, (0, 0, x)), load(rows, (0, min(1, last), x))
            put(sink, y, x, (first, second, load(rows, (0, min(2, last), x)), load(rows, (0, last, x))))


@jit
def repeat(image: np.ndarray, rows: np.ndarray, source_bytes: np.ndarray, sink: Sink) -> None:
    """Copy samples untouched: output row y takes the bytes `source_bytes` of input row `rows[y]`."""
    size = sink.rows.shape[1] * sink.sample_bytes
    sources = source_bytes[sink.left * size : sink.right * size]
    top, left = sink.origin
    part = slice((sink.left - left) * size, (sink.right - left) * size)
    for y in range(sink.top, sink.bottom):
        out = sink.pixels[y - top, part]
        if y > sink.top and rows[y] == rows[y - 1]:
            above = sink.pixels[y - top - 1, part]
            for x in range(len(out)):
                out[x] = above[x]
        else:
            row = image[rows[y]]
            for x in range(len(out)):
                out[x] = row[sources[x]]
