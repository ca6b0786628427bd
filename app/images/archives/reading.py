"""Opens a ZIP archive within the limits, and tells its pages from its other files."""

import io
import re
import stat
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from app.errors import Problem
from app.images import signatures
from app.images.archives import names
from app.images.archives.names import Name
from app.images.errors import unsupported
from app.images.formats import FORMAT_OF_SUFFIX
from app.limits import Limits

Role = Literal["page", "file", "unreadable", "folder", "link"]
"""`unreadable` is a picture that we cannot read, or another archive. Like a `file`, it is copied."""

_ENCRYPTED = 0x41
_END_RECORD = b"PK\x05\x06"
# Beside each page there may be a folder, macOS's two entries for them, and a file of text or metadata.
_MEMBERS_PER_PAGE, _SPARE_MEMBERS, _DIRECTORY_BYTES_PER_MEMBER = 5, 500, 300
# These files mark EPUB and OpenDocument, Microsoft Office and XPS, Apple's iWork, and Java or Android.
_OTHER_DOCUMENT = re.compile(
    r"mimetype|META-INF/(container\.xml|MANIFEST\.MF)|\[Content_Types\]\.xml|Index/Document\.iwa",
    re.IGNORECASE,
)
_APPLE_DOUBLE = re.compile(r"(^|[/\\])(__MACOSX[/\\]|\._[^/\\]*$)")


@dataclass(frozen=True)
class Member:
    info: zipfile.ZipInfo
    name: Name
    role: Role


class Archive:
    """An archive of images. Opening it raises a `Problem` for all that its directory shows to be wrong."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        most_members = _MEMBERS_PER_PAGE * limits.pages + _SPARE_MEMBERS
        file = _GuardedFile(data, most_members * _DIRECTORY_BYTES_PER_MEMBER)
        with _refusing_damage("its directory is cut off or malformed"):
            self._zip = zipfile.ZipFile(file)
            file.most_bytes = None
            entries = self._zip.infolist()
            if len(entries) > most_members:
                raise _too_many_members()
            _check_complete(entries, data)
        _check_kind(entries)
        _check_sizes(entries, limits)
        self.comment = self._zip.comment
        self.members = [Member(info, name := names.read(info), self._role(info, name)) for info in entries]
        self.pages = [member for member in self.members if member.role == "page"]
        if not self.pages:
            inner = any(member.role == "unreadable" for member in self.members)
            detail = (
                "The archive holds no image that can be read. Send a CBZ or ZIP of JPEG, PNG or the like."
            )
            remark = " Archives, PDFs and other documents inside it are not opened."
            raise Problem(415, "unsupported_format", detail + remark * inner)

    def read(self, member: Member) -> bytes:
        """Unpack a member, and verify its checksum."""
        # Given no size, zipfile would inflate all that there is, and only then cut it to the stated size.
        return self._read(member.info, member.name, member.info.file_size + 1)

    def _read(self, info: zipfile.ZipInfo, name: Name, size: int) -> bytes:
        with _refusing_damage(f"{name.quoted} is cut off or altered"), self._zip.open(info) as file:
            return file.read(size)

    def _role(self, info: zipfile.ZipInfo, name: Name) -> Role:
        if name.is_folder:
            return "folder"
        if stat.S_ISLNK(info.external_attr >> 16):
            return "link"
        if _APPLE_DOUBLE.search(name.text):
            return "file"  # macOS keeps a file's attributes under its name, extension and all.
        # A file that is named as an image must be one, or a damaged page would be copied in silence.
        if name.suffix in FORMAT_OF_SUFFIX:
            return "page"
        start = self._read(info, name, signatures.START_BYTES)
        if signatures.is_image(start):
            return "page"
        return "unreadable" if signatures.may_hold_pictures(start) else "file"


class _GuardedFile(io.RawIOBase):
    """Refuses a directory that is too long as it is read, since zipfile parses all of it at once.

    `BytesIO` would copy a mapped file whole.
    """

    def __init__(self, data: bytes, most_bytes: int) -> None:
        self._data, self._position = data, 0
        self.most_bytes: int | None = most_bytes

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if whence == io.SEEK_SET and offset < 0:
            raise ValueError("negative position")
        self._position = max((0, self._position, len(self._data))[whence] + offset, 0)
        return self._position

    def read(self, size: int | None = -1, /) -> bytes:
        if self.most_bytes and (size or 0) > self.most_bytes:
            raise _too_many_members()
        part = self._data[self._position : None if size is None or size < 0 else self._position + size]
        self._position += len(part)
        return part


def _too_many_members() -> Problem:
    detail = "The archive lists far more files than a book has. Split it, or leave out all but the images."
    return Problem(413, "too_many_pages", detail)


def _check_complete(entries: list[zipfile.ZipInfo], data: bytes) -> None:
    """Notice what zipfile does not: entries that it skipped, and a cut that leaves an inner archive's end."""
    (stated,) = struct.unpack_from("<H", data, data.rfind(_END_RECORD, 0, len(data) - 18) + 10)
    if stated not in (len(entries) % 2**16, 0xFFFF) or min(
        (info.header_offset for info in entries), default=0
    ):
        raise zipfile.BadZipFile
    if sum(info.compress_size for info in entries) > len(data):
        raise _damaged("its files overlap, or reach past its end")


def _check_kind(entries: list[zipfile.ZipInfo]) -> None:
    if any(_OTHER_DOCUMENT.fullmatch(info.filename) for info in entries):
        remedy = "Export its pictures or pages, and send them as a ZIP of images."
        raise unsupported("an office document, an EPUB or another program's package", remedy)
    if any(info.flag_bits & _ENCRYPTED for info in entries):
        raise unsupported("an encrypted archive", "Unpack it, and pack it again without a password.")
    # zipfile cannot bound what bzip2 and LZMA unpack in one step.
    if any(info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for info in entries):
        raise unsupported(
            "an archive with an unusual compression", "Pack it again as a plain ZIP, with Deflate."
        )


def _check_sizes(entries: list[zipfile.ZipInfo], limits: Limits) -> None:
    """Hold the stated sizes to the limits. No more is ever unpacked, so one that lies fails its checksum."""
    if (total := sum(info.file_size for info in entries)) > limits.unpacked_bytes:
        detail = f"The archive unpacks to {total:,} bytes; the limit is {limits.unpacked_bytes:,}. Split it."
        raise Problem(413, "input_too_large", detail)
    for info in entries:
        if info.file_size > limits.upload_bytes:
            raise Problem(
                413,
                "input_too_large",
                f"The archive's {names.read(info).quoted} unpacks to {info.file_size:,} bytes; "
                f"the limit for one file is {limits.upload_bytes:,}. Leave it out.",
            )


@contextmanager
def _refusing_damage(cause: str) -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        struct.error,
        EOFError,
        ValueError,
        OverflowError,
        RuntimeError,
    ) as error:
        raise _damaged(cause) from error


def _damaged(cause: str) -> Problem:
    return Problem(
        422, "damaged_image", f"The archive is damaged: {cause}. Send it again, or pack it afresh."
    )
