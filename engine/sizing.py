"""How large the result is, and which part of the scaled image it shows."""

import math
import numbers
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from engine.errors import InputError, choice

Fit = Literal["fill", "contain", "cover"]
Gravity = Literal[
    "centre",
    "center",
    "top",
    "bottom",
    "left",
    "right",
    "top_left",
    "top_right",
    "bottom_left",
    "bottom_right",
]
IfLarger = Literal["refuse", "keep", "reduce"]
Size = tuple[int, int]
"""(width, height)"""

MAX_FACTOR = 16
MAX_SIDE = 2**18
"""Bounds the working memory that grows with a side rather than with the area."""


class Window(NamedTuple):
    """A rectangle of an image."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True)
class Layout:
    """The whole `source` becomes `scaled`, and the result is the part of that at `gravity`, of `size`."""

    source: Size
    scaled: Size
    size: Size
    kept: bool = False
    """A smaller size was asked for with `if_larger=keep`, so the image stays as it is."""
    gravity: str = "centre"

    @property
    def window(self) -> Window:
        left, top = place(self.size, self.scaled, self.gravity)
        return Window(top, top + self.size[1], left, left + self.size[0])

    @property
    def factors(self) -> tuple[float, float]:
        """The scale factors along x and y."""
        return self.scaled[0] / self.source[0], self.scaled[1] / self.source[1]

    @property
    def shrinks(self) -> bool:
        """Whether either side becomes shorter."""
        return min(self.factors) < 1

    @property
    def grows(self) -> bool:
        """Whether either side becomes longer."""
        return max(self.factors) > 1

    @property
    def enlarges(self) -> bool:
        """Whether a side becomes longer, and neither becomes shorter."""
        return self.grows and not self.shrinks


def place(part: Size, whole: Size, gravity: str) -> tuple[int, int]:
    """The left and top of a rectangle in a larger one, at the side or corner that `gravity` names."""
    across = 0 if "left" in gravity else 2 if "right" in gravity else 1
    down = 0 if "top" in gravity else 2 if "bottom" in gravity else 1
    return (whole[0] - part[0]) * across // 2, (whole[1] - part[1]) * down // 2


def refuse_padding(fit: object) -> None:
    """Padding needs a colour space, which an array lacks, and so it is left to the caller."""
    if str(fit).lower() == "pad":
        raise InputError('The engine does not pad. Use fit="contain", and then numpy.pad or ImageOps.expand.')


def proportional(width: int, height: int, new: int, old: int) -> Size:
    """Each side times `new / old`, and at least 1. In whole numbers, so that an exact half rounds up."""
    wide, high = (max((2 * side * new + old) // (2 * old), 1) for side in (width, height))
    return wide, high


def lay_out(
    width: int,
    height: int,
    factor: float,
    size: Size | None,
    fit: str,
    if_larger: str,
    gravity: str = "centre",
) -> Layout:
    refuse_padding(fit)
    fit, if_larger = choice("fit", fit, Fit), choice("if_larger", if_larger, IfLarger)
    scaled = box = _requested_size(width, height, factor, size)
    if size is not None and fit != "fill":
        by_width = (box[0] * height <= box[1] * width) == (fit == "contain")
        scaled = proportional(width, height, *((box[0], width) if by_width else (box[1], height)))
    layout = Layout((width, height), scaled, box if fit == "cover" else scaled, gravity=gravity)

    subject = f"{scaled[0]}x{scaled[1]}"
    if scaled != box:
        subject += f", which fit={fit} needs for {box[0]}x{box[1]},"
    if layout.shrinks and if_larger == "refuse":
        raise InputError(
            f"{subject} is smaller than the {width}x{height} input. "
            "Ask for at least its size, or set if_larger to keep or reduce."
        )
    if layout.shrinks and if_larger == "keep":
        layout, subject = Layout(layout.source, layout.source, layout.source, kept=True), f"{width}x{height}"
    if layout.scaled[0] > MAX_FACTOR * width or layout.scaled[1] > MAX_FACTOR * height:
        raise InputError(
            f"{subject} is more than {MAX_FACTOR} times the {width}x{height} input. Ask for less."
        )
    if max(layout.scaled) > MAX_SIDE:
        raise InputError(f"{subject} has a side of more than {MAX_SIDE} pixels. Ask for a smaller size.")
    return layout


def output_size(
    width: int,
    height: int,
    factor: float = 2,
    size: tuple[int, int] | None = None,
    *,
    fit: str = "fill",
    if_larger: str = "refuse",
) -> tuple[int, int]:
    """The (width, height) that `upscale` gives with these arguments."""
    return lay_out(width, height, factor, size, fit, if_larger).size


def _requested_size(width: int, height: int, factor: float, size: Size | None) -> Size:
    if size is None:
        if not (isinstance(factor, numbers.Real) and 1 <= factor <= MAX_FACTOR):
            raise InputError(f"The factor must be a number from 1 to {MAX_FACTOR}, not {factor!r}.")
        return math.floor(width * factor + 0.5), math.floor(height * factor + 0.5)
    if np.shape(size) != (2,) or not all(isinstance(side, numbers.Integral) and side > 0 for side in size):
        raise InputError(f"The size must be two whole numbers above 0, (width, height), not {size!r}.")
    return int(size[0]), int(size[1])
