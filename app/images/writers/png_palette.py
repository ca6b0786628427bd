"""Gives a PNG a palette: the input's own, or an exact one for a picture with few colours."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from app.images.containers.png import pack_chunk
from app.images.header import Header
from app.images.indexed import Palette, bits_for
from app.images.samples import Pixels, to_codes
from app.images.strips import Strips
from app.images.writers.palette import few_codes, to_colours

_MOST = 256
_PIECE_PIXELS = 1 << 18


def exact_palette(
    header: Header, frames: Sequence[Strips], threads: int
) -> tuple[Palette | None, Sequence[Strips]]:
    """Return a palette, transparent entries first, and frames of indices; or None and the same frames.

    A large frame is made an extra time for this, as far as the first colour too many.
    """
    # Grey stays grey: it is small already, and programs that read masks and scans expect one channel.
    if header.bit_depth != 8 or header.channels < 3:
        return None, frames
    codes = np.empty(0, np.uint32)
    rows = max(1, _PIECE_PIXELS // header.width)
    for frame in frames:
        for found in frame.map(lambda piece, _: few_codes(to_codes(piece), _MOST), rows, threads):
            if found is None or len(codes := np.union1d(codes, found)) > _MOST:
                return None, frames

    def indices(strip: Pixels) -> Pixels:
        return np.searchsorted(codes, to_codes(strip)).astype(np.uint8)[..., None]

    palette = Palette(to_colours(codes)[:, : header.channels], bits_for(len(codes)))
    return palette, [frame.then(indices) for frame in frames]


def own_palette(palette: Palette, frames: Sequence[Strips], small: bool) -> tuple[Palette, Sequence[Strips]]:
    """Fit the input's palette to a depth that PNG has. PNG's grey always has black at 0."""
    if palette.white_is_zero:
        white = np.uint8(len(palette.colours) - 1)
        inverted = [frame.then(lambda strip: white - strip) for frame in frames]
        return replace(palette, colours=palette.colours[::-1]), inverted
    return replace(palette, bits=bits_for(len(palette.colours) if small else 1 << palette.bits)), frames


def chunks(palette: Palette) -> Iterator[bytes]:
    if palette.is_grey:
        for level in np.flatnonzero(palette.alpha == 0)[:1]:
            yield pack_chunk(b"tRNS", int(level).to_bytes(2))
        return
    yield pack_chunk(b"PLTE", palette.colours[:, :3].tobytes())
    if palette.colours.shape[1] == 4:
        yield pack_chunk(b"tRNS", palette.alpha.tobytes().rstrip(b"\xff") or b"\xff")
