"""Reads WebP, still and animated."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import imagecodecs

from app.images.animation import Patch, compose, may_be_transparent
from app.images.colour.spaces import Colour
from app.images.containers import riff
from app.images.containers.riff import little
from app.images.containers.vp8 import webp_quantiser
from app.images.errors import CUT_OFF, NO_END, Budget, Damaged, check_frames, check_size
from app.images.header import Header
from app.images.metadata.exif import read_metadata
from app.images.picture import Timing
from app.images.readers.parsed_file import ParsedFile
from app.images.samples import Pixels
from app.limits import Limits


def read(data: bytes, limits: Limits, alpha_is_data: bool = False) -> ParsedFile:
    budget, end = Budget(data), 8 + little(data[4:8])
    found: dict[bytes, memoryview] = {}
    patches, delays, frame_chunks = [], [], []
    for kind, body in riff.chunks(memoryview(data)[12:end], budget):
        found.setdefault(kind, body)
        if kind == b"VP8X":
            check_size(*_canvas(body), limits)
        elif kind == b"ANMF":
            parts = dict(riff.chunks(body[16:], budget))
            frame_chunks.append(parts)
            patches.append(_placed(_patch(parts), body))
            delays.append(Fraction(little(body[12:15]), 1000))
            check_frames(len(patches), limits)
    # WebP has no frame count, but its flags announce EXIF, which comes last and may turn the image.
    if end > len(data) and (patches or (found.get(b"VP8X", b"\0")[0] & riff.EXIF and b"EXIF" not in found)):
        raise Damaged(CUT_OFF)
    if not patches:
        patches, frame_chunks = [_patch(found)], [found]
    width, height = _canvas(found[b"VP8X"]) if b"VP8X" in found else (patches[0].width, patches[0].height)
    check_size(width, height, limits)
    if not all(patch.lies_within(width, height) for patch in patches):
        raise Damaged("a frame lies outside the image")
    channels = 3 + may_be_transparent(patches, width, height)
    lossless = all(b"VP8L" in parts for parts in frame_chunks)
    header = Header("webp", width, height, channels, 8, len(patches))
    header = replace(header, lossless=lossless, subsampled=not lossless)
    if b"VP8L" not in frame_chunks[0]:
        header = replace(header, webp_quantiser=webp_quantiser(frame_chunks[0][b"VP8 "]))

    def frames() -> Iterator[Pixels]:
        if delays:
            yield from compose(patches, header)
        else:
            yield patches[0].decode()

    profile, exif, xmp = (bytes(found.get(kind, b"")) or None for kind in (b"ICCP", b"EXIF", b"XMP "))
    metadata = read_metadata(exif, xmp)
    timing = Timing(tuple(delays), little(found.get(b"ANIM", b"")[4:6]))
    warnings = [NO_END] if end > len(data) else []
    return ParsedFile(header, frames(), metadata.orientation, Colour(profile), timing, metadata, warnings)


def _canvas(extended: memoryview) -> tuple[int, int]:
    return little(extended[4:7]) + 1, little(extended[7:10]) + 1


def _patch(parts: Mapping[bytes, memoryview]) -> Patch:
    """Make a frame's patch. Its size is taken from the bitstream, as that is what the decoder allocates."""
    kinds: list[bytes]
    if b"VP8L" in parts:
        bits, kinds = little(parts[b"VP8L"][1:5]), [b"VP8L"]
        width, height, has_alpha = (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1, bool(bits >> 28 & 1)
    elif b"VP8 " in parts:
        bits, kinds = little(parts[b"VP8 "][6:10]), [kind for kind in (b"ALPH", b"VP8 ") if kind in parts]
        width, height, has_alpha = bits & 0x3FFF, bits >> 16 & 0x3FFF, b"ALPH" in parts
    else:
        raise Damaged("it is cut off, or holds no pixels")

    def decode() -> Pixels:
        packed = [riff.pack_chunk(kind, parts[kind]) for kind in kinds]
        still = riff.pack_extended(riff.ALPHA * has_alpha, width, height, packed)
        return imagecodecs.webp_decode(still, hasalpha=has_alpha)

    return Patch(0, 0, width, height, has_alpha, False, "keep", decode)


def _placed(patch: Patch, frame: memoryview) -> Patch:
    return replace(
        patch,
        left=2 * little(frame[0:3]),
        top=2 * little(frame[3:6]),
        blend=not frame[15] & 2,
        disposal="clear" if frame[15] & 1 else "keep",
    )
