"""HEIF's items (ISO/IEC 23008-12): images and metadata, with their properties and references."""

from collections import defaultdict
from dataclasses import dataclass, field

from app.images.containers.boxes import Box, Cursor
from app.images.errors import CUT_OFF, Budget, Damaged

XMP_TYPE = b"application/rdf+xml"


@dataclass
class Item:
    kind: bytes = b""
    description: bytes = b""
    """Its name and, for a `mime` item, its content type."""
    properties: Box = field(default_factory=lambda: Box(b"", b""))
    """The item's properties are this box's children, in the order in which they apply."""
    references: dict[bytes, list[int]] = field(default_factory=dict)
    extents: list[memoryview] = field(default_factory=list)

    def content(self, max_bytes: int) -> bytes:
        """Return the item's bytes, or none if there are more than `max_bytes`."""
        return b"".join(self.extents) if sum(map(len, self.extents)) <= max_bytes else b""


def read_items(meta: Box, data: bytes) -> tuple[dict[int, Item], int]:
    """Return the items by number, and the number of the primary one."""
    items: dict[int, Item] = defaultdict(Item)
    budget = Budget(data)
    for entry in meta.need(b"iinf").all(b"infe"):
        cursor = Cursor(entry)
        item = items[cursor.take(2 if entry.body[0] < 3 else 4)]
        cursor.take(2)
        item.kind = cursor.take(4).to_bytes(4)
        item.description = bytes(entry.body[cursor.at : cursor.at + 256])
    properties = meta.need(b"iprp", b"ipco").children
    for table in meta.need(b"iprp").all(b"ipma"):
        _associate(table, properties, items, budget)
    if references := meta.get(b"iref"):
        size = 4 if references.body[0] else 2
        for reference in references.children:
            cursor = Cursor(reference, 0)
            item, count = items[cursor.take(size)], cursor.take(2)
            budget.spend(count)
            item.references[reference.kind] = [cursor.take(size) for _ in range(count)]
    inline = meta.get(b"idat")
    _locate(meta.need(b"iloc"), (memoryview(data), memoryview(inline.body if inline else b"")), items, budget)
    primary = meta.need(b"pitm")
    return dict(items), Cursor(primary).take(4 if primary.body[0] else 2)


def _associate(table: Box, properties: list[Box], items: dict[int, Item], budget: Budget) -> None:
    cursor, size = Cursor(table), 2 if table.body[3] & 1 else 1
    for _ in range(cursor.take(4)):
        item, count = items[cursor.take(4 if table.body[0] else 2)], cursor.take(1)
        budget.spend(4 + count)
        for _ in range(count):
            if index := cursor.take(size) & (1 << 8 * size - 1) - 1:  # The top bit means "essential".
                item.properties.children.append(properties[index - 1])


def _locate(
    table: Box, stores: tuple[memoryview, memoryview], items: dict[int, Item], budget: Budget
) -> None:
    cursor, version = Cursor(table), table.body[0]
    offset_size, length_size = divmod(cursor.take(1), 16)
    base_size, index_size = divmod(cursor.take(1), 16)
    number_size = 4 if version == 2 else 2
    for _ in range(cursor.take(number_size)):
        item = items[cursor.take(number_size)]
        store = stores[cursor.take(2) & 1 if version else 0]
        cursor.take(2)
        base, count = cursor.take(base_size), cursor.take(2)
        budget.spend(4 + 2 * count)
        for _ in range(count):
            cursor.take(index_size if version else 0)
            start, length = base + cursor.take(offset_size), cursor.take(length_size)
            if start + length > len(store):
                raise Damaged(CUT_OFF)
            item.extents.append(store[start : start + length if length else None])
