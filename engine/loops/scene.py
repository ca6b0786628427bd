"""Fitting Shi and Reichenbach's scene model to tiles, and solving for the kernel that suits it.

A model is (a, b, c) of their eq. (29): the correlation at (x, y) is exp(-sqrt(a x x + b y y + c x y)).
"""

import numpy as np

from engine.bands import LANES, Band
from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.simd import Vec, at_least, at_most, splat, sqrt
from engine.loops.tiles import sum_tiles

REACH = 3
"""The fit looks at lags up to this far."""
LAGS = 24
SUMS = LAGS + 3
"""What is summed over a tile: the squared difference at each lag, then 1, luma and luma squared."""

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


@jit
def tile_sums(guide: Band, top: int, bottom: int, tile: int, width: int, out: np.ndarray) -> None:
    """Fill `out[row, column]` with the SUMS of each tile in the rows `top` to `bottom`."""
    luma = guide.planes
    sums = scratch(1, LAGS + 2, -(-width // LANES) * LANES)
    for index in range(len(out)):
        first, last = top + index * tile - guide.top, min(top + index * tile + tile, bottom) - guide.top
        for x in range(0, width, LANES):
            at = x - guide.left
            for k in range(0, LAGS, 4):
                a = b = c = d = splat(0.0)
                for y in range(first, last):
                    here = load(luma, (y, 0, at))
                    a += _square(load(luma, (y + _LAG_Y[k], 0, at + _LAG_X[k])) - here)
                    b += _square(load(luma, (y + _LAG_Y[k + 1], 0, at + _LAG_X[k + 1])) - here)
                    c += _square(load(luma, (y + _LAG_Y[k + 2], 0, at + _LAG_X[k + 2])) - here)
                    d += _square(load(luma, (y + _LAG_Y[k + 3], 0, at + _LAG_X[k + 3])) - here)
                for offset, total in enumerate((a, b, c, d)):
                    store(sums, (0, k + offset, x), total)
            # Sums of differences from the column's first pixel keep a small variance from cancelling away.
            a, b, pivot = splat(0.0), splat(0.0), load(luma, (first, 0, at))
            for y in range(first, last):
                difference = load(luma, (y, 0, at)) - pivot
                a, b = a + difference, b + _square(difference)
            store(sums, (0, LAGS, x), a)
            store(sums, (0, LAGS + 1, x), b)
        sum_tiles(sums, tile, width, out[index, :, :LAGS])
        out[index, :, LAGS:] = 0.0
        for x in range(width):
            count, base, rise = last - first, np.float64(luma[first, 0, x - guide.left]), sums[0, LAGS, x]
            out[index, x // tile, LAGS] += count
            out[index, x // tile, LAGS + 1] += count * base + rise
            out[index, x // tile, LAGS + 2] += (count * base + 2.0 * rise) * base + sums[0, LAGS + 1, x]


@jit
def fit(sums: np.ndarray) -> np.ndarray:
    """The model for each row of SUMS, or NaN where the tile is flat."""
    models = np.empty((len(sums), 3))
    for index in range(len(sums)):
        count = sums[index, LAGS]
        variance = sums[index, LAGS + 2] / count - (sums[index, LAGS + 1] / count) ** 2
        a = b = c = 0.0
        for k in range(LAGS):
            distance = np.log(max(1.0 - sums[index, k] / (2.0 * count * variance), _LEAST_CORRELATION)) ** 2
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


@jit
def moments(models: np.ndarray, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each model, `weights @ (1 - correlation at points)`. A vector holds sixteen models."""
    out = np.empty((len(models), len(weights)))
    group, values = scratch(1, max(3, len(weights)), LANES), scratch(1, len(points), LANES)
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
        for k in range(len(weights)):
            even = odd = splat(0.0)
            for p in range(0, len(points), 2):
                even += weights[k, p] * load(values, (0, p, 0))
                odd += weights[k, p + 1] * load(values, (0, p + 1, 0))
            store(group, (0, k, 0), even + odd)
            for lane in range(count):
                out[start + lane, k] = group[0, k, lane]
    return out


@jit
def solve(systems: np.ndarray, size: int) -> np.ndarray:
    """Solve H x = K, eq. (18), for each row: H's upper triangle row by row, then K.

    A slight ridge gives 0 for whatever the output grid leaves undetermined.
    """
    out = np.empty((len(systems), size))
    h = np.empty((size, size))
    for index in range(len(systems)):
        x, at, trace = out[index], 0, 0.0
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
    return out
