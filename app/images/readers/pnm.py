"""Reads Netpbm: PBM, PGM and PPM, as bytes or text, and PAM. Pillow cuts their 16-bit colour to 8."""

import re
from collections.abc import Iterator

import numpy as np

from app.images.errors import CUT_OFF, Damaged, check_size, unsupported
from app.images.header import Header
from app.images.indexed import Indexed, Palette
from app.images.readers.parsed_file import ParsedFile
from app.images.samples import Pixels
from app.limits import Limits

_COMMENT = rb"#[^\r\n]*+"
_NUMBER = rb"(?:\s|%b)++(\d{1,10}+)" % _COMMENT
_HEADER = re.compile(rb"P(?:[14]%b|[2356]%b)(?:%b)?\s" % (_NUMBER * 2, _NUMBER * 3, _COMMENT))
_PAM_FIELD = re.compile(rb"^\s*(WIDTH|HEIGHT|DEPTH|MAXVAL|TUPLTYPE)[ \t]+(\S{1,32})", re.MULTILINE)
_PAM_KINDS = (b"", b"BLACKANDWHITE", b"GRAYSCALE", b"RGB")
_HEADER_BYTES = 1 << 14


def read(data: bytes, limits: Limits, alpha_is_data: bool = False) -> ParsedFile:
    kind = int(data[1:2])
    width, height, channels, max_value, start = _pam_header(data) if kind == 7 else _header(data, kind)
    check_size(width, height, limits)
    if not 0 < max_value < 65536:
        raise Damaged(f"its white is given as {max_value}")
    count, size = width * height * channels, 1 if max_value < 256 else 2
    end = start + (height * -(-width // 8) if kind == 4 else count * size if kind > 4 else count)
    if end > len(data):
        raise Damaged(CUT_OFF)
    warnings = []
    if kind > 3 and re.match(rb"\s*P[1-7]\s", data[end : end + 8]):
        warnings.append("The file holds several images; only the first was used.")
    has_indices = channels == 1 and max_value in (1, 3, 15)
    # A whole number of bits above 8 is the header's depth, which some formats keep.
    if max_value not in (1, 255) and not has_indices and (max_value < 255 or max_value & max_value + 1):
        warnings.append(
            f"White is {max_value} in this file, so its values were scaled to make it {256**size - 1}."
        )

    def stored() -> Pixels:
        if kind < 4:
            values = _from_text(data[start:], count, max_value, kind == 1, warnings)
        elif kind == 4:
            rows = np.frombuffer(data, np.uint8, end - start, start).reshape(height, -1)
            values = np.unpackbits(rows, axis=1, count=width)
        else:
            values = np.frombuffer(data, f">u{size}", count, start)
        if values.max() > max_value:
            raise Damaged("a value is over the white that it states")
        return values.reshape(height, width, channels)

    def frames() -> Iterator[Pixels]:
        levels = np.rint(np.linspace(0, 256**size - 1, max_value + 1)).astype(f"u{size}")
        # In PBM alone, 1 is ink.
        yield (levels[::-1] if kind in (1, 4) else levels)[stored()]

    def indexed(_: int) -> Indexed:
        greys = Palette.of_greys(max_value.bit_length(), white_is_zero=kind in (1, 4))
        return Indexed(greys, [stored().astype(np.uint8)])

    header = Header("pnm", width, height, channels, max(8, max_value.bit_length()))
    return ParsedFile(header, frames(), warnings=warnings, read_indices=indexed if has_indices else None)


def _header(data: bytes, kind: int) -> tuple[int, int, int, int, int]:
    """Return the width, height, channels, the value of white, and where the samples start."""
    if not (found := _HEADER.match(data[:_HEADER_BYTES])):
        raise Damaged("its header is incomplete or malformed")
    width, height, *max_value = (int(number) for number in found.groups() if number)
    # Windows ends the header's line with two bytes, as it does the first.
    start = found.end() + (data[2:4] == data[found.end() - 1 : found.end() + 1] == b"\r\n")
    return width, height, 3 if kind in (3, 6) else 1, max_value[0] if max_value else 1, start


def _pam_header(data: bytes) -> tuple[int, int, int, int, int]:
    head, end, _ = data[:_HEADER_BYTES].partition(b"\nENDHDR\n")
    if not end:
        raise Damaged(CUT_OFF)
    fields = dict(_PAM_FIELD.findall(head))
    width, height, channels, max_value = (
        int(fields[name]) for name in (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL")
    )
    if fields.get(b"TUPLTYPE", b"").removesuffix(b"_ALPHA") not in _PAM_KINDS or not 0 < channels < 5:
        raise unsupported("a PAM image that is neither grey nor RGB")
    return width, height, channels, max_value, len(head + end)


def _from_text(text: bytes, count: int, max_value: int, digits: bool, warnings: list[str]) -> Pixels:
    text = re.sub(_COMMENT, b"", text)
    numbers = re.match(rb"[\s\d]*", text)
    body = numbers[0] if numbers else b""
    if digits:  # PBM needs no space between them.
        values = np.frombuffer(body.translate(None, b" \t\n\r\v\f"), np.uint8) - np.uint8(ord("0"))
    else:
        values = np.fromstring(body.strip(), np.uint64, sep=" ")
    if len(values) < count:
        raise Damaged(CUT_OFF if body == text else "it has something other than numbers among its pixels")
    if len(values) == count and body[-1:].isdigit() and 0 < 10 * values[-1] <= max_value:
        warnings.append("The file ends without closing its last number, which may be cut short.")
    return values[:count]
