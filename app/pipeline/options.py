"""What a caller may ask for: the same options for the direct route, jobs and the command line."""

import difflib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
    field_validator,
    model_validator,
)
from pydantic_core import from_json

import engine
from app.errors import Problem
from app.images import Header, parse_colour
from app.images.formats import FORMATS, WRITE_FORMATS
from app.pipeline import catalogue, misplaced_params
from app.pipeline.codec_hints import codec_of
from engine.methods import back_projection
from engine.request import Alpha, Deblur, Edges, Effort, Strength
from engine.selection import checks
from engine.sizing import Fit, Gravity, IfLarger, Layout, Size, lay_out, proportional

DPI_RANGE = 1, 65_535
"""The range of resolutions that every format with a resolution can hold."""
_DEFAULT_FACTOR = 2.0
_EngineOptions = TypeVar("_EngineOptions", bound=engine.request.Options)
_FORMAT_ALIASES = {alias: name for name in WRITE_FORMATS for alias in FORMATS[name].extensions}


def _fold(value: Any) -> Any:
    """Names and values match in any case."""
    if isinstance(value, str):
        return value.strip().lower()
    if isinstance(value, Mapping):
        return {_fold(name): _fold(item) for name, item in value.items()}
    return value


def _one_of(*names: str) -> tuple[AfterValidator, WithJsonSchema]:
    """Like `Literal`, for names that come from a table."""

    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"choose from {', '.join(names)}")
        return name

    return AfterValidator(check), WithJsonSchema({"type": "string", "enum": list(names)})


def _read_dpi(given: Any) -> Any:
    with suppress(TypeError, ValueError):
        if given == "scale" or DPI_RANGE[0] <= float(given) <= DPI_RANGE[1]:
            return given
    raise ValueError(f"give a number from {DPI_RANGE[0]} to {DPI_RANGE[1]}, or scale")


Resolution = Annotated[
    float | Literal["scale"],
    BeforeValidator(_read_dpi),
    WithJsonSchema(
        {"type": ["number", "string"], "minimum": DPI_RANGE[0], "maximum": DPI_RANGE[1], "pattern": "^scale$"}
    ),
]
# The OpenAPI document adds a server's models to this list.
MethodName = Annotated[
    str,
    AfterValidator(lambda name: catalogue.current().find(name).name),
    WithJsonSchema({"type": "string", "enum": list(engine.METHODS)}),
]
FormatName = Annotated[
    str, BeforeValidator(lambda name: _FORMAT_ALIASES.get(str(name), name)), *_one_of(*WRITE_FORMATS)
]


