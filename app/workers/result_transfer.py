"""Sends a result, a piece at a time, from the child that writes it to the process that waits for it.

The child opens no file, so it leaves none behind, however it ends.
"""

import errno
import io
import logging
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pickle import PickleBuffer
from typing import IO, Any, NamedTuple

from app.errors import Problem
from app.pipeline.memory_estimate import FILE_IN_MEMORY_BYTES
from app.workers import temporary_folder
from app.workers.channel import Channel

log = logging.getLogger(__name__)

_MIN_SENT_BYTES = 1 << 16
_READ_BYTES = 1 << 20


class Piece(NamedTuple):
    offset: int
    data: Any
    """A `PickleBuffer` when the piece is sent, and bytes once it is received."""


class _PieceWriter(io.RawIOBase):
    def __init__(self, channel: Channel) -> None:
        self._channel, self._offset = channel, 0

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._offset = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._offset}[whence]
        return self._offset

    def write(self, data: Any) -> int:
        self._channel.send(Piece(self._offset, PickleBuffer(data)))
        self._offset += len(data)
        return len(data)


def open_writer(channel: Channel) -> io.BufferedWriter:
    """Open a file whose writes go to the parent as `Piece`s. Close it before sending the outcome."""
    return io.BufferedWriter(_PieceWriter(channel), _MIN_SENT_BYTES)


class ResultFile:
    """Collects a result's pieces: in memory if it is small, or else in an unnamed temporary file."""

    def __init__(self) -> None:
        self._file: IO[bytes] = io.BytesIO()
        self._reading = threading.Lock()
        self.size = 0

    @property
    def in_memory(self) -> bool:
        return isinstance(self._file, io.BytesIO)

    def take(self, piece: Piece) -> None:
        self.size = max(self.size, piece.offset + len(piece.data))
        with _faults(self.size):
            if self.size > FILE_IN_MEMORY_BYTES:
                if not temporary_folder.has_room(self.size if self.in_memory else len(piece.data)):
                    raise OSError(errno.ENOSPC, "it is nearly full")
                if isinstance(held := self._file, io.BytesIO):
                    self._file = tempfile.TemporaryFile()  # noqa: SIM115
                    self._file.write(held.getvalue())
            self._file.seek(piece.offset)
            self._file.write(piece.data)
            self._file.flush()

    def pieces(self) -> Iterator[bytes]:
        """Yield the result from its start. A result that is in memory comes as a single piece."""
        if isinstance(self._file, io.BytesIO):
            yield self._file.getvalue()
            return
        for offset in range(0, self.size, _READ_BYTES):
            # A write to the store that timed out may still be reading when its retry begins.
            with self._reading, _faults(self.size):
                self._file.seek(offset)
                piece = self._file.read(_READ_BYTES)
            yield piece

    def close(self) -> None:
        # After a failed write, `close` tries that write again and raises, but still closes the file.
        with suppress(OSError):
            self._file.close()


@contextmanager
def _faults(size: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        log.warning("The temporary folder failed: %s", error)
        detail = (
            f"The temporary folder cannot hold this result: {error.strerror}. Try again, or ask for less."
        )
        if error.errno in (errno.ENOSPC, errno.EDQUOT) and temporary_folder.could_hold(size):
            raise temporary_folder.NoRoom(detail, size) from None
        raise Problem(503, "storage_unavailable", detail) from None
