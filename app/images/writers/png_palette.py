"""A PNG's palette, for a picture with so few colours that it loses none."""

from collections.abc import Iterator, Sequence

import numpy as np

from app.images.containers.png import pack_chunk
from app.images.header import Header
from app.images.samples import Pixels, in_bands
from app.images.strips import Strips
from app.images.writers.palette import few_codes, to_codes, to_colours

_MOST = 256
_PIECE_PIXELS = 1 << 18


def exact_palette(header: Header, frames: Sequence[Strips], threads: int) -> Pixels | None:
    """The codes in order, which puts the transparent ones first.

    A large frame is made an extra time for this, as far as the first colour too many.
    """
    # Grey stays grey: it is small already, and programs that read masks and scans expect one channel.
    if header.bit_depth != 8 or header.channels < 3:
        return None
    palette = np.empty(0, np.uint32)
    rows = max(1, _PIECE_PIXELS // header.width)
    for frame in frames:
        for found in frame.map(lambda piece, _: few_codes(to_codes(piece), _MOST), rows, threads):
            if found is None or len(palette := np.union1d(palette, found)) > _MOST:
                return None
    return palette


def bits_for(palette: Pixels) -> int:
    return next(bits for bits in (1, 2, 4, 8) if len(palette) <= 1 << bits)


def chunks(palette: Pixels, has_alpha: bool) -> Iterator[bytes]:
    colours = to_colours(palette)
    yield pack_chunk(b"PLTE", colours[:, :3].tobytes())
    if has_alpha:
        yield pack_chunk(b"tRNS", colours[:, 3].tobytes().rstrip(b"\xff") or b"\xff")


def packed_rows(pixels: Pixels, palette: Pixels) -> Pixels:
    """The bytes of the indices, as an image of one channel."""
    bits = bits_for(palette)
    shifts = np.arange(8 - bits, -1, -bits).astype(np.uint8)

    def pack(band: Pixels) -> Pixels:
        indices = np.searchsorted(palette, to_codes(band)).astype(np.uint8)
        groups = np.pad(indices, ((0, 0), (0, -band.shape[1] % len(shifts)))).reshape(
            len(band), -1, len(shifts)
        )
        packed: Pixels = (groups << shifts).sum(axis=2, dtype=np.uint8, keepdims=True)
        return packed

    return in_bands(pack, pixels)
