"""The engine's options, declared once. The public functions take these classes' fields as their arguments."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import wraps
from typing import TYPE_CHECKING, Any, Literal, ParamSpec, Protocol, TypeAlias, TypeVar, Union

import numpy as np

from engine.errors import choice
from engine.geometry import Sampling
from engine.sizing import Fit, Gravity, IfLarger, Layout, lay_out, refuse_padding

if TYPE_CHECKING:
    from PIL.Image import Image

Pixels: TypeAlias = Union[np.ndarray, "Image"]
Effort = Literal["fast", "normal", "best"]
Strength = Literal["auto", "off", "light", "medium", "strong"]
Deblur = Literal[Strength, "sharpen"]
Edges = Literal["mirror", "wrap", "wrap_x"]
Alpha = Literal["opacity", "data"]

_Arguments = ParamSpec("_Arguments")
_Options = TypeVar("_Options", bound="Options")
_Outcome = TypeVar("_Outcome")


class MethodLike(Protocol):
    """A `Method`, which this module cannot import because the methods import it."""

    @property
    def name(self) -> str: ...

    @property
    def invents(self) -> bool: ...


@dataclass(frozen=True, eq=False)
class Options:
    """A picture, and the options that hold whichever method runs.

    Args:
        pixels: (H, W) or (H, W, 1 to 4) of uint8, uint16 or float32, or a Pillow image. The last of 2 or 4
            channels is alpha, not premultiplied. Floats are nominally 0 to 1, and are not clipped. NaN and
            infinity are holes, which keep their own area.
        factor: From 1 to 16. A side becomes `floor(side * factor + 0.5)`.
        size: A box of (width, height), instead of `factor`.
        fit: `fill` stretches to the box, `contain` gives the largest size inside it, and `cover` fills it
            and crops.
        gravity: The part that `cover` keeps: `centre`, a side such as `top`, or a corner such as `top_left`.
        if_larger: If a side would shrink: `refuse`, `keep` the image as it is, or `reduce` it, antialiased.
        effort: For `auto`: `fast` (the filter bank), `normal` (the small network) or `best` (the large one).
        sampling: `area` for photographs and artwork, `point` for grids of samples.
        edges: What lies beyond them: `mirror`, `wrap` for a tiling texture, `wrap_x` for a panorama.
        alpha: `opacity`, or `data` to enlarge the last of 2 or 4 channels apart from the colour.
        codec: The lossy compression that the pixels went through, such as `{"jpeg_quality": 75}`, by the
            names of `neural`'s parameters. Any method takes it and uses what it can; `params` overrule it.
        threads: By default, one for each core. The result does not depend on it.
    """

    pixels: Pixels
    factor: float = 2
    _: KW_ONLY
    size: tuple[int, int] | None = None
    fit: str = field(default="fill", metadata={"choices": Fit})
    gravity: str = field(default="centre", metadata={"choices": Gravity})
    if_larger: str = field(default="refuse", metadata={"choices": IfLarger})
    effort: str = field(default="normal", metadata={"choices": Effort})
    sampling: str = field(default="area", metadata={"choices": Sampling})
    edges: str = field(default="mirror", metadata={"choices": Edges})
    alpha: str = field(default="opacity", metadata={"choices": Alpha})
    codec: Mapping[str, Any] | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        """Check each option that has a list of choices, and put it into lower case."""
        refuse_padding(self.fit)
        for each in fields(self):
            if "choices" in each.metadata and (given := getattr(self, each.name)) is not each.default:
                object.__setattr__(self, each.name, choice(each.name, given, each.metadata["choices"]))

    def layout(self, width: int, height: int) -> Layout:
        return lay_out(width, height, self.factor, self.size, self.fit, self.if_larger, self.gravity)

    def with_method(self, method: str | MethodLike) -> "Request":
        return Request(**{each.name: getattr(self, each.name) for each in fields(Options)}, method=method)


@dataclass(frozen=True, eq=False, kw_only=True)
class Request(Options):
    """A picture to enlarge by one method.

    Args:
        method: A name in `METHODS`, or a model from `load_model`.
        params: That method's parameters.
        denoise: For noise, dither and compression artefacts: `auto`, `off`, `light`, `medium` or `strong`.
        deblur: The same values for softness. Its `auto` also softens the halos of earlier sharpening, and
            `sharpen` is `auto` without that. The methods `auto`, `neural` and `sensor` take both options, at
            any size. Left out, they are `auto` and `sharpen` when the method `auto` enlarges 8 bits.
        example: For the parametric cubics, a large image of a similar scene to fit the kernel to.
        progress: Called with the fraction done, from any of the threads. An exception from it stops the work.
    """

    method: str | MethodLike = "auto"
    params: Mapping[str, Any] | None = None
    denoise: str | None = field(default=None, metadata={"choices": Strength})
    deblur: str | None = field(default=None, metadata={"choices": Deblur})
    example: Pixels | None = None
    progress: Callable[[float], None] | None = None


def called_like(
    options: Callable[_Arguments, _Options],
) -> Callable[[Callable[[_Options], _Outcome]], Callable[_Arguments, _Outcome]]:
    """Turn a function of one object of that class into a function of the class's fields.

    Callers, `help` and type checkers all see the fields as its arguments, with their documentation.
    """

    def decorate(function: Callable[[_Options], _Outcome]) -> Callable[_Arguments, _Outcome]:
        @wraps(function)
        def public(*positional: _Arguments.args, **named: _Arguments.kwargs) -> _Outcome:
            return function(options(*positional, **named))

        assert isinstance(options, type)
        outcome = inspect.signature(function).return_annotation
        vars(public)["__signature__"] = inspect.signature(options).replace(return_annotation=outcome)
        arguments = [(inspect.getdoc(each) or "").partition("Args:")[2] for each in reversed(options.__mro__)]
        public.__doc__ = f"{inspect.getdoc(function)}\n\nArgs:{''.join(arguments)}"
        return public

    return decorate
