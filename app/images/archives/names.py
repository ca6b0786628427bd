"""The names of an archive's members, and what each is called in the result.

A ZIP does not say in which encoding a name is, unless it is UTF-8. So names stay bytes, and a Shift JIS or
Cyrillic name reads the same in the result as it did in the input.
"""

import re
import struct
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

from app.images.formats import FORMAT_OF_SUFFIX, Format

UTF_8_FLAG = 0x800
_UNICODE_PATH = 0x7075
_MOST_QUOTED_CHARACTERS = 60
_SEPARATOR = re.compile(rb"[/\\]")
# Windows drops a name's trailing spaces, and takes a letter and a colon for a drive.
_PARENT, _DRIVE = re.compile(rb" *\.[. ]*\.[. ]*"), re.compile(rb"[A-Za-z]:")


@dataclass(frozen=True)
class Name:
    stored: bytes
    is_utf_8: bool = False
    """Whether the archive marks it as UTF-8."""

    @property
    def text(self) -> str:
        """The likeliest reading. macOS and Linux write UTF-8 without marking it."""
        try:
            return self.stored.decode()
        except UnicodeDecodeError:
            return self.stored.decode("cp437")

    @property
    def quoted(self) -> str:
        """The name for a message: on one line, and with only its end if it is long."""
        text = "".join(char if char.isprintable() else "?" for char in self.text)
        return f"`{'...' * (len(text) > _MOST_QUOTED_CHARACTERS)}{text[-_MOST_QUOTED_CHARACTERS:]}`"

    @property
    def is_folder(self) -> bool:
        return self.stored.endswith(b"/")

    @property
    def suffix(self) -> str:
        """The extension with its dot, in lower case, or nothing."""
        found = re.search(rb"\.[A-Za-z0-9]+\Z", self.stored)
        return found[0].decode().lower() if found else ""

    def ending(self, suffix: str, *, drop: str = "") -> "Name":
        """Return the name with `suffix` at its end, in place of `drop`."""
        return replace(self, stored=self.stored[: len(self.stored) - len(drop)] + suffix.encode())


def read(info: zipfile.ZipInfo) -> Name:
    """Return a member's name as it is stored, or as the UTF-8 that WinRAR and Info-ZIP put beside it."""
    is_utf_8 = bool(info.flag_bits & UTF_8_FLAG)
    stored, at = info.orig_filename.encode("utf-8" if is_utf_8 else "cp437"), 0
    while at + 4 <= len(info.extra):
        kind, size = struct.unpack_from("<HH", info.extra, at)
        body, at = info.extra[at + 4 : at + 4 + size], at + 4 + size
        if kind == _UNICODE_PATH and body[5:] and body[:5] == struct.pack("<BI", 1, zlib.crc32(stored)):
            return Name(body[5:].decode(errors="ignore").encode(), True)
    return Name(stored, is_utf_8)


def inside(name: Name) -> Name:
    """Return the name, or a safe one if it would lead out of the folder that the archive is unpacked in."""
    parts = _SEPARATOR.split(name.stored.replace(b"\0", b"_"))
    if parts[0] and not (
        b"\0" in name.stored or _DRIVE.match(parts[0]) or any(map(_PARENT.fullmatch, parts))
    ):
        return name
    kept = [part.replace(b":", b"_") for part in parts if part.strip(b". ")]
    return replace(name, stored=(b"/".join(kept) or b"_") + b"/" * name.is_folder)


def for_format(name: Name, row: Format) -> Name:
    """Give a page that has changed its format that format's extension."""
    old = FORMAT_OF_SUFFIX.get(name.suffix)
    return name if old is row else name.ending(f".{row.extensions[0]}", drop=name.suffix if old else "")


def distinct(old: Sequence[Name], wanted: Sequence[Name]) -> list[Name]:
    """Give each member the name that it wants, or else the nearest that no other has.

    Those that want their old names have the first claim. New names also differ where case is ignored.
    """
    chosen: dict[int, Name] = {}
    exact = set()
    for index, name in enumerate(wanted):
        if name.is_folder or (name == old[index] and name.text not in exact):
            chosen[index] = name
            exact.add(name.text)
    taken, numbers = {text.casefold() for text in exact}, count(2)
    for index, name in enumerate(wanted):
        if index not in chosen:
            # If a.png and a.jpg both give a.webp, the second keeps its old extension too, and so its place.
            former = old[index].suffix if old[index].suffix != name.suffix else ""
            free, extra = name, former
            while free.text.casefold() in taken:
                free, extra = (
                    name.ending(f"{extra or f'_{next(numbers)}'}{name.suffix}", drop=name.suffix),
                    "",
                )
            chosen[index] = free
            taken.add(free.text.casefold())
    return [chosen[index] for index in range(len(wanted))]
