"""Which of a picture's numbers are black and white.

A file's type does not settle that: floats hold 0 to 1 or 0 to 255, and 16 bits may hold 12. Writing floats as
integers, converting colours and scoring all take their answer from a picture's one `Levels`.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.images.samples import Pixels, full_scale, split_alpha
from app.images.storage import Storage


class Range(NamedTuple):
    black: float
    white: float

    @property
    def width(self) -> float:
        return self.white - self.black

    def convert(self, numbers: Pixels, target: "Range") -> Pixels:
        """Map numbers linearly, so that this range becomes `target`."""
        return np.asarray((numbers - self.black) * (target.width / self.width) + target.black)

    def __str__(self) -> str:
        return " to ".join(f"{end:.0f}" if 1e6 <= abs(end) < 1e20 else f"{end:g}" for end in self)


UNIT = Range(0, 1)


@dataclass(frozen=True)
class Levels:
    """The ranges of a picture's first frame, in the numbers that its file stores.

    The pixels are scanned once, and only if a range depends on them.
    """

    frame: Pixels = field(default_factory=lambda: np.zeros((1, 1, 1), np.uint8))
    bit_depth: int = 8
    storage: Storage | None = None
    scale_and_offset: tuple[float, float] = (1, 0)
    """A stored number stands for the measurement `number * scale + offset`."""

    @property
    def is_wide(self) -> bool:
        """Whether the samples are decoded to floats of the same values."""
        return self.bit_depth == 32

    @property
    def type_range(self) -> Range:
        """The range of the stored integer type, or 0 to 1 for floats."""
        storage = self.storage
        if storage and storage.dtype.kind == "i":
            return Range(-(2 ** (storage.bits - 1)), 2 ** (storage.bits - 1) - 1)
        if storage and storage.dtype.kind == "u" and storage.holds_values and storage.bits > 1:
            return Range(0, 2**storage.bits - 1)
        return UNIT if self.is_wide else Range(0, 2**self.bit_depth - 1)

    @property
    def decoded_range(self) -> Range:
        """The numbers that the engine sees as 0 and 1."""
        return UNIT if self.is_wide else self.type_range

    def as_stored(self, samples: Pixels) -> Pixels:
        """Convert decoded samples to the numbers that the file stores."""
        return Range(0, full_scale(samples)).convert(samples.astype(np.float64), self.decoded_range)

    @cached_property
    def value_range(self) -> Range:
        """The least and the greatest finite colour value."""
        colour = split_alpha(self.frame)[0]
        if colour.dtype.kind == "f" and not (finite := np.isfinite(colour)).all():
            colour = colour[finite]
        ends = self.as_stored(np.array([colour.min(), colour.max()])) if colour.size else np.zeros(2)
        return Range(*(ends if self.is_wide else ends.round()).tolist())

    @property
    def display_range(self) -> Range:
        """The decoded floats that an integer format shows as black and white: 0 to 1, or wider if need be."""
        low, high = self.value_range if self.is_wide else UNIT
        return Range(min(0.0, low), max(1.0, high))

    @property
    def fills_type(self) -> bool:
        """Whether the values clearly use the range of their type."""
        black, white = self.type_range
        if self.type_range == UNIT:
            return self.value_range.black >= -0.5 and self.value_range.white <= 1.5
        if black < 0:
            return self.value_range.black < 0 and self.value_range.width > self.type_range.width / 2
        return white <= 255 or self.value_range.white > white / 2

    def likely_ranges(self, data_range: float | None) -> list[Range]:
        """List the ranges from black to white that the values could plausibly have."""
        of_type = [self.type_range] if self.fills_type or not self.is_wide else []
        whites = [self.type_range.white, data_range, *((255, 65535) if self.is_wide else ())]
        low, high = self.value_range
        reached = [Range(0, white) for white in whites if white and -low < white / 8 < high <= 1.5 * white]
        return list(dict.fromkeys(of_type + reached))

    @cached_property
    def picture_range(self) -> Range | None:
        """The range from black to white, if the values look like an ordinary picture and not like data."""
        (low, high), colour = self.value_range, split_alpha(self.frame)[0]
        if self.type_range != UNIT and self.fills_type:
            return self.type_range
        if self.is_wide and low >= 0 and high <= 1:
            return UNIT
        for white in (255, 65535, self.type_range.white):
            if low >= 0 and white / 2 < high <= white:
                whole = not self.is_wide or np.array_equal(colour, np.rint(colour), equal_nan=True)
                return Range(0, white) if whole else None
        return None

    def range_for_profiles(self, data_range: float | None) -> Range | None:
        """Return the range to take for black to white in a colour conversion, or None if it is unclear."""
        if data_range and not self.fills_type and data_range / 2 < self.value_range.white <= data_range:
            return Range(0, data_range)
        if not self.is_wide:
            return self.type_range
        return self.picture_range or (UNIT if self.fills_type else None)
