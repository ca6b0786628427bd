"""The methods 2PCC, 3PCC and 5PCC: their parameters, how a kernel is chosen, and their plan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from engine import loops, regions
from engine.errors import InputError
from engine.geometry import Axis, tile_field
from engine.methods import back_projection, cubic_kernel
from engine.methods.back_projection import Render, Rounds
from engine.methods.cubic_kernel import NAMES, Optimiser
from engine.methods.method import Params, Plan, Resize, Tiles
from engine.methods.variogram import measured_decorrelation
from engine.regions import LANES, Region, Sink, Taps

TILE = 32
MARGIN = 2
FITTED = (*NAMES, "dx", "dy", "dc")
_MOST_PHASES = 8
_ROUNDING = 0.005
"""How far slopes may move when a report rounds the coefficients."""
_LAST_DIGIT = 1.5e-4
_MOST = 50
_TYPICAL_MODEL = np.array([1 / 16, 1 / 16, 0])

Value = Annotated[float | None, Field(ge=-_MOST, le=_MOST)]


class Scene(Params):
    """A Markov random field: the correlation at (x, y) is exp(-sqrt((x / dx)^2 + (y / dy)^2 + dc x y))."""

    dx: float = Field(ge=0.1, le=1000, description="The mean size of a detail along x, in input pixels.")
    dy: float = Field(ge=0.1, le=1000, description="The mean size of a detail along y, in input pixels.")
    dc: float = Field(default=0, description="The slant, at most 2 / (dx dy) either way.")

    @model_validator(mode="after")
    def _slant_is_possible(self) -> Self:
        if abs(self.dc) > 2 / (self.dx * self.dy):
            raise ValueError(f"dc must lie within 2 / (dx dy) = {2 / (self.dx * self.dy):.4g} of zero")
        return self


class Pcc2Params(Params):
    count: ClassVar[int] = 2

    tile: int = Field(
        default=TILE,
        ge=0,
        le=512,
        description="Fit the kernel to tiles of this many pixels (8 or more); 0 for the whole image.",
    )
    scene: Scene | None = Field(
        default=None, description="Use the best kernel for this scene model, instead of fitting."
    )
    alpha: Value = Field(default=None, description="A given kernel: its slope at 1. Keys' is -0.5.")
    beta: Value = Field(default=None, description="A given kernel: its non-separable part.")
    back_project: Rounds = 0

    @model_validator(mode="before")
    @classmethod
    def _from_a_report(cls, given: Any) -> Any:
        """Accept a report's parameters, which have all five coefficients as well as their source.

        The coefficients are dropped where the source decides them, and `reported.check` verifies that they
        agree.
        """
        if not isinstance(given, Mapping) or not all(type(given.get(name)) in (int, float) for name in NAMES):
            return given
        origin = {name: value for name, value in given.items() if name not in NAMES}
        if "tile" in origin:
            origin.pop("scene", None)
        if origin.keys() - {"back_project"}:
            return origin
        if cls.count == 5 or not all(abs(given[name]) <= _MOST for name in NAMES):
            return given
        if max(abs(given["a23"] - given["a32"]), abs(given["a03"] - given["a30"])) > _LAST_DIGIT:
            return given
        if cls.count == 3:
            return origin | {name: given[name] for name in ("a33", "a32", "a30")}
        alpha, _, gamma, _, twist = cubic_kernel.slopes_of([given[name] for name in NAMES]).tolist()
        return origin | {"alpha": alpha, "beta": twist - alpha**2} if abs(gamma) < _ROUNDING else given

    def sources(self) -> list[str]:
        """The ways of choosing a kernel that these parameters ask for."""
        given = self.model_dump(exclude_defaults=True, exclude={"back_project"})
        groups = {"a33 to a03": NAMES, "alpha, beta, gamma": ("alpha", "beta", "gamma")}
        return list(
            dict.fromkeys(next((k for k, names in groups.items() if name in names), name) for name in given)
        )

    def given_slopes(self) -> np.ndarray | None:
        given = self.model_dump(exclude_none=True)
        if "preset" in given:
            return cubic_kernel.symmetric_slopes(-5 / 6, -10 / 9, 1 / 6)
        if "a33" in given:
            given = {"a23": given["a32"], "a03": given["a30"]} | given
            return cubic_kernel.slopes_of([given[name] for name in NAMES])
        if given.keys() & {"alpha", "beta", "gamma"}:
            return cubic_kernel.symmetric_slopes(
                given.get("alpha", -0.5), given.get("beta", 0), given.get("gamma", 0)
            )
        return None

    @model_validator(mode="after")
    def _one_complete_source(self) -> Self:
        if 0 < self.tile < 8:
            raise ValueError("tile must be 0, for the whole image, or at least 8")
        if len(sources := self.sources()) > 1:
            raise ValueError(f"give only one of: {'; '.join(sources)}")
        values = {name: getattr(self, name) for name in NAMES if hasattr(self, name)}
        if 0 < list(values.values()).count(None) < len(values):
            raise ValueError(f"give all of {', '.join(values)}, or none")
        return self


class Pcc3Params(Pcc2Params):
    count: ClassVar[int] = 3

    gamma: Value = Field(default=None, description="A given kernel: its diagonal part.")
    a33: Value = Field(default=None, description="A given kernel, by its coefficients: that of x^3 y^3.")
    a32: Value = Field(default=None, description="The coefficient of x^3 y^2.")
    a30: Value = Field(default=None, description="The coefficient of x^3.")
    preset: Literal["taylor"] | None = Field(
        default=None, description="The kernel that reproduces quadratics exactly."
    )


class Pcc5Params(Pcc3Params):
    count: ClassVar[int] = 5

    a23: Value = Field(default=None, description="The coefficient of x^2 y^3.")
    a03: Value = Field(default=None, description="The coefficient of y^3.")


def _phases(axis: Axis) -> tuple[float, ...]:
    phases = axis.phases(_MOST_PHASES)
    return tuple((np.arange(_MOST_PHASES) / _MOST_PHASES if phases is None else phases).round(9).tolist())


def _scene_report(models: np.ndarray) -> dict[str, float]:
    a, b, c = cubic_kernel.medians(models.T).tolist()
    return {"dx": round(a**-0.5, 3), "dy": round(b**-0.5, 3), "dc": round(c, 6)}


def _fit(resize: Resize, tile: int, optimiser: Optimiser) -> tuple[np.ndarray, np.ndarray]:
    """The scene model and the kernel's slopes for each tile, or with `tile` 0 for the whole image."""
    source, side = resize.source, tile or TILE
    high, wide = -(-source.height // side), -(-source.width // side)
    models, slopes = np.empty((high * wide, 3)), np.empty((high * wide, 5))
    totals = np.empty((high, loops.scene.SUMS))

    def use(row: int, sums: np.ndarray) -> None:
        totals[row : row + len(sums)] = sums.sum(axis=1)
        if tile:
            tiles = slice(row * wide, (row + len(sums)) * wide)
            models[tiles] = loops.scene.fit(sums.reshape(-1, sums.shape[2]))
            slopes[tiles] = optimiser.for_models(models[tiles])

    resize.survey(loops.scene.tile_sums, side, loops.scene.SUMS, loops.scene.REACH, use)
    whole = loops.scene.fit(totals.sum(axis=0)[None])
    whole = np.where(np.isnan(whole), _TYPICAL_MODEL, whole)
    if not tile:
        return whole, optimiser.for_models(whole)[None]
    flat = np.isnan(models[:, 0])
    models[flat], slopes[flat] = whole, optimiser.for_models(whole)
    return models, slopes.reshape(high, wide, 5)


@dataclass(frozen=True)
class KernelChoice:
    """The kernel for one resize."""

    slopes: np.ndarray
    """(row, column, slope), for each tile or just once."""
    origin: dict[str, Any]
    """The parameters that say in the report where the slopes came from."""
    models: np.ndarray | None = None
    """The scene model that each kernel was derived from, if any."""
    tile: int = 0

    @property
    def params(self) -> dict[str, Any]:
        return {**cubic_kernel.named(self.slopes), **self.origin}

    def tiles(self, whole: int) -> Tiles:
        """The fitted values of each tile. `whole` is the side of a tile that covers the image."""
        values = list(cubic_kernel.coefficients(self.slopes).round(4))
        if self.models is not None:
            a, b, c = self.models.T
            values += [(a**-0.5).round(3), (b**-0.5).round(3), c.round(6)]
        grids = (value.reshape(self.slopes.shape[:2]) for value in values)
        return Tiles(self.tile or whole, dict(zip(FITTED, grids, strict=False)))

    def field(self, resize: Resize, values: np.ndarray, margin: int, repeats: int = 1) -> regions.Field:
        """The tiles' `values` at every knot from -1 - `margin` on, with each column given `repeats` times."""
        rows = np.arange(-1 - margin, resize.source.height + margin + 2)
        columns = np.arange(-1 - margin, resize.source.width + margin + 3 * LANES)
        return tile_field(values, self.tile or TILE, rows, columns.repeat(repeats))


def choose(resize: Resize, params: Pcc2Params) -> KernelChoice:
    given = params.given_slopes()
    if given is not None and not resize.example:
        origin = params.model_dump(exclude_defaults=True)
        if "a33" in origin:
            origin = {"a23": origin["a32"], "a03": origin["a30"]} | origin
        return KernelChoice(given[None, None], origin)
    optimiser = cubic_kernel.optimiser(
        params.count, _phases(resize.y), _phases(resize.x), resize.y.blurs, resize.x.blurs
    )
    if resize.example:
        lags = optimiser.points * (resize.x.factor, resize.y.factor)
        slopes = optimiser.for_measured(measured_decorrelation(resize.example, lags))[None]
        # A kernel that an earlier report gave for this example does not conflict with the example.
        if params.sources() and (given is None or np.abs(slopes - given).max() > _ROUNDING):
            raise InputError(f"Give either an example image or {params.sources()[0]}, not both.")
        return KernelChoice(slopes, {})
    if scene := params.scene:
        model = np.array([[scene.dx**-2, scene.dy**-2, scene.dc]])
        return KernelChoice(optimiser.for_models(model)[None], {"scene": scene.model_dump()}, model)
    models, slopes = _fit(resize, params.tile, optimiser)
    return KernelChoice(slopes, {"tile": params.tile, "scene": _scene_report(models)}, models, params.tile)


def interpolator(resize: Resize, choice: KernelChoice) -> Callable[[Region, Sink], None]:
    """A step that enlarges a region with a margin of MARGIN."""
    # The loop counts knots from -1, so on a grid that starts before the image they are all shifted.
    shift = max(resize.y.beyond, resize.x.beyond)
    (rows, down), (columns, across) = (
        axis.taps(cubic_kernel.hermite_weights) for axis in (resize.y, resize.x)
    )
    grid = Taps.of(rows + shift, down, columns + shift, across)
    field = choice.field(resize, choice.slopes, shift)
    spread = grid.spread(2)
    return lambda region, sink: loops.hermite.interpolate(
        Region(region.planes, region.top + shift, region.left + shift), field, grid, spread, sink
    )


def _in_floats(resize: Resize, choice: KernelChoice, rounds: int) -> Render:
    def renderer(grid: Resize) -> Render:
        interpolate = interpolator(grid, choice)
        return lambda sink: interpolate(grid.region(sink, MARGIN, 2), sink)

    return back_projection.corrected(resize, rounds, renderer)


def _in_integers(resize: Resize, choice: KernelChoice, rounds: int) -> Render | None:
    """The much quicker integer path, or None unless this doubles 8-bit grey or RGB with a mild kernel."""
    source, doubling, correcting = resize.source, loops.cubic_int16, loops.back_projection_int16
    doubles = resize.sampling == "area" and resize.x.factor == resize.y.factor == 2
    if not (doubles and source.dtype == np.uint8 and source.channels in (1, 3)):
        return None
    gains = doubling.gains_for(
        choice.slopes, correcting.MOST_OVERSHOOT if rounds else doubling.MOST_OVERSHOOT
    )
    if gains is None:
        return None
    margin = rounds * correcting.REACH
    field, reach = choice.field(resize, gains, margin, source.channels), margin + doubling.REACH
    rows, columns = source.inside(*(np.arange(-reach, side + reach) for side in source.pixels.shape[:2]))

    def input_span(places: np.ndarray, start: int, stop: int) -> np.ndarray:
        return places[start // 2 : (stop + 1) // 2 + 2 * reach]

    def render(sink: Sink) -> None:
        spans = input_span(rows, sink.top, sink.bottom), input_span(columns, sink.left, sink.right)
        cells = doubling.double(source.bytes, *spans, margin, field, sink)
        if rounds:
            correcting.correct(cells, source.bytes, *spans, rounds, sink)

    return render


def plan(resize: Resize, params: Pcc2Params) -> Plan:
    choice, rounds = choose(resize, params), params.back_project
    return Plan(
        _in_integers(resize, choice, rounds) or _in_floats(resize, choice, rounds),
        choice.params | back_projection.used(rounds),
        regions="several" if rounds else "one pass",
        tiles=lambda: choice.tiles(max(resize.source.width, resize.source.height)),
        tile_medians=FITTED if choice.tile else (),
    )
