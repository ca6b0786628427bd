"""A source that is a folder."""

import asyncio
import errno
import os
import stat
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path

from app.sources.original import Original, SourceError, missing

_PIECE_BYTES = 1 << 20
_NOT_FOUND_ERRNOS = (errno.ENOENT, errno.ENOTDIR, errno.ELOOP, errno.ENAMETOOLONG, errno.ENXIO)
# Without O_NONBLOCK, opening a named pipe would block.
_FLAGS = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
# Passing through a folder needs no right to list it.
_FOLDER_FLAGS = getattr(os, "O_PATH", os.O_RDONLY) | os.O_NOFOLLOW | os.O_DIRECTORY


class FolderBackend:
    def __init__(self, root: Path) -> None:
        self._root = root
        # Each folder has its own threads, so that a mount that hangs delays nothing else.
        self._threads = ThreadPoolExecutor(4, "source")

    async def version(self, path: str) -> str | None:
        async with self.open(path) as original:
            return original.version

    @asynccontextmanager
    async def open(self, path: str) -> AsyncIterator[Original]:
        found, _ = await self._read(path, 0, 0)

        async def pieces() -> AsyncIterator[bytes]:
            for start in range(0, found.st_size, _PIECE_BYTES):
                now, piece = await self._read(path, start, _PIECE_BYTES)
                if _version(now) != _version(found):
                    raise SourceError("The file changed while it was read.")
                yield piece

        yield Original(_version(found), found.st_size, pieces())

    async def _read(self, path: str, start: int, size: int) -> tuple[os.stat_result, bytes]:
        """Read a range of a file. Each call opens the file again, so a cancelled one leaves nothing open."""
        return await asyncio.wrap_future(self._threads.submit(_read, self._root, path, start, size))


def _version(found: os.stat_result) -> str:
    return f"{found.st_mtime_ns} {found.st_size}"


def _read(root: Path, path: str, start: int, size: int) -> tuple[os.stat_result, bytes]:
    # Resolve the root each time, since it may be a link that a deployment moves.
    root = Path(os.path.realpath(root, strict=True))
    target = Path(os.path.realpath(root / path))
    if root not in target.parents:
        raise missing()
    *folders, name = target.relative_to(root).parts
    with ExitStack() as opened:

        def enter(name: str, flags: int, parent: int | None) -> int:
            descriptor = os.open(name, flags, dir_fd=parent)
            opened.callback(os.close, descriptor)
            return descriptor

        # Open one name at a time and follow no link, so that a link made after the check cannot lead outside.
        place = enter(str(root), _FOLDER_FLAGS, None)
        try:
            for folder in folders:
                place = enter(folder, _FOLDER_FLAGS, place)
            file = enter(name, _FLAGS, place)
        except OSError as error:
            if error.errno in _NOT_FOUND_ERRNOS:
                raise missing() from None
            raise
        if not stat.S_ISREG(os.fstat(file).st_mode):
            raise missing()
        piece = os.pread(file, size, start)
        return os.fstat(file), piece
