"""Writes baseline JPEG. Strips are encoded on all cores, and joined losslessly by restart markers."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

from app.images import libjpeg
from app.images.colour.spaces import profile_of
from app.images.containers import jpeg
from app.images.containers.jpeg import MAX_BODY, pack_segment
from app.images.containers.photoshop import pack_iptc
from app.images.metadata.exif import Metadata, exif_block, without_maker_note
from app.images.output import Output
from app.images.output_image import OutputImage
from app.images.samples import Pixels

_STRIP_PIXELS = 1 << 19


def write(image: OutputImage, output: Output, file: BinaryIO, threads: int, warnings: list[str]) -> None:
    header, small = image.header, output.compression == "small"
    height, width, channels = header.height, header.width, header.channels
    block = 16 if output.subsampled and channels == 3 else 8
    # Huffman tables fitted to the image need all of it at once.
    rows = height if small else max(1, _STRIP_PIXELS // (width * block)) * block

    def encode(pixels: Pixels, _top: int) -> bytes:
        subsampling = None if channels == 1 else "420" if output.subsampled else "444"
        return bytes(libjpeg.encode(pixels, output.quality, subsampling=subsampling, optimize=small))

    frame = image.strips[0]
    strips = [encode(frame.whole(threads), 0)] if small else frame.map(encode, rows, threads)
    file.write(bytes([0xFF, jpeg.SOI]))
    file.writelines(_metadata_segments(image.metadata, warnings))
    file.writelines(_profile_segments(profile_of(image.colour, grey=channels == 1) or b"", warnings))
    if rows < height:
        file.write(pack_segment(jpeg.DRI, (rows // block * -(-width // block)).to_bytes(2)))
    for index, strip in enumerate(strips):
        head = jpeg.head(strip)
        if index:
            file.write(bytes([0xFF, jpeg.RESTART + (index - 1) % 8]))
        else:
            file.writelines(_coding_segments(head, height))
        file.write(memoryview(strip)[head[-1].end : -2])
    file.write(bytes([0xFF, jpeg.EOI]))


def _coding_segments(head: list[jpeg.Segment], height: int) -> Iterator[bytes]:
    for marker, body, _ in head:
        if marker in jpeg.FRAME_MARKERS:
            yield pack_segment(marker, body[:1] + height.to_bytes(2) + body[3:])
        elif marker != jpeg.APP0:
            yield pack_segment(marker, body)


def _metadata_segments(metadata: Metadata, warnings: list[str]) -> Iterator[bytes]:
    density = (1, *map(round, metadata.dpi)) if metadata.dpi else (0, *(metadata.densities or (1, 1)))
    yield pack_segment(jpeg.APP0, jpeg.JFIF + struct.pack(">BBBHH2x", 1, 1, *density))
    exif = exif_block(metadata)
    if metadata.exif and exif and len(jpeg.EXIF + exif) > MAX_BODY:
        warnings.append("The EXIF is too large for JPEG, so the camera maker's notes were dropped.")
        exif = exif_block(replace(metadata, exif=without_maker_note(metadata.exif)))
    for name, marker, label, content in (
        ("EXIF", jpeg.APP1, jpeg.EXIF, exif),
        ("XMP", jpeg.APP1, jpeg.XMP, metadata.xmp),
        ("IPTC", jpeg.APP13, jpeg.PHOTOSHOP, metadata.iptc and pack_iptc(metadata.iptc)),
    ):
        if content and len(label + content) > MAX_BODY:
            warnings.append(f"The {name} is too large for JPEG, and was dropped.")
        elif content:
            yield pack_segment(marker, label + content)


def _profile_segments(profile: bytes, warnings: list[str]) -> Iterator[bytes]:
    room = MAX_BODY - len(jpeg.ICC) - 2
    starts = range(0, len(profile), room)
    if len(starts) > 255:
        warnings.append("The colour profile is too large for JPEG, and was dropped.")
        return
    for number, start in enumerate(starts, 1):
        yield pack_segment(jpeg.APP2, jpeg.ICC + bytes([number, len(starts)]) + profile[start : start + room])
