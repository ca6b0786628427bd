"""Reads AVIF and HEIC, which share a container."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import floor

import imagecodecs
import numpy as np

from app.images.colour.spaces import Colour
from app.images.containers import av1, boxes, hevc
from app.images.containers.boxes import Box, Cursor
from app.images.containers.items import XMP_TYPE, Item, read_items
from app.images.errors import Damaged, check_frames, check_size, check_total, unsupported
from app.images.header import Header
from app.images.metadata.exif import MAX_BYTES, Metadata, read_metadata
from app.images.orientation import combined, swaps_sides
from app.images.picture import Timing
from app.images.readers.parsed_file import ParsedFile
from app.images.samples import Pixels, stretch, unpremultiply
from app.limits import Limits

_ALPHA_URNS = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")
_QUARTER_TURNS = (1, 8, 3, 6)  # Anticlockwise, as EXIF orientations.
_MIRRORS = (4, 2)
_SAMPLE_ENTRY = (b"mdia", b"minf", b"stbl", b"stsd", b"av01")


@dataclass(frozen=True)
class _Stored:
    """The primary image or the first track, before its crop and turns."""

    width: int
    height: int
    properties: Box
    has_alpha: bool
    metadata: Metadata
    bitstream: memoryview
    """The coded data of the first tile or frame."""
    timing: Timing = field(default_factory=Timing)


def read_avif(data: bytes, limits: Limits, alpha_is_data: bool = False) -> ParsedFile:
    file = boxes.parse(data)
    if file.get(b"moov") and data[8:12] != b"avif":  # libavif's rule.
        stored = _track(file, data, limits)
    else:
        stored = _primary(file, data, limits)
    flags = stored.properties.need(b"av1C").body[2]
    bits, grey = (12 if flags & 0x20 else 10) if flags & 0x40 else 8, bool(flags & 0x10)
    stream = av1.describe(stored.bitstream)
    parsed = _describe("avif", stored, stream, bits, grey, subsampled=bool(flags & 0x08))
    left, top, width, height = _crop(stored)
    count, channels = parsed.header.frames, parsed.header.channels
    check_total(count * stored.width * stored.height, limits)

    def frames() -> Iterator[Pixels]:
        # All frames at once: the binding overruns its buffer when it is asked for one frame of several.
        # Given `out`, it refuses a file that holds more than was checked.
        shape = (count, stored.height, stored.width, channels)
        out = np.empty(shape[count == 1 : 3 + (channels > 1)], np.uint8 if bits == 8 else np.uint16)
        for frame in imagecodecs.avif_decode(data, out=out, numthreads=2).reshape(shape):
            yield stretch(frame[top : top + height, left : left + width], bits)

    return replace(parsed, frames=frames())


def read_heic(data: bytes, limits: Limits, alpha_is_data: bool = False) -> ParsedFile:
    file = boxes.parse(data)
    if file.get(b"moov") and not file.get(b"meta"):
        raise unsupported("a HEIC sequence with no still image")
    stored = _primary(file, data, limits)
    if not (codec := stored.properties.get(b"hvcC")):
        raise unsupported("a HEIF image coded with neither HEVC nor AV1")
    chroma, bits = codec.body[16] & 3, 8 + (codec.body[17] & 7)
    parsed = _describe("heic", stored, hevc.describe(codec), bits, grey=chroma == 0, subsampled=chroma < 3)
    header, metadata = parsed.header, parsed.metadata
    if swaps_sides(parsed.orientation):  # libheif crops and turns the image itself.
        header = replace(header, width=header.height, height=header.width)
        metadata = metadata.with_sides_swapped()

    def frames() -> Iterator[Pixels]:
        import pillow_heif

        images = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
        if len(images) > 1:
            parsed.warnings.append("The HEIC holds several images; only the primary one was used.")
        pixels = stretch(np.atleast_3d(np.asarray(images)), bits)
        if header.channels < 3 <= pixels.shape[2]:  # Grey comes as RGB when it has alpha.
            pixels = pixels[..., ::3]
        yield unpremultiply(pixels) if header.has_alpha and images.premultiplied_alpha else pixels

    return replace(parsed, header=header, frames=frames(), orientation=1, metadata=metadata)


def _describe(
    name: str, stored: _Stored, stream: av1.Stream, bits: int, grey: bool, subsampled: bool
) -> ParsedFile:
    """Build the parsed file, without frames. The container's rotation applies; EXIF only repeats it."""
    profile, codes = None, stream.codes
    turns = []
    for box in stored.properties.children:
        if box.kind == b"colr" and box.body[:4] == b"nclx":
            codes = struct.unpack_from(">2H", box.body, 4)
        elif box.kind == b"colr" and box.body[:4] in (b"prof", b"rICC"):
            profile = box.body[4:]
        elif box.kind == b"irot":
            turns.append(_QUARTER_TURNS[box.body[0] & 3])
        elif box.kind == b"imir":
            turns.append(_MIRRORS[box.body[0] & 1])
    colour = Colour(bytes(profile) if profile else None, codes)
    if profile and not colour.is_hdr:
        colour = replace(colour, codes=None)
    header = Header(
        name,
        *_crop(stored)[2:],
        channels=(1 if grey else 3) + stored.has_alpha,
        bit_depth=bits,
        frames=len(stored.timing.delays) or 1,
        lossless=stream.lossless and (grey or not subsampled),
        subsampled=subsampled and not grey,
    )
    return ParsedFile(header, iter(()), combined(turns), colour, stored.timing, stored.metadata)


