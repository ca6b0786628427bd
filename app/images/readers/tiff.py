"""TIFF and BigTIFF: the first page."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from app.images import icc
from app.images.colour import Colour, from_cmyk
from app.images.containers import ifd, jpeg
from app.images.containers.ifd import Field
from app.images.containers.tiff import Compression, Photometric, Tag
from app.images.header import Header
from app.images.jpeg_quality import estimate_quality
from app.images.metadata import read_metadata
from app.images.readers.jpeg import with_coding
from app.images.readers.source import Source
from app.images.readers.tiff_layout import (
    ASSOCIATED,
    LAB,
    SIGNED,
    STORED_COLOURS,
    Layout,
    camera_raw,
    read_layout,
)
from app.images.readers.tiff_pieces import read_pieces
from app.images.readers.tiff_samples import STRUCTURE, Page, read_samples
from app.images.refusals import CUT_OFF, Damaged, unsupported
from app.images.samples import Pixels, full_scale, in_bands, join_alpha, stretch, unpremultiply
from app.limits import Limits

_REDUCED, _MASK = 1, 4
_MAX_DIRECTORIES = 32


def read(data: bytes, limits: Limits) -> Source:
    reader, warnings = ifd.Reader(data), list[str]()
    offset = _first_page(reader, warnings)
    reader.lost.clear()
    fields = reader.directory(offset)[0]
    if reader.lost & {*STRUCTURE, Tag.COLOUR_MAP, Tag.ICC_PROFILE}:
        raise Damaged("it is cut off, or a tag that it needs is unreadable")
    layout = read_layout(fields, limits)
    page = Page(
        data, reader.order, fields, layout, read_pieces(fields, layout, offset, len(data), limits, warnings)
    )
    grey = layout.photometric in (Photometric.WHITE_IS_ZERO, Photometric.BLACK_IS_ZERO)
    channels, depth = (1 if grey else 3) + bool(layout.alpha), 32 if layout.is_wide else max(layout.bits, 8)
    header = _with_coding(Header("tiff", layout.width, layout.height, channels, depth), page)
    profile = ifd.blob(fields, Tag.ICC_PROFILE)
    if not page.pieces.starts.all():
        warnings.append("The TIFF leaves out some of its strips or tiles; they were taken as blank.")

    def frames() -> Iterator[Pixels]:
        samples = read_samples(page, 0, warnings)
        yield _pixels(_normalised(samples, layout, warnings), layout, fields, profile, warnings)

    metadata = read_metadata(data, ifd.blob(fields, Tag.XMP), page=offset)
    colour = Colour(None if layout.photometric in (Photometric.INKS, *LAB) else profile)
    return Source(header, frames(), metadata.orientation, colour, metadata=metadata, warnings=warnings)


def _first_page(reader: ifd.Reader, warnings: list[str]) -> int:
    """The offset of the first directory that is neither a thumbnail nor a mask, or else of the first."""
    first, following = reader.directory(reader.first)
    if Tag.DNG_VERSION in first:
        raise camera_raw()
    # A thumbnail may hold its picture as a child. In a raw file, that is the sensor's mosaic.
    has_children = Tag.SUB_IFDS in first and not _is_page(first)
    waiting = [int(child) for child in first[Tag.SUB_IFDS].values[:8]] if has_children else []
    waiting.append(following)
    pages, seen, cut = [reader.first] * _is_page(first), {0, reader.first}, False
    for offset in islice(waiting, _MAX_DIRECTORIES):
        if offset not in seen and len(pages) < 2:
            seen.add(offset)
            try:
                fields, following = reader.directory(offset)
            except Damaged:
                cut = True
                continue
            pages += [offset] * _is_page(fields)
            waiting.append(following)
    if not pages and (cut or has_children):
        raise Damaged(CUT_OFF) if cut else camera_raw()
    if len(pages) > 1:
        warnings.append("The TIFF has several pages; only the first was used.")
    return pages[0] if pages else reader.first


def _is_page(fields: dict[int, Field]) -> bool:
    return (
        not ifd.integer(fields, Tag.SUBFILE) & (_REDUCED | _MASK)
        and ifd.integer(fields, Tag.OLD_SUBFILE) != 2
    )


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


def _normalised(samples: Pixels, layout: Layout, warnings: list[str]) -> Pixels:
    """The colours and alpha, as unsigned integers or float32."""
    kept = STORED_COLOURS[layout.photometric] + bool(layout.alpha)
    if layout.samples > kept:
        warnings.append("The TIFF's extra channels, which are not marked as transparency, were dropped.")
    samples = samples[..., :kept]
    if layout.is_wide:
        if samples.dtype.kind != "f" or layout.bits > 32:
            kind = "floats" if samples.dtype.kind == "f" else "integers"
            warnings.append(f"{layout.bits}-bit {kind} were converted to 32-bit floats.")
        with np.errstate(over="ignore", invalid="ignore"):
            values = samples.astype(np.float32)
            if layout.alpha:
                values[..., -1] /= full_scale(samples)
        return values
    if layout.sample_format == SIGNED:
        offset = 1 << layout.bits - 1
        warnings.append(f"Signed samples were made unsigned by adding {offset}.")
        samples = samples.view(f"u{samples.itemsize}") ^ offset
    return samples


def _pixels(
    samples: Pixels, layout: Layout, fields: dict[int, Field], profile: bytes | None, warnings: list[str]
) -> Pixels:
    stored = STORED_COLOURS[layout.photometric]
    indices = samples[..., 0]
    if not layout.is_wide:
        samples = stretch(samples, layout.bits)
    if layout.alpha == ASSOCIATED:
        samples = unpremultiply(samples)
    colour, alpha = samples[..., :stored], samples[..., stored:]
    if layout.photometric == Photometric.PALETTE:
        colour = _palette(fields[Tag.COLOUR_MAP].values, layout.bits)[indices]
    elif layout.photometric == Photometric.WHITE_IS_ZERO:
        colour = colour.dtype.type(full_scale(colour)) - colour
    elif layout.photometric == Photometric.INKS:
        if not profile and _counts_black_twice(colour):
            raise unsupported(
                "a CMYK TIFF with no profile and no under-colour removal (black repeats the other inks)",
                "Convert it to RGB with the program that made it.",
            )
        colour = from_cmyk(colour, profile, warnings)
    elif layout.photometric in LAB:
        warnings.append("Lab was converted to sRGB.")
        colour = in_bands(lambda band: _from_lab(band, layout.photometric), colour)
    else:
        return samples
    return join_alpha(colour, alpha)


def _counts_black_twice(inks: Pixels) -> bool:
    """GraphicsMagick adds black without taking it from the other inks. Read as ink, that is far too dark."""
    black = inks[..., 3]
    return np.array_equal(black, inks[..., :3].min(axis=2)) and len(np.unique(black)) > 16


def _palette(colour_map: Pixels, bits: int) -> Pixels:
    table = colour_map.astype(np.uint16).reshape(3, -1).T
    if bits > 8:
        return table
    # Some old programs write 8-bit values where 16 are due.
    return (table >> 8 if table.max() > 255 else table).astype(np.uint8)


def _from_lab(lab: Pixels, photometric: int) -> Pixels:
    if photometric == Photometric.CIELAB:  # Its a and b are signed, and ICC's are offset.
        half = 1 << 8 * lab.itemsize - 1
        lab = lab ^ np.array([0, half, half], lab.dtype)
    return icc.convert(lab, icc.built_in("lab4"), icc.built_in("srgb"))
