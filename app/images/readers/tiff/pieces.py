"""Where a TIFF page's strips or tiles lie, in the file and in the image."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from app.images.containers import ifd
from app.images.containers.ifd import Field
from app.images.containers.tiff import Compression, Photometric, Tag
from app.images.errors import CUT_OFF, Damaged, check_bands, check_size, check_total
from app.images.readers.tiff.layout import Layout
from app.images.samples import Pixels
from app.limits import Limits


class Piece(NamedTuple):
    start: int
    end: int
    rows: slice
    columns: slice
    channels: slice


@dataclass(frozen=True)
class Pieces:
    layout: Layout
    width: int
    height: int
    samples: int
    """The number of a pixel's samples that one piece holds."""
    starts: Pixels
    ends: Pixels
    """The start and the end are both 0 for a piece that a sparse file leaves out."""

    @property
    def row_bytes(self) -> int:
        return -(-self.width * self.samples * self.layout.bits // 8)

    def __iter__(self) -> Iterator[Piece]:
        layout = self.layout
        places = product(
            _slices(layout.samples, self.samples),
            _slices(layout.height, self.height),
            _slices(layout.width, self.width),
        )
        for start, end, (channels, rows, columns) in zip(self.starts, self.ends, places, strict=True):
            yield Piece(int(start), int(end), rows, columns, channels)


def _slices(length: int, step: int) -> list[slice]:
    return [slice(at, min(at + step, length)) for at in range(0, length, step)]


def read_pieces(
    fields: dict[int, Field], layout: Layout, directory: int, length: int, limits: Limits, warnings: list[str]
) -> Pieces:
    """Locate the strips or tiles. `directory` is the page's offset, and `length` the file's size."""
    width, height = layout.width, min(ifd.integer(fields, Tag.STRIP_ROWS) or layout.height, layout.height)
    if Tag.TILE_WIDTH in fields:
        width, height = ifd.integer(fields, Tag.TILE_WIDTH), ifd.integer(fields, Tag.TILE_HEIGHT)
    check_size(width, height, limits)
    count = -(-layout.width // width) * -(-layout.height // height)
    check_total(count * width * height - layout.width * layout.height, limits)  # Tiles overhang the image.
    check_bands(max(width * height, count * width * height // 4), layout.samples, limits)
    samples = 1 if ifd.integer(fields, Tag.PLANAR) == 2 else layout.samples
    count *= layout.samples // samples
    offsets = fields.get(Tag.TILE_OFFSETS) or fields.get(Tag.STRIP_OFFSETS)
    lengths = fields.get(Tag.TILE_BYTES) or fields.get(Tag.STRIP_BYTES)
    if not offsets or any(len(found.values) < count for found in (offsets, lengths) if found):
        raise Damaged("its list of strips or tiles is incomplete")
    if count > 1_000_000:
        raise Damaged("it is split into far more pieces than an image needs")
    starts, sizes = (
        found.values[:count].astype(np.int64).clip(0, length + 1) if found else np.zeros(count, np.int64)
        for found in (offsets, lengths)
    )
    if starts.max() >= length:
        raise Damaged(CUT_OFF)
    if not starts.any() or sizes[starts == 0].any():
        raise Damaged("some of its strips or tiles are missing")
    pieces = Pieces(layout, width, height, samples, starts, starts + sizes)
    wrong = (starts > 0) & ((sizes == 0) | (pieces.ends > length))
    if count == 1 and layout.compression == Compression.NONE and layout.photometric != Photometric.YCBCR:
        wrong |= sizes < layout.height * pieces.row_bytes
    if wrong.any():  # As in libtiff, such a piece reaches to whatever comes next.
        bounds = np.unique(np.append(starts, [directory, length]))
        pieces.ends[wrong] = bounds[np.searchsorted(bounds, starts[wrong], "right")]
        warnings.append("The TIFF misstates the length of its data; all its pixels were found.")
    if (pieces.ends - starts).sum() > 2 * length + 16 * count * height * pieces.row_bytes:
        raise Damaged("its strips or tiles overlap")
    return pieces
