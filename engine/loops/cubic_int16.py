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
from engine.loops.tiles import stretch
from engine.regions import Field, Sink

REACH = 2
"""The input pixels that it reads to every side."""
MOST_OVERSHOOT = 1.4
"""For `gains_for`, as a share of white."""

_LEVEL = 32
"""One level of 8 bits. That leaves room for four times white."""
KEPT_LEVEL = _LEVEL // 2
"""The same in the cells that are kept for a further step."""
_RISE, SLOPE = 10 / 64, 12 / 64
"""Hermite's weights at a quarter: of the rise, and of both slopes, of which the near one has three parts."""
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
    """Only the `outer` columns at each end can be mirrored or wrapped. The others are one run."""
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
    """A quarter and three quarters of the way from one knot to the next."""
    shared = subtract(
        times(subtract(end, start), int(_RISE * ONE)), times(add(first_slope, second_slope), ONE // 4)
    )
    return add(add(start, first_slope), shared), subtract(subtract(end, second_slope), shared)


@inline
def _gained(difference: Vec, gains: np.ndarray, k: int, x: int, down: int) -> Vec:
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
    coming: np.ndarray,
) -> None:
    """The values, and the slopes along x, on the two output rows between input row `y` and the one before."""
    up, here, low = (y - 1) & 3, y & 3, (y + 1) & 3
    for x in range(0, gains.shape[2], COUNT):
        prefetch(coming, x)
        upper_left, upper_right = load(ring, (up, x)), load(ring, (up, x + 2 * step))
        lower_left, lower_right = load(ring, (low, x)), load(ring, (low, x + 2 * step))
        falling, rising = subtract(upper_left, lower_right), subtract(lower_left, upper_right)
        start, end = load(ring, (up, x + step)), load(ring, (here, x + step))
        across = add(
            _gained(subtract(load(ring, (here, x)), load(ring, (here, x + 2 * step))), gains, 0, x, down),
            _gained(add(falling, rising), gains, 2, x, down),
        )
        along = add(
            _gained(subtract(start, load(ring, (low, x + step))), gains, 1, x, down),
            _gained(subtract(falling, rising), gains, 3, x, down),
        )
        crossed = subtract(add(upper_left, lower_right), add(lower_left, upper_right))
        twist = _gained(crossed, gains, 4, x, down)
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
    """The two output pixels after each knot, from sample `x` of the knots on."""
    first, second = times(first, ONE // level), times(second, ONE // level)
    store(out, (2 * x,), _zip_rgb(first, second) if step == 3 else _zip_grey(first, second))


@inline
def copy_row(finished: np.ndarray, row: int, sink: Sink) -> None:
    """From bytes that start one pixel before the sink."""
    channels = sink.rows.shape[1]
    start, length = (sink.left - sink.origin[1]) * channels, (sink.right - sink.left) * channels
    out, made = sink.pixels[row - sink.origin[0], start : start + length], finished[channels:]
    for x in range(length):
        out[x] = made[x]


@inline
def _after(knots: np.ndarray, k: int, x: int, step: int) -> tuple[Vec, Vec]:
    start, end = load(knots, (k, 0, x)), load(knots, (k, 0, x + step))
    return between(start, end, load(knots, (k, 1, x)), load(knots, (k, 1, x + step)))


@inline
def _across(knots: np.ndarray, k: int, count: int, step: int, out: np.ndarray, coming: np.ndarray) -> None:
    """Output row `k` as bytes, from the pixel after the first knot on."""
    for x in range(0, count, COUNT // step * step):
        prefetch(coming, 2 * x)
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
    """Fill a sink that starts on an even column. With a `margin`, return its pixels and that margin instead.

    `rows` and `columns` are those of the image under the sink, and `margin` + REACH more to every side.
    `field` holds `gains_for` the kernel, for each sample from input row and column -1 - `margin` on.
    What is returned is (row, corner, sample): the four output pixels to the lower right of each input pixel,
    from the second of `rows` and `columns` on.
    """
    channels, tiles, first = sink.rows.shape[1], field.grid, sink.top // 2 - REACH
    count = (len(columns) - 2) * channels
    width = -(-count // COUNT) * COUNT
    stretched, gains, above = scratch(2, 5, width), shorts(2, 5, width), shorts(1, 3, width)[0]
    ring, knots = shorts(1, 4, width + 2 * COUNT)[0], shorts(2, 2, width + 2 * COUNT)
    finished = np.empty(2 * (width + COUNT), np.uint8)
    start = (sink.left - sink.origin[1]) * channels
    kept = shorts(len(rows) - 3 if margin else 1, 4, width + 2 * COUNT)
    for index in range(len(rows)):
        read_row(image[rows[index]], columns, margin + REACH, channels, _LEVEL, ring[(first + index) & 3])
        if index < 2:
            continue
        y = first + index - 1
        if index == 2 or tiles.rows[y + 1] != tiles.rows[y]:
            stretch(field, y + 1, sink.left // 2 * channels, stretched)
            for k in range(5):
                for x in range(width):
                    gains[0, k, x] = np.int32(np.rint(stretched[0, k, x]))
                    gains[1, k, x] = np.int32(np.rint(stretched[1, k, x] - stretched[0, k, x]))
        # Memory is fetched during the arithmetic, or the copies in and out would take as long as it does.
        coming = image[rows[min(index + 2, len(rows) - 1)], columns[REACH] * channels :]
        down = int(tiles.row_weights[y + 1, 0] * (ONE - 1) + 0.5)
        _down(ring, y, channels, gains, down, above, knots, coming)
        if margin:
            _keep(knots, count, channels, kept[max(index - 3, 0)])
            continue
        for row in range(max(2 * y - 1, sink.top), min(2 * y + 1, sink.bottom)):
            coming = sink.pixels[min(row + 2, sink.bottom - 1) - sink.origin[0], start:]
            _across(knots, row - 2 * y + 1, count, channels, finished, coming)
            copy_row(finished, row, sink)
    return kept
