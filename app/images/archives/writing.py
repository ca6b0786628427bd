"""Writes the members of an archive under the names, and with the dates, that they came with."""

import stat
import zipfile

from app.images.archives.names import UTF_8_FLAG, Name
from app.images.archives.reading import Member

_DOS_FOLDER = 0x10


class _Entry(zipfile.ZipInfo):
    """An entry whose name is written as the given bytes. zipfile would recode it from code page 437."""

    def __init__(self, name: Name, date_time: tuple[int, int, int, int, int, int]) -> None:
        super().__init__(date_time=date_time)
        self.filename, self._name = name.text, name

    def _encodeFilenameFlags(self) -> tuple[bytes, int]:
        return self._name.stored, self.flag_bits | UTF_8_FLAG * self._name.is_utf_8


def add(archive: zipfile.ZipFile, member: Member, name: Name, data: bytes) -> None:
    """Add a plain file or folder. The old entry's extra fields are dropped, as they may hold a path."""
    entry = _Entry(name, member.info.date_time)
    entry.create_system = member.info.create_system  # `unzip` guesses the name's encoding from it.
    entry.external_attr = (
        (stat.S_IFDIR | 0o755) << 16 | _DOS_FOLDER if name.is_folder else (stat.S_IFREG | 0o644) << 16
    )
    # Pages are compressed already, and a reader opens a stored one sooner.
    entry.compress_type = zipfile.ZIP_STORED if member.role in ("page", "folder") else zipfile.ZIP_DEFLATED
    archive.writestr(entry, data)
