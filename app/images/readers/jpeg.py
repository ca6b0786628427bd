"""Reads JPEG. Of an MPO, a motion photo or a photo with a gain map, only the first image is read."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.images.colour.spaces import Colour, adobe_rgb, from_cmyk
from app.images.containers import jpeg
from app.images.containers.jpeg import Segment
from app.images.containers.jpeg_scans import LOSSLESS, PROGRESSIVE, SEQUENTIAL
from app.images.errors import check_size, unsupported
from app.images.header import Header
from app.images.jpeg_quality import estimate_quality
from app.images.metadata.exif import Dpi, Metadata, read_metadata, with_resources
from app.images.readers.jpeg_pixels import decode_pixels
from app.images.readers.parsed_file import ParsedFile
from app.images.samples import Pixels, stretch
from app.limits import Limits

_READABLE = (*SEQUENTIAL, *PROGRESSIVE, LOSSLESS)
_GAIN_MAP = re.compile(rb"ns\.adobe\.com/hdr-gain-map|[\"'>]GainMap[\"'<]")
_ISO_GAIN_MAP = b"urn:iso:std:iso:ts:21496:-1"
_VIDEO = re.compile(rb"Camera:(MotionPhoto|MicroVideo)(=[\"']|>)1")
_OTHERS = {
    "the JPEG's comment": (jpeg.COMMENT, b""),
    "extended XMP": (jpeg.APP1, b"http://ns.adobe.com/xmp/extension/"),
    "content credentials": (jpeg.APP11, b"JP"),
}


def read(data: bytes, limits: Limits, alpha_is_data: bool = False) -> ParsedFile:
    head = jpeg.head(data)
    frame = jpeg.frame_segment(head)
    bits, height, width, components = struct.unpack_from(">BHHB", frame.body)
    if frame.marker not in _READABLE:
        raise unsupported("a hierarchical or arithmetic lossless JPEG")
    check_size(width, height, limits)
    if components not in (1, 3, 4) or not 2 <= bits <= 16:
        raise unsupported(f"a JPEG of {components} channels and {bits} bits")
    header = with_coding(Header("jpeg", width, height, min(components, 3), max(bits, 8)), head)
    metadata = _metadata(data, head)
    pieces = sorted(jpeg.bodies(head, jpeg.APP2, jpeg.ICC), key=lambda piece: piece[:1])
    profile = b"".join(piece[2:] for piece in pieces) or None
    warnings: list[str] = []

    def frames() -> Iterator[Pixels]:
        pixels = stretch(decode_pixels(data, head, warnings), bits)
        # Adobe's programs store inks inverted, and every other program has followed them.
        yield from_cmyk(~pixels, profile, warnings) if components == 4 else pixels

    colour = Colour(None if components == 4 else profile)
    if components == 3 and not profile and metadata.is_adobe_rgb:
        colour = adobe_rgb()
    return ParsedFile(header, frames(), metadata.orientation, colour, metadata=metadata, warnings=warnings)


def with_coding(header: Header, head: list[Segment]) -> Header:
    """Add to the header the quality and subsampling that these segments state."""
    frame = jpeg.frame_segment(head)
    lossless = frame.marker == LOSSLESS
    return replace(
        header,
        jpeg_quality=None if lossless else _quality(head, frame.body[8], frame.body[0]),
        lossless=lossless,
        subsampled=len(set(frame.body[7::3])) > 1,
    )


def _metadata(data: bytes, head: list[Segment]) -> Metadata:
    xmp = _first(head, jpeg.APP1, jpeg.XMP)
    dpi, unitless = _resolution(head)
    metadata = read_metadata(_first(head, jpeg.APP1, jpeg.EXIF), xmp, dpi, unitless=unitless)
    has_more = bool(jpeg.bodies(head, jpeg.APP2, b"MPF\0"))
    # Apple's gain map is announced only in the image that follows.
    gain_map = bool(_GAIN_MAP.search(xmp or b"") or jpeg.bodies(head, jpeg.APP2, _ISO_GAIN_MAP)) or (
        has_more and data.find(b"aux:hdrgainmap", head[-1].end) > 0
    )
    others = [name for name, (marker, label) in _OTHERS.items() if jpeg.bodies(head, marker, label)]
    others += ["further images, such as previews or depth"] * (has_more and not gain_map)
    others += ["the motion photo's video"] * bool(_VIDEO.search(xmp or b""))
    metadata = replace(metadata, gain_map=gain_map, others=tuple(others))
    return with_resources(metadata, b"".join(jpeg.bodies(head, jpeg.APP13, jpeg.PHOTOSHOP)))


def _first(head: list[Segment], marker: int, label: bytes) -> bytes | None:
    return next(iter(jpeg.bodies(head, marker, label)), None)


def _resolution(head: list[Segment]) -> tuple[Dpi | None, tuple[int, int] | None]:
    """Read JFIF's resolution. It is the first of the two if it has a unit, and otherwise the second."""
    jfif = _first(head, jpeg.APP0, jpeg.JFIF)
    if jfif is None or len(jfif) < 7:
        return None, None
    unit, x, y = struct.unpack_from(">BHH", jfif, 2)
    per_inch = {1: 1, 2: 2.54}.get(unit, 0)
    return (x * per_inch, y * per_inch), (x, y) if unit == 0 else None


def _quality(head: list[Segment], luma_table: int, bits: int) -> int:
    tables = {}
    for body in jpeg.bodies(head, jpeg.DQT)[-8:]:
        at = 0
        while at < len(body):
            wide, number = divmod(body[at], 16)
            tables[number] = np.frombuffer(body, ">u2" if wide else "u1", 64, at + 1)
            at += 129 if wide else 65
    # A step is a smaller share of a deeper sample's range.
    return estimate_quality(tables[luma_table] / 2 ** (bits - 8))
