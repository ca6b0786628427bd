"""Reads JPEG XL. Only an animation's first frame is read, as the binding does not give the delays."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import imagecodecs
import numpy as np

from app.images.colour.spaces import Colour
from app.images.containers import jxl
from app.images.containers.boxes import Box
from app.images.errors import Damaged, check_size, unsupported
from app.images.header import Header
from app.images.metadata.exif import MAX_BYTES, Metadata, read_metadata
from app.images.readers.parsed_file import ParsedFile
from app.images.samples import Pixels, stretch, unpremultiply
from app.limits import Limits

_D65, _BT709, _LINEAR, _SRGB, _PQ, _HLG = 1, 1, 8, 13, 16, 18
_LOW_BITS_PER_PIXEL, _LIKE_JPEG_QUALITY = 1, 95
"""The header does not state a quality, so a low bit rate stands for a low one, and gets a light codec hint.

On 14 training crops enlarged twice, that gained 0.05 dB at quality 30 and 0.03 dB at 60, and lost 0.1 dB on
the worst crop at any quality. Given at every bit rate, the hint would lose 0.11 dB at quality 90 and 0.27 dB
at 95. AVIF's hint suits JPEG XL less still, because it assumes that the colour was subsampled.
"""


def read(data: bytes, limits: Limits, alpha_is_data: bool = False) -> ParsedFile:
    file = jxl.parse(data)
    stated = jxl.read_header(file)
    check_size(stated.width, stated.height, limits)
    others = len(stated.extras) - (jxl.ALPHA in stated.extras)
    if jxl.BLACK in stated.extras or others > (0 if stated.grey else 4):
        raise unsupported("a JPEG XL image in CMYK, or with many channels")
    if stated.bits > 16 and not stated.floats:
        raise unsupported(f"a JPEG XL image of {stated.bits}-bit integers")
    coded_bits = 8 * sum(len(box.body) for box in file.children if box.kind in (b"jxlc", b"jxlp"))
    is_coarse = stated.perceptual and coded_bits < _LOW_BITS_PER_PIXEL * stated.width * stated.height
    header = Header(
        "jxl",
        stated.width,
        stated.height,
        channels=(1 if stated.grey else 3) + (jxl.ALPHA in stated.extras),
        bit_depth=32 if stated.floats else max(stated.bits, 8),
        jpeg_quality=_LIKE_JPEG_QUALITY if is_coarse else None,
        lossless=not (stated.perceptual or file.get(b"jbrd")),  # That box rebuilds the JPEG that it was.
    )

    def frames() -> Iterator[Pixels]:
        # The colour and the metadata both need a codec, and no codec may see the file before decoding.
        wanted, parsed.colour = _colour(data, header)
        parsed.metadata = _metadata(file)
        pixels = np.atleast_3d(
            imagecodecs.jpegxl_decode(data, 0, keeporientation=True, numthreads=2, **wanted)
        )
        pixels = pixels.astype(np.float32, copy=False) if stated.floats else stretch(pixels, stated.bits)
        yield unpremultiply(pixels) if stated.premultiplied else pixels

    parsed = ParsedFile(header, frames(), stated.orientation)
    if stated.animated:
        parsed.warnings.append("The JPEG XL is animated; only its first frame was used.")
    if others:
        parsed.warnings.append("The JPEG XL's extra channels, which are not transparency, were dropped.")
    return parsed


def _colour(data: bytes, header: Header) -> tuple[dict[str, Any], Colour]:
    """Return the decoder's colour arguments, and the colour space that it will then produce."""
    info = imagecodecs.jpegxl_info(data, keeporientation=True)  # type: ignore[attr-defined,unused-ignore]
    if (header.height, header.width) not in (info["shape"][-2:], info["shape"][-3:-1]):
        raise Damaged("its pixels are not of the size that its header states")
    grey = header.channels < 3
    if info["xyb"] and info["transfer"] == _LINEAR and header.bit_depth < 32:
        # A lossy file with a profile decodes to linear light. Integers would posterise and clip it.
        primaries = 1 if grey else 12 if header.bit_depth == 8 else 9
        wanted = {} if grey else {"primaries": jxl.PRIMARIES[primaries]}
        return {**wanted, "transfer": _SRGB}, Colour(codes=(primaries, _SRGB))
    codes = {number: code for code, number in jxl.PRIMARIES.items()}
    code = 1 if grey else codes.get(info["primaries"])
    if code and info["whitepoint"] == _D65 and info["transfer"] in (_BT709, _LINEAR, _SRGB, _PQ, _HLG):
        return {}, Colour(codes=(code, int(info["transfer"])))
    return {}, Colour(info["iccprofile"])


def _metadata(file: Box) -> Metadata:
    exif = _content(file, b"Exif")
    metadata = read_metadata(exif[4 + int.from_bytes(exif[:4]) :], _content(file, b"xml "))
    return replace(metadata, gain_map=bool(file.get(b"jhgm")))


def _content(file: Box, kind: bytes) -> bytes:
    if box := file.get(kind):
        return bytes(box.body[: MAX_BYTES + 1])
    for box in file.all(b"brob"):  # A box packed with Brotli.
        if box.body[:4] == kind:
            with suppress(imagecodecs.BrotliError):
                return bytes(imagecodecs.brotli_decode(bytes(box.body[4:]), out=MAX_BYTES + 1))
            break
    return b""
