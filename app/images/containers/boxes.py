"""The nested boxes of ISO/IEC 14496-12, in which AVIF, HEIC and JPEG XL are stored."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from app.images.errors import CUT_OFF, Budget, Damaged

# Boxes that hold boxes, and how many bytes come before the first.
_PARENTS = {b"meta": 4, b"iinf": 6, b"iref": 4, b"stsd": 8, b"av01": 78}
_PARENTS |= dict.fromkeys([b"iprp", b"ipco", b"moov", b"trak", b"edts", b"mdia", b"minf", b"stbl"], 0)
_MAX_DEPTH = 10


@dataclass
class Box:
    kind: bytes
    body: bytes | memoryview
    """The bytes that come before the children."""
    children: list["Box"] = field(default_factory=list)

    def walk(self) -> Iterator["Box"]:
        for child in self.children:
            yield child
            yield from child.walk()

    def all(self, kind: bytes) -> list["Box"]:
        """Return the children of one kind."""
        return [child for child in self.children if child.kind == kind]

    def get(self, *path: bytes) -> "Box | None":
        """Follow a path of kinds, taking the first box of each."""
        found = self.all(path[0])
        if not found:
            return None
        return found[0].get(*path[1:]) if path[1:] else found[0]

    def need(self, *path: bytes) -> "Box":
        if found := self.get(*path):
            return found
        raise Damaged(f"it has no {path[-1].decode()} box")

    def pack(self) -> bytes:
        parts = [self.body, *(child.pack() for child in self.children)]
        return b"".join([(8 + sum(map(len, parts))).to_bytes(4), self.kind, *parts])


class Cursor:
    """Reads a box's big-endian numbers in turn."""

    def __init__(self, box: Box, at: int = 4) -> None:
        self._body, self.at = box.body, at

    def take(self, size: int) -> int:
        self.at += size
        if self.at > len(self._body):
            raise Damaged("its header is incomplete")
        return int.from_bytes(self._body[self.at - size : self.at])


def parse(data: bytes) -> Box:
    """Parse a file into a root box that has no kind."""
    return Box(b"", b"", _children(memoryview(data), Budget(b""), 0))


def _children(view: memoryview, budget: Budget, depth: int) -> list[Box]:
    boxes, at = [], 0
    while at + 8 <= len(view) and depth < _MAX_DEPTH:
        budget.spend()
        size, kind, start = int.from_bytes(view[at : at + 4]), bytes(view[at + 4 : at + 8]), at + 8
        if size == 1:
            size, start = int.from_bytes(view[start : start + 8]), start + 8
        end = at + size if size else len(view)
        if not start <= end <= len(view):
            if depth or kind in (b"meta", b"moov", b"mdat", b"jxlc", b"jxlp"):
                raise Damaged("its boxes overlap" if depth else CUT_OFF)
            break  # Phones append data of their own.
        if kind in _PARENTS:
            wide_count = kind == b"iinf" and view[start] > 0
            first = min(start + _PARENTS[kind] + 2 * wide_count, end)
            boxes.append(Box(kind, view[start:first], _children(view[first:end], budget, depth + 1)))
        else:
            boxes.append(Box(kind, view[start:end]))
        at = end
    return boxes
