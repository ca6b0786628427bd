"""The two-dimensional parametric cubic kernel (Shi and Reichenbach 2006), and its optimal parameters.

Here a kernel f is given by five slopes, which are linear in the paper's a33, a32, a23, a30 and a03:
df/dx at (1, 0), df/dy at (0, 1), df/dx at (1, 1), df/dy at (1, 1) and d2f/dxdy at (1, 1).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine import loops

NAMES = ("a33", "a32", "a23", "a30", "a03")
_TO_SLOPES = np.array([[0, 0, 0, 1, 0], [0, 0, 0, 0, 1], [1, 1, 0, 1, 0], [1, 0, 1, 0, 1], [5, 2, 2, 0, 0]])
_FROM_SLOPES = np.linalg.inv(_TO_SLOPES)
_AT_ZERO = np.array([-2, -2, 0, 0, 4])

KEYS = np.array([-0.5, -0.5, 0, 0, 0.25])

FREEDOMS = {
    2: np.array([[1, 1, 0, 0, 0], [0, 0, 0, 0, 1]], float),
    3: np.array([[1, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 0, 1]], float),
    5: np.eye(5),
}
"""For 2PCC, 3PCC and 5PCC, the directions in which the slopes may leave Keys' kernel."""

_GRID = np.arange(-12, 13) / 3
"""Where the scene's correlation is sampled, in each direction, to blur it."""
_NEGLIGIBLE = 2e-5
_CUSP_OFFSET = 0.2288 / 3
"""How far a sum of distances over a square lattice falls short of their integral, at the step of _GRID."""


def slopes_of(values: Sequence[float]) -> np.ndarray:
    """The five slopes of the kernel with the coefficients a33, a32, a23, a30 and a03."""
    return np.asarray(_TO_SLOPES @ values + _AT_ZERO)


def symmetric_slopes(alpha: float, beta: float, gamma: float) -> np.ndarray:
    """The five slopes of the kernel with the parameters of eq. (7)."""
    return np.array([alpha, alpha, gamma, gamma, alpha**2 + beta + 4 * gamma])


def coefficients(slopes: np.ndarray) -> np.ndarray:
    """The paper's parameters, as (parameter, tile)."""
    return np.asarray(np.einsum("ij,nj->in", _FROM_SLOPES, slopes.reshape(-1, 5) - _AT_ZERO))


def named(slopes: np.ndarray) -> Mapping[str, float]:
    """The paper's parameters by name. If there are slopes for many tiles, each is the median over them."""
    return dict(zip(NAMES, medians(coefficients(slopes)).round(4).tolist(), strict=True))


def medians(rows: np.ndarray) -> np.ndarray:
    """The upper median of each row. `np.median` would take a twentieth of 5PCC's time."""
    middle = rows.shape[1] // 2
    return np.partition(rows, middle, axis=1)[:, middle]


def hermite_weights(t: np.ndarray) -> np.ndarray:
    """The weights of the rise and of the two slopes, at the fraction `t` from one knot to the next."""
    return np.stack([t * t * (3 - 2 * t), t * (1 - t) ** 2, t * t * (t - 1)], axis=-1)


def _components(phases: np.ndarray) -> np.ndarray:
    """Each phase's four weights, for a sample's value, its slope and its neighbours' slopes."""
    rise, near, far = hermite_weights(phases).T
    zero = np.zeros_like(rise)
    weights = [[zero, 1 - rise, rise, zero], [near, far, -near, -far], [1 - rise, rise, 1 - rise, rise]]
    return np.array(weights).transpose(0, 2, 1)