def _crop(stored: _Stored) -> tuple[int, int, int, int]:
    """Return the left, top, width and height of the clean aperture."""
    if not (aperture := stored.properties.get(b"clap")):
        return 0, 0, stored.width, stored.height
    numbers = struct.unpack_from(">4IiIiI", aperture.body)
    wide, high, right, down = (Fraction(*numbers[at : at + 2]) for at in range(0, 8, 2))
    left, top = floor(right + (stored.width - wide) / 2), floor(down + (stored.height - high) / 2)
    left, top = max(left, 0), max(top, 0)
    width, height = min(round(wide), stored.width - left), min(round(high), stored.height - top)
    if width < 1 or height < 1:
        raise Damaged("its crop lies outside the image")
    return left, top, width, height


def _size(item: Item) -> tuple[int, int]:
    width, height = struct.unpack_from(">II", item.properties.need(b"ispe").body, 4)
    return width, height


def _primary(file: Box, data: bytes, limits: Limits) -> _Stored:
    items, number = read_items(file.need(b"meta"), data)
    primary = items[number]
    check_size(*_size(primary), limits)
    bitstreams = [item.extents[0] for item in items.values() if item.kind == b"av01" and item.extents]
    _check_coded_sizes(bitstreams, limits)
    # In a grid, it is the tiles that state the coding, and sometimes the colour space too.
    properties, tile = list(primary.properties.children), primary
    for _ in range(3):
        if tiles := tile.references.get(b"dimg"):
            tile = items[tiles[0]]
            missing = {b"av1C", b"hvcC", b"colr"} - {box.kind for box in properties}
            properties += [box for box in tile.properties.children if box.kind in missing]
    masked = {
        target
        for item in items.values()
        if _is_alpha(item.properties.get(b"auxC"))
        for target in item.references.get(b"auxl", [])
    }
    has_alpha = number in masked or any(tile in masked for tile in primary.references.get(b"dimg", []))
    bitstream = tile.extents[0] if tile.extents else memoryview(b"")
    return _Stored(*_size(primary), Box(b"", b"", properties), has_alpha, _metadata(items, number), bitstream)


def _check_coded_sizes(bitstreams: list[memoryview], limits: Limits) -> None:
    """The AV1 decoder allocates by its bitstream's header, whatever the container says."""
    sizes = [size for bitstream in bitstreams[:1024] if (size := av1.describe(bitstream).size)]
    for size in sizes:
        check_size(*size, limits)
    check_total(sum(width * height for width, height in sizes), limits)


