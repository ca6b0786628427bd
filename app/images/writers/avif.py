"""Writes AVIF, still and animated.

Pillow writes neither deep nor lossless AVIF, nor a loop count; imagecodecs writes no profile, metadata or
delays. So imagecodecs encodes, and the rest is then written into its boxes.
"""

import struct
from math import lcm

import imagecodecs
import numpy as np

from app.images.colour.spaces import SRGB_CODES, UNSPECIFIED, profile_of
from app.images.containers import boxes
from app.images.containers.boxes import Box
from app.images.containers.items import XMP_TYPE
from app.images.metadata.exif import exif_block
from app.images.output import Output
from app.images.output_image import OutputImage
from app.images.writers import timing

_LAYOUTS = imagecodecs.AVIF.PIXEL_FORMAT
_PRIMARY = 1
_FOR_EVER = 2**64 - 1
# As libavif writes an entry of `iloc`: item, data reference, one extent, its offset and its length.
_LOCATION = struct.Struct(">HHHII")


def write(image: OutputImage, output: Output, threads: int, warnings: list[str]) -> bytes:
    colour, frames = image.colour, image.frames
    by_codes = colour.is_hdr or (colour.codes and not colour.profile)
    profile = None if by_codes else profile_of(colour, grey=image.header.channels < 3)
    primaries, transfer = (UNSPECIFIED, UNSPECIFIED) if profile else colour.codes or SRGB_CODES
    encoded = imagecodecs.avif_encode(
        np.stack(frames) if len(frames) > 1 else frames[0][None],
        100 if output.lossless else min(output.quality, 99),
        speed=6 if output.compression == "small" else 9,
        bitspersample=image.header.bit_depth,
        pixelformat=_LAYOUTS.YUV420 if output.subsampled else _LAYOUTS.YUV444,
        primaries=primaries,
        transfer=transfer,
        numthreads=max(2, threads),  # libaom's bytes are the same for any count but 1.
    )
    file = boxes.parse(bytes(encoded))
    head = [box for box in file.children if box.kind != b"mdat"]
    old_length = sum(len(box.pack()) for box in head)
    if profile:
        _add_profile(file, profile)
    if exif := exif_block(image.metadata, for_dpi=True):
        _add_item(file, old_length, b"Exif\0", bytes(4) + exif)
    if image.metadata.xmp:
        _add_item(file, old_length, b"mime\0" + XMP_TYPE + b"\0", image.metadata.xmp)
    if len(frames) > 1:
        _set_timing(file.need(b"moov"), image, warnings)
    _move_data(file, sum(len(box.pack()) for box in head) - old_length)
    return b"".join(box.pack() for box in file.children)


def _patch(box: Box, at: int, layout: str, *values: int) -> None:
    body = bytearray(box.body)
    struct.pack_into(layout, body, at, *values)
    box.body = bytes(body)


def _add_profile(file: Box, profile: bytes) -> None:
    colour = Box(b"colr", b"prof" + profile)
    properties, table = file.need(b"meta", b"iprp", b"ipco"), file.need(b"meta", b"iprp", b"ipma")
    properties.children.append(colour)
    # The first entry is the primary item's: its number, a count, and that many property numbers.
    body, count = bytes(table.body), table.body[10]
    table.body = (
        body[:10] + bytes([count + 1, *body[11 : 11 + count], len(properties.children)]) + body[11 + count :]
    )
    if entry := file.get(b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"av01"):
        entry.children.append(colour)


def _add_item(file: Box, head_length: int, description: bytes, content: bytes) -> None:
    """Append metadata about the primary image, and about the track if there is one."""
    meta, data = file.need(b"meta"), file.need(b"mdat")
    entries, locations = meta.need(b"iinf"), meta.need(b"iloc")
    number = len(entries.children) + 1
    entries.children.append(Box(b"infe", struct.pack(">B3xH2x", 2, number) + description))
    _patch(entries, 4, ">H", number)
    locations.body = bytes(locations.body) + _LOCATION.pack(
        number, 0, 1, head_length + 8 + len(data.body), len(content)
    )
    _patch(locations, 6, ">H", number)
    if not meta.get(b"iref"):
        meta.children.insert(-1, Box(b"iref", bytes(4)))
    meta.need(b"iref").children.append(Box(b"cdsc", struct.pack(">3H", number, 1, _PRIMARY)))
    data.body = b"".join([data.body, content])
    # A reader of the animation looks in the track's own `meta`. It shares the boxes, and so their updates.
    if (track := file.get(b"moov", b"trak")) and not track.get(b"meta"):
        track.children.append(Box(b"meta", bytes(4), [meta.need(b"hdlr"), locations, entries]))


def _set_timing(movie: Box, image: OutputImage, warnings: list[str]) -> None:
    """Write the delays and plays. Creation times are zeroed, so the same request gives the same bytes."""
    rate = min(lcm(1000, *(delay.denominator for delay in image.source.timing.delays)), 90_000)
    delays = timing.ticks(image, rate, 2**32 - 1, warnings)
    if not any(delays):
        delays[-1] = 1  # A track must last.
    once = sum(delays)
    total = once * timing.plays(image, min(2**31 - 1, _FOR_EVER // once)) or _FOR_EVER
    for box in movie.walk():
        if box.kind in (b"mvhd", b"mdhd"):
            _patch(box, 4, ">16xIQ", rate, total if box.kind == b"mvhd" else once)
        elif box.kind == b"tkhd":
            _patch(box, 4, ">16x")
            _patch(box, 28, ">Q", total)
        elif box.kind == b"elst":
            _patch(box, 3, ">BIQ", total != once, 1, once)
        elif box.kind == b"stts":
            box.body = struct.pack(">4xI", len(delays)) + b"".join(
                struct.pack(">II", 1, delay) for delay in delays
            )


def _move_data(file: Box, distance: int) -> None:
    """Offsets into the data count from the start of the file, whose head has grown."""
    locations = file.need(b"meta", b"iloc")
    tables = [(locations, range(8 + 6, len(locations.body), _LOCATION.size))]
    tables += [(box, range(8, len(box.body), 4)) for box in file.walk() if box.kind == b"stco"]
    for box, places in tables:
        for at in places:
            _patch(box, at, ">I", int.from_bytes(box.body[at : at + 4]) + distance)
