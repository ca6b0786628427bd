"""From a network's last layer to pixels: its outputs correct a cubic enlargement.

The correction fades out where the picture has no curvature, separately for luma and for chroma. So a flat
area stays exactly flat, a ramp stays smooth and grey stays grey, whatever the network's outputs are.
"""

import numpy as np

from engine.loops.access import load, store
from engine.loops.compiler import inline, jit
from engine.loops.packing import pack
from engine.loops.pairs import half
from engine.loops.simd import Vec, at_least, at_most, magnitude, zip_high, zip_low
from engine.loops.writing import flush, slot
from engine.regions import LANES, Sink

OUTPUT_UNIT = 2**14
"""White, in the last layer's integers."""

_FULL_CURVATURE = 0.1 / 255
"""From this mean curvature on, the correction counts in full. The rounding of an 8-bit sky has more."""


@inline
def cubic_taps(scale: int, phase: int) -> tuple[int, float, float, float]:
    """Keys' cubic for one of the `scale` outputs in a pixel.

    The result is the direction, -1 or 1, in which that output lies from the centre, and then the weights of
    the pixels two steps that way, one step that way, and one step back.
    """
    offset = (phase + 0.5) / scale - 0.5
    t = abs(offset)
    return 1 if offset > 0 else -1, t * t * (t - 1) / 2, t * (1 + t * (4 - 3 * t)) / 2, -t * (1 - t) ** 2 / 2


@inline
def _cubic(taps: tuple[int, float, float, float], far: Vec, near: Vec, centre: Vec, opposite: Vec) -> Vec:
    return centre + taps[2] * (near - centre) + taps[1] * (far - centre) + taps[3] * (opposite - centre)


@inline
def curvature(ycc: np.ndarray, y: int, plane: int, x: int) -> Vec:
    """The curvature at the pixel below and to the right of (y, x), in a ring of four rows."""
    above, middle, below = y & 3, (y + 1) & 3, (y + 2) & 3
    centre = load(ycc, (middle, plane, x + 1))
    across = load(ycc, (middle, plane, x)) - centre + (load(ycc, (middle, plane, x + 2)) - centre)
    down = load(ycc, (above, plane, x + 1)) - centre + (load(ycc, (below, plane, x + 1)) - centre)
    return magnitude(across) + magnitude(down)


@inline
def output_scales(
    curvatures: np.ndarray, top: int, left: int, side: int, width: int, gain: float, out: np.ndarray
) -> None:
    """Fill `out` with the factors that turn the network's luma and chroma outputs into corrections.

    They fade with the mean curvature in squares of that `side`, from (top, left) on.
    """
    scale, wrap, unit = 1 / (_FULL_CURVATURE * side * side), len(curvatures) - 1, 1 / (gain * OUTPUT_UNIT)
    for plane in range(len(out)):
        for x in range(0, width + LANES, LANES):
            total = load(curvatures, (top & wrap, plane, left + x))
            for k in range(1, side):
                total += load(curvatures, ((top + k) & wrap, plane, left + x))
            store(out, (plane, x), total)
        for x in range(0, width, LANES):
            total = load(out, (plane, x))
            for k in range(1, side):
                total += load(out, (plane, x + k))
            share = at_most(total * scale, 1.0)
            store(out, (plane, x), share * share * unit)


@inline
def join_columns(ring: np.ndarray, row: int, width: int, out: np.ndarray) -> None:
    """Interleave the even and the odd columns of a row of the ring, into `out` as (pair, x)."""
    for pair in range(len(out)):
        for x in range(0, width, 2 * LANES):
            even, odd = load(ring, (row, 2 * pair, x // 2)), load(ring, (row, 2 * pair + 1, x // 2))
            store(out, (pair, x), zip_low(even, odd))
            store(out, (pair, x + LANES), zip_high(even, odd))


@inline
def _output(outputs: np.ndarray, channel: int, x: int) -> Vec:
    return half(load(outputs, (channel >> 1, x)), channel & 1)


@inline
def _correct(
    between: np.ndarray,
    c: int,
    x: int,
    taps: tuple[int, float, float, float],
    correction: Vec,
    low: Vec,
    high: Vec,
) -> Vec:
    sign, at = taps[0], x + 2
    far, near = load(between, (c, at + 2 * sign)), load(between, (c, at + sign))
    base = _cubic(taps, far, near, load(between, (c, at)), load(between, (c, at - sign)))
    # The network was not trained on values past black and white. In this order, a NaN stays a NaN.
    return at_most(high, at_least(low, base + correction))


@inline
def _interleave(phases: np.ndarray, width: int, line: np.ndarray) -> None:
    scale, line_bytes = len(phases), line.view(np.uint8)
    for c in range(len(line)):
        for x in range(0, width, LANES):
            a, b, at = load(phases, (0, c, x)), load(phases, (1, c, x)), (c, 4 * scale * x)
            if scale == 2:
                pack(line_bytes, at, LANES, (a, b), np.float32)
            elif scale == 3:
                pack(line_bytes, at, LANES, (a, b, load(phases, (2, c, x))), np.float32)
            else:
                pack(
                    line_bytes,
                    at,
                    LANES,
                    (a, b, load(phases, (2, c, x)), load(phases, (3, c, x))),
                    np.float32,
                )


@jit
def write_row(
    planes: np.ndarray,
    y: int,
    left: int,
    width: int,
    outputs: np.ndarray,
    scales: np.ndarray,
    low: float,
    high: float,
    between: np.ndarray,
    phases: np.ndarray,
    line: np.ndarray,
    sink: Sink,
    row: int,
) -> None:
    """Write one `row` of the sink, from `width` pixels of row `y` of `planes`, starting at column `left`.

    `outputs` holds Y for each of a pixel's outputs, row by row, then Cb and then Cr. `between` (channel, x),
    `phases` (output column, channel, x) and `line` (channel, output x) are scratch buffers.
    """
    channels, scale = planes.shape[1], len(phases)
    taps, area = cubic_taps(scale, row % scale), scale * scale
    for c in range(channels):
        for x in range(0, width + LANES, LANES):
            sign, at = taps[0], left + x - 2
            far, near = load(planes, (y + 2 * sign, c, at)), load(planes, (y + sign, c, at))
            value = _cubic(taps, far, near, load(planes, (y, c, at)), load(planes, (y - sign, c, at)))
            store(between, (c, x), value)
    for phase in range(scale):
        taps, first = cubic_taps(scale, phase), row % scale * scale + phase
        for x in range(0, width, LANES):
            luma = _output(outputs, first, x) * load(scales, (0, x))
            changes = luma, luma, luma
            if channels == 3:
                blue = _output(outputs, area + first, x) * load(scales, (1, x))
                red = _output(outputs, 2 * area + first, x) * load(scales, (1, x))
                changes = luma + 1.402 * red, luma - 0.344136 * blue - 0.714136 * red, luma + 1.772 * blue
            for c in range(3):
                if c < channels:
                    centre = load(planes, (y, c, left + x))
                    least, most = at_most(centre, low), at_least(centre, high)
                    store(phases, (phase, c, x), _correct(between, c, x, taps, changes[c], least, most))
    _interleave(phases, width, line)
    into, skipped = slot(sink, row), sink.left % scale
    for c in range(channels):
        for x in range(0, sink.right - sink.left, LANES):
            store(sink.rows, (into, c, x), load(line, (c, skipped + x)))
    flush(sink, row)
