"""Converts between whole frames and the patches in which GIF, APNG and WebP store them.

Pillow and imagecodecs both lose alpha when they blend an APNG. Pillow also gets its "previous" disposal
wrong, clears a GIF to its background colour, which no browser does, and merges equal frames when it writes.
So the codecs see single patches only.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from app.images.header import Header
from app.images.indexed import Indexed, Palette, bits_for
from app.images.samples import Pixels, full_scale, rounded, split_alpha

Disposal = Literal["keep", "clear", "restore"]


@dataclass(frozen=True)
class Patch:
    """A rectangle drawn on the canvas, and what becomes of it before the next is drawn."""

    left: int
    top: int
    width: int
    height: int
    has_alpha: bool
    blend: bool
    disposal: Disposal
    decode: Callable[[], Pixels]

    def lies_within(self, width: int, height: int) -> bool:
        return 0 < self.width <= width - self.left and 0 < self.height <= height - self.top

    def covers(self, width: int, height: int) -> bool:
        return self.left == self.top == 0 and self.width >= width and self.height >= height


def may_be_transparent(patches: Sequence[Patch], width: int, height: int) -> bool:
    """Whether any frame needs alpha. Patches often have it only to let the last frame show through."""
    holes = True
    for patch in patches:
        hides_all = patch.covers(width, height) and not patch.has_alpha
        if (patch.has_alpha and not patch.blend) or (holes and not hides_all):
            return True
        holes = {"keep": False, "clear": True, "restore": holes}[patch.disposal]
    return False


def compose(patches: Sequence[Patch], header: Header) -> Iterator[Pixels]:
    """Yield the frames as a browser shows them, on a canvas that starts transparent."""
    dtype = np.uint8 if header.bit_depth == 8 else np.uint16
    canvas = np.zeros((header.height, header.width, 2 if header.channels < 3 else 4), dtype)
    for patch in patches:
        area = canvas[patch.top : patch.top + patch.height, patch.left : patch.left + patch.width]
        before = area.copy() if patch.disposal == "restore" else 0
        if area.size:
            _draw(area, patch.decode()[: area.shape[0], : area.shape[1]], patch.blend)
        yield np.dstack([canvas[..., channel] for channel in range(header.channels)])
        if patch.disposal != "keep":
            area[...] = before


def compose_indices(
    patches: Sequence[Patch], header: Header, colours: Pixels, preferred: int
) -> Indexed | None:
    """Compose frames of palette indices. A patch decodes to an index, and 255 if it is drawn or else 0.

    Undrawn pixels take an unused entry, `preferred` if possible, and that entry becomes transparent.
    """
    frames = list(compose(patches, replace(header, channels=2)))
    if not header.has_alpha:
        indexed = Indexed.of(colours[:, :3], 8, [frame[..., 0].copy() for frame in frames])
        return replace(indexed, palette=replace(indexed.palette, bits=bits_for(len(indexed.palette.colours))))
    drawn = np.zeros(256, bool)
    for frame in frames:
        drawn[frame[..., 0][frame[..., 1] > 0]] = True
    if drawn.all():
        return None
    clear = int(drawn.argmin()) if drawn[preferred] else preferred
    indices = [np.where(frame[..., 1], frame[..., 0], np.uint8(clear)) for frame in frames]
    table = Indexed.of(colours, 8, [*indices, np.array([[clear]])]).palette.colours
    table[clear, 3] = 0
    return Indexed(Palette(table, bits_for(len(table))), [np.atleast_3d(frame) for frame in indices])


def _draw(area: Pixels, pixels: Pixels, blend: bool) -> None:
    colour, alpha = split_alpha(pixels)
    opaque = full_scale(area)
    if not alpha.size:
        area[..., :-1], area[..., -1] = colour, opaque
    elif not blend:
        area[...] = pixels
    else:
        whole = np.dtype(f"u{pixels[0, 0].nbytes}")  # A pixel as one number is copied several times faster.
        np.copyto(area.view(whole), pixels.view(whole), where=alpha == opaque)
        partly = ((alpha > 0) & (alpha < opaque))[..., 0]
        if not partly.any():
            return
        over, under = pixels[partly].astype(np.float32), area[partly].astype(np.float32)
        above = over[:, -1:]
        below = under[:, -1:] * (1 - above / opaque)
        mixed = (over[:, :-1] * above + under[:, :-1] * below) / (above + below)
        area[partly] = rounded(np.hstack([mixed, above + below]), area.dtype)


def bounds(marked: Pixels) -> tuple[slice, slice] | None:
    """Find the smallest rectangle that holds all the marked pixels, or None if none is marked."""
    rows = np.flatnonzero(marked.reshape(len(marked), -1).any(axis=1))
    if not rows.size:
        return None
    columns = np.flatnonzero(marked.any(axis=0).reshape(marked.shape[1], -1).any(axis=1))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def changes(frames: Sequence[Pixels]) -> Iterator[tuple[int, int, Pixels]]:
    """For each frame, yield the left, top and pixels of a non-empty rectangle that holds all the changes."""
    yield 0, 0, frames[0]
    for before, frame in pairwise(frames):
        rows, columns = bounds(frame != before) or (slice(0, 1), slice(0, 1))
        left, top = columns.start & ~1, rows.start & ~1  # WebP takes even offsets only.
        yield left, top, frame[top : rows.stop, left : columns.stop]
