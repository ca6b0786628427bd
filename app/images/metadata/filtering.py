"""Chooses a result's metadata. Each item is brought up to date, or dropped with a warning."""

import re
from contextlib import suppress
from fractions import Fraction

from app.images.containers import ifd
from app.images.containers.ifd import Directory, Field
from app.images.containers.tiff import Tag
from app.images.metadata import gdal, geotiff, xmp
from app.images.metadata.exif import RESOLUTION, Metadata, subdirectory
from app.images.metadata.placement import Placement
from app.images.orientation import swaps_sides
from app.images.output import Output

_SUBJECT = (37396, 41492)
_SENSOR_PITCH = (41486, 41487)
# ImageJ, tifffile, OME, Aperio and ScanImage put the layout of the file in its description.
_LAYOUT = re.compile(
    rb'ImageJ=|SCIFIO=|shape=|\{.*"shape"|<\?xml|<OME|Aperio |state\.|scanimage\.', re.DOTALL
)
_IMAGEJ_SCALE = re.compile(rb"^(?:ImageJ|unit|yunit)=[^\n\0]*", re.MULTILINE)
# Where ImageMagick and thumbnailers copy the old size and orientation to.
_STALE_TEXT = (
    b"Thumb::Image::",
    b"tiff:",
    b"exif:Pixel",
    b"exif:ExifImage",
    b"exif:Image",
    b"exif:Orientation",
)


def filter_metadata(
    metadata: Metadata, output: Output, placement: Placement, warnings: list[str], *, same_numbers: bool
) -> Metadata:
    """Return the metadata to write. `same_numbers` says whether the input's bands and type are kept."""
    if metadata.gain_map:
        warnings.append("The HDR gain map was dropped; the result is the standard-range image.")
    row, geo = output.row, None
    if metadata.geo and output.keep_metadata and row.tiff_tags and metadata.orientation == 1:
        with suppress(ValueError):
            geo = geotiff.move_tags(metadata.geo, placement)
    if metadata.geo and not geo:
        warnings.append("The GeoTIFF tags were dropped. Only a TIFF result with keep_metadata can keep them.")
    dropped, items = list(metadata.others), None
    if metadata.gdal and row.tiff_tags:
        items = gdal.filter_items(
            metadata.gdal, everything=output.keep_metadata, same_numbers=same_numbers, dropped=dropped
        )
    elif metadata.gdal:
        dropped.append("GDAL's metadata")
    if gdal.scale_and_offset(metadata.gdal) != gdal.scale_and_offset(items):
        warnings.append(
            "GDAL's scale and offset were dropped. Only a TIFF of the same samples can keep them."
        )
    if not output.keep_metadata:
        return Metadata(metadata.dpi, gdal=items, densities=metadata.densities)

    exif = metadata.exif and _updated_exif(metadata.exif, metadata, placement, row.tiff_tags, dropped)
    packet = xmp.update_packet(metadata, placement, dropped)
    text = tuple(chunk for chunk in metadata.text if not chunk[1].startswith(_STALE_TEXT))
    if len(text) < len(metadata.text):
        dropped.append("PNG text about the old pixels")
    if dropped:
        warnings.append(f"Not kept from the metadata: {'; '.join(dict.fromkeys(dropped))}.")
    for name, lost in (("PNG text", text and not row.png_text), ("IPTC", metadata.iptc and not row.iptc)):
        if lost:
            warnings.append(f"{row.label} cannot hold {name}, so it was dropped.")
    return Metadata(
        metadata.dpi,
        exif,
        metadata.byte_order,
        packet,
        metadata.iptc,
        text,
        geo,
        items,
        densities=metadata.densities,
    )


def _updated_exif(
    exif: Directory, metadata: Metadata, placement: Placement, holds_tiff_tags: bool, dropped: list[str]
) -> Directory:
    fields = {tag: value for tag, value in exif.items() if tag not in RESOLUTION}
    fields[Tag.ORIENTATION] = ifd.field(ifd.SHORT, [1])
    wide, high = (ifd.field(ifd.LONG, [side]) for side in placement.size)
    fields |= {tag: size for tag, size in ((Tag.WIDTH, wide), (Tag.HEIGHT, high)) if tag in exif}
    turned = swaps_sides(metadata.orientation)
    if Tag.EXIF_IFD in exif:
        details = subdirectory(exif, Tag.EXIF_IFD)
        if any(tag in details for tag in _SUBJECT):
            dropped.append("the subject's place in the EXIF")
        details = {tag: value for tag, value in details.items() if tag not in _SUBJECT + _SENSOR_PITCH}
        details |= _scaled(subdirectory(exif, Tag.EXIF_IFD), _SENSOR_PITCH, placement, turned)
        fields[Tag.EXIF_IFD] = {**details, Tag.PIXEL_X: wide, Tag.PIXEL_Y: high}
    if _LAYOUT.match(description := ifd.blob(exif, Tag.DESCRIPTION) or b""):
        del fields[Tag.DESCRIPTION]
        # ImageJ's resolution is in pixels for each of the units that the description names.
        scale = _scaled(exif, (Tag.X_RESOLUTION, Tag.Y_RESOLUTION), placement, turned)
        if holds_tiff_tags and scale and not metadata.dpi and description.startswith(b"ImageJ="):
            lines = b"\n".join(_IMAGEJ_SCALE.findall(description))
            fields |= {**scale, Tag.RESOLUTION_UNIT: ifd.field(ifd.SHORT, [1])}
            fields[Tag.DESCRIPTION] = ifd.field(ifd.ASCII, lines + b"\n\0")
            dropped.append("ImageJ's description, but for its scale")
        else:
            dropped.append("the description of the old file's layout and scale")
    return fields


def _scaled(fields: Directory, tags: tuple[int, int], placement: Placement, turned: bool) -> dict[int, Field]:
    """Scale a pair of tags that count pixels per unit of length, across and down."""
    old = [ifd.number(fields, tag) for tag in (tags[::-1] if turned else tags)]
    new = {}
    for tag, value, factor in zip(tags, old, placement.factors, strict=True):
        if 0 < value * factor < 2**31:
            exact = Fraction(value * factor).limit_denominator(int(2**31 / max(1, value * factor)))
            new[tag] = ifd.field(ifd.RATIONAL, exact.as_integer_ratio())
    return new
