"""Sensor-optimal interpolation (Price and Hayes): a Wiener filter for each phase of the output grid.

The input is a scene seen through a blurring, noisy sensor; the output is the same scene through a finer one.
"""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from engine import loops
from engine.errors import InputError
from engine.geometry import Axis, Sampling, nearest
from engine.methods.degradation import Degradation
from engine.methods.method import Params, Plan, Resize
from engine.regions import Taps

_PAPER = {
    2: (1, 0.25, 0.002, 3),
    3: (1, 0.25, 0.0035, 4),
    4: (1.3, 0.1, 0.01, 6),
    5: (1.5, 0.1, 0.017, 6),
    7: (1.5, 0.025, 0.034, 8),
}
"""Their Table 1. For each L: tau 1, tau 2, the noise variance and the filters' radius."""
_PAPER_FACTORS = [
    (2, 1),
    (3, 1),
    (3, 2),
    (4, 1),
    (4, 3),
    (5, 1),
    (5, 2),
    (5, 3),
    (5, 4),
    (7, 1),
    (7, 2),
    (7, 3),
    (7, 4),
]

_MOST_EXACT_PHASES = 32
_PHASE_GRID = np.linspace(-0.5, 0.5, 65)
"""With more phases than that, filters are solved at these and interpolated."""
_MOST_RADII = 1024
_MOST_GAIN = 50
"""Filters that amplify more than this turn rounding errors into a picture of their own."""
_TOLERANCE = 5e-4
"""The basis filters reproduce every weight to within this."""


class SensorParams(Params):
    input_blur: float | None = Field(
        default=None,
        ge=0,
        le=2,
        description="The camera's blur, a Gaussian sigma in input pixels. 0.35 for area, 0 for point.",
    )
    output_blur: float | None = Field(
        default=None,
        ge=0,
        le=2,
        description="The blur to leave in the result, in input pixels. 0.1 for area from 2x, 0 for point.",
    )
    noise: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="The noise's variance over the scene's. 0.0001 for area, 0 for point.",
    )
    rho: float = Field(
        default=0.95, ge=0.1, le=0.999, description="The scene's correlation one input pixel apart."
    )
    radius: int = Field(default=3, ge=1, le=8, description="The filters reach this many pixels each way.")
    preset: Literal["paper"] | None = Field(
        default=None, description="The values of Price and Hayes, for a much softer lens."
    )
    restore: bool = Field(
        default=False, description="Filter the picture even if if_larger keeps it or reduces it."
    )

    @property
    def restores(self) -> bool:
        return self.restore

    @model_validator(mode="after")
    def _preset_stands_alone(self) -> Self:
        if self.preset and len(self.model_dump(exclude={"restore"}, exclude_defaults=True)) > 1:
            raise ValueError("give either the preset or your own values")
        return self


@dataclass(frozen=True)
class Sensor:
    input_blur: float
    output_blur: float
    noise: float
    rho: float
    radius: int


def _resolve(resize: Resize, params: SensorParams) -> Sensor:
    if params.preset:
        # The paper measures on a grid L times finer than the input, and factor L/P uses the filters for L.
        fine, _ = min(_PAPER_FACTORS, key=lambda ratio: abs(ratio[0] / ratio[1] - resize.factor))
        output_tau, input_tau, noise, radius = _PAPER[fine]
        input_blur, output_blur = (round((2 * tau) ** -0.5 / fine, 6) for tau in (input_tau, output_tau))
        return Sensor(input_blur, output_blur, noise, round(0.95**fine, 6), radius)
    input_blur, output_blur = max(resize.x.blurs, resize.y.blurs)
    defaults: dict[str, Any] = {
        "input_blur": input_blur,
        "output_blur": output_blur,
        "noise": 1e-4 if input_blur else 0.0,
    }
    return Sensor(**(defaults | params.model_dump(exclude={"restore"}, exclude_none=True)))


def restoring_params(
    degradation: Degradation, variance: Callable[[], float], sampling: Sampling
) -> dict[str, Any]:
    """The filter that undoes that degradation. `variance` gives the scene's, in levels of 255 squared."""
    if degradation == Degradation():
        return {}
    usual = Axis(1, 1, sampling).blurs[0]
    # Rounding to 8 bits, a codec and dither all count as noise. The sizes are typical ones.
    noise = degradation.noise**2 + 0.5 + (5 * degradation.codec.step) ** 2 + 50 * degradation.dithered
    found: dict[str, Any] = {"noise": float(f"{min(max(noise / variance(), 2e-4), 1):.2g}")}
    if degradation.blur > 0:
        found |= {
            "input_blur": round(min(math.hypot(usual, degradation.blur), 2), 2),
            "radius": 4 + (degradation.blur > 1),
        }
    elif degradation.blur < 0:
        found |= {
            "input_blur": 0.0,
            "output_blur": round(math.sqrt(max(degradation.blur**2 - usual**2, 0)), 2),
        }
    return found


