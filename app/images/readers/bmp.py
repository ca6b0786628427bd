"""BMP. Pillow knows only a few layouts of bit fields, and those rows are plain arrays anyway."""

import io
import struct
from collections.abc import Iterator

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from app.images.colour import Colour
from app.images.header import Header
from app.images.metadata import read_metadata
from app.images.readers.source import Source
from app.images.refusals import CUT_OFF, Damaged, check_size, unsupported
from app.images.samples import Pixels, stretch
from app.limits import Limits

_PLAIN, _RLE8, _RLE4, _FIELDS, _ALPHA_FIELDS = 0, 1, 2, 3, 6
_DEPTHS = {
    _PLAIN: (1, 2, 4, 8, 16, 24, 32),
    _RLE8: (8,),
    _RLE4: (4,),
    _FIELDS: (16, 32),
    _ALPHA_FIELDS: (16, 32),
}
_DEFAULT_MASKS = {16: [0x7C00, 0x3E0, 0x1F], 32: [0xFF0000, 0xFF00, 0xFF]}


def read(data: bytes, limits: Limits) -> Source:
    start, info_size = struct.unpack_from("<II", data, 10)
    if info_size == 12:
        width, height, bits = struct.unpack_from("<HH2xH", data, 18)
        compression = x = y = 0
    else:
        width, height, bits, compression, x, y = struct.unpack_from(
            "<ii2xHI4xii", data[18 : 14 + info_size] + bytes(24)
        )
    bottom_up, height = height > 0, abs(height)
    check_size(width, height, limits)
    if bits not in _DEPTHS.get(compression, ()):
        raise unsupported(f"a BMP of {bits} bits a pixel with compression {compression}")
    stride = (width * bits + 31) // 32 * 4
    if compression not in (_RLE8, _RLE4) and start + stride * height > len(data):
        raise Damaged(CUT_OFF)
    masks = _masks(data, info_size, bits, compression)
    depth = max([8, *(mask.bit_count() for mask in masks)])
    if depth > 16:
        raise unsupported(f"a BMP with {depth} bits in one channel")

    def frames() -> Iterator[Pixels]:
        if compression in (_RLE8, _RLE4):
            yield np.asarray(BmpImageFile(io.BytesIO(data)).convert("RGB"))
            return
        rows = np.frombuffer(data, np.uint8, stride * height, start).reshape(height, stride)
        rows = rows[::-1] if bottom_up else rows
        if masks:
            yield _from_fields(rows.view(f"<u{bits // 8}")[:, :width], masks, depth)
        elif bits == 24:
            yield rows[:, : 3 * width].reshape(height, width, 3)[..., ::-1]
        else:
            palette = data[14 + info_size : start]
            yield _from_palette(rows, bits, palette, 3 if info_size == 12 else 4)[:, :width]

    header = Header("bmp", width, height, max(3, len(masks)), depth)
    metadata = read_metadata(dpi=(x * 0.0254, y * 0.0254))
    return Source(header, frames(), colour=Colour(_profile(data, info_size)), metadata=metadata)


def _masks(data: bytes, info_size: int, bits: int, compression: int) -> list[int]:
    """Of red, green, blue and, if there is one, alpha."""
    if compression not in (_FIELDS, _ALPHA_FIELDS):
        return _DEFAULT_MASKS.get(bits, [])
    masks = list(struct.unpack_from("<3I", data, 54))
    if info_size >= 56 or compression == _ALPHA_FIELDS:
        masks += [mask for mask in struct.unpack_from("<I", data, 66) if mask]
    if not all(0 < mask < 1 << bits and (mask + (mask & -mask)) & mask == 0 for mask in masks):
        raise Damaged("its bit fields are empty or scattered")
    return masks


def _profile(data: bytes, info_size: int) -> bytes | None:
    if info_size < 124 or data[70:74] != b"DEBM":
        return None
    offset, length = struct.unpack_from("<II", data, 126)
    return data[14 + offset : 14 + offset + length]


def _from_fields(words: Pixels, masks: list[int], depth: int) -> Pixels:
    pixels = np.empty((*words.shape, len(masks)), np.uint8 if depth == 8 else np.uint16)
    for channel, mask in enumerate(masks):
        values = stretch((words & mask) // (mask & -mask), mask.bit_count())
        pixels[..., channel] = values * np.uint16(257) if mask.bit_count() <= 8 < depth else values
    # Many programs declare alpha and leave it zero; browsers show such a file opaque.
    if len(masks) == 4 and not pixels[..., 3].any():
        pixels[..., 3] = np.iinfo(pixels.dtype).max
    return pixels


def _from_palette(rows: Pixels, bits: int, palette: bytes, entry_size: int) -> Pixels:
    if len(palette) < entry_size:
        raise Damaged("it has no palette")
    table = np.frombuffer(palette[: 256 * entry_size].ljust(256 * entry_size, b"\0"), np.uint8)
    shifts = np.arange(8 - bits, -1, -bits).astype(np.uint8)
    indices = (rows[..., None] >> shifts & (1 << bits) - 1).reshape(len(rows), -1)
    pixels: Pixels = table.reshape(256, entry_size)[:, 2::-1][indices]
    return pixels
