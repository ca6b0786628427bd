"""The separable kernels, and resampling with one."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine import loops
from engine.geometry import Axis
from engine.regions import Region, Sink, Taps


@dataclass(frozen=True)
class Kernel:
    weight: Callable[[np.ndarray], np.ndarray]
    """The kernel's weight at distances from 0 up to the radius."""
    radius: float

    def stretched(self, by: float) -> "Kernel":
        """The kernel widened to reduce by that factor without aliasing."""
        return Kernel(lambda t: self.weight(t / by), self.radius * by)

    def taps(self, axis: Axis, count: int, scale: int = 1) -> tuple[np.ndarray, np.ndarray]:
        """The pixel at or before each position, and the weights of the `count` samples around it."""

        def weigh(fractions: np.ndarray) -> np.ndarray:
            distance = np.abs(np.arange(count) - (count - 1) // 2 - fractions[:, None])
            weights = np.where(distance < self.radius, self.weight(distance), 0)
            # An interpolating kernel's zeros must be exact, for a sample to come through unchanged.
            return np.asarray((weights / weights.sum(axis=1, keepdims=True)).round(10))

        return axis.taps(weigh, scale)


def keys(alpha: float = -0.5) -> Kernel:
    """Cubic convolution (Keys 1981)."""

    def weight(t: np.ndarray) -> np.ndarray:
        near, far = ((alpha + 2) * t - alpha - 3) * t * t + 1, alpha * (t - 1) * (t - 2) ** 2
        return np.asarray(np.where(t < 1, near, far))

    return Kernel(weight, 2)


def _cardinal(curvature: float) -> Kernel:
    """The cubic B-spline plus `curvature` times its second derivative, with the prefilter folded in.

    The prefilter's response falls geometrically, and is cut at a millionth. Unlike the recursive form, that
    is the same for every region. See Thévenaz, Blu and Unser (2000).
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
    kernel: Kernel, y: Axis, x: Axis, *, x_kernel: Kernel | None = None, scale: int = 1
) -> Callable[[Region, Sink], None]:
    """A step that resamples a region, with another kernel along x if one is given.

    It needs a margin of the larger radius, rounded up. `scale` is as in `Axis.taps`.
    """
    x_kernel = x_kernel or kernel
    count = 2 * math.ceil(max(kernel.radius, x_kernel.radius))
    grid = Taps.of(*kernel.taps(y, count, scale), *x_kernel.taps(x, count, scale))
    spread = grid.spread(count)
    return lambda region, sink: loops.separable.resample(region, grid, spread, sink)


def regridder(y: Axis, x: Axis) -> tuple[Callable[[Region, Sink], None], int]:
    """A step that resamples a region onto a grid that may be coarser, and the margin that it needs.

    `area` pixels go through Keys' cubic, widened to average when it reduces; on an image that is already
    crisp, Lanczos would leave halos. `point` samples are only interpolated.
    """
    down, across = (
        keys().stretched(max(1, 1 / axis.factor)) if axis.sampling == "area" else LANCZOS for axis in (y, x)
    )
    return resampler(down, y, x, x_kernel=across), math.ceil(max(down.radius, across.radius))
