"""Pictures that are stored as indices into a palette. In a mask the indices are labels, and so are data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PIL import Image

from app.images.formats import Format
from app.images.samples import Pixels, as_rgb, split_alpha, stretch, to_codes


@dataclass(frozen=True)
class Palette:
    colours: Pixels
    """An (entries, channels) array of uint8, with the same channels as the picture."""
    bits: int
    """The number of bits that an index has in the file."""

    @classmethod
    def of_greys(cls, bits: int, *, white_is_zero: bool = False) -> "Palette":
        """Make the palette for grey of under 8 bits, whose stored values then serve as indices."""
        return cls(stretch(np.arange(1 << bits)[:, None], bits)[:: -1 if white_is_zero else 1], bits)

    @property
    def is_grey(self) -> bool:
        return len(self.colours[0]) < 3

    @property
    def white_is_zero(self) -> bool:
        return self.is_grey and bool(self.colours[0, 0])

    @property
    def alpha(self) -> Pixels:
        """The alpha of each entry."""
        alpha = split_alpha(self.colours[None])[1]
        return alpha[0, :, 0] if alpha.size else np.full(len(self.colours), 255, np.uint8)


@dataclass(frozen=True)
class Indexed:
    palette: Palette
    frames: Sequence[Pixels]
    """Each frame is a (height, width, 1) array of uint8."""

    @classmethod
    def of(cls, colours: Pixels, bits: int, frames: Iterable[Pixels]) -> "Indexed":
        """Build indexed frames. Indices past the palette's end get black entries, as decoders draw them."""
        indices = [np.atleast_3d(frame).astype(np.uint8, copy=False) for frame in frames]
        lacking = max(int(frame.max()) for frame in indices) + 1 - len(colours)
        black = np.tile(np.array([0, 0, 0, 255], np.uint8)[: colours.shape[1]], (max(lacking, 0), 1))
        return cls(Palette(np.concatenate([colours[: 1 << bits], black]), bits), indices)

    @cached_property
    def used(self) -> Pixels:
        """The indices that some pixel has, the commonest first."""
        counts = np.sum([Image.fromarray(frame[..., 0]).histogram() for frame in self.frames], axis=0)
        return np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].astype(np.uint8)

    def fits(self, row: Format) -> bool:
        """Whether the format can hold these indices, with their colours and transparency."""
        alpha = self.palette.alpha[self.used]
        if self.palette.is_grey and self.palette.bits not in row.grey_palette_bits:
            return False
        if row.palette == "one_transparent_entry":
            return alpha[alpha < 255].tolist() in ([], [0])
        return row.palette == "any" or (row.palette == "opaque" and bool(alpha.min() == 255))

    def indices_of(self, pixels: Pixels, likely: Pixels) -> Pixels:
        """Find each pixel's index. Labels may share a colour, so the `likely` index is kept if it fits."""
        entries, codes = _visible_codes(self.palette.colours[None])[0], _visible_codes(pixels)
        indices = likely.copy()
        others = entries.take(likely[..., 0]) != codes
        known, first = np.unique(entries[self.used], return_index=True)
        wanted = codes[others]
        places = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        if not np.array_equal(known[places], wanted):
            raise RuntimeError("A method that keeps the colours made a new one.")
        indices[others, 0] = self.used[first[places]]
        return indices


def bits_for(entries: int) -> int:
    """Return the smallest of 1, 2, 4 and 8 bits that can index this many entries."""
    return next(bits for bits in (1, 2, 4, 8) if entries <= 1 << bits)


def _visible_codes(pixels: Pixels) -> Pixels:
    if pixels.shape[2] == 1:
        return pixels[..., 0]
    codes = to_codes(as_rgb(pixels))
    return codes if pixels.shape[2] == 3 else np.where(codes >> 24, codes, np.uint32(0))
