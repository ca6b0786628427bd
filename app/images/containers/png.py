"""PNG's chunks."""

import struct
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from isal import isal_zlib

from app.images.errors import CUT_OFF, Budget, Damaged

SIGNATURE = b"\x89PNG\r\n\x1a\n"
XMP_KEYWORD = b"XML:com.adobe.xmp"
IPTC_KEYWORD = b"Raw profile type iptc"
FRAME_CONTROL = struct.Struct(">5I2H2B")
"""An fcTL chunk: sequence number, width, height, left, top, delay as a fraction, disposal and blending."""
_ZLIB_CHECKSUM = 4


class Chunk(NamedTuple):
    kind: bytes
    body: memoryview
    crc: int | None
    """The chunk's CRC, or None if the file ends before it."""

    @property
    def is_sound(self) -> bool:
        return _crc(self.kind, self.body) == self.crc


def chunks(data: bytes) -> Iterator[Chunk]:
    """Yield every chunk through IEND, or until the file ends or stops being a PNG."""
    view, at, budget = memoryview(data), len(SIGNATURE), Budget(data)
    while len(kind := data[at + 4 : at + 8]) == 4 and kind.isalpha():
        budget.spend()
        end = at + 8 + int.from_bytes(data[at : at + 4])
        if kind in (b"IDAT", b"fdAT") and end - _ZLIB_CHECKSUM > len(data):
            raise Damaged(CUT_OFF)
        yield Chunk(
            kind, view[at + 8 : end], int.from_bytes(data[end : end + 4]) if end + 4 <= len(data) else None
        )
        if kind == b"IEND":
            return
        at = end + 4


def pack_chunk(kind: bytes, body: bytes | memoryview) -> bytes:
    return b"".join(chunk_parts(kind, [body]))


def chunk_parts(kind: bytes, body: Sequence[bytes | memoryview]) -> list[bytes | memoryview]:
    """Return the parts of a chunk whose body is in pieces, without joining them."""
    return [sum(map(len, body)).to_bytes(4), kind, *body, _crc(kind, *body).to_bytes(4)]


def _crc(*parts: bytes | memoryview) -> int:
    return reduce(lambda crc, part: isal_zlib.crc32(part, crc), parts, 0)
