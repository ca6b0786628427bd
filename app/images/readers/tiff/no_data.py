"""Reads GDAL's two ways to declare no-data: a value for every band, or the values of a whole pixel."""

import numpy as np

from app.images.containers import ifd
from app.images.containers.ifd import Field
from app.images.containers.tiff import FLOAT, SIGNED, Photometric, Tag
from app.images.metadata import gdal
from app.images.metadata.exif import MAX_BYTES
from app.images.nodata import NoData
from app.images.readers.tiff.colour import to_pixels
from app.images.readers.tiff.layout import Layout
from app.images.samples import Pixels
from app.images.storage import Storage

_MAX_DIGITS = 64


def read_value(fields: dict[int, Field], layout: Layout) -> np.generic | None:
    """Read the no-data value. One that no sample can have is ignored."""
    return _as_sample((ifd.blob(fields, Tag.NO_DATA) or b"")[:_MAX_DIGITS].partition(b"\0")[0], layout)


def read_pixel(fields: dict[int, Field], layout: Layout) -> Pixels | None:
    """Read NODATA_VALUES. As in GDAL, it is ignored unless it has a value for each band."""
    texts = gdal.no_data_values((ifd.blob(fields, gdal.TAG) or b"")[:MAX_BYTES])
    if len(texts) != layout.samples:
        return None
    values = [_as_sample(text[:_MAX_DIGITS], layout) for text in texts]
    return None if any(value is None for value in values) else np.array(values, layout.dtype)


def as_decoded(storage: Storage, fields: dict[int, Field]) -> NoData | None:
    """Convert the declared no-data to the samples that the filters see."""
    if not (storage.has_no_data and storage.holds_values):
        return None
    declared = storage.no_data if storage.no_data_pixel is None else storage.no_data_pixel
    with np.errstate(over="ignore"):
        decoded = to_pixels(np.full((1, 1, storage.samples), declared), storage, fields, [], True)[0, 0]
    if storage.no_data_pixel is not None:
        return NoData(decoded[: storage.colours], whole_pixels=True)
    return NoData(decoded[0], storage.photometric == Photometric.RGB and storage.dtype.kind == "u")


def _as_sample(text: bytes, layout: Layout) -> np.generic | None:
    try:
        value = float(text.replace(b",", b"."))  # Some programs write their locale's decimal comma.
    except ValueError:
        return None
    if layout.sample_format == FLOAT:
        with np.errstate(over="ignore"):
            return layout.dtype.type(value)
    if not value.is_integer():
        return None
    # A double does not hold the extremes of 64 bits.
    whole = int(text) if text.removeprefix(b"-").isdigit() else int(value)
    least = -(layout.sample_format == SIGNED) << layout.bits - 1
    return layout.dtype.type(whole) if least <= whole < least + (1 << layout.bits) else None
