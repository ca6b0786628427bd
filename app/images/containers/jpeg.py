"""JPEG's marker segments."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from app.images.errors import CUT_OFF, Budget, Damaged

SOI, EOI, SOS, DQT, DRI, APP0, APP1, APP2, APP14 = 0xD8, 0xD9, 0xDA, 0xDB, 0xDD, 0xE0, 0xE1, 0xE2, 0xEE
DHT, DAC, RESTART, APP11, APP13, COMMENT = 0xC4, 0xCC, 0xD0, 0xEB, 0xED, 0xFE
FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {DHT, 0xC8, DAC}
JFIF, EXIF, XMP, ICC = b"JFIF\0", b"Exif\0\0", b"http://ns.adobe.com/xap/1.0/\0", b"ICC_PROFILE\0"
PHOTOSHOP = b"Photoshop 3.0\0"
MAX_BODY = 65533

# Not a stuffed zero, a fill byte, or a marker that has no length.
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")


class Segment(NamedTuple):
    marker: int
    body: bytes
    end: int


def head(data: bytes) -> list[Segment]:
    """Return the segments up to and including the first scan's header."""
    found = []
    # Some cameras leave stray bytes between segments, but never many.
    for segment in segments(data, 2, max_gap=1 << 20):
        found.append(segment)
        if segment.marker == SOS:
            return found
    raise Damaged(CUT_OFF)


def segments(data: bytes, at: int, max_gap: int) -> Iterator[Segment]:
    """Yield the segments from `at` through any EOI, skipping at most `max_gap` stray bytes in all."""
    budget = Budget(data)
    while match := _MARKER.search(data, at, at + max_gap + 2):
        budget.spend()
        max_gap -= match.start() - at
        marker, start = data[match.start() + 1], match.end()
        if marker == EOI:
            yield Segment(EOI, b"", start)
            return
        at = start + max(2, int.from_bytes(data[start : start + 2]))
        if at > len(data):
            return
        yield Segment(marker, data[start + 2 : at], at)


def next_marker(data: bytes, at: int) -> int:
    """Find the end of the coded data that starts at `at`."""
    match = _MARKER.search(data, at)
    return match.start() if match else len(data)


def frame_segment(head: list[Segment]) -> Segment:
    frames = [segment for segment in head if segment.marker in FRAME_MARKERS]
    if len(frames) != 1:
        raise Damaged("it does not state its size once")
    return frames[0]


def bodies(found: Iterable[Segment], marker: int, label: bytes = b"") -> list[bytes]:
    """Return what follows `label`, in each segment that has this marker and label."""
    return [body[len(label) :] for kind, body, _ in found if kind == marker and body.startswith(label)]


def pack_segment(marker: int, body: bytes) -> bytes:
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body
