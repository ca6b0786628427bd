"""GDAL's own tag: a list of XML items, some of which say what a band's numbers mean.

The items are copied as they are, so no XML parser sees them.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

TAG = 42112
_MEANING = re.compile(rb'role="(scale|offset|unittype|colorinterp)"')
_NO_DATA_VALUES = re.compile(rb'\s*name="NODATA_VALUES"\s*')
_STALE = re.compile(rb'name="STATISTICS_|domain="(IMAGE_STRUCTURE|TILING_SCHEME)"|role="rat"')


def _items(text: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Yield the attributes and the content of each item."""
    for piece in text.split(b"</Item>")[:-1]:
        attributes, closed, content = piece.rpartition(b"<Item ")[2].partition(b">")
        if closed and b"<Item " in piece:
            yield attributes, content


def filter_items(text: bytes, *, everything: bool, same_numbers: bool, dropped: list[str]) -> bytes | None:
    """Build the tag for a TIFF result. Items on the numbers' meaning stay; others need `everything`."""
    items = []
    for attributes, content in _items(text):
        item = b"  <Item %b>%b</Item>\n" % (attributes, content)
        if _STALE.search(attributes):
            dropped.append("GDAL's statistics and its notes on the old file's layout")
        elif b"sample=" in attributes and not same_numbers:
            dropped.append("GDAL's notes on the old bands")
        elif _NO_DATA_VALUES.fullmatch(attributes):
            if same_numbers:
                items.append(item)
        elif everything or _MEANING.search(attributes):
            items.append(item)
    return b"".join([b"<GDALMetadata>\n", *items, b"</GDALMetadata>\0"]) if items else None


def no_data_values(text: bytes | None) -> list[bytes]:
    """Read NODATA_VALUES, a number for each band. A pixel that has them all is no-data."""
    named = (content for attributes, content in _items(text or b"") if _NO_DATA_VALUES.fullmatch(attributes))
    return next(named, b"").split()


def scale_and_offset(text: bytes | None) -> tuple[float, float]:
    """Read the first scale and offset that are stated. A sample stands for `sample * scale + offset`."""
    found: dict[bytes, float] = {}
    for attributes, content in _items(text or b""):
        if role := _MEANING.search(attributes):
            with suppress(ValueError):
                if math.isfinite(value := float(content)):
                    found.setdefault(role[1], value)
    return found.get(b"scale", 1), found.get(b"offset", 0)
