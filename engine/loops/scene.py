"""Fitting Shi and Reichenbach's scene model to tiles, and solving for the kernel that suits it.

A model is (a, b, c) of their eq. (29): the correlation at (x, y) is exp(-sqrt(a x x + b y y + c x y)).
"""

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.simd import Vec, at_least, at_most, first_lanes, splat, sqrt, total
from engine.regions import LANES, Region

REACH = 3
"""The fit looks at lags up to this far."""
LAGS = 24
SUMS = LAGS + 3
"""The number of sums for a tile: of the squared difference at each lag, then of 1, luma and luma squared."""

_LAG_X = np.array([x for y in range(REACH + 1) for x in range(-REACH, REACH + 1)][REACH + 1 :])
_LAG_Y = np.array([y for y in range(REACH + 1) for _ in range(-REACH, REACH + 1)][REACH + 1 :])
# Least squares over the lags, eq. (30), whose solution is eq. (31).
_FIT = np.ascontiguousarray(np.linalg.pinv(np.stack([_LAG_X**2, _LAG_Y**2, _LAG_X * _LAG_Y], axis=1)))

_FLAT_VARIANCE = 1e-7
_LEAST_CORRELATION = 0.05
_MOST_STRETCH = 4.0
"""The largest ratio of a to b. One edge can dominate a tile's fit, and the kernel must suit the rest too."""


@inline
def _square(value: Vec) -> Vec:
    return value * value


@inline
def _add_lags(
    luma: np.ndarray, first: int, last: int, at: int, count: int, across: int, sums: np.ndarray
) -> None:
    """Add the squared differences of `count` columns, at the four lags that go `across` columns."""
    a = b = c = d = splat(0.0)
    level, one_down = load(luma, (first, 0, at + across)), load(luma, (first + 1, 0, at + across))
    two_down = load(luma, (first + 2, 0, at + across))
    for y in range(first, last):
        here, three_down = load(luma, (y, 0, at)), load(luma, (y + 3, 0, at + across))
        a, b = a + _square(level - here), b + _square(one_down - here)
        c, d = c + _square(two_down - here), d + _square(three_down - here)
        level, one_down, two_down = one_down, two_down, three_down
    for down, squares in enumerate((a, b, c, d)):
        lag = down * (2 * REACH + 1) + across - 1
        if lag >= 0:
            sums[lag] += total(first_lanes(squares, count))


@jit
def tile_sums(guide: Region, top: int, bottom: int, tile: int, width: int, out: np.ndarray) -> None:
    """Fill `out[row, column]` with the SUMS of each tile in the rows `top` to `bottom`."""
    luma = guide.planes
    out[:] = 0.0
    for row, column in np.ndindex(out.shape[:2]):
        first, last = top + row * tile - guide.top, min(top + row * tile + tile, bottom) - guide.top
        left, right = column * tile - guide.left, min(column * tile + tile, width) - guide.left
        sums, pivot, rises, squares = out[row, column], luma[first, 0, left], splat(0.0), splat(0.0)
        for at in range(left, right, LANES):
            for across in range(-REACH, REACH + 1):
                _add_lags(luma, first, last, at, right - at, across, sums)
            # Sums of differences from the tile's first pixel keep a small variance from cancelling away.
            for y in range(first, last):
                rise = first_lanes(load(luma, (y, 0, at)) - pivot, right - at)
                rises, squares = rises + rise, squares + _square(rise)
        count, base = (last - first) * (right - left), np.float64(pivot)
        sums[LAGS], sums[LAGS + 1] = count, count * base + total(rises)
        sums[LAGS + 2] = (count * base + 2.0 * total(rises)) * base + total(squares)


