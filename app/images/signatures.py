"""Recognises a file by its first bytes."""

import re

from app.errors import Problem
from app.images.errors import unsupported
from app.images.formats import FORMATS, READ_FORMATS, Format

START_BYTES = 2048
"""A file is recognised by this many of its first bytes."""
_PDF, _MARKUP, _OTHER_ARCHIVE = "a PDF document", "a web page or XML document", "a RAR, 7z or gzip archive"
_REMEDIES = {
    _PDF: "Export its pages as images, as `pdfimages -all` or `pdftoppm -png` does, and send them in a ZIP.",
    _OTHER_ARCHIVE: "Unpack it, and send its images in a CBZ or ZIP.",
}
_UNSUPPORTED = {
    _PDF: rb"%PDF-",
    "an SVG drawing": rb"(\xef\xbb\xbf)?\s*(?=<)(?!(?i:<!doctype html|<html)).*<(svg|!DOCTYPE svg)",
    _MARKUP: rb"(\xef\xbb\xbf)?\s*<[!?a-zA-Z]",
    "a PostScript drawing": rb"%!PS|\xc5\xd0\xd3\xc6",
    "a Photoshop document": rb"8BPS",
    "a GIMP document": rb"gimp xcf",
    "a DDS texture": rb"DDS \x7c\x00",
    "a JPEG 2000 image": rb"\xff\x4f\xff\x51|\x00\x00\x00\x0cjP  ",
    "an OpenEXR image": rb"v/1\x01",
    "a PFM image of floats": rb"P[Ff]\s+\d",
    "a camera raw file": rb"II\*\x00....CR|IIR[OS]|IIU\x00|FUJIFILMCCD-RAW|....ftypcrx ",
    "a video": rb"....ftyp|\x1a\x45\xdf\xa3|RIFF....AVI ",
    "a compressed archive": rb"PK\x03\x04",
    _OTHER_ARCHIVE: rb"Rar!\x1a\x07|7z\xbc\xaf\x27\x1c|\x1f\x8b",
    "an image as base64 text": rb"data:image/|iVBORw0KGgo|/9j/",
}


def identify(data: bytes) -> Format:
    """Return the file's format, or raise a `Problem` that says what the file is instead."""
    if not data:
        raise Problem(422, "empty_upload", "The file is empty. Send the image's bytes.")
    start = data[:START_BYTES]
    matches = [row for row in FORMATS.values() if _matches(row, start)]
    matches.sort(key=lambda row: (row.signature_is_weak, not row.signature))
    if matches and not matches[0].signature_is_weak:
        return matches[0]
    remedy = (
        f"Send an image in one of these formats: {', '.join(FORMATS[name].label for name in READ_FORMATS)}."
    )
    if kind := _unsupported_kind(start):
        raise unsupported(kind, _REMEDIES.get(kind, remedy))
    if matches:
        return matches[0]
    raise Problem(415, "unsupported_format", f"The file is not an image in a known format. {remedy}")


def is_image(start: bytes) -> bool:
    """Whether a file that begins so is surely an image, in a format that the table has."""
    return any(_matches(row, start) for row in FORMATS.values() if not row.signature_is_weak)


def may_hold_pictures(start: bytes) -> bool:
    """Whether a file that begins so is of a kind that has pictures, and that we cannot read."""
    return _unsupported_kind(start) not in (None, _MARKUP)


def _unsupported_kind(start: bytes) -> str | None:
    return next((kind for kind, pattern in _UNSUPPORTED.items() if re.match(pattern, start, re.DOTALL)), None)


def _matches(row: Format, start: bytes) -> bool:
    if row.signature:
        return bool(re.match(row.signature, start, re.DOTALL))
    listed = start[8 : int.from_bytes(start[:4])] if start[4:8] == b"ftyp" else b""
    return any(listed[at : at + 4] in row.brands for at in range(0, len(listed), 4))
