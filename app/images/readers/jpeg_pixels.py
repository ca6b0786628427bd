"""Decodes a JPEG if all its pixels are there.

libjpeg paints missing data grey and only warns. Of its bindings only simplejpeg passes that on, and only the
first warning, so a file that draws any is examined further.
"""

import re
from contextlib import suppress

import numpy as np
import simplejpeg  # type: ignore[import-untyped]

from app.images import libjpeg
from app.images.containers import jpeg
from app.images.containers.jpeg import Segment, pack_segment
from app.images.containers.jpeg_scans import (
    ARITHMETIC,
    LOSSLESS,
    PROGRESSIVE,
    Scans,
    join_intervals,
    read_scans,
)
from app.images.errors import CUT_OFF, NO_END, STRAY_BYTES, Damaged
from app.images.samples import Pixels

_COLOUR_SPACES = {1: "GRAY", 3: "RGB", 4: "CMYK"}
_LOST_DATA = re.compile("premature end|bad huffman|bad arithmetic|instead of RST|progression", re.IGNORECASE)
_SURPLUS = re.compile(r"(\d+) extraneous bytes before marker 0x(..)")
_FILLER = bytes.fromhex("a5 6c d3 19 b7 4e e2 8d 5a 96 3b c4 71 2f d8 63")


def decode_pixels(
    data: bytes, head: list[Segment], warnings: list[str], *, ycbcr: bool | None = None
) -> Pixels:
    """Decode the pixels. `ycbcr` lets a container say how colour is stored, overriding the JPEG itself."""
    file = read_scans(data, head)
    colour = _colour_segments(head, file.frame.body[5], ycbcr)
    if not file.refined:
        warnings.append("The JPEG lacks some of its passes of fine detail; check the result for blur.")
    if file.ended and ycbcr is None:
        # Nearly every file decodes without a warning as it is, and so need not be copied.
        with suppress(Damaged):
            if (pixels := _decode_strictly(file, data)[0]) is not None:
                return pixels
    pixels, complaint = _decode_strictly(file, file.pack(colour, [scan.coded for scan in file.scans]))
    if pixels is not None and file.ended:
        return pixels

    intervals = [scan.intervals() for scan in file.scans]
    if (surplus := _SURPLUS.search(complaint)) or not file.ended:
        warnings.append(STRAY_BYTES if file.ended else NO_END)
        # Padding decodes as well as data does, so the picture must be whole without it.
        if surplus and int(surplus[2], 16) != jpeg.EOI:
            intervals = [[_unpadded(part, int(surplus[1])) for part in parts] for parts in intervals]
        intervals[-1][-1] = _unpadded(intervals[-1][-1]) if file.ended else _open_end(file, colour, intervals)
    bare = file.pack(colour, [join_intervals(parts) for parts in intervals])
    pixels, complaint = _decode_strictly(file, bare)
    if pixels is not None:
        return pixels

    # A decoder that has all it needs never reads what is put after it. Arithmetic coding may leave out zeros.
    filler = bytes(32 * (file.frame.marker in ARITHMETIC)) + _FILLER
    pixels = _decode_leniently(file, bare)
    filled = file.pack(colour, [join_intervals(parts, filler) for parts in intervals])
    if not np.array_equal(pixels, _decode_leniently(file, filled)):
        raise Damaged("part of its data is missing" if file.ended else CUT_OFF)
    if surplus := _SURPLUS.search(complaint):
        if file.frame.marker not in (*ARITHMETIC, *PROGRESSIVE):
            from app.images.readers.jpeg_surplus import check_surplus  # It loads numba.

            check_surplus(file, intervals)
        elif int(surplus[1]) > 8 and int(surplus[2], 16) != jpeg.EOI:
            raise Damaged(f"part of its data is corrupt ({complaint})")
    return pixels


def _colour_segments(head: list[Segment], components: int, ycbcr: bool | None) -> bytes:
    """Build one clean Adobe segment that says how colour is stored, so that libjpeg does not warn."""
    if ycbcr is None:
        if components == 3 and jpeg.bodies(head, jpeg.APP0, jpeg.JFIF):
            ycbcr = True
        elif adobe := [body for body in jpeg.bodies(head, jpeg.APP14, b"Adobe") if len(body) > 6]:
            ycbcr = bool(adobe[-1][6])
        else:
            return b""
    return pack_segment(jpeg.APP14, b"Adobe\0\x64" + bytes([0, 0, 0, 0, ycbcr * (1 + (components == 4))]))


def _decode_strictly(file: Scans, bare: bytes) -> tuple[Pixels | None, str]:
    """Return the pixels, or else libjpeg's first warning, or neither if simplejpeg cannot read the kind."""
    bits, components = file.frame.body[0], file.frame.body[5]
    if bits != 8 or file.frame.marker == LOSSLESS or components not in _COLOUR_SPACES:
        return None, ""
    try:
        return simplejpeg.decode_jpeg(bare, _COLOUR_SPACES[components], strict=True), ""
    except ValueError as error:
        if _LOST_DATA.search(str(error)):
            cause = f"part of its data is missing or corrupt ({error})"
            raise Damaged(cause if file.ended else CUT_OFF) from error
        return None, str(error)


def _decode_leniently(file: Scans, bare: bytes) -> Pixels:
    return np.atleast_3d(libjpeg.decode(bare, outcolorspace="CMYK" if file.frame.body[5] == 4 else None))


def _unpadded(coded: bytes, least: int = 0) -> bytes:
    """Cut a closing run of `least` or more equal bytes to the four that real data can end in."""
    body = coded.rstrip(coded[-1:])
    return coded[: len(body) + 4] if len(coded) - len(body) >= least else coded


def _open_end(file: Scans, colour: bytes, intervals: list[list[bytes]]) -> bytes:
    """Return the last restart interval of a file that has no end marker, without its padding."""
    last = intervals[-1][-1]
    if not last.endswith(b"\0"):
        return _unpadded(last)
    body = last.rstrip(b"\0")
    body += bytes(body.endswith(b"\xff"))  # That zero is stuffing.
    if len(last) != len(body) + 1:
        return body
    # A lone zero may be data, but only if its last bit counts: encoders fill out their last byte with ones.
    *before, final = (join_intervals(parts) for parts in [*intervals[:-1], [*intervals[-1][:-1], body]])
    zero, one = (
        _decode_leniently(file, file.pack(colour, [*before, final + end + _FILLER])) for end in (b"\0", b"\1")
    )
    return body if np.array_equal(zero, one) else body + b"\0"
