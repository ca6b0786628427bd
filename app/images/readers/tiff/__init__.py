"""Reads a page of a TIFF or BigTIFF."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from app.images.colour.spaces import Colour
from app.images.containers import ifd, jpeg
from app.images.containers.ifd import Field
from app.images.containers.tiff import Compression, Photometric, Tag
from app.images.containers.tiff_pages import find_pages
from app.images.errors import CUT_OFF, Damaged
from app.images.header import Header
from app.images.indexed import Indexed
from app.images.jpeg_quality import estimate_quality
from app.images.metadata import gdal, geotiff
from app.images.metadata.exif import MAX_BYTES, Metadata, read_metadata, with_resources
from app.images.nodata import with_holes
from app.images.readers.jpeg import with_coding
from app.images.readers.parsed_file import ParsedFile
from app.images.readers.tiff.colour import palette_of, to_pixels, with_value_statistics
from app.images.readers.tiff.layout import LAB, Layout, camera_raw, read_layout
from app.images.readers.tiff.mask import find_mask
from app.images.readers.tiff.no_data import as_decoded, read_pixel, read_value
from app.images.readers.tiff.pieces import read_pieces
from app.images.readers.tiff.samples import STRUCTURE, Page, read_samples
from app.images.samples import Pixels
from app.images.storage import Storage
from app.limits import Limits

_GAIN_MAP = 52557
_OTHERS = {
    37724: "Photoshop's layers",
    50839: "ImageJ's overlays",
    50844: "the camera model (RPC)",
}


def read(
    data: bytes, limits: Limits, alpha_is_data: bool = False, directory: int | None = None
) -> ParsedFile:
    """Read the first page, or the one whose `directory` lies at that offset, as if it were the only one."""
    reader, warnings = ifd.Reader(data), list[str]()
    first = reader.directory(reader.first)[0]
    if Tag.DNG_VERSION in first:
        raise camera_raw()
    pages = _pages(data, warnings) if directory is None else [directory]
    offset = pages[0]
    reader.lost.clear()
    fields = reader.directory(offset)[0]
    if reader.lost & {*STRUCTURE, Tag.COLOUR_MAP, Tag.ICC_PROFILE}:
        raise Damaged("it is cut off, or a tag that it needs is unreadable")
    layout = read_layout(fields, limits)
    page = Page(
        data, reader.order, fields, layout, read_pieces(fields, layout, offset, len(data), limits, warnings)
    )
    mask = find_mask(data, offset, layout, limits, warnings)
    storage = _storage(layout, fields, masked=mask is not None)
    header, no_data = _with_coding(_header(layout, storage), page), as_decoded(storage, fields)
    header = replace(header, pages=len(pages))
    if storage.no_data is None and not page.pieces.starts.all():
        warnings.append("The TIFF leaves out some of its strips or tiles; they were taken as blank.")

    def stored() -> Pixels:
        return read_samples(page, 0 if storage.no_data is None else storage.no_data.item(), warnings)

    def frames() -> Iterator[Pixels]:
        samples, valid = stored(), read_samples(mask, 0, warnings) > 0 if mask else None
        with np.errstate(over="ignore", invalid="ignore"):  # Floats may be of any size, or signalling NaN.
            parsed.storage = with_value_statistics(storage, samples)
            pixels = to_pixels(samples, parsed.storage, fields, warnings, alpha_is_data)
            missing = storage.holes(samples)[..., storage.order] if no_data else None
            pixels = with_holes(pixels, header.channels - 1 if header.has_alpha else None, missing, valid)
        if storage.photometric <= Photometric.PALETTE and not parsed.storage.is_plain:
            parsed.stored = samples if valid is None else np.dstack([samples, valid.astype(samples.dtype)])
        parsed.bands = pixels[..., header.channels :] if header.bands else None
        yield pixels[..., : header.channels]

    metadata = _metadata(data, fields, offset)
    colour = Colour(
        None if layout.photometric in (Photometric.INKS, *LAB) else ifd.blob(fields, Tag.ICC_PROFILE)
    )
    parsed = ParsedFile(
        header, frames(), metadata.orientation, colour, metadata=metadata, warnings=warnings, no_data=no_data
    )
    if palette := palette_of(storage):
        parsed.read_indices = lambda _: Indexed(palette, [stored()])
    return parsed


def _storage(layout: Layout, fields: dict[int, Field], *, masked: bool) -> Storage:
    photometric = Photometric.RGB if layout.photometric == Photometric.YCBCR else layout.photometric
    colour_map = None
    if photometric == Photometric.PALETTE:
        entries = fields[Tag.COLOUR_MAP].values.astype(np.uint16).reshape(3, -1)[:, : 1 << layout.bits]
        colour_map = np.pad(entries, ((0, 0), (0, (1 << layout.bits) - entries.shape[1]))).ravel()
    bits = 8 * layout.dtype.itemsize if layout.is_wide else layout.bits
    return Storage(
        layout.dtype,
        bits,
        photometric,
        layout.extras,
        colour_map,
        read_value(fields, layout),
        masked,
        no_data_pixel=read_pixel(fields, layout),
    )


def _header(layout: Layout, storage: Storage) -> Header:
    has_alpha = storage.alpha is not None
    return Header(
        "tiff",
        layout.width,
        layout.height,
        (storage.colours if storage.holds_values else 3) + has_alpha,
        32 if layout.is_wide else max(layout.bits, 8),
        declares_nodata=storage.masked or (storage.has_no_data and storage.holds_values),
        bands=storage.samples - storage.colours - has_alpha,
        colours_are_bands=storage.photometric == Photometric.BLACK_IS_ZERO and storage.colours == 3,
        has_64_bits=layout.bits == 64,
    )


def _pages(data: bytes, warnings: list[str]) -> list[int]:
    """Find the directories that are neither thumbnails nor masks, or else the very first."""
    reader = ifd.Reader(data)
    pages, complete = find_pages(data)
    # In a raw file, the thumbnail's child is the sensor's mosaic.
    if not pages and (not complete or Tag.SUB_IFDS in reader.directory(reader.first)[0]):
        raise camera_raw() if complete else Damaged(CUT_OFF)
    if len(pages) > 1:
        warnings.append(
            "The TIFF has several pages; only the first was used. Send pages=all to get a TIFF of them all."
        )
    return pages or [reader.first]


def _with_coding(header: Header, page: Page) -> Header:
    layout, fields = page.layout, page.fields
    header = replace(
        header, subsampled=layout.photometric == Photometric.YCBCR and page.subsampling != (1, 1)
    )
    if layout.compression == Compression.JPEG:
        return with_coding(
            header, jpeg.head(page.jpeg_stream(next(filter(lambda piece: piece.end, page.pieces))))
        )
    if layout.compression != Compression.OLD_JPEG:
        return header
    if steps := ifd.integer(fields, Tag.OLD_JPEG_STEPS):
        quality = estimate_quality(np.frombuffer(page.data, np.uint8, 64, steps))
        return replace(header, lossless=False, jpeg_quality=quality)
    with suppress(Damaged):
        return with_coding(
            header, jpeg.head(page.data[ifd.integer(fields, Tag.OLD_JPEG_START) or page.pieces.starts[0] :])
        )
    return replace(header, lossless=False)


def _metadata(data: bytes, fields: dict[int, Field], offset: int) -> Metadata:
    def bounded(tag: int) -> bytes | None:
        return ifd.blob(fields, tag) if tag in fields and fields[tag].values.nbytes <= MAX_BYTES else None

    metadata = read_metadata(data, ifd.blob(fields, Tag.XMP), page=offset)
    metadata = replace(
        metadata,
        iptc=bounded(Tag.IPTC),
        geo={tag: fields[tag] for tag in geotiff.TAGS if bounded(tag)} or None,
        gdal=bounded(gdal.TAG),
        gain_map=_GAIN_MAP in fields or b"hdr-gain-map" in (metadata.xmp or b""),
        others=(*metadata.others, *(name for tag, name in _OTHERS.items() if tag in fields)),
    )
    return with_resources(metadata, bounded(Tag.PHOTOSHOP) or b"")
