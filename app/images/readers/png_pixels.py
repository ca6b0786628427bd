"""Decodes the pixels of a PNG, or of one frame of an APNG."""

import struct
import zlib
from collections.abc import Sequence
from contextlib import suppress

import imagecodecs
import numpy as np
from isal import isal_zlib

from app.images.containers.png import SIGNATURE, Chunk, chunk_parts, pack_chunk
from app.images.errors import CUT_OFF, NO_END, Damaged
from app.images.samples import Pixels

CHANNELS = {0: 1, 2: 3, 3: 3, 4: 2, 6: 4}
PALETTE = 3
_PASSES = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
"""Each pass of interlacing, as its left, its top, and its steps across and down."""
_MOST_INFLATED_AHEAD = 32_000_000
"""Inflating ahead of libpng saves a sixth of the decoding, and holds one more copy of the pixels."""
_STORED_BLOCK = 65535


def verify_crc(chunk: Chunk) -> memoryview:
    if not chunk.is_sound:
        wrong = f"the checksum of its {chunk.kind.decode()} chunk is wrong"
        raise Damaged(CUT_OFF if chunk.crc is None else wrong)
    return chunk.body


def transparency(found: dict[bytes, Chunk]) -> bytes:
    """Return the part of tRNS that browsers use. libpng would ignore all of one that is too long."""
    stated = bytes(found[b"tRNS"].body[:256]) if b"tRNS" in found else b""
    bits, colour_type = found[b"IHDR"].body[8:10]
    if colour_type == PALETTE:
        return stated[: min(len(found[b"PLTE"].body) // 3, 1 << bits)]
    length = 2 * CHANNELS[colour_type]
    return stated[:length] if colour_type < PALETTE and len(stated) >= length else b""


def decode_pixels(
    found: dict[bytes, Chunk], width: int, height: int, pieces: list[Chunk], warnings: list[str]
) -> Pixels:
    """Decode one image. libpng is given only the pixels, so it neither applies gamma nor inflates text."""
    layout = found[b"IHDR"].body[8:]
    head = [SIGNATURE, pack_chunk(b"IHDR", struct.pack(">II", width, height) + layout)]
    palette = found[b"PLTE"].body if b"PLTE" in found else b""
    optional = ((b"PLTE", palette), (b"tRNS", transparency(found)))
    head += [pack_chunk(kind, body) for kind, body in optional if body]
    stream = [
        (piece.body if piece.crc is None else verify_crc(piece))[4 if piece.kind == b"fdAT" else 0 :]
        for piece in pieces
    ]

    def file(stream: Sequence[bytes | memoryview]) -> bytes:
        return b"".join([*head, *chunk_parts(b"IDAT", stream), pack_chunk(b"IEND", b"")])

    length, has_crcs = _line_bytes(width, height, layout), all(piece.crc is not None for piece in pieces)
    if has_crcs:
        # If this fails, the stream may lack only its end, which is checked below.
        with suppress(imagecodecs.PngError):
            return np.atleast_3d(imagecodecs.png_decode(file(_inflated_ahead(stream, length) or stream)))
    bare = file(_stored(_inflated(b"".join(stream), length, has_crcs)))
    warnings.append(NO_END)
    return np.atleast_3d(imagecodecs.png_decode(bare))


def _inflated_ahead(stream: list[memoryview], length: int) -> list[bytes | memoryview] | None:
    """Inflate with libdeflate, which is over twice as quick as zlib. Anything odd is left to libpng."""
    if length <= _MOST_INFLATED_AHEAD:
        with suppress(imagecodecs.DeflateError):
            return _stored(bytes(imagecodecs.deflate_decode(b"".join(stream), out=length)))
    return None


def _stored(lines: bytes) -> list[bytes | memoryview]:
    """Wrap bytes as an uncompressed zlib stream, in parts that copy nothing, unlike `zlib.compress`."""
    parts: list[bytes | memoryview] = [b"\x78\x01"]
    for start in range(0, len(lines), _STORED_BLOCK):
        block = memoryview(lines)[start : start + _STORED_BLOCK]
        is_last = start + len(block) == len(lines)
        parts += [struct.pack("<?HH", is_last, len(block), len(block) ^ 0xFFFF), block]
    return [*parts, isal_zlib.adler32(lines).to_bytes(4)]


def _line_bytes(width: int, height: int, layout: memoryview) -> int:
    bits = layout[0] * (1 if layout[1] == PALETTE else CHANNELS[layout[1]])
    sizes = [
        (len(range(left, width, across)), len(range(top, height, down)))
        for left, top, across, down in (_PASSES if layout[4] else [(0, 0, 1, 1)])
    ]
    return sum(rows * (1 + -(-columns * bits // 8)) for columns, rows in sizes if columns)


def _inflated(stream: bytes, length: int, has_crcs: bool) -> bytes:
    """Inflate a stream. Without chunk CRCs, it must end properly and match what is left of its checksum."""
    inflater = zlib.decompressobj(-15)
    try:
        lines = inflater.decompress(stream[2:], length + 1)
    except zlib.error as error:
        raise Damaged("its pixels are corrupt") from error
    if len(lines) < length:
        raise Damaged(CUT_OFF)
    checksum = inflater.unused_data[:4]
    matches = zlib.adler32(lines).to_bytes(4).startswith(checksum)
    if not (matches and inflater.eof) and not (has_crcs and not any(checksum)):
        raise Damaged("the checksum of its pixels is wrong")
    return lines[:length]
