"""Reads the indices of a PNG with a palette or with grey of under 8 bits, which libpng's binding expands."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from app.images.animation import Patch, compose_indices
from app.images.containers.png import Chunk
from app.images.header import Header
from app.images.indexed import Indexed, Palette
from app.images.readers.png_pixels import PALETTE, decode_pixels, transparency
from app.images.samples import Pixels


def has_indices(bits: int, colour_type: int) -> bool:
    return colour_type == PALETTE or bits < 8


def read_indices(
    found: dict[bytes, Chunk], header: Header, still: list[Chunk], frames: Sequence[tuple[Patch, list[Chunk]]]
) -> Indexed | None:
    """Decode the indices. For an animation, `frames` has each frame's patch and data chunks."""
    bits, colours = found[b"IHDR"].body[8], _colours(found)
    if not frames:
        return Indexed.of(
            colours[:, : header.channels], bits, [_indices(found, header.width, header.height, still)]
        )
    alpha = np.full(256, 255, np.uint8)
    alpha[: len(colours)] = colours[:, -1]
    if header.channels < 3 or (
        any(patch.blend for patch, _ in frames) and not np.isin(alpha, (0, 255)).all()
    ):
        return None  # Blending may make colours that the palette lacks.

    def decode(patch: Patch, pieces: list[Chunk]) -> Pixels:
        indices = _indices(found, patch.width, patch.height, pieces)
        return np.dstack([indices, (alpha[indices] > 0) * np.uint8(255)])

    patches = [replace(patch, decode=partial(decode, patch, pieces)) for patch, pieces in frames]
    return compose_indices(patches, header, colours, int(alpha.argmin()))


def _colours(found: dict[bytes, Chunk]) -> Pixels:
    """Return the palette, with alpha as its last channel."""
    (bits, colour_type), stated = found[b"IHDR"].body[8:10], transparency(found)
    if colour_type == PALETTE:
        colours = np.frombuffer(found[b"PLTE"].body, np.uint8).reshape(-1, 3)[: 1 << bits]
        alpha = np.frombuffer(stated.ljust(len(colours), b"\xff"), np.uint8)
    else:
        colours = Palette.of_greys(bits).colours
        clear = stated[-1] % len(colours) if stated else -1
        alpha = (np.arange(len(colours)) != clear) * np.uint8(255)
    return np.column_stack([colours, alpha])


def _indices(found: dict[bytes, Chunk], width: int, height: int, pieces: list[Chunk]) -> Pixels:
    """Decode indices by declaring the same rows to be grey."""
    head = found[b"IHDR"]
    as_grey = head._replace(body=memoryview(bytes(head.body[:9]) + b"\0" + bytes(head.body[10:])))
    return decode_pixels({b"IHDR": as_grey}, width, height, pieces, []) >> 8 - as_grey.body[8]
