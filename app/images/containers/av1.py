"""Reads the size, colour and quantiser of an AV1 bitstream (AV1 specification, 5.3, 5.5 and 5.9)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from app.images.containers.bits import Bits
from app.images.errors import Damaged

_SEQUENCE_HEADER, _FRAME_HEADERS = 1, (3, 6)
_PER_FRAME = 2
"""This value means that each frame turns the coding tool on or off for itself."""


@dataclass
class Stream:
    """What a bitstream's headers state. It is filled in as far as they can be read."""

    size: tuple[int, int] | None = None
    codes: tuple[int, int] | None = None
    """The H.273 codes of the primaries and the transfer curve."""
    lossless: bool = False
    """Whether the first frame is not quantised."""


@dataclass
class _Sequence:
    """What the layout of a key frame's header depends on."""

    still: bool = False
    has_model: bool = False
    id_bits: int = 0
    order_bits: int = 0
    superblock: int = 64
    screen_tools: int = _PER_FRAME
    integer_motion: int = _PER_FRAME
    super_resolution: bool = False


def describe(data: memoryview) -> Stream:
    stream, sequence = Stream(), _Sequence()
    with suppress(Damaged):
        for kind, bits in _units(data):
            if kind == _SEQUENCE_HEADER and not stream.size:
                _read_sequence(bits, sequence, stream)
            elif kind in _FRAME_HEADERS and stream.size:
                stream.lossless = _quantiser(bits, sequence, stream.size) == 0
                break
    return stream


def _units(data: memoryview) -> Iterator[tuple[int, Bits]]:
    for _ in range(16):
        bits = Bits(data[:12])
        kind, extended, more, _ = bits.take(5), bits.take(1), bits.take(1), bits.take(1)
        bits.take(8 * extended)
        start, length, shift = 1 + extended, 0, 0
        while more:
            more = bits.take(1)
            start, length, shift = start + 1, length | bits.take(7) << shift, shift + 7
        yield kind, Bits(data[start : start + 512])
        data = data[start + length :]


def _read_sequence(bits: Bits, sequence: _Sequence, stream: Stream) -> None:
    profile = bits.take(4) >> 1
    sequence.still = bool(bits.take(1))
    if sequence.still:
        bits.take(5)
    else:
        sequence.has_model = _skip_operating_points(bits)
    width_bits, height_bits = bits.take(4) + 1, bits.take(4) + 1
    stream.size = bits.take(width_bits) + 1, bits.take(height_bits) + 1
    if not sequence.still and bits.take(1):
        sequence.id_bits = bits.take(4) + bits.take(3) + 3
    sequence.superblock = 64 << (bits.take(3) >> 2)
    if not sequence.still:
        ordered = bits.take(5) & 1
        bits.take(2 * ordered)
        sequence.screen_tools = _PER_FRAME if bits.take(1) else bits.take(1)
        if sequence.screen_tools and not bits.take(1):
            sequence.integer_motion = bits.take(1)
        sequence.order_bits = ordered and bits.take(3) + 1
    sequence.super_resolution = bool(bits.take(3) >> 2)
    if bits.take(1) and profile == 2:  # The depth.
        bits.take(1)
    bits.take(profile != 1)  # Grey.
    if bits.take(1):
        stream.codes = bits.take(8), bits.take(8)


def _skip_operating_points(bits: Bits) -> bool:
    """Returns whether there is a decoder model."""
    delay_bits = 0
    if bits.take(1):  # Timing.
        bits.take(64)
        bits.golomb(bits.take(1))
        if bits.take(1):
            delay_bits = bits.take(5) + 1
            bits.take(42)
    display_delays = bits.take(1)
    for _ in range(bits.take(5) + 1):
        bits.take(12)
        if bits.take(5) > 7:
            bits.take(1)
        if delay_bits:
            bits.take_if(2 * delay_bits + 1)
        if display_delays:
            bits.take_if(4)
    return bool(delay_bits)


def _quantiser(bits: Bits, sequence: _Sequence, size: tuple[int, int]) -> int | None:
    """Read a key frame's quantiser. It is None for layouts that only video has, which are taken as lossy."""
    if sequence.has_model or (not sequence.still and bits.take(4) != 1):  # Not a key frame that is shown.
        return None
    fixed_odds = bits.take(1)
    screen_tools = bits.take(1) if sequence.screen_tools == _PER_FRAME else sequence.screen_tools
    bits.take(bool(screen_tools) and sequence.integer_motion == _PER_FRAME)
    bits.take(sequence.id_bits)
    if not sequence.still and bits.take(1):  # A size of its own.
        return None
    bits.take(sequence.order_bits)
    if sequence.super_resolution and bits.take(1):
        return None
    bits.take_if(32)  # The size to show it at.
    bits.take(screen_tools)
    bits.take(not (sequence.still or fixed_odds))
    if not bits.take(1):  # Tiles of unequal size.
        return None
    columns, rows = (-(-side // sequence.superblock) for side in size)
    across = _doublings(bits, _log2(columns, 4096 // sequence.superblock), columns)
    fewest = _log2(columns * rows, 4096 * 2304 // sequence.superblock**2)
    if doublings := across + _doublings(bits, max(fewest - across, 0), rows):
        bits.take(doublings + 2)
    return bits.take(8)


def _log2(count: int, most: int) -> int:
    """How often `count` must be halved to be `most` or fewer."""
    return (-(-count // most) - 1).bit_length()


def _doublings(bits: Bits, least: int, superblocks: int) -> int:
    while least < _log2(min(superblocks, 64), 1) and bits.take(1):
        least += 1
    return least
