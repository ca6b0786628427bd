"""Codes GIF's LZW by wrapping it in a file of one bare image, as Pillow does not expose the codec."""

import io
import struct

import numpy as np
from PIL import Image
from PIL.GifImagePlugin import GifImageFile

from app.images.samples import Pixels

INTERLACED, HAS_PALETTE = 0x40, 0x80


def unpack_indices(coded: bytes | memoryview, width: int, height: int, flags: int) -> Pixels:
    """Decode the code size and sub-blocks in `coded`. With no palette, Pillow gives the indices as grey."""
    head = struct.pack("<6s2H3xc4x2HB", b"GIF89a", width, height, b",", width, height, flags & INTERLACED)
    return np.asarray(GifImageFile(io.BytesIO(b"".join([head, coded, b";"]))))


def pack_indices(indices: Pixels) -> bytes:
    """Encode indices as GIF's code size and sub-blocks."""
    file = io.BytesIO()
    image = Image.fromarray(indices)
    image.putpalette(bytes(768))  # Else Pillow builds one, slowly.
    image.save(file, "GIF", optimize=False, interlace=False)
    data = file.getvalue()
    return data[13 + (6 << (data[10] & 7)) + 10 : -1]  # After the screen, the palette and the image's place.
