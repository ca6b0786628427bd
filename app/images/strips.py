"""A frame that is made a strip of rows at a time, while a writer asks for it.

A writer cuts a frame into pieces that it encodes apart, and a strip is a run of whole pieces. Bytes must not
depend on threads, so neither cut does.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.images.parallel import T, map_in_order
from app.images.samples import Pixels, in_strips

IN_WORK_BYTES = 64_000_000
"""The strips being made at one time hold about this much at most, however many threads there are."""
_LARGE_STRIP_BYTES = 8_000_000
"""Past this, a strip gives up as many as half the rows that its maker would like."""
_SMALL_BYTES = 32_000_000
_EVENLY = 4
"""The number of strips is a multiple of this, so that two or four threads get as many each."""


@dataclass(frozen=True)
class Strips:
    shape: tuple[int, ...]
    """Height, width and channels of what `make` gives."""
    dtype: np.dtype[Any]
    make: Callable[[int, int, int], Pixels]
    """The rows from a top to a bottom, on that many threads. It is called from several at once."""
    rows: int = 1
    """With fewer rows than this at a time, `make` wastes work."""
    convert: Callable[[Pixels], Pixels] | None = None
    """What is then done to each pixel."""

    @classmethod
    def of(cls, pixels: Pixels) -> "Strips":
        """A frame that is there already."""
        frame = np.atleast_3d(pixels)
        return cls(frame.shape, frame.dtype, lambda top, bottom, _: frame[top:bottom])

    def then(self, step: Callable[[Pixels], Pixels]) -> "Strips":
        """With one more conversion of each pixel."""
        before = self.convert
        return replace(self, convert=(lambda strip: step(before(strip))) if before else step)

    @property
    def _row_bytes(self) -> int:
        return self.shape[1] * self.shape[2] * self.dtype.itemsize

    def whole(self, threads: int) -> Pixels:
        pixels = self.make(0, self.shape[0], threads)
        return _plain(in_strips(self.convert, pixels, threads) if self.convert else pixels)

    @property
    def is_small(self) -> bool:
        """A few strips cannot be split evenly, so such a frame is better made by all the threads together."""
        return self.shape[0] * self._row_bytes <= _SMALL_BYTES

    def map(
        self, work: Callable[[Pixels, int], T], rows: int, threads: int, *, above: int = 0
    ) -> Generator[T, None, None]:
        """`work(piece, top)` for each piece of `rows` rows, in order, on the thread that has just made it.

        Every piece but the first starts with `above` rows from before its top.
        """
        height, piece_bytes = self.shape[0], rows * self._row_bytes
        pieces = -(-height // rows)
        wanted = min(self.rows, max(_LARGE_STRIP_BYTES // self._row_bytes, self.rows // 2))
        in_strip = max(min(-(-wanted // rows), IN_WORK_BYTES // 2 // piece_bytes), 1)
        count = min(-(-pieces // (in_strip * _EVENLY)) * _EVENLY, pieces)
        lanes = max(min(threads, count, IN_WORK_BYTES // (in_strip * piece_bytes)), 1)

        def strip(index: int) -> list[T]:
            top, bottom = (min(pieces * k // count * rows, height) for k in (index, index + 1))
            first = max(top - above, 0)
            # Lanes do not end together. A second thread in each last strip takes up the core that falls idle.
            makers = min(-(-threads // lanes) * (2 if index >= count - lanes else 1), threads)
            pixels, done = self.make(first, bottom, makers), []
            for start in range(top, bottom, rows):
                piece = pixels[max(start - above, 0) - first : start + rows - first]
                done.append(work(_plain(self.convert(piece) if self.convert else piece), start))
            return done

        for done in map_in_order(strip, range(count), lanes):
            yield from done


def _plain(pixels: Pixels) -> Pixels:
    """The codecs want plain strides even on an axis of one; this copies only what is not contiguous."""
    return pixels.ravel().reshape(pixels.shape)
