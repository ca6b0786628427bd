"""Finds the pages of a TIFF, and joins TIFFs of one page into one of several."""

from typing import BinaryIO, NamedTuple

from app.errors import Problem
from app.images.containers import ifd
from app.images.containers.ifd import Directory, Field
from app.images.containers.tiff import MASK, PAGE, REDUCED, Tag
from app.images.errors import Damaged

_MAX_DIRECTORIES = 2**16 - 1
"""This is the most that the PageNumber tag can count."""
_MIN_DIRECTORY_BYTES = 64
_MAX_CHILDREN = 8
_KIND = (Tag.SUBFILE, Tag.OLD_SUBFILE, Tag.SUB_IFDS)
_HEADER_BYTES = 8
_SUBDIRECTORIES = {0: (Tag.EXIF_IFD, Tag.GPS_IFD), Tag.EXIF_IFD: (Tag.INTEROP_IFD,)}


class Pages(NamedTuple):
    offsets: list[int]
    """Where each page's directory lies. Thumbnails, overviews and masks are not pages."""
    complete: bool
    """Whether the chain of directories could be followed to its end."""


def is_page(fields: Directory) -> bool:
    return (
        not ifd.integer(fields, Tag.SUBFILE) & (REDUCED | MASK) and ifd.integer(fields, Tag.OLD_SUBFILE) != 2
    )


def find_pages(data: bytes) -> Pages:
    reader, offsets, seen = ifd.Reader(data), list[int](), set[int]()
    waiting, complete = [reader.first], True
    most = min(len(data) // _MIN_DIRECTORY_BYTES + 1, _MAX_DIRECTORIES)
    while waiting and len(seen) < most:
        if (offset := waiting.pop()) in seen:
            complete = False
            continue
        seen.add(offset)
        try:
            fields, following = reader.directory(offset, only=_KIND)
        except Damaged:
            complete = False
            continue
        waiting += [following] if following else []
        if is_page(fields):
            offsets.append(offset)
        elif Tag.SUB_IFDS in fields and not offsets and fields[Tag.SUB_IFDS].values.dtype.kind == "u":
            # A thumbnail may hold its picture as a child.
            waiting += filter(None, fields[Tag.SUB_IFDS].values[:_MAX_CHILDREN].tolist()[::-1])
    return Pages(offsets, complete and not waiting and not reader.lacks_last_link)


class PageJoiner:
    """Writes a TIFF of `count` pages to an empty file, from files that our own TIFF writer made.

    Such a file has all its strips before its directories, so the strips move as one block.
    """

    def __init__(self, file: BinaryIO, count: int) -> None:
        self._file, self._count, self._added = file, count, 0
        self._link = _HEADER_BYTES - 4
        """The place in the file that is to point to the next directory."""

    def add(self, page: bytes) -> None:
        file, reader = self._file, ifd.Reader(page)
        if not self._added:
            file.write(ifd.pack_header(0, reader.order))
        # The margin is for the two tags that are added.
        if file.tell() + len(page) + 64 >= 2**32:
            detail = "A TIFF holds at most 4 GB. Ask for a smaller size, or send fewer pages."
            raise Problem(422, "too_large_for_format", detail)
        shift = file.tell() - _HEADER_BYTES
        file.write(memoryview(page)[_HEADER_BYTES : reader.first])
        following = reader.first
        while following:  # The page, and then any mask.
            stored, following = reader.directory(following)
            starts = stored[Tag.STRIP_OFFSETS].values.astype(int) + shift
            fields = {
                **_with_subdirectories(reader, stored),
                Tag.STRIP_OFFSETS: ifd.field(ifd.LONG, starts),
                Tag.SUBFILE: stored.get(Tag.SUBFILE, ifd.field(ifd.LONG, [PAGE])),
                Tag.PAGE_NUMBER: ifd.field(ifd.SHORT, [self._added, self._count]),
            }
            self._append(fields, reader.order)
        self._added += 1

    def _append(self, fields: Directory, order: str) -> None:
        file, offset = self._file, self._file.tell()
        file.seek(self._link)
        file.write(offset.to_bytes(4, "little" if order == "<" else "big"))
        file.seek(offset)
        file.write(ifd.pack_directory(fields, offset, order))
        self._link = offset + ifd.link_offset(fields)


def _with_subdirectories(reader: ifd.Reader, fields: dict[int, Field], tag: int = 0) -> Directory:
    """Replace the offsets of EXIF's subdirectories with their fields. `tag` is what led to `fields`."""
    children: Directory = {
        child: _with_subdirectories(reader, reader.directory(ifd.integer(fields, child))[0], child)
        for child in _SUBDIRECTORIES.get(tag, ())
        if child in fields
    }
    return {**fields, **children}
