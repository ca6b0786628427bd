"""Finds a TIFF's transparency mask: a separate page, in which GDAL marks the border of an orthophoto."""

from app.errors import Problem
from app.images.containers import ifd
from app.images.containers.ifd import Field
from app.images.containers.tiff import MASK, REDUCED, Photometric, Tag
from app.images.errors import Damaged
from app.images.readers.tiff.layout import Layout, read_layout
from app.images.readers.tiff.pieces import read_pieces
from app.images.readers.tiff.samples import Page
from app.limits import Limits

_MAX_DIRECTORIES = 32


def find_mask(data: bytes, page: int, layout: Layout, limits: Limits, warnings: list[str]) -> Page | None:
    """Look for a mask among the children of the page at offset `page`, and before the next page."""
    reader = ifd.Reader(data)
    fields, following = reader.directory(page)
    children = fields[Tag.SUB_IFDS].values[:8].tolist() if Tag.SUB_IFDS in fields else []
    waiting = [*map(int, children), following]
    for _ in range(_MAX_DIRECTORIES):
        if not waiting or not (offset := waiting.pop(0)):
            continue
        try:
            fields, following = reader.directory(offset)
        except Damaged:
            warnings.append("The TIFF is cut off after its first page; any mask or further page is lost.")
            return None
        kind = ifd.integer(fields, Tag.SUBFILE) & (REDUCED | MASK)
        if kind == MASK:
            return _mask_page(data, reader.order, fields, offset, layout, limits, warnings)
        if kind:
            waiting.append(following)
    return None


def _mask_page(
    data: bytes,
    order: str,
    fields: dict[int, Field],
    offset: int,
    image: Layout,
    limits: Limits,
    warnings: list[str],
) -> Page | None:
    fields = {**fields, Tag.PHOTOMETRIC: ifd.field(ifd.SHORT, [Photometric.BLACK_IS_ZERO])}
    try:
        layout = read_layout(fields, limits)
        if (layout.width, layout.height, layout.samples) == (
            image.width,
            image.height,
            1,
        ) and layout.bits <= 8:
            return Page(
                data, order, fields, layout, read_pieces(fields, layout, offset, len(data), limits, [])
            )
    except (Damaged, Problem):
        pass
    warnings.append("The TIFF's mask is damaged or does not fit the pixels, and was dropped.")
    return None
