"""From a model's last layer to pixels, and from those to the result."""

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.simd import splat
from engine.loops.writing import flush
from engine.regions import LANES, Region, Sink


@inline
def _spread(
    values: np.ndarray, stride: int, pixels: np.ndarray, step: np.float32, scale: int, out: np.ndarray
) -> None:
    for x in range(len(pixels)):
        under = pixels[x]
        for k in range(scale):
            value = under + values[np.uint64(x * stride + k)] * step
            out[np.uint64(x * scale + k)] = min(max(value, np.float32(0)), np.float32(1))


@jit
def shuffle_pixels(
    values: np.ndarray, top: int, left: int, pixels: np.ndarray, unit: float, scale: int, out: np.ndarray
) -> None:
    """Spread the last layer's int16 `values`, from that corner on, over planes `scale` times as large.

    Each is added to its input pixel, in `pixels`, which counts `unit` to white. The sum is held in 0..1.
    """
    step = np.float32(1 / unit)
    for y in range(len(pixels)):
        row = values[top + y, left:].reshape(-1)
        for c in range(pixels.shape[1]):
            for down in range(scale):
                first, line = (c * scale + down) * scale, out[y * scale + down, c]
                # The usual scale is spelled out, so that the compiler unrolls it.
                if scale == 4:
                    _spread(row[first:], values.shape[2], pixels[y, c], step, 4, line)
                else:
                    _spread(row[first:], values.shape[2], pixels[y, c], step, scale, line)


@jit
def reduce(
    region: Region, rows: np.ndarray, row_weights: np.ndarray, columns: np.ndarray, column_weights: np.ndarray
) -> np.ndarray:
    """Weighted means (row, channel, column), each of the pixels from one of `rows` and one of `columns` on.

    `separable.resample` goes along the rows first, which for so large a reduction takes three times as long.
    """
    planes = region.planes
    out = np.empty((len(rows), planes.shape[1], len(columns)), np.float32)
    line = scratch(1, 1, planes.shape[2])[0, 0]
    for y in range(len(rows)):
        first = rows[y] - region.top
        for c in range(planes.shape[1]):
            for x in range(0, len(line), LANES):
                total = splat(0.0)
                for k in range(row_weights.shape[1]):
                    total += row_weights[y, k] * load(planes, (first + k, c, x))
                store(line, (x,), total)
            for x in range(len(columns)):
                start, mean = columns[x] - region.left, np.float32(0)
                for k in range(column_weights.shape[1]):
                    mean += column_weights[x, k] * line[np.uint64(start + k)]
                out[y, c, x] = mean
    return out


@jit
def blend(base: Region, model: Region, strength: float, sink: Sink) -> None:
    """Fill a sink of samples with `base`, moved `strength` of the way to `model`."""
    for y in range(sink.top, sink.bottom):
        for c in range(sink.rows.shape[1]):
            for x in range(sink.left, sink.right, LANES):
                under = load(base.planes, (y - base.top, c, x - base.left))
                step = load(model.planes, (y - model.top, c, x - model.left)) - under
                store(sink.rows, (0, c, x - sink.left), under + strength * step)
        flush(sink, y)