class Scaling(BaseModel):
    """How large the result is, and how the input's pixels are to be understood."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    factor: float | None = Field(
        default=None,
        ge=1,
        le=16,
        description="How many times larger each side becomes. 2, unless `width` or `height` is given.",
        examples=[2, 1.5],
    )
    width: int | None = Field(
        default=None,
        ge=1,
        lt=2**31,
        examples=[1920],
        description="Width of the result, instead of `factor`. Alone, keeps the aspect.",
    )
    height: int | None = Field(
        default=None,
        ge=1,
        lt=2**31,
        description="Height of the result, instead of `factor`. Alone, keeps the aspect.",
    )
    fit: Literal[Fit, "pad"] = Field(
        default="fill",
        description="With both `width` and `height`: `fill` stretches to that box, `contain` gives the "
        "largest size inside it, `cover` fills it and crops, and `pad` fills what `contain` leaves of it.",
    )
    gravity: Annotated[Gravity, AfterValidator(lambda name: "centre" if name == "center" else name)] = Field(
        default="centre", description="Where `pad` puts the picture, and which part of it `cover` keeps."
    )
    turn_box: bool = Field(
        default=False,
        description="With both `width` and `height`: swap them where the picture lies the other way, "
        "as one turns a sheet of paper.",
    )
    if_larger: IfLarger = Field(
        default="refuse",
        description="When the size asked for is under the input's: `refuse`, `keep` its size or `reduce` it.",
    )
    sampling: Literal["area", "point"] = Field(
        default="area",
        description="`area` for photographs and resized images; `point` keeps the samples of a grid.",
    )
    effort: Effort = Field(
        default="normal",
        description="For `auto`: `fast` is the filter bank, `normal` a small network, `best` a large one.",
    )
    edges: Edges = Field(
        default="mirror",
        description="What lies beyond them: `wrap` for tiling textures, `wrap_x` for 360-degree panoramas.",
    )
    alpha: Alpha = Field(
        default="opacity",
        description="`data` if the last channel is not transparency, and the colour under it matters.",
    )
    data_range: float | None = Field(
        default=None,
        ge=1e-30,
        le=1e30,
        description="The peak that scores are taken over, such as 4095 for 12-bit data in a 16-bit file. "
        "By default the sample type's.",
        examples=[4095],
    )

    @model_validator(mode="before")
    @classmethod
    def _normalise(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        # A form sends the fields that were left blank as empty text.
        values = {name: value for name, value in _fold(given).items() if value not in (None, "")}
        if "width" not in values and "height" not in values:
            values.setdefault("factor", _DEFAULT_FACTOR)
        elif "factor" in values:
            raise ValueError("Give either factor, or width and height, not both")
        return values

    @property
    def has_box(self) -> bool:
        return bool(self.width and self.height)

    @property
    def box_fit(self) -> Fit:
        """The engine's fit. One side alone keeps the aspect, and padding is added to the engine's result."""
        if not self.has_box:
            return "fill"
        return "contain" if self.fit == "pad" else self.fit

    def box_for(self, width: int, height: int) -> Size:
        """The box asked for, for an input of this size. Raises `engine.InputError`."""
        if self.factor is not None:
            return engine.output_size(width, height, self.factor)
        if self.turn_box and self.width and self.height and (self.width - self.height) * (width - height) < 0:
            return self.height, self.width
        new, old = (self.width, width) if self.width else (self.height or height, height)
        wide, high = proportional(width, height, new, old)
        return self.width or wide, self.height or high

    def layout_for(self, width: int, height: int) -> Layout:
        """How an input of this size is scaled and cropped. Raises `engine.InputError`."""
        box = self.box_for(width, height)
        try:
            return lay_out(width, height, 1, box, self.box_fit, self.if_larger, self.gravity)
        except engine.InputError as error:
            raise engine.InputError(str(error).replace(f"fit={self.box_fit}", f"fit={self.fit}")) from None

    def for_engine(self, kind: type[_EngineOptions], header: Header, **others: Any) -> _EngineOptions:
        """The engine's options for that input. Every option that both have by one name is passed on.

        It makes any model ready to run, so only a child calls it.
        """
        values = self.model_dump(include={each.name for each in fields(kind)} - {"factor"})
        values.update(
            size=self.box_for(header.width, header.height), fit=self.box_fit, codec=codec_of(header)
        )
        if name := values.get("method"):
            values["method"] = catalogue.current().open(name)
        if names := values.get("methods"):
            values["methods"] = [catalogue.current().open(name) for name in names]
        return kind(**values | others)


class Options(Scaling):
    """How to enlarge an image, and how to write the result."""

    method: MethodName = Field(
        default="auto", description="The way to enlarge; `GET /v1/methods` describes each."
    )
    params: dict[str, Any] | None = Field(
        default=None, description="The method's parameters, as a JSON object.", examples=[{"alpha": -0.75}]
    )
    denoise: Strength | None = Field(
        default=None,
        description="For noise, dither and compression artefacts; `off` keeps grain. "
        "Left out, the method `auto` removes what it finds when it enlarges.",
    )
    deblur: Deblur | None = Field(
        default=None,
        description="For softness. `auto` also softens the halos of earlier sharpening, and `sharpen` does "
        "not. Left out, it is `sharpen` when the method `auto` enlarges.",
    )
    pages: Literal["first", "all"] | None = Field(
        default=None,
        description="Which pages to enlarge. By default the first of a TIFF, and all of a CBZ or ZIP.",
    )
    format: FormatName | None = Field(
        default=None,
        description="Format of the result, or of an archive's pages. By default the input's if that can be "
        "written, else JPEG for HEIC and PNG for the rest.",
    )
    quality: int = Field(
        default=92, ge=1, le=100, description="Quality of JPEG, and of lossy WebP, AVIF and JPEG XL."
    )
    lossless: bool | None = Field(
        default=None, description="For WebP, AVIF and JPEG XL. By default, as the input was."
    )
    compression: Literal["fast", "small"] = Field(
        default="fast", description="`small` takes much longer to write a smaller file."
    )
    background: str = Field(
        default="white",
        description="What padding and transparency become when the result has no alpha: "
        "a CSS colour name or hex code.",
        examples=["#ff8800"],
    )
    flatten: bool = Field(
        default=False, description="Lay transparency and padding on `background`, in every format."
    )
    dpi: Resolution | None = Field(
        default=None,
        description="The resolution to write, or `scale` to keep the printed size. By default the input's.",
    )
    dither: bool = Field(default=False, description="For GIF: grain in place of bands, in a larger file.")
    keep_metadata: bool = Field(
        default=False, description="Keep EXIF, XMP, IPTC and PNG text, which may hold a location."
    )
    metrics: bool = Field(
        default=False,
        description="Estimate the result's quality, as the report's `assessment` and `self_test`.",
    )

    @field_validator("params", mode="before")
    @classmethod
    def _read_params(cls, params: object) -> object:
        if isinstance(params, str):
            try:
                params = from_json(params.removeprefix("\ufeff"), allow_inf_nan=False)
            except (ValueError, TypeError) as error:
                raise ValueError(f'give a JSON object, such as {{"alpha": -0.75}} ({error})') from None
        if not isinstance(params, Mapping):
            raise ValueError('give a JSON object, such as {"alpha": -0.75}')
        return params

    @field_validator("background")
    @classmethod
    def _check_background(cls, colour: str) -> str:
        parse_colour(colour)
        return colour

    @model_validator(mode="after")
    def _check_flatten(self) -> Self:
        if self.flatten and self.alpha == "data":
            raise ValueError("With alpha=data there is no transparency to flatten. Drop one of them")
        return self

    @model_validator(mode="after")
    def _check_params(self) -> Self:
        method = catalogue.current().find(self.method)
        params = checks.check(method, self.params, self.sampling, self.denoise, self.deblur, self.effort)
        back_projection.check(getattr(params, "back_project", 0), self.sampling)
        return self


class CompareOptions(Scaling):
    """Which methods to try on an image, and at what scale."""

    methods: tuple[MethodName, ...] | None = Field(
        default=None, description="The methods to try, separated by commas. By default, all but the models."
    )

    @field_validator("methods", mode="before")
    @classmethod
    def _split(cls, names: object) -> object:
        if isinstance(names, str):
            return [name.strip() for name in names.split(",")]
        return names

    @field_validator("methods")
    @classmethod
    def _drop_repeats(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return names and tuple(dict.fromkeys(names))


class TileOptions(Scaling):
    """The enlargement whose tiles are asked for."""

    method: MethodName = Field(default="5pcc", description="One that `has_tiles` in `GET /v1/methods`.")
    params: dict[str, Any] | None = Field(
        default=None, description="The method's parameters, as a JSON object.", examples=[{"tile": 16}]
    )

    @field_validator("params", mode="before")
    @classmethod
    def _read_params(cls, params: object) -> object:
        return Options._read_params(params)


_Model = TypeVar("_Model", bound=Scaling)


def parse_options(given: Mapping[str, Any]) -> Options:
    """Read options from a query, a form or a stored job. Raises `Problem`."""
    return _parse(Options, given)


def stored_options(stored: Mapping[str, Any]) -> Options:
    """A stored job's options, for showing. The model that they name may since have changed or gone."""
    if "method" not in stored or stored["method"] in engine.METHODS:
        return Options.model_validate(stored)
    unchecked = {"method": stored["method"], "params": stored["params"]}
    return Options.model_validate({**stored, **dict.fromkeys(unchecked)}).model_copy(update=unchecked)