@jit
def fit(sums: np.ndarray) -> np.ndarray:
    """The model for each row of SUMS, or NaN where the tile is flat."""
    models = np.empty((len(sums), 3))
    for index in range(len(sums)):
        count = sums[index, LAGS]
        variance = sums[index, LAGS + 2] / count - (sums[index, LAGS + 1] / count) ** 2
        a = b = c = 0.0
        scale = 1 / (2.0 * count * variance)
        for k in range(LAGS):
            correlation = max(1.0 - sums[index, k] * scale, _LEAST_CORRELATION)
            distance = np.float64(np.log(np.float32(correlation))) ** 2
            a, b, c = a + _FIT[0, k] * distance, b + _FIT[1, k] * distance, c + _FIT[2, k] * distance
        least = max(a, b, 1e-6) / _MOST_STRETCH
        a, b = max(a, least), max(b, least)
        bound = 1.98 * np.sqrt(a * b)
        flat = not variance > _FLAT_VARIANCE
        models[index, 0] = np.nan if flat else a
        models[index, 1] = np.nan if flat else b
        models[index, 2] = np.nan if flat else min(max(c, -bound), bound)
    return models


@inline
def _decorrelation(distance: Vec) -> Vec:
    """1 - exp(-distance), as precise for a small distance as for a large one."""
    step = at_most(distance, 16.0) * (1 / 64)
    value = step * (1.0 - step * (1 / 2 - step * (1 / 6 - step * (1 / 24))))
    for _ in range(6):
        value *= 2.0 - value
    return value


@inline
def _moments(models: np.ndarray, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each model, `weights @ (1 - correlation at points)`. A vector holds sixteen models."""
    out = np.empty((len(models), len(weights)))
    group, values = scratch(1, len(weights), LANES), scratch(1, len(points), LANES)
    for start in range(0, len(models), LANES):
        count = min(LANES, len(models) - start)
        for k in range(3):
            for lane in range(LANES):
                group[0, k, lane] = models[start + min(lane, count - 1), k]
        a, b, c = load(group, (0, 0, 0)), load(group, (0, 1, 0)), load(group, (0, 2, 0))
        for p in range(len(points)):
            x, y = points[p, 0], points[p, 1]
            store(
                values,
                (0, p, 0),
                _decorrelation(sqrt(at_least(a * (x * x) + b * (y * y) + c * (x * y), 0.0))),
            )
        # Five sums at a time share each load. The last five may overlap those before.
        for batch in range(0, len(weights), 5):
            k = min(batch, len(weights) - 5)
            a = b = c = d = e = splat(0.0)
            for p in range(len(points)):
                value = load(values, (0, p, 0))
                a, b, c = (
                    a + weights[k, p] * value,
                    b + weights[k + 1, p] * value,
                    c + weights[k + 2, p] * value,
                )
                d, e = d + weights[k + 3, p] * value, e + weights[k + 4, p] * value
            for offset, sums in enumerate((a, b, c, d, e)):
                store(group, (0, k + offset, 0), sums)
        for lane in range(count):
            for k in range(len(weights)):
                out[start + lane, k] = group[0, k, lane]
    return out


@jit
def solve(systems: np.ndarray, freedoms: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Solve H x = K, eq. (18), for each system, and return start + x freedoms.

    A system is H's upper triangle row by row, then K. A slight ridge gives 0 for whatever
    the output grid leaves undetermined.
    """
    size, out = len(freedoms), np.empty((len(systems), len(start)))
    h, x = np.empty((size, size)), np.empty(size)
    for index in range(len(systems)):
        at, trace = 0, 0.0
        for i in range(size):
            trace += abs(systems[index, at])
            for j in range(i, size):
                h[i, j] = systems[index, at]
                at += 1
        for i in range(size):
            h[i, i] += 1e-7 * trace + 1e-30
            x[i] = systems[index, at + i]
        for i in range(size):
            for j in range(i + 1, size):
                ratio = h[i, j] / h[i, i]
                x[j] -= ratio * x[i]
                for k in range(j, size):
                    h[j, k] -= ratio * h[i, k]
        for i in range(size - 1, -1, -1):
            for j in range(i + 1, size):
                x[i] -= h[i, j] * x[j]
            x[i] /= h[i, i]
        for k in range(len(start)):
            out[index, k] = start[k]
            for i in range(size):
                out[index, k] += x[i] * freedoms[i, k]
    return out


@jit
def optimise(
    models: np.ndarray, points: np.ndarray, weights: np.ndarray, freedoms: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """Run `solve` for each model, whose H and K are `weights` times its 1 - correlation at `points`."""
    return solve(_moments(models, points, weights), freedoms, start)
