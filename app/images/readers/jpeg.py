"""JPEG; of an MPO, a motion photo or a photo with a gain map, the first image."""

import re
import struct
from collections.abc import Iterator

import numpy as np
import simplejpeg  # type: ignore[import-untyped]

from app.images import libjpeg
from app.images.colour import Colour, adobe_rgb, from_cmyk
from app.images.containers import jpeg
from app.images.containers.jpeg import Segment
from app.images.header import Header
from app.images.jpeg_quality import estimate_quality
from app.images.metadata import Dpi, read_metadata
from app.images.readers.source import Source
from app.images.refusals import CUT_OFF, Damaged, check_size, unsupported
from app.images.samples import Pixels, stretch
from app.limits import Limits

_SEQUENTIAL, _LOSSLESS = (0xC0, 0xC1), 0xC3
_READABLE = (*_SEQUENTIAL, 0xC2, _LOSSLESS, 0xC9, 0xCA)
_COLOUR_SPACES = {1: "GRAY", 3: "RGB", 4: "CMYK"}
# Each scan of a progressive file costs a pass over the image; encoders write about ten.
_MAX_SCANS = 256
_LOST_DATA = re.compile("premature end|bad huffman|bad arithmetic|instead of RST|progression", re.IGNORECASE)
_SURPLUS_DATA = re.compile(r"(\d+) extraneous bytes")


def read(data: bytes, limits: Limits) -> Source:
    head = jpeg.head(data)
    frame = frame_segment(head)
    bits, height, width, components = struct.unpack_from(">BHHB", frame.body)
    if frame.marker not in _READABLE:
        raise unsupported("a hierarchical or arithmetic lossless JPEG")
    check_size(width, height, limits)
    if components not in _COLOUR_SPACES or not 2 <= bits <= 16:
        raise unsupported(f"a JPEG of {components} channels and {bits} bits")
    lossless = frame.marker == _LOSSLESS
    header = Header(
        "jpeg",
        width,
        height,
        channels=min(components, 3),
        bit_depth=max(bits, 8),
        jpeg_quality=None if lossless else _quality(head, frame.body[8], bits),
        lossless=lossless,
        subsampled=len(set(frame.body[7::3])) > 1,
    )
    metadata = read_metadata(
        _first(head, jpeg.APP1, jpeg.EXIF), _first(head, jpeg.APP1, jpeg.XMP), _dpi(head)
    )
    pieces = sorted(_bodies(head, jpeg.APP2, jpeg.ICC), key=lambda piece: piece[:1])
    profile = b"".join(piece[2:] for piece in pieces) or None
    warnings: list[str] = []

    def frames() -> Iterator[Pixels]:
        pixels = stretch(_decode(data, head, warnings), bits)
        # Adobe's programs store inks inverted, and every other program has followed them.
        yield from_cmyk(~pixels, profile, warnings) if components == 4 else pixels

    colour = Colour(None if components == 4 else profile)
    if components == 3 and not profile and metadata.says_adobe_rgb:
        colour = adobe_rgb()
    return Source(header, frames(), metadata.orientation, colour, metadata=metadata, warnings=warnings)


def frame_segment(head: list[Segment]) -> Segment:
    frames = [segment for segment in head if segment.marker in jpeg.FRAME_MARKERS]
    if len(frames) != 1:
        raise Damaged("it does not state its size once")
    return frames[0]


def _bodies(head: list[Segment], marker: int, label: bytes = b"") -> list[bytes]:
    return [body[len(label) :] for kind, body, _ in head if kind == marker and body.startswith(label)]


def _first(head: list[Segment], marker: int, label: bytes) -> bytes | None:
    return next(iter(_bodies(head, marker, label)), None)


def _dpi(head: list[Segment]) -> Dpi | None:
    jfif = _first(head, jpeg.APP0, jpeg.JFIF)
    if jfif is None or len(jfif) < 7:
        return None
    unit, x, y = struct.unpack_from(">BHH", jfif, 2)
    per_inch = {1: 1, 2: 2.54}.get(unit, 0)
    return x * per_inch, y * per_inch


def _quality(head: list[Segment], luma_table: int, bits: int) -> int:
    tables = {}
    for body in _bodies(head, jpeg.DQT)[-4:]:
        at = 0
        while at < len(body):
            wide, number = divmod(body[at], 16)
            tables[number] = np.frombuffer(body, ">u2" if wide else "u1", 64, at + 1)
            at += 129 if wide else 65
    # A step is a smaller share of a deeper sample's range.
    return estimate_quality(tables[luma_table] / 2 ** (bits - 8))


def _decode(data: bytes, head: list[Segment], warnings: list[str]) -> Pixels:
    """libjpeg paints missing data grey and only warns; of its bindings, only simplejpeg passes that on."""
    frame, scan = frame_segment(head), head[-1]
    bits, components = frame.body[0], frame.body[5]
    rest = list(jpeg.segments(data, scan.end, max_gap=len(data)))
    if sum(segment.marker == jpeg.SOS for segment in rest) > _MAX_SCANS:
        raise Damaged(f"it has more than {_MAX_SCANS} scans")
    ended = bool(rest) and rest[-1].marker == jpeg.EOI
    # Without its end marker, only a file of one scan can be shown to be whole.
    if not ended and not (frame.marker in _SEQUENTIAL and bits == 8 and scan.body[0] == components):
        raise Damaged(CUT_OFF)
    scans = memoryview(data)[scan.end : rest[-1].end - 2 if ended else None]
    # libjpeg reports only its first complaint, so the metadata must give it no cause for one.
    needed = [part for part in head if part.marker < jpeg.APP0 or part.marker in (jpeg.APP0, jpeg.APP14)]
    bare = b"".join([b"\xff\xd8", *(jpeg.pack_segment(*part[:2]) for part in needed), scans, b"\xff\xd9"])
    if bits == 8 and frame.marker != _LOSSLESS:
        try:
            pixels: Pixels = simplejpeg.decode_jpeg(bare, _COLOUR_SPACES[components], strict=True)
        except ValueError as error:
            if not ended:
                raise Damaged(CUT_OFF) from error
            _judge(str(error), scans, warnings)
        else:
            return pixels
    return libjpeg.decode(bare, outcolorspace="CMYK" if components == 4 else None)


def _judge(complaint: str, scans: memoryview, warnings: list[str]) -> None:
    """Refuse for lost data; let the harmless quirks of cameras pass."""
    if _LOST_DATA.search(complaint):
        raise Damaged(f"part of its data is missing or corrupt ({complaint})")
    if surplus := _SURPLUS_DATA.search(complaint):
        # Padding is short or all one byte. Anything else is data that a derailed decoder never reached.
        count = int(surplus[1])
        if count > 8 and len(set(scans[-count:])) > 1:
            raise Damaged(f"part of its data is corrupt ({complaint})")
        warnings.append("The JPEG has stray bytes after its data; check the result for damage.")