MOST_V_CHARACTERS = 200
"""`v` only changes an image URL, so that caches fetch it anew."""


def parse_url_options(given: Mapping[str, str]) -> tuple[Options, bool]:
    """An image URL's options, and whether it has `format=auto`, which leaves the format unset."""
    if len(given.get("v", "")) > MOST_V_CHARACTERS:
        raise Problem(422, "invalid_option", f"v may have up to {MOST_V_CHARACTERS} characters.")
    given = {name: value for name, value in given.items() if name != "v"}
    negotiated = _fold(given.get("format")) == "auto"
    return parse_options({**given, "format": None} if negotiated else given), negotiated


def parse_compare_options(given: Mapping[str, Any]) -> CompareOptions:
    return _parse(CompareOptions, given)


def parse_tile_options(given: Mapping[str, Any]) -> TileOptions:
    options = _parse(TileOptions, given)
    parse_options(options.model_dump())  # For its checks of `params`.
    return options


def _parse(model: type[_Model], given: Mapping[str, Any]) -> _Model:
    known = list(model.model_fields)
    if "params" in known:
        misplaced_params.refuse(_fold(given), model.model_fields)
    for name in map(_fold, given):
        if name not in known:
            close = difflib.get_close_matches(name[:40], known, n=1)
            remedy = f"Did you mean {close[0]!r}?" if close else f"The options are: {', '.join(known)}."
            raise Problem(422, "unknown_option", f"There is no option {name!r:.60}. {remedy}")
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise Problem(422, "invalid_option", " ".join(map(_describe, error.errors()))) from None


def _describe(fault: Mapping[str, Any]) -> str:
    reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    if not fault["loc"]:
        return f"{reason:.500}."
    return f"{fault['loc'][0]} cannot be {fault['input']!r:.60}: {reason:.500}."
