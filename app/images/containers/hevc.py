"""Reads the colour and quantising from HEVC's parameter sets (ITU-T H.265, 7.3.2 and E.2.1)."""

from collections.abc import Iterator
from contextlib import suppress

from app.images.containers.av1 import Stream
from app.images.containers.bits import Bits
from app.images.containers.boxes import Box, Cursor
from app.images.errors import Damaged

_SEQUENCE_SET, _PICTURE_SET = 33, 34


def describe(configuration: Box) -> Stream:
    """Describe the stream from its `hvcC` box."""
    stream = Stream()
    with suppress(Damaged):
        for kind, bits in _sets(configuration):
            if kind == _SEQUENCE_SET:
                stream.codes = _codes(bits)
            elif kind == _PICTURE_SET:
                stream.lossless = _bypasses_quantiser(bits)
    return stream


def _sets(configuration: Box) -> Iterator[tuple[int, Bits]]:
    """Yield the first parameter set of each kind."""
    cursor = Cursor(configuration, 22)
    for _ in range(min(cursor.take(1), 8)):
        kind = cursor.take(1) & 63
        for index in range(min(cursor.take(2), 64)):
            length = cursor.take(2)
            if not index:
                escaped = bytes(configuration.body[cursor.at + 2 : cursor.at + min(length, 2048)])
                yield kind, Bits(escaped.replace(b"\0\0\3", b"\0\0"))
            cursor.at += length


def _bypasses_quantiser(bits: Bits) -> bool:
    bits.golomb(2)
    bits.take(7)
    bits.golomb(3)
    bits.take(2)
    bits.golomb(bits.take(1) + 2)
    return bool(bits.take(4) & 1)


def _codes(bits: Bits) -> tuple[int, int] | None:
    if bits.take(8) >> 1 & 7:  # Temporal layers, which only video has.
        return None
    bits.take(96)  # Profile and level.
    bits.take(bits.golomb(2) == 3)  # The chroma format.
    bits.golomb(2)  # The size.
    bits.golomb(4 * bits.take(1))  # The crop.
    order_bits = bits.golomb(3) + 4
    bits.take(1)
    bits.golomb(9)  # Buffers and block sizes.
    if bits.take(1) and bits.take(1):
        _skip_scaling_lists(bits)
    if bits.take(3) & 1:  # Raw samples.
        bits.take(8)
        bits.golomb(2)
        bits.take(1)
    _skip_reference_sets(bits)
    if bits.take(1):
        bits.take(bits.golomb() * (order_bits + 1))
    if not bits.take(3) & 1:
        return None
    if bits.take_if(8) == 255:  # The pixels' aspect.
        bits.take(32)
    bits.take_if(1)
    return (bits.take(8), bits.take(8)) if bits.take_if(5) & 1 else None


def _skip_scaling_lists(bits: Bits) -> None:
    for count in [16] * 6 + [64] * 6 + [65] * 8:
        bits.golomb(count if bits.take(1) else 1)


def _skip_reference_sets(bits: Bits) -> None:
    pictures = 0
    for index in range(bits.golomb()):
        if index and bits.take(1):  # Told by its difference from the one before.
            bits.take(1)
            bits.golomb()
            pictures = sum(bits.take(1) or bits.take(1) for _ in range(pictures + 1))
        else:
            pictures = bits.golomb() + bits.golomb()
            for _ in range(pictures):
                bits.golomb()
                bits.take(1)
