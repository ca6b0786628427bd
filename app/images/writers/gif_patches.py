"""Finds what each frame of a GIF has to draw: only the pixels that differ from those on the screen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.images.animation import bounds
from app.images.samples import Pixels, to_codes
from app.images.writers.palette import few_codes, to_colours

CLEAR = 1 << 24
"""The code of a pixel that is not drawn."""
_BEYOND_ONE_LEVEL = 0xFFFEFEFE


@dataclass
class Drawing:
    left: int
    top: int
    codes: Pixels
    colours: Pixels | None
    """Its distinct codes, with CLEAR. It is None once this or an earlier drawing has over 256."""
    clears: bool = False
    """Whether its rectangle turns transparent before the next frame."""

    def clear(self, rows: slice, columns: slice) -> tuple[slice, slice]:
        """Grow to include that rectangle, and be cleared after display. Returns the area that is cleared."""
        bottom, right = self.top + self.codes.shape[0], self.left + self.codes.shape[1]
        top, left = min(self.top, rows.start), min(self.left, columns.start)
        margins = (
            (self.top - top, max(0, rows.stop - bottom)),
            (self.left - left, max(0, columns.stop - right)),
        )
        self.codes = np.pad(self.codes, margins, constant_values=CLEAR)
        self.top, self.left, self.clears = top, left, True
        if self.colours is not None:
            self.colours = few_codes(self.codes, 256)
        return slice(top, top + self.codes.shape[0]), slice(left, left + self.codes.shape[1])


def drawings(frames: Sequence[Pixels]) -> list[Drawing]:
    screen = _visible_codes(frames[0])
    found = [Drawing(0, 0, screen, few_codes(screen, 256))]
    for frame in frames[1:]:
        last, wanted = found[-1], _visible_codes(frame)
        if last.colours is None:
            # A change of one level is far below the palette's error, but could pick another entry.
            old, new = to_colours(screen), to_colours(wanted)
            steps = (np.maximum(old, new) - np.minimum(old, new)).view("<u4")[..., 0]
            wanted = np.where(steps & _BEYOND_ONE_LEVEL, wanted, screen)
        differs = wanted != screen
        # A drawing cannot make a pixel transparent; only clearing the one before can.
        if frame.shape[2] == 4 and (gone := bounds(differs & (wanted == CLEAR))):
            area = last.clear(*gone)
            differs[area] = wanted[area] != CLEAR
        area = bounds(differs) or (slice(0, 1), slice(0, 1))
        codes, colours = np.where(differs[area], wanted[area], np.uint32(CLEAR)), None
        if last.colours is not None and (colours := few_codes(codes, 256)) is None:
            # All 256 entries may be needed, with none to spare for what stays.
            colours = few_codes(wanted[area], 256)
            codes = codes if colours is None else wanted[area]
        found.append(Drawing(area[1].start, area[0].start, codes, colours))
        screen = wanted
    return found


def _visible_codes(frame: Pixels) -> Pixels:
    codes = to_codes(frame)
    return codes if frame.shape[2] == 3 else np.where(codes >> 31, codes & 0xFFFFFF, np.uint32(CLEAR))
