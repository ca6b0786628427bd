"""Where uploads and results are kept: a folder, or a bucket that speaks S3."""

import errno
import logging
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Protocol
from urllib.parse import unquote, urlsplit

from app.errors import Problem
from app.jobs import outages
from app.jobs.storage.s3 import Bucket

log = logging.getLogger(__name__)

MARKER = "installation.id"
"""The name of the file that says which installation owns the storage."""
CHUNK_BYTES = 4 << 20

_ID = re.compile("[0-9a-f]{32}")
_KEY = re.compile(rf"({_ID.pattern})\.(image|reference|example|probe|result-[0-9a-f]{{8}})(\.part)?")
# The database may share the disk, and needs room to record that a job failed or was deleted.
_RESERVED_BYTES = 16_000_000
_PERMANENT_FAULTS = {
    **dict.fromkeys(
        (errno.EACCES, errno.EPERM), "The storage refuses this node. Let its user read and write the folder."
    ),
    errno.EROFS: "The storage's disk is read-only. Mount it for writing.",
    errno.ENOTDIR: "The storage's path is not a folder. Check UPCUBIC_DATA_DIR and UPCUBIC_STORAGE_URL.",
}


class Store(Protocol):
    """A store of files by key.

    Reading an absent key raises `FileNotFoundError`, and any other failure raises a 503 `Problem`.
    """

    place: str
    """The store's path or URL, without credentials."""

    def put(self, key: str, data: bytes) -> None:
        """Write all of `data` or none of it, durably."""

    def put_pieces(self, key: str, pieces: Iterable[bytes], size: int) -> None:
        """Write `size` bytes atomically and durably, without needing them all in memory at once."""

    def get(self, key: str) -> bytes: ...

    def get_range(self, key: str, start: int, stop: int) -> bytes: ...

    def size(self, key: str) -> int: ...

    def delete(self, keys: Iterable[str]) -> None:
        """Delete the keys, and ignore absent ones. If one deletion fails, the others are still tried."""

    def list(self) -> Iterator[tuple[str, float]]:
        """Yield every key, with the time at which it was written."""


def new_id() -> str:
    """Return 128 random bits, so that the id of a job or batch cannot be guessed."""
    return secrets.token_hex(16)


def is_id(text: str) -> bool:
    return bool(_ID.fullmatch(text))


def result_key(job_id: str) -> str:
    """Return a new key for a job's result.

    A job can run twice, and the later run must not overwrite a result that is being served.
    """
    return f"{job_id}.result-{secrets.token_hex(4)}"


def id_in(key: str) -> str | None:
    """Return the id of the job or batch that a key is named after, or None if the file is not ours."""
    match = _KEY.fullmatch(key)
    return match[1] if match else None


def open_store(url: str | None, data_dir: Path, seconds: float = 6) -> Store:
    if not url:
        return Folder(data_dir / "blobs")
    parts = urlsplit(url)
    if parts.scheme == "s3" and parts.netloc:
        return Bucket(parts.netloc, parts.path.strip("/"), seconds)
    if parts.scheme == "file" and parts.netloc in ("", "localhost"):
        return Folder(Path(unquote(parts.path)))
    if not parts.scheme:
        return Folder(Path(url).expanduser())
    raise Problem(
        503, "bad_setting", "UPCUBIC_STORAGE_URL must be a folder's path, file:///PATH or s3://BUCKET/PREFIX."
    )


def probe(store: Store, name: str | None = None) -> None:
    """Raise unless a file can be written to the store and deleted.

    Probes with the same `name` leave at most one file behind.
    """
    key = f"{name or new_id()}.probe"
    # Try a deletion first, so that no file is left in a store that refuses them. It has a key of its own,
    # because some stores allow one change a second to each.
    store.delete([f"{new_id()}.probe"])
    store.put(key, b"probe")
    store.delete([key])


def discard(store: Store, keys: Iterable[str]) -> None:
    """Delete files that nothing refers to. If the store is down, the sweeper deletes them later."""
    with suppress(Problem):
        store.delete(keys)


def chunks(store: Store, key: str, start: int, stop: int) -> Iterator[bytes]:
    """Yield a range of a file in chunks. Nothing stays open in between, however slow the download is."""
    for offset in range(start, stop, CHUNK_BYTES):
        yield store.get_range(key, offset, min(offset + CHUNK_BYTES, stop))


class Folder:
    """A store in a local folder.

    obstore's own local store does not fsync, so it could lose an accepted upload in a power cut.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.place = str(path.absolute())
        try:
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise Problem(
                503,
                "bad_setting",
                f"Cannot create {path}: {error.strerror}. Check UPCUBIC_DATA_DIR and UPCUBIC_STORAGE_URL.",
            ) from error

    def put(self, key: str, data: bytes) -> None:
        self.put_pieces(key, [data], len(data))

    def put_pieces(self, key: str, pieces: Iterable[bytes], size: int) -> None:
        part = self._path / f"{key}.part"
        with self._faults():
            usage = shutil.disk_usage(self._path)
            if key != MARKER and usage.total and usage.free < size + _RESERVED_BYTES:
                raise outages.disk_full(for_now=usage.total >= size + _RESERVED_BYTES)
            try:
                with part.open("wb") as file:
                    file.writelines(pieces)
                    file.flush()
                    os.fsync(file.fileno())
                part.replace(self._path / key)
            except Exception:
                part.unlink(missing_ok=True)
                raise
            folder = os.open(self._path, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def get(self, key: str) -> bytes:
        with self._faults():
            return (self._path / key).read_bytes()

    def get_range(self, key: str, start: int, stop: int) -> bytes:
        with self._faults(), (self._path / key).open("rb") as file:
            file.seek(start)
            return file.read(stop - start)

    def size(self, key: str) -> int:
        with self._faults():
            return (self._path / key).stat().st_size

    def delete(self, keys: Iterable[str]) -> None:
        failure = None
        for path in (self._path / key for key in keys):
            try:
                with suppress(FileNotFoundError), self._faults():
                    if path.is_dir():
                        log.warning("Leaving %s alone: it is a folder, and we make none", path)
                    else:
                        path.unlink()
            except Problem as problem:
                failure = problem
        if failure:
            raise failure

    def list(self) -> Iterator[tuple[str, float]]:
        with self._faults(), os.scandir(self._path) as entries:
            for entry in entries:
                # It may have been deleted just now, or be a broken link.
                with suppress(OSError):
                    if entry.is_file():
                        yield entry.name, entry.stat().st_mtime

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise outages.disk_full(for_now=error.errno != errno.EFBIG) from error
            if isinstance(error, FileNotFoundError) and self._path.is_dir():
                raise
            raise outages.of_storage(error, _PERMANENT_FAULTS.get(error.errno or 0)) from error
