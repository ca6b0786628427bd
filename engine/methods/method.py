"""What a method is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from engine.errors import InputError
from engine.geometry import Axis, Sampling
from engine.regions import LANES, Region, Sink
from engine.repetition import MOST_REPEATS
from engine.sizing import Window
from engine.source import Source
from engine.threads import run_strips


class Params(BaseModel):
    """A method's parameters. A method that has none uses this class itself."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, owner: str, params: Mapping[str, Any] | None) -> Self:
        """Raises an `InputError` that names `owner`."""
        try:
            return cls.model_validate({} if params is None else params)
        except ValidationError as error:
            fault = error.errors()[0]
            name = ".".join(map(str, fault["loc"]))
            if fault["type"] == "extra_forbidden" and len(fault["loc"]) == 1:
                known = ", ".join(cls.model_fields) or "none"
                raise InputError(f"{owner} has no parameter {name!r}. It takes {known}.") from None
            subject = f"parameter {name!r}" if name else "parameters"
            raise InputError(
                f"Bad {subject} for {owner}: {fault['msg'].removeprefix('Value error, ')}."
            ) from None

    @property
    def restores(self) -> bool:
        """Whether they ask for the picture to be restored even if it is kept or reduced."""
        return False

    def for_alpha(self) -> Self:
        """The parameters for a last channel that is enlarged apart from the colour."""
        return self

    def after_restoring(self) -> Self:
        """The parameters for enlarging a picture that these have already restored."""
        return type(self)()


_Offset = Annotated[int, Field(ge=0, lt=MOST_REPEATS)]


class RepeatParams(Params):
    """The parameters of a method that can undo an earlier enlargement in blocks before it enlarges."""

    repeated: int | None = Field(
        default=None,
        ge=1,
        le=MOST_REPEATS,
        description="The input was enlarged before in blocks of this size: take one pixel of each.",
    )
    repeat_origin: tuple[_Offset, _Offset] | None = Field(
        default=None, description="The [x, y] at which the first whole block starts, if not the corner."
    )

    @model_validator(mode="after")
    def _inside_a_block(self) -> Self:
        if max(self.repeat_origin or (0,)) >= (self.repeated or 1):
            raise ValueError("both numbers of repeat_origin must be less than repeated")
        return self


@dataclass(frozen=True)
class Base:
    """`auto`'s result on the same grid, which a model's is blended with."""

    pixels: Callable[[Window], np.ndarray]
    """Renders any window of the scaled image, on the calling thread."""
    shown: Window
    """The part of the scaled image that the result shows."""


@dataclass(frozen=True)
class Resize:
    """One image, and the grid to put it on."""

    source: Source
    y: Axis
    x: Axis
    threads: int
    example: Source | None = None
    base: Base | None = None

    @property
    def sampling(self) -> Sampling:
        return self.x.sampling

    @property
    def factor(self) -> float:
        """The lesser of the two directions' factors."""
        return min(self.x.factor, self.y.factor)

    def region(self, sink: Sink, margin: float, vectors: int = 1) -> Region:
        """All the input within `margin` pixels of the sink's output pixels.

        Loops read whole vectors: `vectors` of them, at most, past the start of the sink's last one.
        """
        top, bottom = self.y.span(sink.top, sink.bottom, margin)
        left, right = self.x.span(sink.left, sink.left + sink.rows.shape[2] - LANES + 1, margin)
        return self.source.region(top, bottom, left, right + vectors * LANES)

    def survey(
        self,
        loop: Callable[..., None],
        tile: int,
        values: int,
        margin: int,
        use: Callable[[int, np.ndarray], None],
    ) -> None:
        """Have `loop` sum `values` things over each tile's luma.

        `use` gets them a few rows of tiles at a time: the first row's number, and (row, column, value).
        """
        source = self.source

        def work(top: int, bottom: int) -> None:
            sums = np.empty((-(-(bottom - top) // tile), -(-source.width // tile), values))
            loop(source.luma(top, bottom, margin), top, bottom, tile, source.width, sums)
            use(top // tile, sums)

        run_strips(work, source.height, tile * -(-64 // tile), self.threads)


@dataclass(frozen=True)
class Tiles:
    """What a method uses at the centre of each tile."""

    side: int
    values: dict[str, np.ndarray]
    """Each is (row, column), by its name in the report."""


@dataclass(frozen=True)
class Plan:
    """A method made ready for one resize."""

    render: Callable[[Sink], None] | None
    """Fills one region. It is called from several threads at once. None if the plan has `fill`."""
    params: dict[str, Any] = field(default_factory=dict)
    """The values in use, fitted ones included."""
    regions: Literal["one pass", "several", "network"] = "several"
    """The shape of region that suits it. One pass goes from the input straight to the result."""
    tiles: Callable[[], Tiles] | None = None
    """Gives the values at each tile's centre, if the method `has_tiles`."""
    tile_medians: tuple[str, ...] = ()
    """The values in `params` that vary by tile, and are given as their medians."""
    fill: Callable[[np.ndarray, Window, int, Callable[[int], None]], None] | None = None
    """For a plan that cuts up the work itself: fills an array with a window of the scaled image, on that many
    threads, and tells the last argument the area of each piece of work done."""


@dataclass(frozen=True)
class Method:
    """One row of the table of methods. Other code asks a row what it can do, and never tests its name."""

    name: str
    summary: str
    params: type[Params]
    plan: Callable[[Resize, Any], Plan] | None = field(repr=False)
    """None if it only picks another method."""
    takes_example: bool = False
    """It can fit itself to a large image of a similar scene."""
    keeps_colours: bool = False
    """Every pixel of its result is one of the input's, so a palette can stay."""
    has_tiles: bool = False
    """It chooses values for each tile, which `tile_map` shows."""
    _: KW_ONLY
    plan_bytes: int = field(default=32, repr=False)
    """The most memory that its plan holds for each row and each column of the result."""
    repeats_pixels: bool = False
    """Every pixel of its result is the nearest input pixel, so labels and stored samples survive."""
    restoring_params: Callable[..., dict[str, Any]] | None = field(default=None, repr=False)
    """If it can denoise and deblur, this gives the parameters that do so. Its arguments are a `Degradation`,
    a function that measures the scene's variance, and the sampling."""
    for_points: "Method | None" = field(default=None, repr=False)
    """The method that runs in its place with `sampling=point`, if it cannot keep the samples."""
    for_effort: Callable[[str], dict[str, Any]] = field(default=lambda _: {}, repr=False)
    """Gives the parameters that `auto` runs it with at an effort."""
    invents: bool = False
    """It is a model, which adds detail that the input does not hold. It is blended with `auto`'s result."""
    sha256: str | None = None
    """The hash of a model's file, in hexadecimal."""
    working_bytes: Callable[[int], int] = field(default=lambda threads: 0, repr=False)
    """The memory that it needs on that many threads, beyond what any of the built-in methods does."""

    @property
    def selects(self) -> bool:
        """Whether it picks another method to run."""
        return self.plan is None

    @property
    def can_restore(self) -> bool:
        """Whether it honours `denoise` and `deblur`."""
        return self.selects or self.restoring_params is not None

    def parse(self, params: Mapping[str, Any] | None) -> Params:
        """Check parameters given by name, and fill in the defaults."""
        return self.params.parse(self.name, params)
