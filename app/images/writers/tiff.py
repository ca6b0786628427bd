"""Writes TIFF, in strips compressed on all cores. Neither tifffile nor libtiff's binding writes EXIF."""

import io
from typing import BinaryIO

import numpy as np
from PIL import Image

from app.images.colour.spaces import profile_of
from app.images.containers import ifd
from app.images.containers.ifd import Directory
from app.images.containers.tiff import FLOAT, MASK, SIGNED, UNSIGNED, Compression, Photometric, Tag
from app.images.metadata import gdal
from app.images.metadata.exif import exif_fields
from app.images.output import Output
from app.images.output_image import OutputImage
from app.images.samples import Pixels, pack_bits
from app.images.storage import Storage
from app.images.writers import deflate

_STRIP_BYTES = 1 << 18
_MASK = Storage(np.dtype("u1"), 1, Photometric.MASK)


def write(image: OutputImage, output: Output, file: BinaryIO, threads: int, warnings: list[str]) -> None:
    header, order = image.header, image.metadata.byte_order
    storage = image.storage or (
        Storage.of_palette(image.palette) if image.palette else Storage.of_picture(header)
    )
    pages = [storage, _MASK] if storage.masked else [storage]
    # Group 4 codes each row against the one above, and starts afresh in each strip.
    strip_bytes = _STRIP_BYTES * (16 if _is_fax(storage) else 1)
    rows = max(1, strip_bytes // (header.width * storage.samples * storage.dtype.itemsize))

    def compress(strip: Pixels, _top: int) -> list[bytes]:
        parts = [strip[..., :-1], strip[..., -1:] != 0] if storage.masked else [strip]
        small = output.compression == "small"
        return [_compressed(part, page, order, small) for part, page in zip(parts, pages, strict=True)]

    file.write(bytes(8))  # The header, which says where the first directory is.
    strips = image.strips[0].map(compress, rows, threads)
    places = np.array([[(file.tell(), file.write(part)) for part in strip] for strip in strips])
    others: list[Directory] = [
        _descriptive_fields(image, storage),
        {Tag.SUBFILE: ifd.field(ifd.LONG, [MASK])},
    ]
    file.write(bytes(file.tell() % 2))
    first = file.tell()
    for index, page in enumerate(pages):
        longs = {
            Tag.WIDTH: [header.width],
            Tag.HEIGHT: [header.height],
            Tag.STRIP_ROWS: [min(rows, header.height)],
            Tag.STRIP_OFFSETS: places[:, index, 0].tolist(),
            Tag.STRIP_BYTES: places[:, index, 1].tolist(),
        }
        fields = {**others[index], **_layout_fields(page)}
        fields |= {tag: ifd.field(ifd.LONG, values) for tag, values in longs.items()}
        file.write(ifd.pack_directory(fields, file.tell(), order, followed=index + 1 < len(pages)))
    end = file.tell()
    file.seek(0)
    file.write(ifd.pack_header(first, order))
    file.seek(end)


def _compressed(strip: Pixels, storage: Storage, order: str, small: bool) -> bytes:
    if _is_fax(storage):
        return _group_4(strip)
    if _is_predicted(storage):
        strip = _differences(strip)
    elif storage.bits % 8:
        strip = pack_bits(strip, storage.bits)
    raw = np.ascontiguousarray(strip, strip.dtype.newbyteorder(order)).reshape(-1).view(np.uint8).data  # type: ignore[arg-type]
    return deflate.compress_small(raw) if small else deflate.compress(raw)


def _is_fax(storage: Storage) -> bool:
    return storage.bits == storage.samples == 1 and storage.photometric <= Photometric.BLACK_IS_ZERO


def _is_predicted(storage: Storage) -> bool:
    """Neighbouring indices are not alike, and libtiff before 4.4 has no predictor for 64 bits."""
    return storage.dtype.kind != "f" and storage.bits in (8, 16, 32) and storage.colour_map is None


def _group_4(strip: Pixels) -> bytes:
    """Code a strip as Group 4, by saving a one-strip file, as Pillow does not expose libtiff's codec."""
    file = io.BytesIO()
    image = Image.frombytes("1", strip.shape[1::-1], pack_bits(strip, 1).tobytes())
    image.save(file, "TIFF", compression="group4", tiffinfo={Tag.STRIP_ROWS.value: len(strip)})
    reader = ifd.Reader(data := file.getvalue())
    fields = reader.directory(reader.first)[0]
    start = ifd.integer(fields, Tag.STRIP_OFFSETS)
    return data[start : start + ifd.integer(fields, Tag.STRIP_BYTES)]


def _differences(pixels: Pixels) -> Pixels:
    """Apply TIFF's horizontal predictor. `np.diff` would copy the pixels first, to put a zero before them."""
    result = np.empty_like(pixels)
    result[:, 0] = pixels[:, 0]
    np.subtract(pixels[:, 1:], pixels[:, :-1], out=result[:, 1:])
    return result


def _layout_fields(storage: Storage) -> Directory:
    shorts: dict[int, list[int]] = {
        Tag.BITS: [storage.bits] * storage.samples,
        Tag.COMPRESSION: [Compression.FAX_4 if _is_fax(storage) else Compression.DEFLATE],
        Tag.PHOTOMETRIC: [storage.photometric],
        Tag.SAMPLES: [storage.samples],
        Tag.PLANAR: [1],
        Tag.SAMPLE_FORMAT: [{"u": UNSIGNED, "i": SIGNED, "f": FLOAT}[storage.dtype.kind]] * storage.samples,
    }
    if not _is_fax(storage):
        shorts[Tag.PREDICTOR] = [2 if _is_predicted(storage) else 1]
    if storage.extras:
        shorts[Tag.EXTRA_SAMPLES] = list(storage.extras)
    if storage.colour_map is not None:
        shorts[Tag.COLOUR_MAP] = storage.colour_map.tolist()
    return {tag: ifd.field(ifd.SHORT, value) for tag, value in shorts.items()}


def _descriptive_fields(image: OutputImage, storage: Storage) -> Directory:
    fields = dict(exif_fields(image.metadata))
    if profile := profile_of(image.colour, grey=image.header.channels < 3):
        fields[Tag.ICC_PROFILE] = ifd.field(ifd.UNDEFINED, profile)
    if image.metadata.xmp:
        fields[Tag.XMP] = ifd.field(ifd.BYTE, image.metadata.xmp)
    if iptc := image.metadata.iptc:
        fields[Tag.IPTC] = ifd.field(ifd.UNDEFINED, iptc)
    if storage.no_data is not None:
        fields[Tag.NO_DATA] = ifd.field(ifd.ASCII, b"%r\0" % storage.no_data.item())
    if image.metadata.gdal:
        fields[gdal.TAG] = ifd.field(ifd.ASCII, image.metadata.gdal)
    return {**fields, **(image.metadata.geo or {})}
