"""Reads the largest image of a Windows icon or cursor, which is a PNG, or a bitmap with a mask."""

import struct
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.images.containers.png import SIGNATURE
from app.images.errors import CUT_OFF, Damaged, unsupported
from app.images.readers import bmp, png
from app.images.readers.parsed_file import ParsedFile
from app.images.samples import Pixels
from app.limits import Limits

_INFO = struct.Struct("<Iii2xHI12xI4x")
_FIELDS = 3


def read(data: bytes, limits: Limits, alpha_is_data: bool = False) -> ParsedFile:
    count = int.from_bytes(data[4:6], "little")
    places = [struct.unpack_from("<II", data, 14 + 16 * index) for index in range(count)]
    # The images' own headers decide, as the directory cannot state a side over 256, and is often wrong.
    length, start = max(places, key=lambda place: _rank(data[place[1] : place[1] + _INFO.size]))
    image = data[start:]
    parsed = png.read(image, limits) if image.startswith(SIGNATURE) else _bitmap(image, length, limits)
    if count > 1:
        parsed.warnings.append(f"The icon holds {count} images; only the largest was used.")
    return replace(parsed, header=replace(parsed.header, format="ico", frames=1))


def _rank(head: bytes) -> tuple[int, int]:
    """Return an image's pixel count and bit depth, by which the largest is chosen."""
    if len(head) < _INFO.size:
        raise Damaged(CUT_OFF)
    if head.startswith(SIGNATURE):
        return int.from_bytes(head[16:20]) * int.from_bytes(head[20:24]), 32
    _, width, height, bits, _, _ = _INFO.unpack(head)
    return width * height // 2, bits


def _bitmap(image: bytes, length: int, limits: Limits) -> ParsedFile:
    info_size, width, height, bits, compression, colours = _INFO.unpack_from(image)
    if compression not in (0, _FIELDS) or height < 0:
        raise unsupported("an icon whose bitmap is compressed or upside down")
    height //= 2  # It counts the mask too.
    start = info_size + (
        4 * (colours or 1 << bits) if bits <= 8 else 12 * (compression == _FIELDS and info_size == 40)
    )
    file = struct.pack("<2s8xI", b"BM", 14 + start) + image[:8] + height.to_bytes(4, "little") + image[12:]
    parsed, stride = bmp.read(file, limits), bmp.row_stride(width, 1)
    mask_start = start + bmp.row_stride(width, bits) * height
    if length - mask_start == height * -(-width // 8):  # Pillow does not pad the mask's rows.
        stride = -(-width // 8)
    if parsed.header.bit_depth > 8:
        raise unsupported("an icon of more than 8 bits a channel")

    def frames() -> Iterator[Pixels]:
        alpha = np.zeros((height, width), np.uint8)
        if bits == 32:
            alpha = np.ndarray((height, width, 4), np.uint8, image, start)[..., 3]
        if not alpha.any():
            if mask_start + stride * height > len(image):
                raise Damaged(CUT_OFF)
            mask = np.ndarray((height, stride), np.uint8, image, mask_start)
            alpha = np.unpackbits(~mask, axis=1, count=width) * np.uint8(255)
        yield np.dstack([next(parsed.frames)[..., :3], alpha[::-1]])

    return replace(parsed, header=replace(parsed.header, channels=4), frames=frames(), read_indices=None)
