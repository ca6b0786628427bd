"""The surface of `hermite.py` in 16-bit integers, for the commonest request: 8-bit grey or RGB at 2x.

With `area` sampling, every output pixel then lies a quarter of the way from one sample to the next, so
nothing need be gathered, and channels stay interleaved. Before rounding, it is within about an eighth of a
level of the floats.
"""

import numpy as np

from engine.loops.access import load, prefetch, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.pairs import add_halves as add
from engine.loops.pairs import subtract_halves as subtract
from engine.loops.simd import Vec
from engine.loops.simd_int16 import COUNT, ONE, times, zipper
from engine.loops.tiles import interpolate_rows
from engine.regions import Field, Sink

REACH = 2
"""The number of input pixels that the doubling reads on every side."""
MOST_OVERSHOOT = 1.4
"""The limit to pass to `gains_for`, as a share of white."""

_LEVEL = 32
"""The fixed-point value of one 8-bit level. It leaves room for four times white."""
KEPT_LEVEL = _LEVEL // 2
"""The fixed-point value of one 8-bit level in the cells that are kept for back-projection."""
_RISE, SLOPE = 10 / 64, 12 / 64
"""The Hermite weights a quarter of the way between two knots.

One is for the rise. The other is for both slopes together, and the nearer slope has three quarters of it.
"""
_SCALES = np.array([SLOPE] * 4 + [SLOPE**2])
_zip_grey, _zip_rgb = zipper(1), zipper(3)


def gains_for(slopes: np.ndarray, most_overshoot: float) -> np.ndarray | None:
    """A kernel's slopes as `double` takes them, or None if they are so steep that a sum could overflow."""
    gains = slopes * _SCALES
    x, y, x_corner, y_corner, twist = np.abs(gains).T
    # Each direction adds at most this share of white, and the difference of two gains must be a fraction.
    overshoot = np.maximum(x + 2 * (x_corner + twist), y + 2 * y_corner)
    return gains * ONE if overshoot.max() < most_overshoot and np.abs(gains).max() < 0.49 else None


