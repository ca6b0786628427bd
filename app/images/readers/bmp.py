"""Reads BMP. Pillow knows only a few layouts of bit fields, and the rows are plain arrays anyway."""

import struct
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.images.colour.spaces import Colour
from app.images.errors import CUT_OFF, Damaged, check_size, unsupported
from app.images.header import Header
from app.images.indexed import Indexed
from app.images.metadata.exif import read_metadata
from app.images.readers.bmp_runs import GAP, decode_runs
from app.images.readers.parsed_file import ParsedFile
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
DEFAULT_MASKS = {16: [0x7C00, 0x3E0, 0x1F], 32: [0xFF0000, 0xFF00, 0xFF]}
_WITH_ALPHA_MASK = (56, 108, 124)
"""The sizes of the info headers that have an alpha mask."""


def read(data: bytes, limits: Limits, alpha_is_data: bool = False) -> ParsedFile:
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
    in_runs, stride, row_bytes = compression in (_RLE8, _RLE4), row_stride(width, bits), -(-width * bits // 8)
    # The last row needs no padding.
    if not in_runs and start + stride * (height - 1) + row_bytes > len(data):
        raise Damaged(CUT_OFF)
    masks = _masks(data, info_size, bits, compression)
    spare = (1 << bits) - 1 - sum(masks)
    if alpha_is_data and len(masks) == 3 and spare in (0xFF, 0xFF000000):
        masks = [*masks, spare]
    depth = max([8, *(mask.bit_count() for mask in masks)])
    if depth > 16:
        raise unsupported(f"a BMP with {depth} bits in one channel")
    warnings: list[str] = []

    def rows() -> Pixels:
        return np.ndarray((height, row_bytes), np.uint8, data, start, (stride, 1))

    def indices() -> Pixels:
        if in_runs:
            return decode_runs(data[start:], width, height, bits, warnings)
        shifts = np.arange(8 - bits, -1, -bits).astype(np.uint8)
        unpacked: Pixels = rows()[..., None] >> shifts & (1 << bits) - 1
        return unpacked.reshape(height, -1)[:, :width]

    def palette() -> Pixels:
        return _palette(data[14 + info_size : start], 3 if info_size == 12 else 4)

    def stored() -> Pixels:
        if masks:
            return from_fields(rows().view(f"<u{bits // 8}"), masks, depth, alpha_is_data)
        if bits == 24:
            return rows().reshape(height, width, 3)[..., ::-1]
        table = palette()
        # Indices past the palette's end, and gaps between runs, are black.
        pixels: Pixels = np.pad(table, ((0, GAP + 1 - len(table)), (0, 0)))[indices()]
        return pixels

    def frames() -> Iterator[Pixels]:
        yield stored()[:: -1 if bottom_up else 1]

    def indexed(_: int) -> Indexed | None:
        found = indices()[:: -1 if bottom_up else 1]
        return None if int(found.max()) == GAP else Indexed.of(palette(), bits, [found])

    header = Header("bmp", width, height, max(3, len(masks)), depth)
    colour = Colour(_profile(data, info_size))
    metadata = read_metadata(dpi=(x * 0.0254, y * 0.0254))
    parsed = ParsedFile(header, frames(), colour=colour, metadata=metadata, warnings=warnings)
    return replace(parsed, read_indices=indexed) if bits <= 8 else parsed


def row_stride(width: int, bits: int) -> int:
    return (width * bits + 31) // 32 * 4


def _masks(data: bytes, info_size: int, bits: int, compression: int) -> list[int]:
    """Return the bit masks of red, green, blue and, if there is one, alpha."""
    alpha = 0
    if info_size in _WITH_ALPHA_MASK or compression == _ALPHA_FIELDS:
        alpha = struct.unpack_from("<I", data, 66)[0] & (1 << bits) - 1
    if compression in (_FIELDS, _ALPHA_FIELDS):
        masks = list(struct.unpack_from("<3I", data, 54))
    else:
        masks = DEFAULT_MASKS.get(bits, [])
        # Browsers use the alpha mask even here, where they ignore the other masks.
        alpha = alpha if masks and not alpha & sum(masks) else 0
    masks = masks + [alpha] * bool(alpha)
    if not all(0 < mask < 1 << bits and (mask + (mask & -mask)) & mask == 0 for mask in masks):
        raise Damaged("its bit fields are empty or scattered")
    return masks


def _profile(data: bytes, info_size: int) -> bytes | None:
    if info_size < 124 or data[70:74] != b"DEBM":
        return None
    offset, length = struct.unpack_from("<II", data, 126)
    return data[14 + offset : 14 + offset + length]


def from_fields(words: Pixels, masks: list[int], depth: int, alpha_is_data: bool) -> Pixels:
    pixels = np.empty((*words.shape, len(masks)), np.uint8 if depth == 8 else np.uint16)
    for channel, mask in enumerate(masks):
        values = stretch((words & mask) // (mask & -mask), mask.bit_count())
        pixels[..., channel] = values * np.uint16(257) if mask.bit_count() <= 8 < depth else values
    # Many programs declare alpha and leave it zero; browsers show such a file opaque.
    if len(masks) == 4 and not alpha_is_data and not pixels[..., 3].any():
        pixels[..., 3] = np.iinfo(pixels.dtype).max
    return pixels


def _palette(entries: bytes, entry_size: int) -> Pixels:
    if len(entries) < entry_size:
        raise Damaged("it has no palette")
    count = min(-(-len(entries) // entry_size), GAP)
    stored = np.frombuffer(entries[: count * entry_size].ljust(count * entry_size, b"\0"), np.uint8)
    return stored.reshape(count, entry_size)[:, 2::-1]
