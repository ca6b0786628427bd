"""Holds a file's metadata, and reads and writes its EXIF."""

import struct
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from app.images.containers import ifd
from app.images.containers.ifd import Directory, Field
from app.images.containers.photoshop import read_resources
from app.images.containers.tiff import Tag
from app.images.containers.tiff_pages import is_page

MAX_BYTES = 8 << 20
"""The size limit for one profile, EXIF block or XMP packet. The largest print profiles are under 4 MB."""

Dpi = tuple[float, float]

# Title, camera, software, dates, author, rating, rights and Windows' captions. The rest of the first
# directory says how the old pixels were stored.
_DESCRIPTIVE = {269, 270, 271, 272, 285, 305, 306, 315, 316, 18246, 18249, 33432, 36867, *range(40091, 40096)}
RESOLUTION = {Tag.X_RESOLUTION, Tag.Y_RESOLUTION, Tag.RESOLUTION_UNIT}
_NO_UNIT = 1
_MOST_OBLONG = 64


@dataclass(frozen=True)
class Metadata:
    dpi: Dpi | None = None
    exif: Directory | None = None
    byte_order: str = "<"
    """The byte order of the EXIF, on which its comments and maker notes depend."""
    xmp: bytes | None = None
    iptc: bytes | None = None
    text: tuple[tuple[bytes, bytes], ...] = ()
    """A PNG's text chunks, as kind and body."""
    geo: dict[int, Field] | None = None
    """GeoTIFF's tags."""
    gdal: bytes | None = None
    """The XML of GDAL's tag."""
    gain_map: bool = False
    others: tuple[str, ...] = ()
    """The names of the file's other contents, which no result keeps."""
    densities: tuple[int, int] | None = None
    """If there is no `dpi` and the pixels are not square: how many go across and down one length."""

    def with_sides_swapped(self) -> "Metadata":
        return replace(
            self, dpi=self.dpi and self.dpi[::-1], densities=self.densities and self.densities[::-1]
        )

    @property
    def orientation(self) -> int:
        """EXIF's orientation, 1 to 8. XMP's copy is ignored, as in browsers, since editors leave it stale."""
        value = ifd.integer(self.exif or {}, Tag.ORIENTATION)
        return value if 1 <= value <= 8 else 1

    @property
    def is_adobe_rgb(self) -> bool:
        """Cameras set to Adobe RGB embed no profile, and name DCF's option file instead."""
        index = ifd.blob(subdirectory(subdirectory(self.exif or {}, Tag.EXIF_IFD), Tag.INTEROP_IFD), 1)
        return index is not None and index.startswith(b"R03")


def read_metadata(
    exif: bytes | None = None,
    xmp: bytes | None = None,
    dpi: Dpi | None = None,
    page: int = 0,
    *,
    unitless: tuple[float, float] | None = None,
) -> Metadata:
    """Parse an EXIF block, or the TIFF page at offset `page`. Damaged EXIF is skipped, and is no error.

    `dpi` and `unitless` are the format's own resolution, if it has one with a unit or without.
    """
    fields: Directory | None = None
    order = "<"
    if exif:
        with suppress(ValueError, struct.error):
            reader = ifd.Reader(exif[6:] if exif[:6] == b"Exif\0\0" else exif)
            first = reader.directory(reader.first)[0]
            if page not in (0, reader.first):
                # A thumbnail before it often has the camera's tags. Another page's tags are that page's own.
                shared = () if is_page(first) else first.keys() - RESOLUTION
                first = {tag: first[tag] for tag in shared} | reader.directory(page)[0]
            dpi = _plausible(dpi) or _resolution(first)
            if ifd.integer(first, Tag.RESOLUTION_UNIT) == _NO_UNIT and not as_densities(unitless):
                unitless = ifd.number(first, Tag.X_RESOLUTION), ifd.number(first, Tag.Y_RESOLUTION)
            fields, order = _descriptive(reader, first), reader.order
    dpi = _plausible(dpi)
    metadata = Metadata(dpi, fields, order, densities=None if dpi else as_densities(unitless))
    if xmp and len(xmp) > MAX_BYTES:
        return replace(metadata, others=("XMP that is too large",))
    return replace(metadata, xmp=xmp or None)


