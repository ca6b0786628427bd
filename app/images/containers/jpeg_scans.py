"""Reads the scans of a JPEG (ITU-T T.81, annex B), leaving out all that a decoder does not need."""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from app.images.containers import jpeg
from app.images.containers.jpeg import Segment, pack_segment
from app.images.errors import CUT_OFF, Damaged

SEQUENTIAL, PROGRESSIVE, ARITHMETIC, LOSSLESS = (0xC0, 0xC1, 0xC9), (0xC2, 0xCA), (0xC9, 0xCA), 0xC3
# Each scan of a progressive file costs a pass over the image; encoders write about ten.
_MAX_SCANS = 256
_TABLES = (jpeg.DQT, jpeg.DHT, jpeg.DAC, jpeg.DRI)
_RESTART = re.compile(rb"\xff([\xd0-\xd7])")


@dataclass(frozen=True)
class Scan:
    tables: Sequence[Segment]
    """The table segments that came after the previous scan."""
    header: bytes
    coded: memoryview
    blocks: Sequence[int]
    """How many blocks each of the scan's components has in one unit (MCU)."""
    units: int
    interval: int
    """The number of units between restart markers."""

    def intervals(self) -> list[bytes]:
        count = -(-self.units // self.interval)
        parts = _RESTART.split(self.coded, count)[: 2 * count - 1]
        if b"".join(parts[1::2]) != bytes(_restart(index) for index in range(min(count - 1, len(parts)))):
            raise Damaged("part of its data is missing")
        return [part.rstrip(b"\xff") for part in parts[::2]]


@dataclass(frozen=True)
class Scans:
    frame: Segment
    scans: Sequence[Scan]
    ended: bool
    """Whether the end marker follows."""
    refined: bool
    """Whether every bit of every coefficient has its scan."""

    def pack(self, colour: bytes, coded: Sequence[bytes | memoryview]) -> bytes:
        """Pack a file with `coded` as its scans' data. The `colour` segments say how colour is stored."""
        parts: list[bytes | memoryview] = [b"\xff\xd8", colour, pack_segment(*self.frame[:2])]
        for scan, data in zip(self.scans, coded, strict=True):
            parts += [pack_segment(*table[:2]) for table in scan.tables]
            parts += [pack_segment(jpeg.SOS, scan.header), data]
        return b"".join([*parts, b"\xff\xd9"])


def _restart(index: int) -> int:
    return jpeg.RESTART + index % 8


def join_intervals(intervals: Sequence[bytes], filler: bytes = b"") -> bytes:
    marked = (part + filler + bytes([0xFF, _restart(index)]) for index, part in enumerate(intervals))
    return b"".join(marked)[:-2]


def read_scans(data: bytes, head: list[Segment]) -> Scans:
    """Read scans up to the one that completes the picture, and ignore whatever follows it."""
    frame = jpeg.frame_segment(head)
    progressive = frame.marker in PROGRESSIVE
    # A progressive file must code each coefficient of each component; other files, each component.
    missing = {(index, k) for index in range(frame.body[5]) for k in range(64 if progressive else 1)}
    unseen, scans, tables, interval = set(range(frame.body[5])), list[Scan](), list[Segment](), 0
    segments = [*head, *jpeg.segments(data, head[-1].end, max_gap=len(data))]
    if len(jpeg.bodies(segments, jpeg.SOS)) > _MAX_SCANS:
        raise Damaged(f"it has more than {_MAX_SCANS} scans")
    for segment in segments:
        if segment.marker in _TABLES:
            tables.append(segment)
            interval = int.from_bytes(segment.body) if segment.marker == jpeg.DRI else interval
        elif segment.marker == jpeg.SOS:
            header, end = segment.body, jpeg.next_marker(data, segment.end)
            if frame.marker in SEQUENTIAL:  # Samsung's cameras leave these fields zero.
                header = header[:-3] + bytes([0, 63, 0])
            members = list(_members(frame, header))
            blocks, units = _layout(frame, members)
            coded = memoryview(data)[segment.end : end]
            scans.append(Scan(tables, header, coded, blocks, units, interval or units))
            tables, unseen = [], unseen - set(members)
            if not (progressive and header[-1] & 15):
                coefficients = range(header[-3], header[-2] + 1) if progressive else [0]
                missing -= {(index, k) for index in members for k in coefficients}
            if not missing:
                return Scans(frame, scans, data[end : end + 2] == b"\xff\xd9", refined=True)
    if unseen or segments[-1].marker != jpeg.EOI:
        raise Damaged(CUT_OFF)
    return Scans(frame, scans, ended=True, refined=False)


def _members(frame: Segment, header: bytes) -> Iterator[int]:
    """Yield the frame's index of each of a scan's components. Some files give them all the same number."""
    numbers: list[int | None] = list(frame.body[6::3])
    for number in header[1:-3:2]:
        if number not in numbers:
            raise Damaged("a scan names a channel that the image lacks")
        yield (index := numbers.index(number))
        numbers[index] = None


def _layout(frame: Segment, members: list[int]) -> tuple[list[int], int]:
    height, width = struct.unpack_from(">HH", frame.body, 1)
    factors = [divmod(both, 16) for both in frame.body[7::3]]
    side = 1 if frame.marker == LOSSLESS else 8
    wide, high = (side * max(axis) for axis in zip(*factors, strict=True))
    if len(members) == 1:  # Its units are single blocks.
        across, down = factors[members[0]]
        return [1], -(-width * across // wide) * -(-height * down // high)
    blocks = [factors[index][0] * factors[index][1] for index in members]
    return blocks, -(-width // wide) * -(-height // high)
