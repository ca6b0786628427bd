"""TIFF's directories of tagged fields, which are also the form of EXIF.

Pillow's parser copies every field as it goes, so a small file whose fields all point at one large block
takes gigabytes. Here a field is a view.
"""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Union

import numpy as np

from app.images.errors import CUT_OFF, Damaged
from app.images.samples import Pixels

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, DOUBLE = 1, 2, 3, 4, 5, 7, 12
_DTYPES = dict(enumerate(["u1", "u1", "u2", "u4", "u4", "i1", "u1", "i2", "i4", "i4", "f4", "f8", "u4"], 1))
_DTYPES |= {16: "u8", 17: "i8", 18: "u8"}
_FRACTIONS = (RATIONAL, 10)
_MAX_FIELDS = 4096


@dataclass(frozen=True)
class Field:
    kind: int
    values: Pixels
    """The field's numbers, of which a fraction takes two."""


Directory = Mapping[int, Union[Field, "Directory"]]


def field(kind: int, values: Sequence[int] | Pixels | bytes) -> Field:
    numbers = (
        np.frombuffer(values, np.uint8) if isinstance(values, bytes) else np.array(values, _DTYPES[kind])
    )
    return Field(kind, numbers)


def integer(fields: Directory, tag: int, default: int = 0) -> int:
    """Return the first value of an integer field, or `default`."""
    found = fields.get(tag)
    if isinstance(found, Field) and found.values.dtype.kind in "ui":
        return int(found.values[0])
    return default


def number(fields: Directory, tag: int) -> float:
    """Return the first value of a field that may be a fraction, or 0 if it is missing."""
    found = fields.get(tag)
    if not isinstance(found, Field):
        return 0.0
    denominator = float(found.values[1]) if found.kind in _FRACTIONS else 1.0
    return float(found.values[0]) / denominator if denominator else 0.0


def blob(fields: Directory, tag: int) -> bytes | None:
    found = fields.get(tag)
    return found.values.tobytes() if isinstance(found, Field) else None


class Reader:
    """The directories of one TIFF or BigTIFF."""

    def __init__(self, data: bytes) -> None:
        if data[:2] not in (b"II", b"MM"):
            raise Damaged("its byte order is not stated")
        self._data = data
        self.order = "<" if data[:2] == b"II" else ">"
        big = struct.unpack_from(self.order + "H", data, 2)[0] == 43
        self._offset = struct.Struct(self.order + ("Q" if big else "I"))
        self._count = struct.Struct(self.order + ("Q" if big else "H"))
        self._entry = struct.Struct(self.order + ("HHQQ" if big else "HHII"))
        self.lost: set[int] = set()
        """The tags so far whose values could not be read."""
        self.lacks_last_link = False
        """Whether the file ended where a directory should say which comes next."""
        self.first: int = self._offset.unpack_from(data, self._offset.size)[0]

    def directory(self, offset: int, only: Sequence[int] = ()) -> tuple[dict[int, Field], int]:
        """Return the fields that lie within the file, or `only` those, and the next directory's offset."""
        data, start = self._data, offset + self._count.size
        if start > len(data):
            raise Damaged(CUT_OFF)
        count = self._count.unpack_from(data, offset)[0]
        end = start + count * self._entry.size
        if count > _MAX_FIELDS or end > len(data):
            raise Damaged("its directory of tags is incomplete")
        fields = {}
        entries: Sequence[int] = range(start, end, self._entry.size)
        if only:
            tags = np.frombuffer(data, self.order + "u2", (end - start) // 2, start)[:: self._entry.size // 2]
            entries = [entries[at] for at in np.flatnonzero(tags[:, None] == only)[: len(only)] // len(only)]
        for entry in entries:
            tag, kind, length, place = self._entry.unpack_from(data, entry)
            if kind in _DTYPES and length:
                dtype = np.dtype(self.order + _DTYPES[kind])
                length *= 2 if kind in _FRACTIONS else 1
                if length * dtype.itemsize <= self._offset.size:
                    place = entry + self._entry.size - self._offset.size
                if place + length * dtype.itemsize <= len(data):
                    fields[tag] = Field(kind, np.frombuffer(data, dtype, length, place))
            if length and tag not in fields:
                self.lost.add(tag)
        if end + self._offset.size > len(data):
            self.lacks_last_link = True
            return fields, 0
        return fields, self._offset.unpack_from(data, end)[0]


def pack_header(first: int, order: str) -> bytes:
    return struct.pack(order + "2sHI", b"II" if order == "<" else b"MM", 42, first)


def link_offset(fields: Directory) -> int:
    """Return where in a packed directory the offset of the next one lies."""
    return 2 + 12 * len(fields)


def pack_directory(fields: Directory, offset: int, order: str, *, followed: bool = False) -> bytes:
    """Pack a directory that will lie at the even `offset`, and then its long values and subdirectories.

    If it is `followed`, it points to a next one straight after those.
    """
    entries, heap = bytearray(struct.pack(order + "H", len(fields))), bytearray()
    heap_offset = offset + link_offset(fields) + 4
    for tag, found in sorted(fields.items()):
        place = heap_offset + len(heap)
        if not isinstance(found, Field):
            entries += struct.pack(order + "HHII", tag, LONG, 1, place)
            heap += pack_directory(found, place, order)
            continue
        kind = found.kind if found.kind <= 12 else LONG  # BigTIFF's wide integers.
        raw = found.values.astype(order + _DTYPES[kind]).tobytes()
        entries += struct.pack(
            order + "HHI", tag, kind, len(found.values) // (2 if kind in _FRACTIONS else 1)
        )
        if len(raw) <= 4:
            entries += raw.ljust(4, b"\0")
        else:
            entries += struct.pack(order + "I", place)
            heap += raw + bytes(len(raw) % 2)
    return bytes(entries + struct.pack(order + "I", followed * (heap_offset + len(heap))) + heap)
