"""A zip that is written as it is sent."""

import io
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any


@dataclass(frozen=True)
class Member:
    name: str
    modified: datetime
    size: int
    pieces: Iterable[bytes]


class DistinctNames:
    """Gives out names that differ even on a file system that ignores case and Unicode forms."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def claim(self, wanted: str) -> str:
        stem, _, extension = wanted.rpartition(".")
        name, copies = wanted, 1
        while (folded := unicodedata.normalize("NFD", name).casefold()) in self._taken:
            copies += 1
            name = f"{stem}-{copies}.{extension}"
        self._taken.add(folded)
        return name


def stream_zip(members: Iterable[Member]) -> Iterator[bytes]:
    """Yield a zip of the members.

    If a member cannot be read, the stream stops before the central directory, so the zip cannot be mistaken
    for a complete one.
    """
    sink = _Sink()
    archive = zipfile.ZipFile(sink, "w")
    for member in members:
        info = zipfile.ZipInfo(member.name, member.modified.timetuple()[:6])
        info.file_size = member.size
        info.external_attr = 0o100644 << 16
        # Images are compressed already. But readers that stream, Java's among them, refuse a stored
        # member whose size follows it, so it is deflated at level 0.
        info.compress_type = zipfile.ZIP_DEFLATED
        info._compresslevel = 0  # type: ignore[attr-defined]
        with archive.open(info, "w") as file:
            for piece in member.pieces:
                file.write(piece)
                yield sink.drain()
    archive.close()
    yield sink.drain()


class _Sink(io.RawIOBase):
    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def drain(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)