def _blur(positions: np.ndarray, grid: np.ndarray, sigma: float) -> np.ndarray:
    """For each position, the weights of the grid's points in a Gaussian around it."""
    distance = positions[..., None] - grid
    weights = np.exp(-0.5 * (distance / sigma) ** 2) if sigma else (np.abs(distance) < 1e-6).astype(float)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def _axis_sums(phases: np.ndarray, blurs: tuple[float, float]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One direction of eq. (15) and (16): a grid, and its weights for components in pairs and alone."""
    taps = np.arange(-1, 3)
    lags, offsets = taps[:, None] - taps, taps - phases[:, None]
    grid = _GRID if any(blurs) else np.unique(np.r_[lags.ravel(), offsets.ravel(), -offsets.ravel()].round(7))
    parts = _components(phases)
    pairs = np.einsum("apk,bpl,klg->abg", parts, parts, _blur(lags, grid, np.hypot(blurs[0], blurs[0])))
    singles = np.einsum("apk,pkg->ag", parts, _blur(offsets, grid, np.hypot(*blurs)))
    return grid, pairs / len(phases), singles / len(phases)


@dataclass(frozen=True)
class Optimiser:
    """Eq. (14) to (21) for one output grid. H and K are weighted sums of 1 - correlation at `points`."""

    freedoms: np.ndarray
    points: np.ndarray
    weights: np.ndarray

    def for_models(self, models: np.ndarray) -> np.ndarray:
        """The best slopes for each scene model (a, b, c)."""
        return loops.scene.optimise(models, self.points, self.weights, self.freedoms, KEYS)

    def for_measured(self, decorrelation: np.ndarray) -> np.ndarray:
        """The best slopes, given 1 - correlation at each of `points`."""
        return loops.scene.solve((self.weights @ decorrelation.astype(float))[None], self.freedoms, KEYS)


@lru_cache(maxsize=64)
def optimiser(
    count: int,
    y_phases: tuple[float, ...],
    x_phases: tuple[float, ...],
    y_blurs: tuple[float, float],
    x_blurs: tuple[float, float],
) -> Optimiser:
    """The optimiser for a kernel of `count` parameters, with output pixels at those phases.

    Each pair of blurs is the input's and the output's, as in `Axis.blurs`.
    """
    ys, y_pairs, y_singles = _axis_sums(np.array(y_phases) % 1, y_blurs)
    xs, x_pairs, x_singles = _axis_sums(np.array(x_phases) % 1, x_blurs)
    # The kernel is a sum of six products of components: its fixed part, then one for each slope.
    y_part, x_part = np.array([0, 0, 1, 2, 1, 1]), np.array([0, 1, 0, 1, 2, 1])
    pairs = y_pairs[np.ix_(y_part, y_part)][..., None] * x_pairs[np.ix_(x_part, x_part)][..., None, :]
    singles = y_singles[y_part][..., None] * x_singles[x_part][..., None, :]
    free, start = np.pad(FREEDOMS[count], ((0, 0), (1, 0))), np.r_[1, KEYS]
    h = np.einsum("ia,jb,abyx->ijyx", free, free, pairs, optimize=True)[np.triu_indices(count)]
    k = np.einsum("ia,ayx->iyx", free, singles - np.einsum("b,abyx->ayx", start, pairs))
    # Every free component sums to zero, so -(1 - correlation) can stand in for the correlation.
    weights = -np.concatenate([h, k]).reshape(len(h) + count, -1)
    points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    # A correlation is the same at opposite points, so half of the grid will do.
    half = len(points) // 2
    origin, points, weights = weights[:, half, None], points[:half], (weights + weights[:, ::-1])[:, :half]
    used = np.abs(weights).max(axis=0) > (_NEGLIGIBLE if any(x_blurs) else 0) * np.abs(weights).max()
    # A sum over a grid misses part of the model's cusp, which is made up by sampling near the origin.
    cusp = np.eye(2) * (_CUSP_OFFSET if any(x_blurs) else 0)
    points, weights = np.r_[points[used], cusp], np.c_[weights[:, used], origin / 2, origin / 2]
    return Optimiser(FREEDOMS[count], points.astype(np.float32), weights.astype(np.float32, order="C"))