def _covariance(distance: np.ndarray, rho: float, sigma: float) -> np.ndarray:
    """Eq. (10), rho to the power of the distance, smoothed by a Gaussian."""
    if sigma < 1e-4:
        return np.asarray(rho**distance)
    # Averaged over rings about the cusp, where the integrand is smooth: Rice's distribution of the radius.
    radii = np.unique(distance)
    if len(radii) > _MOST_RADII:
        radii = np.linspace(0, radii[-1], _MOST_RADII)
    nodes, spans = np.polynomial.legendre.leggauss(24)
    inner, outer = np.maximum(radii[:, None] - 6 * sigma, 0), radii[:, None] + 6 * sigma
    rings = inner + (outer - inner) * (nodes + 1) / 2
    z = rings * radii[:, None] / sigma**2
    scaled_bessel = np.where(
        z < 500, np.i0(np.minimum(z, 500)) * np.exp(-np.minimum(z, 500)), (2 * np.pi * z + 1e-9) ** -0.5
    )
    density = spans * rings * np.exp(-0.5 * ((rings - radii[:, None]) / sigma) ** 2) * scaled_bessel
    table = (density * rho**rings).sum(axis=1) / density.sum(axis=1)
    return np.asarray(np.interp(distance, radii, table))


def filters(sensor: Sensor, y_phases: np.ndarray, x_phases: np.ndarray) -> np.ndarray:
    """Solve eq. (5) for (y phase, x phase, y tap, x tap), with each filter held to a sum of 1."""
    side = 2 * sensor.radius + 1
    y, x = (np.indices((side, side)) - sensor.radius).reshape(2, -1)
    system = np.ones((side**2 + 1, side**2 + 1))
    system[-1, -1] = 0
    system[:-1, :-1] = _covariance(
        np.hypot(y - y[:, None], x - x[:, None]), sensor.rho, math.sqrt(2) * sensor.input_blur
    )
    system[:-1, :-1] += sensor.noise * np.eye(side**2)
    distance = np.hypot(y - y_phases[:, None, None], x - x_phases[:, None])
    cross = _covariance(distance, sensor.rho, math.hypot(sensor.input_blur, sensor.output_blur))
    inverse = np.linalg.inv(system)[:-1]
    weights = np.einsum("ij,yxj->yxi", inverse[:, :-1], cross) + inverse[:, -1]
    return np.asarray(weights.reshape(len(y_phases), len(x_phases), side, side))


@lru_cache(maxsize=32)
def _basis(
    sensor: Sensor, y_phases: tuple[float, ...], x_phases: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Basis filters for each y phase, and each x phase's weighted sum of them."""
    weights = filters(sensor, np.array(y_phases), np.array(x_phases))
    if not np.abs(weights).sum(axis=(2, 3)).max() < _MOST_GAIN:
        raise InputError(
            "sensor cannot undo so much blur with so little noise. Lower input_blur, or raise noise."
        )
    weights[..., sensor.radius, sensor.radius] = 0
    # Rounding makes the filter of an output pixel that sits on a noiseless sample exactly that sample.
    by_x = weights.round(8).transpose(1, 0, 2, 3).reshape(len(x_phases), -1)
    coefficients, bases = np.eye(len(by_x)), by_x
    if len(by_x) > 4:
        coefficients, bases = _few_bases(by_x, keep=x_phases.index(0) if 0 in x_phases else 0)
    bases = np.pad(bases, ((0, len(bases) % 2), (0, 0))).reshape(-1, *weights[:, 0].shape)
    return bases.transpose(1, 0, 2, 3).astype(np.float32, order="C"), coefficients.T


def _few_bases(rows: np.ndarray, keep: int) -> tuple[np.ndarray, np.ndarray]:
    """Write every row as a weighted sum of a few of them. The row `keep` is one, and so stays exact."""
    chosen, rest = [keep], rows.copy()
    while True:
        last = rest[chosen[-1]].copy()
        rest -= np.outer(np.einsum("ij,j->i", rest, last) / max(last @ last, 1e-30), last)
        errors = np.abs(rest).max(axis=1)
        if errors.max() < _TOLERANCE:
            break
        chosen.append(int(errors.argmax()))
    products = np.einsum("ik,jk->ij", rows, rows[chosen])
    coefficients = products @ np.linalg.pinv(products[chosen], rcond=1e-13)
    coefficients[chosen] = np.eye(len(chosen))
    return coefficients, rows[chosen]


def _phase_index(axis: Axis) -> tuple[np.ndarray, tuple[float, ...], np.ndarray]:
    """Each output's nearest input, the phases to solve at, and each output's place among them."""
    exact = axis.phases(_MOST_EXACT_PHASES)
    phases = (_PHASE_GRID if exact is None else exact).round(9)
    index, offsets = nearest(axis.positions)
    return index, tuple(phases.tolist()), np.interp(offsets, phases, np.arange(len(phases))).round(5)


def plan(resize: Resize, params: SensorParams) -> Plan:
    sensor = _resolve(resize, params)
    rows, y_phases, row_phases = _phase_index(resize.y)
    index, x_phases, column_phases = _phase_index(resize.x)
    bases, coefficients = _basis(sensor, y_phases, x_phases)
    by_column = np.array([np.interp(column_phases, np.arange(len(row)), row) for row in coefficients])
    grid = Taps.of(rows, row_phases[:, None], index, by_column.T)
    return Plan(
        lambda sink: loops.polyphase.convolve(resize.region(sink, sensor.radius, 3), grid, bases, sink),
        asdict(sensor) | params.model_dump(include={"restore"}, exclude_defaults=True),
    )