@inline
def shorts(rows: int, planes: int, width: int) -> np.ndarray:
    array = scratch(rows, planes, width // 2).view(np.int16)
    array[:] = 0
    return array


@inline
def read_row(
    row: np.ndarray, columns: np.ndarray, outer: int, channels: int, level: int, out: np.ndarray
) -> None:
    """Read a row's `columns` into `out`, in fixed point.

    Only the `outer` columns at each end can be mirrored or wrapped, and the others are contiguous.
    """
    run = row[columns[outer] * channels : (columns[-1 - outer] + 1) * channels]
    inner = out[outer * channels :]
    for k in range(len(run)):
        inner[k] = run[k] * level
    for edge in range(outer):
        for x in (edge, len(columns) - 1 - edge):
            for c in range(channels):
                out[x * channels + c] = row[columns[x] * channels + c] * level


@inline
def between(start: Vec, end: Vec, first_slope: Vec, second_slope: Vec) -> tuple[Vec, Vec]:
    """The cubic's values a quarter and three quarters of the way from one knot to the next."""
    shared = subtract(
        times(subtract(end, start), int(_RISE * ONE)), times(add(first_slope, second_slope), ONE // 4)
    )
    return add(add(start, first_slope), shared), subtract(subtract(end, second_slope), shared)


@inline
def _scale(difference: Vec, gains: np.ndarray, k: int, x: int, down: int) -> Vec:
    return times(difference, add(load(gains, (0, k, x)), times(load(gains, (1, k, x)), down)))


@inline
def _down(
    ring: np.ndarray,
    y: int,
    step: int,
    gains: np.ndarray,
    down: int,
    above: np.ndarray,
    out: np.ndarray,
    upcoming: np.ndarray,
) -> None:
    """The values, and the slopes along x, on the two output rows between input row `y` and the one before."""
    up, here, low = (y - 1) & 3, y & 3, (y + 1) & 3
    for x in range(0, gains.shape[2], COUNT):
        prefetch(upcoming, x)
        upper_left, upper_right = load(ring, (up, x)), load(ring, (up, x + 2 * step))
        lower_left, lower_right = load(ring, (low, x)), load(ring, (low, x + 2 * step))
        falling, rising = subtract(upper_left, lower_right), subtract(lower_left, upper_right)
        start, end = load(ring, (up, x + step)), load(ring, (here, x + step))
        across = add(
            _scale(subtract(load(ring, (here, x)), load(ring, (here, x + 2 * step))), gains, 0, x, down),
            _scale(add(falling, rising), gains, 2, x, down),
        )
        along = add(
            _scale(subtract(start, load(ring, (low, x + step))), gains, 1, x, down),
            _scale(subtract(falling, rising), gains, 3, x, down),
        )
        crossed = subtract(add(upper_left, lower_right), add(lower_left, upper_right))
        twist = _scale(crossed, gains, 4, x, down)
        values = between(start, end, load(above, (1, x)), along)
        slopes = between(load(above, (0, x)), across, load(above, (2, x)), twist)
        store(above, (0, x), across)
        store(above, (1, x), along)
        store(above, (2, x), twist)
        for k in range(2):
            store(out, (k, 0, x), values[k])
            store(out, (k, 1, x), slopes[k])


@inline
def store_bytes(first: Vec, second: Vec, level: int, step: int, out: np.ndarray, x: int) -> None:
    """Store as bytes the two output pixels after each knot, from sample `x` of the knots on."""
    first, second = times(first, ONE // level), times(second, ONE // level)
    store(out, (2 * x,), _zip_rgb(first, second) if step == 3 else _zip_grey(first, second))


@inline
def copy_row(row_bytes: np.ndarray, row: int, sink: Sink) -> None:
    """Copy an output row into the sink, from bytes that start one pixel before the sink."""
    channels = sink.rows.shape[1]
    start, length = (sink.left - sink.origin[1]) * channels, (sink.right - sink.left) * channels
    out, source = sink.pixels[row - sink.origin[0], start : start + length], row_bytes[channels:]
    for x in range(length):
        out[x] = source[x]


@inline
def _after(knots: np.ndarray, k: int, x: int, step: int) -> tuple[Vec, Vec]:
    start, end = load(knots, (k, 0, x)), load(knots, (k, 0, x + step))
    return between(start, end, load(knots, (k, 1, x)), load(knots, (k, 1, x + step)))


@inline
def _across(knots: np.ndarray, k: int, count: int, step: int, out: np.ndarray, upcoming: np.ndarray) -> None:
    """Store output row `k` as bytes, from the pixel after the first knot on."""
    for x in range(0, count, COUNT // step * step):
        prefetch(upcoming, 2 * x)
        first, second = _after(knots, k, x, step)
        store_bytes(first, second, _LEVEL, step, out, x)


@inline
def _keep(knots: np.ndarray, count: int, step: int, out: np.ndarray) -> None:
    for k in range(2):
        for x in range(0, count, COUNT):
            for side, value in enumerate(_after(knots, k, x, step)):
                store(out, (2 * k + side, x), times(value, ONE * KEPT_LEVEL // _LEVEL))


@jit
def double(
    image: np.ndarray, rows: np.ndarray, columns: np.ndarray, margin: int, field: Field, sink: Sink
) -> np.ndarray:
    """Double into a sink that starts on an even column.

    With a `margin`, the sink is not filled: its pixels and that margin are returned in fixed point.

    `rows` and `columns` are those of the image under the sink, and `margin` + REACH more to every side.
    `field` holds `gains_for` the kernel, for each sample from input row and column -1 - `margin` on.
    What is returned is (row, corner, sample): the four output pixels to the lower right of each input pixel,
    from the second of `rows` and `columns` on.
    """
    channels, tiles, first = sink.rows.shape[1], field.grid, sink.top // 2 - REACH
    count = (len(columns) - 2) * channels
    width = -(-count // COUNT) * COUNT
    exact, gains, above = scratch(2, 5, width), shorts(2, 5, width), shorts(1, 3, width)[0]
    ring, knots = shorts(1, 4, width + 2 * COUNT)[0], shorts(2, 2, width + 2 * COUNT)
    row_bytes = np.empty(2 * (width + COUNT), np.uint8)
    start = (sink.left - sink.origin[1]) * channels
    kept = shorts(len(rows) - 3 if margin else 1, 4, width + 2 * COUNT)
    for index in range(len(rows)):
        read_row(image[rows[index]], columns, margin + REACH, channels, _LEVEL, ring[(first + index) & 3])
        if index < 2:
            continue
        y = first + index - 1
        if index == 2 or tiles.rows[y + 1] != tiles.rows[y]:
            interpolate_rows(field, y + 1, sink.left // 2 * channels, exact)
            for k in range(5):
                for x in range(width):
                    gains[0, k, x] = np.int32(np.rint(exact[0, k, x]))
                    gains[1, k, x] = np.int32(np.rint(exact[1, k, x] - exact[0, k, x]))
        # Prefetch during the arithmetic, or the copies in and out would take as long as the arithmetic.
        upcoming = image[rows[min(index + 2, len(rows) - 1)], columns[REACH] * channels :]
        down = int(tiles.row_weights[y + 1, 0] * (ONE - 1) + 0.5)
        _down(ring, y, channels, gains, down, above, knots, upcoming)
        if margin:
            _keep(knots, count, channels, kept[max(index - 3, 0)])
            continue
        for row in range(max(2 * y - 1, sink.top), min(2 * y + 1, sink.bottom)):
            upcoming = sink.pixels[min(row + 2, sink.bottom - 1) - sink.origin[0], start:]
            _across(knots, row - 2 * y + 1, count, channels, row_bytes, upcoming)
            copy_row(row_bytes, row, sink)
    return kept
