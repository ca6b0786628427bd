"""The kinds of archive. They differ only in name, as a CBZ is a ZIP that comic readers open."""

from typing import NamedTuple


class ArchiveKind(NamedTuple):
    extension: str
    """The extension has no dot."""
    media_type: str


ZIP = ArchiveKind("zip", "application/zip")
CBZ = ArchiveKind("cbz", "application/vnd.comicbook+zip")
ARCHIVE_KINDS = (CBZ, ZIP)


def is_archive(start: bytes) -> bool:
    """Whether a file that begins with these bytes is a ZIP. An empty one has only its end record."""
    return start[:4] in (b"PK\x03\x04", b"PK\x05\x06")


def kind_named(name: str) -> ArchiveKind | None:
    """Return the kind that a file name's extension says, if it says one."""
    return next((kind for kind in ARCHIVE_KINDS if name.lower().endswith(f".{kind.extension}")), None)
