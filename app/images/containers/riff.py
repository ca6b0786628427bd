"""WebP's chunks."""

from collections.abc import Iterator

from app.images.errors import CUT_OFF, Budget, Damaged


def chunks(view: memoryview, budget: Budget) -> Iterator[tuple[bytes, memoryview]]:
    at = 0
    while at + 8 <= len(view):
        budget.spend()
        end = at + 8 + little(view[at + 4 : at + 8])
        kind = bytes(view[at : at + 4])
        if end > len(view):
            if kind in (*BITSTREAMS, b"VP8X", b"ANIM", b"ANMF", b"ICCP", b"EXIF"):
                raise Damaged(CUT_OFF)
            return  # Stray bytes, or something that the picture does not need.
        yield kind, view[at + 8 : end]
        at = end + end % 2


def little(raw: bytes | memoryview) -> int:
    return int.from_bytes(raw, "little")


def pack_triples(*numbers: int) -> bytes:
    """WebP's sizes, offsets and delays take three bytes."""
    return b"".join(number.to_bytes(3, "little") for number in numbers)


def pack_chunk(kind: bytes, *parts: bytes | memoryview) -> bytes:
    length = sum(map(len, parts))
    return b"".join([kind, length.to_bytes(4, "little"), *parts, bytes(length % 2)])


def pack_extended(flags: int, width: int, height: int, packed_chunks: list[bytes]) -> bytes:
    """Pack a whole file in the extended (VP8X) form."""
    header = pack_chunk(b"VP8X", bytes([flags, 0, 0, 0]), pack_triples(width - 1, height - 1))
    return pack_chunk(b"RIFF", b"WEBP", header, *packed_chunks)


ANIMATION, XMP, EXIF, ALPHA, ICC = 2, 4, 8, 16, 32
"""The flags of the extended form."""
BITSTREAMS = (b"ALPH", b"VP8 ", b"VP8L")
