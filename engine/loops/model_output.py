"""From a model's last layer to pixels, and from those to the result."""

import numpy as np

from engine.loops.access import load, store
from engine.loops.compiler import jit
from engine.loops.writing import flush
from engine.regions import LANES, Region, Sink


@jit
def shuffle_pixels(
    values: np.ndarray, top: int, left: int, pixels: np.ndarray, unit: float, scale: int, out: np.ndarray
) -> None:
    """Spread the last layer's int16 `values`, from that corner on, over planes `scale` times as large.

    Each is added to its input pixel, in `pixels`, which counts `unit` to white. The sum is held in 0..1.
    """
    height, channels, width = pixels.shape
    step, zero, one = np.float32(1 / unit), np.float32(0), np.float32(1)
    for y in range(height):
        for c in range(channels):
            for down in range(scale):
                line, first = out[y * scale + down, c], (c * scale + down) * scale
                for k in range(scale):
                    source, under = values[top + y, left:, first + k], pixels[y, c]
                    for x in range(width):
                        line[np.uint64(x * scale + k)] = min(max(under[x] + source[x] * step, zero), one)


@jit
def blend(base: Region, change: Region, strength: float, sink: Sink) -> None:
    """Fill a sink of samples with `base` plus `strength` times `change`."""
    for y in range(sink.top, sink.bottom):
        for c in range(sink.rows.shape[1]):
            for x in range(sink.left, sink.right, LANES):
                under = load(base.planes, (y - base.top, c, x - base.left))
                step = load(change.planes, (y - change.top, c, x - change.left))
                store(sink.rows, (0, c, x - sink.left), under + strength * step)
        flush(sink, y)
