"""Reads Truevision TGA."""

import struct
from collections.abc import Iterator

import numpy as np

from app.images.errors import CUT_OFF, Damaged, check_size
from app.images.header import Header
from app.images.indexed import Indexed
from app.images.readers.bmp import DEFAULT_MASKS, from_fields
from app.images.readers.parsed_file import ParsedFile
from app.images.samples import Pixels, unpremultiply
from app.limits import Limits

_HEADER = struct.Struct("<BBBHHB4xHHBB")
_INDEXED, _GREY, _IN_RUNS = 1, 3, 8
_FROM_RIGHT, _FROM_TOP = 0x10, 0x20
_STRAIGHT, _PREMULTIPLIED = 3, 4
_LONGEST_RUN = 128


def read(data: bytes, limits: Limits, alpha_is_data: bool = False) -> ParsedFile:
    skip, has_map, kind, first, entries, entry_bits, width, height, bits, flags = _HEADER.unpack_from(data)
    check_size(width, height, limits)
    in_runs, kind, size, entry_size = kind & _IN_RUNS, kind & 3, -(-bits // 8), -(-entry_bits // 8)
    start = _HEADER.size + skip + has_map * entries * entry_size
    if start + width * height * size // (_LONGEST_RUN if in_runs else 1) > len(data):
        raise Damaged(CUT_OFF)
    meaning = _STRAIGHT if alpha_is_data else _alpha_meaning(data)
    colour_bits = entry_bits if kind == _INDEXED else bits
    # Many programs write alpha without saying so, but the spare bit of 16-bit colour is often noise.
    has_alpha = bits == 16 if kind == _GREY else colour_bits == 32 or (colour_bits == 16 and bool(flags & 15))
    has_alpha = has_alpha and meaning in (_STRAIGHT, _PREMULTIPLIED)
    header = Header("tga", width, height, (1 if kind == _GREY else 3) + has_alpha, 8)

    def stored() -> Pixels:
        if in_runs:
            pixels = _unpacked(np.frombuffer(data, np.uint8)[start:], width, height, size)
        else:
            pixels = np.ndarray((height, width, size), np.uint8, data, start)
        return pixels[:: 1 if flags & _FROM_TOP else -1, :: -1 if flags & _FROM_RIGHT else 1]

    def shown(values: Pixels) -> Pixels:
        pixels = (
            values[..., : header.channels] if kind == _GREY else _colours(values, has_alpha, alpha_is_data)
        )
        return unpremultiply(pixels) if has_alpha and meaning == _PREMULTIPLIED else pixels

    def palette() -> Pixels:
        return shown(np.ndarray((1, entries, entry_size), np.uint8, data, _HEADER.size + skip))[0, :]

    def frames() -> Iterator[Pixels]:
        if kind != _INDEXED:
            yield shown(stored())
            return
        indices = stored().view(f"<u{size}")[..., 0].astype(np.int32) - first
        if not 0 <= indices.min() <= indices.max() < entries:
            raise Damaged("a pixel is not in its palette")
        yield palette()[indices]

    def indexed(_: int) -> Indexed:
        return Indexed.of(np.pad(palette(), ((first, 0), (0, 0))), 8, [stored()])

    return ParsedFile(header, frames(), read_indices=indexed if kind == _INDEXED and size == 1 else None)


def _alpha_meaning(data: bytes) -> int:
    """Return the kind of alpha that the extension area of a version 2 file states."""
    area = int.from_bytes(data[-26:-22], "little") if data.endswith(b"TRUEVISION-XFILE.\0") else 0
    return data[area + 494] if 0 < area < len(data) - 494 else _STRAIGHT


def _colours(stored: Pixels, has_alpha: bool, alpha_is_data: bool) -> Pixels:
    size = stored.shape[2]
    if size == 3:
        return stored[..., ::-1]
    masks = DEFAULT_MASKS[8 * size] + [0xFF000000 if size == 4 else 0x8000] * has_alpha
    return from_fields(stored.view(f"<u{size}")[..., 0], masks, 8, alpha_is_data)


def _unpacked(runs: np.ndarray, width: int, height: int, size: int) -> Pixels:
    """Pillow refuses a run that goes on into the next row, which the first version of the format allows."""
    from app.images.readers import compiled

    pixels = np.empty((height, width, size), np.uint8)
    if not compiled.tga_runs(runs, size, pixels.reshape(-1)):
        raise Damaged(CUT_OFF)
    return pixels