def _is_alpha(role: Box | None) -> bool:
    return role is not None and bytes(role.body[4:64]).startswith(_ALPHA_URNS)


def _metadata(items: dict[int, Item], primary: int) -> Metadata:
    about = [item for item in items.values() if primary in item.references.get(b"cdsc", [primary])]
    exif = next((item.content(MAX_BYTES) for item in about if item.kind == b"Exif"), b"")
    xmp = next((item.content(MAX_BYTES) for item in about if XMP_TYPE in item.description), None)
    roles = [
        role for item in items.values() if (role := item.properties.get(b"auxC")) and not _is_alpha(role)
    ]
    gain_maps = sum(b"hdrgainmap" in bytes(role.body[:128]) for role in roles)
    return replace(
        read_metadata(exif[4 + int.from_bytes(exif[:4]) :], xmp),
        gain_map=bool(gain_maps) or any(item.kind == b"tmap" for item in items.values()),
        others=("depth maps or mattes",) * (len(roles) > gain_maps),
    )


def _track(file: Box, data: bytes, limits: Limits) -> _Stored:
    tracks = [track for track in file.need(b"moov").all(b"trak") if track.get(*_SAMPLE_ENTRY)]
    masks = [track for track in tracks if (links := track.get(b"tref")) and b"auxl" in bytes(links.body[:64])]
    track = next((track for track in tracks if all(track is not mask for mask in masks[:8])), None)
    if track is None:
        raise Damaged("it holds no pixels")
    samples = track.need(b"mdia", b"minf", b"stbl")
    width, height = (side >> 16 for side in struct.unpack(">II", track.need(b"tkhd").body[-8:]))
    check_size(width, height, limits)
    count = Cursor(samples.need(b"stsz"), 8).take(4)
    check_frames(count, limits)
    chunks = samples.get(b"stco") or samples.need(b"co64")
    bitstream = memoryview(data)[Cursor(chunks, 8).take(4 if chunks.kind == b"stco" else 8) :]
    _check_coded_sizes([bitstream], limits)
    # An auxiliary track may hold depth instead. Old files do not say, and theirs is alpha.
    roles = [mask.get(*_SAMPLE_ENTRY, b"auxi") for mask in masks]
    has_alpha = any(role is None or _is_alpha(role) for role in roles)
    meta = file.get(b"meta")
    metadata = _metadata(*read_items(meta, data)) if meta and meta.get(b"pitm") else Metadata()
    timing = Timing(_delays(track, count), _plays(track))
    return _Stored(width, height, samples.need(b"stsd", b"av01"), has_alpha, metadata, bitstream, timing)


def _delays(track: Box, count: int) -> tuple[Fraction, ...]:
    media = track.need(b"mdia", b"mdhd")
    rate = Cursor(media, 20 if media.body[0] else 12).take(4)
    runs, delays = Cursor(track.need(b"mdia", b"minf", b"stbl", b"stts")), list[Fraction]()
    for _ in range(min(runs.take(4), count)):
        length, ticks = runs.take(4), runs.take(4)
        delays += [Fraction(ticks, rate)] * min(length, count - len(delays))
    if not delays:
        raise Damaged("it holds no frames")
    return tuple(delays + delays[-1:] * (count - len(delays)))


def _plays(track: Box) -> int:
    """A repeating edit list fills the track's duration. With no list, browsers loop for ever."""
    if not (edits := track.get(b"edts", b"elst")):
        return 0
    if not edits.body[3] & 1:
        return 1
    once = Cursor(edits, 8).take(8 if edits.body[0] else 4)
    header = track.need(b"tkhd")
    size = 8 if header.body[0] else 4
    duration = Cursor(header, 12 + 2 * size).take(size)
    plays = -(-duration // once)
    return 0 if duration == 256**size - 1 or plays >= 2**31 else plays
