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

IN_PROGRESS_BYTES = 64_000_000
"""The strips in progress hold about this many bytes at most, however many threads there are."""
_LARGE_STRIP_BYTES = 8_000_000
"""A strip larger than this is shortened, to no less than half of `Strips.rows`."""
_SMALL_BYTES = 32_000_000
_STRIP_COUNT_MULTIPLE = 4
"""The number of strips is a multiple of this, so that two or four threads get as many each."""


@dataclass(frozen=True)
class Strips:
    shape: tuple[int, ...]
    """The height, width and channels of the whole frame, before `convert`."""
    dtype: np.dtype[Any]
    make: Callable[[int, int, int], Pixels]
    """`make(top, bottom, threads)` returns those rows. Several threads may call it at once."""
    rows: int = 1
    """With fewer rows than this at a time, `make` wastes work."""
    convert: Callable[[Pixels], Pixels] | None = None
    """A per-pixel conversion that is applied to what `make` returns."""

    @classmethod
    def of(cls, pixels: Pixels) -> "Strips":
        """Wrap a frame that is already in memory."""
        frame = np.atleast_3d(pixels)
        return cls(frame.shape, frame.dtype, lambda top, bottom, _: frame[top:bottom])

    def then(self, step: Callable[[Pixels], Pixels]) -> "Strips":
        """Return this frame with one more per-pixel conversion."""
        before = self.convert
        return replace(self, convert=(lambda strip: step(before(strip))) if before else step)

    @property
    def _row_bytes(self) -> int:
        return self.shape[1] * self.shape[2] * self.dtype.itemsize

    def whole(self, threads: int) -> Pixels:
        return self.part(0, self.shape[0], threads)

    def part(self, top: int, bottom: int, threads: int) -> Pixels:
        """Make and convert those rows."""
        pixels = self.make(top, bottom, threads)
        return _plain(in_strips(self.convert, pixels, threads) if self.convert else pixels)

    @property
    def is_small(self) -> bool:
        """Whether the frame has too few strips to share evenly, and is better made whole by all threads."""
        return self.shape[0] * self._row_bytes <= _SMALL_BYTES

    def map(
        self, work: Callable[[Pixels, int], T], rows: int, threads: int, *, above: int = 0
    ) -> Generator[T, None, None]:
        """Yield `work(piece, top)` for each piece of `rows` rows, in order. It runs on the making thread.

        Every piece but the first starts with `above` rows from before its top.
        """
        height, piece_bytes = self.shape[0], rows * self._row_bytes
        pieces = -(-height // rows)
        wanted = min(self.rows, max(_LARGE_STRIP_BYTES // self._row_bytes, self.rows // 2))
        in_strip = max(min(-(-wanted // rows), IN_PROGRESS_BYTES // 2 // piece_bytes), 1)
        count = min(-(-pieces // (in_strip * _STRIP_COUNT_MULTIPLE)) * _STRIP_COUNT_MULTIPLE, pieces)
        workers = max(min(threads, count, IN_PROGRESS_BYTES // (in_strip * piece_bytes)), 1)

        def strip(index: int) -> list[T]:
            top, bottom = (min(pieces * k // count * rows, height) for k in (index, index + 1))
            first = max(top - above, 0)
            # Workers finish at different times, so the last strips get twice the threads to fill idle cores.
            makers = min(-(-threads // workers) * (2 if index >= count - workers else 1), threads)
            pixels, done = self.make(first, bottom, makers), []
            for start in range(top, bottom, rows):
                piece = pixels[max(start - above, 0) - first : start + rows - first]
                done.append(work(_plain(self.convert(piece) if self.convert else piece), start))
            return done

        for done in map_in_order(strip, range(count), workers):
            yield from done


def _plain(pixels: Pixels) -> Pixels:
    """The codecs want plain strides even on an axis of one; this copies only what is not contiguous."""
    return pixels.ravel().reshape(pixels.shape)
