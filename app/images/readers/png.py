"""Reads PNG and APNG."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

from app.images.animation import Disposal, Patch, compose, may_be_transparent
from app.images.colour.spaces import SRGB_CODES, Colour
from app.images.containers.png import FRAME_CONTROL, Chunk, chunks
from app.images.errors import NO_END, Damaged, check_frames, check_size, unsupported
from app.images.header import Header
from app.images.indexed import Indexed
from app.images.metadata.exif import MAX_BYTES
from app.images.picture import Timing
from app.images.readers.parsed_file import ParsedFile
from app.images.readers.png_indices import has_indices, read_indices
from app.images.readers.png_metadata import KEYWORDS, inflate, metadata_of
from app.images.readers.png_pixels import CHANNELS, decode_pixels, transparency, verify_crc
from app.images.samples import Pixels
from app.limits import Limits

_DISPOSALS: tuple[Disposal, ...] = ("keep", "clear", "restore")
_NEEDED = (b"IHDR", b"PLTE", b"tRNS", b"acTL")
_DESCRIPTIVE = (b"iCCP", b"cICP", b"sRGB", b"gAMA", b"cHRM", b"pHYs", b"eXIf")


@dataclass
class _Parts:
    found: dict[bytes, Chunk] = field(default_factory=dict)
    """The first chunk of each kind. Text chunks are keyed by their keyword."""
    still: list[Chunk] = field(default_factory=list)
    frames: list[tuple[Chunk, list[Chunk]]] = field(default_factory=list)
    """Each frame's control chunk and data."""
    text: list[Chunk] = field(default_factory=list)
    kinds: set[bytes] = field(default_factory=set)


def read(data: bytes, limits: Limits, alpha_is_data: bool = False) -> ParsedFile:
    if data[12:16] == b"CgBI":
        raise unsupported("an iOS app's internal variant of PNG (CgBI)")
    if data[12:16] != b"IHDR":
        raise Damaged("it does not begin with a header")
    width, height, bits, colour_type = struct.unpack_from(">IIBB", data, 16)
    check_size(width, height, limits)
    parts = _sort(data, limits)
    warnings = [] if b"IEND" in parts.kinds else [NO_END]
    found = _sound_chunks(parts, warnings)
    channels = CHANNELS[colour_type]
    has_alpha = channels in (2, 4) or bool(transparency(found))
    colours = 1 if channels < 3 else 3
    patches, timing = _animation(parts, found, has_alpha, warnings)
    if not all(patch.lies_within(width, height) for patch in patches):
        raise Damaged("a frame lies outside the image")
    has_alpha = has_alpha or may_be_transparent(patches, width, height)
    header = Header("png", width, height, colours + has_alpha, 16 if bits == 16 else 8, len(patches) or 1)

    def frames() -> Iterator[Pixels]:
        if patches:
            yield from compose(patches, header)
        else:
            yield decode_pixels(found, width, height, parts.still, warnings)

    def indices(count: int) -> Indexed | None:
        animation = [
            (patch, pieces) for patch, (_, pieces) in zip(patches[:count], parts.frames, strict=False)
        ]
        return read_indices(found, header, parts.still, animation)

    metadata = metadata_of(found, parts.text, parts.kinds)
    parsed = ParsedFile(
        header, frames(), metadata.orientation, _colour(found, warnings), timing, metadata, warnings
    )
    parsed.read_indices = indices if has_indices(bits, colour_type) else None
    return parsed


def _sort(data: bytes, limits: Limits) -> _Parts:
    parts = _Parts()
    for chunk in chunks(data):
        parts.kinds.add(chunk.kind)
        if chunk.kind == b"fcTL":
            parts.frames.append((chunk, []))
            check_frames(len(parts.frames), limits)
        elif chunk.kind in (b"IDAT", b"fdAT"):
            if chunk.kind == b"IDAT":
                parts.still.append(chunk)
            # An IDAT before any fcTL is only a stand-in for viewers that do not animate.
            if parts.frames:
                parts.frames[-1][1].append(chunk)
        elif chunk.kind in (b"tEXt", b"zTXt", b"iTXt"):
            keyword = bytes(chunk.body[:80]).partition(b"\0")[0]
            if keyword in KEYWORDS:
                parts.found.setdefault(keyword, chunk)
            else:
                parts.text.append(chunk)
        elif chunk.kind in _NEEDED + _DESCRIPTIVE:
            parts.found.setdefault(chunk.kind, chunk)
            if chunk.kind == b"acTL":
                check_frames(int.from_bytes(chunk.body[:4]), limits)
    if not parts.still:
        raise Damaged("it holds no pixels")
    return parts


def _sound_chunks(parts: _Parts, warnings: list[str]) -> dict[bytes, Chunk]:
    found = {}
    for key, chunk in parts.found.items():
        if key in _NEEDED:
            verify_crc(chunk)
        elif len(chunk.body) > MAX_BYTES or not chunk.is_sound:
            warnings.append(f"The {chunk.kind.decode()} chunk is damaged or too large, and was dropped.")
            continue
        found[key] = chunk
    return found


def _animation(
    parts: _Parts, found: dict[bytes, Chunk], has_alpha: bool, warnings: list[str]
) -> tuple[list[Patch], Timing]:
    if b"acTL" not in found:
        return [], Timing()
    count, plays = struct.unpack(">II", found[b"acTL"].body)
    if count != len(parts.frames):
        raise Damaged(f"it holds {len(parts.frames)} frames, and its header says {count}")
    patches, delays = [], []
    for control, pieces in parts.frames:
        _, width, height, left, top, ticks, rate, disposal, blend = FRAME_CONTROL.unpack(verify_crc(control))
        decode = partial(decode_pixels, found, width, height, pieces, warnings)
        patches.append(Patch(left, top, width, height, has_alpha, bool(blend), _DISPOSALS[disposal], decode))
        delays.append(Fraction(ticks, rate or 100))
    return patches, Timing(tuple(delays), plays)


def _colour(found: dict[bytes, Chunk], warnings: list[str]) -> Colour:
    body = {kind: bytes(found[kind].body) if kind in found else b"" for kind in _DESCRIPTIVE}
    profile = codes = gamma = points = None
    if body[b"iCCP"]:
        profile = inflate(body[b"iCCP"].partition(b"\0")[2][1:])
        if profile is None:
            warnings.append("The colour profile is damaged or too large, and was dropped.")
    if len(body[b"cICP"]) == 4:
        primaries, transfer, _, full_range = body[b"cICP"]
        if not full_range:
            raise unsupported("a PNG with video's narrow range of levels", "Export it with the full range.")
        codes = (primaries, transfer)
    elif body[b"sRGB"] and not profile:
        codes = SRGB_CODES
    if len(body[b"gAMA"]) == 4:
        gamma = int.from_bytes(body[b"gAMA"]) / 100_000 or None
    if len(body[b"cHRM"]) == 32:
        points = tuple(value / 100_000 for value in struct.unpack(">8I", body[b"cHRM"]))
    return Colour(profile, codes, gamma, points)
