"""TIFF and BigTIFF: the first page."""

import io
import struct
from collections.abc import Iterator

import imagecodecs
import numpy as np
import tifffile

from app.images import icc
from app.images.colour import Colour, from_cmyk
from app.images.containers import ifd, jpeg
from app.images.containers.ifd import Field
from app.images.containers.tiff import Compression, Photometric, Tag
from app.images.header import Header
from app.images.metadata import read_metadata
from app.images.readers.jpeg import frame_segment
from app.images.readers.source import Source
from app.images.readers.tiff_layout import (
    ASSOCIATED,
    LAB,
    SIGNED,
    STORED_COLOURS,
    Layout,
    piece_size,
    read_layout,
    read_pieces,
)
from app.images.refusals import Damaged, unsupported
from app.images.samples import Pixels, full_scale, in_bands, join_alpha, stretch, unpremultiply
from app.limits import Limits

_JPEG = (Compression.OLD_JPEG, Compression.JPEG)
_FAX = (Compression.FAX_RLE, Compression.FAX_3, Compression.FAX_4)
# The tags that say how to decode: the layout, and those of fax, old JPEG and YCbCr.
_STRUCTURE = {*range(256, 260), 262, 266, 273, 277, 278, 279, 284, 292, 293, 317, *range(322, 326)}
_STRUCTURE |= {338, 339, 347, *range(512, 522), *range(529, 533)}


def read(data: bytes, limits: Limits) -> Source:
    reader = ifd.Reader(data)
    fields, following = reader.directory(reader.first)
    if reader.lost & {*_STRUCTURE, Tag.COLOUR_MAP, Tag.ICC_PROFILE}:
        raise Damaged("it is cut off, or a tag that it needs is unreadable")
    layout = read_layout(fields, limits)
    pieces = read_pieces(fields, layout, len(data), limits)
    grey = layout.photometric in (Photometric.WHITE_IS_ZERO, Photometric.BLACK_IS_ZERO)
    header = Header(
        "tiff",
        layout.width,
        layout.height,
        channels=(1 if grey else 3) + bool(layout.alpha),
        bit_depth=32 if layout.is_wide else max(layout.bits, 8),
        lossless=layout.compression not in _JPEG,
    )
    warnings = ["The TIFF has several pages; only the first was used."] if _is_page(reader, following) else []
    profile = ifd.blob(fields, Tag.ICC_PROFILE)

    def frames() -> Iterator[Pixels]:
        if layout.compression == Compression.JPEG:
            _check_jpeg_sizes(data, fields, layout, pieces)
        samples = _samples(_bare(data, fields, reader.order), layout)
        yield _pixels(_normalised(samples, layout, warnings), layout, fields, profile, warnings)

    metadata = read_metadata(data, ifd.blob(fields, Tag.XMP))
    colour = Colour(None if layout.photometric in (Photometric.INKS, *LAB) else profile)
    return Source(header, frames(), metadata.orientation, colour, metadata=metadata, warnings=warnings)


def _is_page(reader: ifd.Reader, offset: int) -> bool:
    """Whether a directory is a page, and not a thumbnail or a mask."""
    try:
        return (
            offset not in (0, reader.first) and not ifd.integer(reader.directory(offset)[0], Tag.SUBFILE) & 5
        )
    except Damaged:
        return False


def _check_jpeg_sizes(
    data: bytes, fields: dict[int, Field], layout: Layout, pieces: tuple[Pixels, Pixels]
) -> None:
    """Each piece is a JPEG, whose own header decides what is allocated."""
    width, height = piece_size(fields, layout)
    for start, end in zip(*pieces, strict=True):
        rows, columns = struct.unpack_from(">HH", frame_segment(jpeg.head(data[start:end])).body, 1)
        if columns > width + 16 or rows > 2 * height + 16:
            raise Damaged("a strip or tile is larger than its header states")


def _bare(data: bytes, fields: dict[int, Field], order: str) -> bytes:
    """The file with one plain directory, so that a decoder acts on what was checked and on nothing else."""
    offset = len(data) + len(data) % 2
    structure = {tag: found for tag, found in fields.items() if tag in _STRUCTURE}
    directory = ifd.pack_directory(structure, offset, order)
    return b"".join([ifd.pack_header(offset, order), memoryview(data)[8:], bytes(len(data) % 2), directory])


def _samples(bare: bytes, layout: Layout) -> Pixels:
    """As stored, but for YCbCr, which comes as RGB."""
    # libtiff knows the old schemes; its binding has no way to raw CMYK, Lab or JPEG, which tifffile gives.
    if layout.compression == Compression.OLD_JPEG or (
        layout.photometric == Photometric.YCBCR and layout.compression != Compression.JPEG
    ):
        return imagecodecs.tiff_decode(bare, asrgb=True)[..., : layout.samples]
    if layout.compression in _FAX:
        return np.atleast_3d(imagecodecs.tiff_decode(bare))
    try:
        with tifffile.TiffFile(io.BytesIO(bare)) as file:
            planes = file.pages.first.asarray(squeeze=False, maxworkers=1)[:, 0]
    except TypeError as error:
        raise Damaged("a tag has the wrong type or number of values") from error
    return np.moveaxis(planes, 0, 2).reshape(layout.height, layout.width, layout.samples)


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
    return samples.view(np.uint8) if samples.dtype == bool else samples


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
