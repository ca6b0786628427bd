"""Places a frame on a larger canvas, a strip at a time."""

from dataclasses import dataclass, replace

import numpy as np

from app.images.indexed import Palette, bits_for
from app.images.samples import Pixels
from app.images.strips import Strips


@dataclass(frozen=True)
class Padding:
    """A canvas of `size` (width, height), and the place of the picture's top left corner on it."""

    size: tuple[int, int]
    left: int
    top: int

    def around(self, frame: Strips, fill: Pixels) -> Strips:
        """Surround the frame with one pixel's samples. They are written as given, and never converted."""
        (width, height), (high, wide) = self.size, frame.shape[:2]
        row = np.tile(fill.reshape(1, -1), (width, 1))

        def make(top: int, bottom: int, threads: int) -> Pixels:
            canvas = np.empty((bottom - top, *row.shape), row.dtype)
            canvas[:] = row
            first, last = max(top - self.top, 0), min(bottom - self.top, high)
            if first < last:
                rows = slice(first + self.top - top, last + self.top - top)
                canvas[rows, self.left : self.left + wide] = frame.part(first, last, threads)
            return canvas

        return Strips((height, *row.shape), row.dtype, make, frame.rows)


def with_entry(palette: Palette, fill: Pixels, kind: str | None) -> tuple[Palette, int] | None:
    """Find or add the palette's entry for the padding, if a format with that `kind` of palette allows it."""
    is_clear = fill.shape[2] in (2, 4)
    found = np.flatnonzero(palette.alpha == 0 if is_clear else (palette.colours == fill[0]).all(axis=1))
    if is_clear and (kind == "opaque" or (kind == "one_transparent_entry" and len(found) > 1)):
        return None
    if len(found):
        return palette, int(found[0])
    if palette.is_grey or (index := len(palette.colours)) == 256:
        return None
    colours = np.concatenate([palette.colours, fill[0]])
    return replace(palette, colours=colours, bits=max(palette.bits, bits_for(index + 1))), index
