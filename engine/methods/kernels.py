"""The separable kernels, and resampling with one."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine import loops
from engine.bands import Band, Sink, columns, per_column
from engine.geometry import Axis, preceding


@dataclass(frozen=True)
class Kernel:
    weight: Callable[[np.ndarray], np.ndarray]
    """Of distances from 0 up to the radius."""
    radius: float

    def stretched(self, by: float) -> "Kernel":
        """For reducing by that factor without aliasing."""
        return Kernel(lambda t: self.weight(t / by), self.radius * by)

    def taps(self, positions: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The sample at or before each position, and the weights of the `count` samples around it."""
        index, fraction = preceding(positions)
        distinct, which = np.unique(fraction.round(9), return_inverse=True)
        distance = np.abs(np.arange(count) - (count - 1) // 2 - distinct[:, None])
        weights = np.where(distance < self.radius, self.weight(distance), 0)
        weights /= weights.sum(axis=1, keepdims=True)
        # An interpolating kernel's zeros must be exact, for a sample to come through unchanged.
        return index, weights.round(10).astype(np.float32)[which]


def keys(alpha: float = -0.5) -> Kernel:
    """Cubic convolution (Keys 1981)."""

    def weight(t: np.ndarray) -> np.ndarray:
        near, far = ((alpha + 2) * t - alpha - 3) * t * t + 1, alpha * (t - 1) * (t - 2) ** 2
        return np.asarray(np.where(t < 1, near, far))

    return Kernel(weight, 2)


def _cardinal(curvature: float) -> Kernel:
    """The cubic B-spline plus `curvature` times its second derivative, with the prefilter folded in.

    The prefilter's response falls geometrically, and is cut at a millionth. Unlike the recursive form, that
    is the same for every band and keeps a NaN local. See Thévenaz, Blu and Unser (2000).
    """

    def basis(t: np.ndarray) -> np.ndarray:
        near, far = np.maximum(1 - np.abs(t), 0), np.maximum(2 - np.abs(t), 0)
        return np.asarray((far**3 - 4 * near**3) / 6 + curvature * (far - 4 * near))

    centre, side = basis(np.array([0.0, 1.0]))
    pole = (math.sqrt(centre**2 - 4 * side**2) - centre) / (2 * side)

    def weight(t: np.ndarray) -> np.ndarray:
        knots = np.floor(t)[..., None] + np.arange(-1, 3)
        return np.asarray((pole ** np.abs(knots).astype(int) * basis(t[..., None] - knots)).sum(axis=-1))

    return Kernel(weight, math.ceil(math.log(1e-6) / math.log(-pole)))


TRIANGLE = Kernel(lambda t: 1 - t, 1)
LANCZOS = Kernel(lambda t: np.sinc(t) * np.sinc(t / 3), 3)
BSPLINE = _cardinal(0)
OMOMS = _cardinal(1 / 42)


def resampler(
    kernel: Kernel, ys: np.ndarray, xs: np.ndarray, x_kernel: Kernel | None = None
) -> Callable[[Band, Sink], None]:
    """A step that samples a band at the positions `ys` by `xs`, with another kernel along x if one is given.

    It needs a margin of the larger radius, rounded up.
    """
    x_kernel = x_kernel or kernel
    count = 2 * math.ceil(max(kernel.radius, x_kernel.radius))
    rows, row_weights = kernel.taps(ys, count)
    index, weights = x_kernel.taps(xs, count)
    picks, column_weights = columns(index), per_column(weights.T)
    far = bool((np.diff(index) > 1).any())
    return lambda band, sink: loops.separable.resample(
        band, rows, row_weights, picks, column_weights, far, sink
    )


def regridder(y: Axis, x: Axis) -> tuple[Callable[[Band, Sink], None], int]:
    """A step onto a grid that may be coarser, and its margin.

    `area` pixels are averaged by a widened cubic, as a resizer does. `point` samples are only interpolated.
    """
    down, across = (
        keys().stretched(1 / axis.factor) if axis.sampling == "area" and axis.factor < 1 else LANCZOS
        for axis in (y, x)
    )
    return resampler(down, y.positions, x.positions, across), math.ceil(max(down.radius, across.radius))
