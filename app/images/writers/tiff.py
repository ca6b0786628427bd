"""TIFF, in strips that are deflated on all cores. Neither tifffile nor libtiff's binding can write EXIF."""

import io
import zlib

import numpy as np
from isal import isal_zlib

from app.images.colour import profile_of
from app.images.containers import ifd
from app.images.containers.ifd import Directory
from app.images.containers.tiff import Compression, Photometric, Tag
from app.images.metadata import exif_fields
from app.images.output import Output
from app.images.picture import Picture
from app.images.samples import map_bands

_STRIP_BYTES = 1 << 18


def write(picture: Picture, output: Output, threads: int, warnings: list[str]) -> bytes:
    pixels, order = picture.frames[0], picture.metadata.byte_order
    rows = max(1, _STRIP_BYTES // pixels[0].nbytes)

    def deflate(top: int, bottom: int) -> bytes:
        strip = pixels[top:bottom]
        if strip.dtype.kind != "f":
            strip = np.diff(strip, axis=1, prepend=strip.dtype.type(0))
        raw = strip.astype(strip.dtype.newbyteorder(order), copy=False).tobytes()  # type: ignore[arg-type]
        return zlib.compress(raw, 9) if output.compression == "small" else isal_zlib.compress(raw, 2)

    file = io.BytesIO()
    file.seek(8)
    offsets, lengths = [], []
    for strip in map_bands(deflate, len(pixels), rows, threads):
        offsets.append(file.tell())
        lengths.append(file.write(strip))
    file.write(bytes(file.tell() % 2))
    start = file.tell()
    strips: dict[int, list[int]] = {
        Tag.STRIP_ROWS: [min(rows, len(pixels))],
        Tag.STRIP_OFFSETS: offsets,
        Tag.STRIP_BYTES: lengths,
    }
    fields = {**_fields(picture), **{tag: ifd.field(ifd.LONG, values) for tag, values in strips.items()}}
    file.write(ifd.pack_directory(fields, start, order))
    file.seek(0)
    file.write(ifd.pack_header(start, order))
    return file.getvalue()


def _fields(picture: Picture) -> Directory:
    header = picture.header
    grey, floats = header.channels < 3, header.bit_depth == 32
    shorts: dict[int, list[int]] = {
        Tag.BITS: [header.bit_depth] * header.channels,
        Tag.COMPRESSION: [Compression.DEFLATE],
        Tag.PHOTOMETRIC: [Photometric.BLACK_IS_ZERO if grey else Photometric.RGB],
        Tag.SAMPLES: [header.channels],
        Tag.PLANAR: [1],
        Tag.PREDICTOR: [1 if floats else 2],
        Tag.SAMPLE_FORMAT: [3 if floats else 1] * header.channels,
    }
    if header.has_alpha:
        shorts[Tag.EXTRA_SAMPLES] = [2]  # Straight alpha.
    fields = {
        **exif_fields(picture.metadata),
        **{tag: ifd.field(ifd.SHORT, value) for tag, value in shorts.items()},
    }
    fields[Tag.WIDTH], fields[Tag.HEIGHT] = (
        ifd.field(ifd.LONG, [header.width]),
        ifd.field(ifd.LONG, [header.height]),
    )
    if profile := profile_of(picture.colour, grey=grey):
        fields[Tag.ICC_PROFILE] = ifd.field(ifd.UNDEFINED, profile)
    if picture.metadata.xmp:
        fields[Tag.XMP] = ifd.field(ifd.BYTE, picture.metadata.xmp)
    if iptc := picture.metadata.iptc:
        fields[Tag.IPTC] = ifd.field(ifd.UNDEFINED, iptc)
    if picture.no_data:
        fields[Tag.NO_DATA] = ifd.field(ifd.ASCII, b"%r\0" % picture.no_data.written.item())
    return {**fields, **(picture.metadata.geo or {})}
