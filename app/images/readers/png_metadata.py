"""Reads the metadata in a PNG's chunks."""

import struct
import zlib
from contextlib import suppress
from dataclasses import replace

from app.images.containers.png import IPTC_KEYWORD, XMP_KEYWORD, Chunk
from app.images.metadata.exif import MAX_BYTES, Metadata, read_metadata, with_resources

# ImageMagick, GIMP and ExifTool keep these as hexadecimal text.
_EXIF_KEYWORDS = (b"Raw profile type exif", b"Raw profile type APP1")
_IPTC_KEYWORDS = (IPTC_KEYWORD, b"Raw profile type 8bim")
_XMP_KEYWORDS = (b"Raw profile type xmp",)
KEYWORDS = (XMP_KEYWORD, *_EXIF_KEYWORDS, *_IPTC_KEYWORDS, *_XMP_KEYWORDS)
"""The keywords of text chunks that really hold another kind of metadata."""
_GAIN_MAP = {b"gmAP", b"gdAT"}
_OTHERS = {
    b"sCAL": "the physical scale",
    b"pCAL": "the calibration",
    b"oFFs": "the offset",
    b"caBX": "content credentials",
}


def inflate(packed: bytes) -> bytes | None:
    """Decompress metadata. Returns None if it is damaged or over the size limit."""
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(packed, MAX_BYTES)
    except zlib.error:
        return None
    return content if inflater.eof else None


def metadata_of(found: dict[bytes, Chunk], text: list[Chunk], kinds: set[bytes]) -> Metadata:
    """Collect the metadata. `kinds` holds the types of all the file's chunks."""
    dpi = unitless = None
    if b"pHYs" in found and len(found[b"pHYs"].body) == 9:
        x, y, unit = struct.unpack(">IIB", found[b"pHYs"].body)
        dpi, unitless = (x * 0.0254, y * 0.0254) if unit == 1 else None, (x, y) if unit == 0 else None
    exif = bytes(found[b"eXIf"].body) if b"eXIf" in found else _from_hex(found, _EXIF_KEYWORDS)
    xmp = _text(found.get(XMP_KEYWORD)) or _from_hex(found, _XMP_KEYWORDS)
    metadata = read_metadata(exif, xmp, dpi, unitless=unitless)
    fits = sum(len(chunk.body) for chunk in text) <= MAX_BYTES
    sound = [chunk for chunk in text if fits and chunk.is_sound]
    others = [name for kind, name in _OTHERS.items() if kind in kinds]
    others += ["PNG text that is damaged or too large"] * (len(sound) < len(text))
    metadata = replace(
        metadata,
        text=tuple((chunk.kind, bytes(chunk.body)) for chunk in sound),
        gain_map=bool(kinds & _GAIN_MAP),
        others=(*metadata.others, *others),
    )
    block = _from_hex(found, _IPTC_KEYWORDS) or b""
    if block.startswith(b"8BIM"):
        return with_resources(metadata, block)
    return replace(metadata, iptc=block or None)


def _text(chunk: Chunk | None) -> bytes | None:
    if chunk is None:
        return None
    rest = bytes(chunk.body).partition(b"\0")[2]
    if chunk.kind == b"iTXt":
        text = rest[2:].split(b"\0", 2)[-1]
        return inflate(text) if rest[:1] == b"\1" else text
    return inflate(rest[1:]) if chunk.kind == b"zTXt" else rest


def _from_hex(found: dict[bytes, Chunk], keywords: tuple[bytes, ...]) -> bytes | None:
    for keyword in keywords:
        if text := _text(found.get(keyword)):
            with suppress(ValueError, IndexError):  # A name and a length come first.
                return bytes.fromhex(text.split(b"\n", 3)[3].decode())
    return None