def as_densities(unitless: tuple[float, float] | None) -> tuple[int, int] | None:
    """Reduce a resolution with no unit to whole numbers that JPEG can hold. Square pixels give None."""
    if not unitless or not 0 < unitless[0] / _MOST_OBLONG < unitless[1] < unitless[0] * _MOST_OBLONG:
        return None
    across, down = Fraction(unitless[0] / unitless[1]).limit_denominator(1000).as_integer_ratio()
    return None if across == down else (across, down)


def _descriptive(reader: ifd.Reader, first: dict[int, Field]) -> Directory:
    room = MAX_BYTES

    def kept(found: dict[int, Field], children: tuple[int, ...]) -> Directory:
        nonlocal room
        fields: dict[int, Field | Directory] = {}
        for tag, value in found.items():
            if tag in children:
                with suppress(ValueError):
                    if (offset := ifd.integer(found, tag)) > 0:
                        child = reader.directory(offset)[0]
                        fields[tag] = kept(child, (Tag.INTEROP_IFD,) if tag == Tag.EXIF_IFD else ())
            elif value.values.nbytes <= room:
                room -= value.values.nbytes
                fields[tag] = value
        return fields

    wanted = _DESCRIPTIVE | RESOLUTION | {Tag.WIDTH, Tag.HEIGHT, Tag.ORIENTATION, Tag.EXIF_IFD, Tag.GPS_IFD}
    return kept({tag: value for tag, value in first.items() if tag in wanted}, (Tag.EXIF_IFD, Tag.GPS_IFD))


def subdirectory(fields: Directory, tag: int) -> Directory:
    found = fields.get(tag, {})
    return {} if isinstance(found, Field) else found


def _resolution(fields: Directory) -> Dpi:
    per_inch = {2: 1, 3: 2.54}.get(ifd.integer(fields, Tag.RESOLUTION_UNIT, 2), 0)
    return ifd.number(fields, Tag.X_RESOLUTION) * per_inch, ifd.number(fields, Tag.Y_RESOLUTION) * per_inch


def _plausible(dpi: Dpi | None) -> Dpi | None:
    if dpi is None or not all(1 <= value <= 65535 for value in dpi):
        return None
    # Formats that store whole pixels per metre turn 300 dpi into 299.9994.
    x, y = (float(round(value)) if abs(value - round(value)) < 0.02 else value for value in dpi)
    return x, y


def with_resources(metadata: Metadata, block: bytes) -> Metadata:
    """Add the IPTC from a block of Photoshop's resources, and note any paths."""
    iptc, has_paths = read_resources(block)
    return replace(
        metadata, iptc=metadata.iptc or iptc, others=metadata.others + ("Photoshop's paths",) * has_paths
    )


def without_maker_note(exif: Directory) -> Directory:
    details = subdirectory(exif, Tag.EXIF_IFD)
    return {**exif, Tag.EXIF_IFD: {tag: value for tag, value in details.items() if tag != Tag.MAKER_NOTE}}


def exif_fields(metadata: Metadata) -> Directory:
    """Return the EXIF's fields, with the resolution added."""
    fields = dict(metadata.exif or {})
    if metadata.dpi:
        for tag, value in zip((Tag.X_RESOLUTION, Tag.Y_RESOLUTION), metadata.dpi, strict=True):
            scale = 1 if value == round(value) else 10_000
            fields[tag] = ifd.field(ifd.RATIONAL, [round(value * scale), scale])
        fields[Tag.RESOLUTION_UNIT] = ifd.field(ifd.SHORT, [2])
    elif metadata.densities and Tag.X_RESOLUTION not in fields:  # ImageJ's scale states the shape already.
        for tag, count in zip((Tag.X_RESOLUTION, Tag.Y_RESOLUTION), metadata.densities, strict=True):
            fields[tag] = ifd.field(ifd.RATIONAL, [count, 1])
        fields[Tag.RESOLUTION_UNIT] = ifd.field(ifd.SHORT, [_NO_UNIT])
    return fields


def exif_block(metadata: Metadata, *, for_dpi: bool = False) -> bytes | None:
    """Pack the EXIF. `for_dpi` makes a block even for a resolution alone, unless that is 72 dpi."""
    if not metadata.exif and not (for_dpi and (metadata.densities or metadata.dpi not in (None, (72, 72)))):
        return None
    order = metadata.byte_order
    return ifd.pack_header(8, order) + ifd.pack_directory(exif_fields(metadata), 8, order)
