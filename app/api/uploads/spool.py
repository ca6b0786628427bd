"""Holds uploads while they arrive and are processed, within a budget and in at most one file a request."""

import os
import shutil
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from anyio import to_thread

from app import monitoring
from app.errors import Problem

_ONE_IN_MEMORY_BYTES = 8_000_000
_ALL_IN_MEMORY_BYTES = 64_000_000


class UploadBudget:
    """Counts the uploaded bytes that all requests hold. Use it only on the event loop.

    Bytes count as they arrive. If declared sizes counted, one caller could claim all the room and send
    nothing.
    """

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._held_bytes = 0
        self.in_memory_bytes = 0

    @asynccontextmanager
    async def spool(self, declared_bytes: int) -> AsyncIterator["Spool"]:
        """Open a spool for one request. Raises at once if a body of the declared size has no room."""
        self._require(declared_bytes, declared_bytes)
        if declared_bytes > _ONE_IN_MEMORY_BYTES:
            usage = shutil.disk_usage(tempfile.gettempdir())
            if usage.total and usage.free < declared_bytes:
                detail = "The temporary folder has no room for this upload. Try again later, or send less."
                raise Problem(503, "storage_unavailable", detail)
        spool = Spool(self)
        try:
            yield spool
        finally:
            await spool.close()

    def count(self, change: int, own_bytes: int) -> None:
        """Add `change` to the count. `own_bytes` is what the request will hold after the change."""
        if change > 0:
            self._require(change, own_bytes)
        self._held_bytes += change
        monitoring.UPLOADING_BYTES.set(self._held_bytes)

    def _require(self, more_bytes: int, own_bytes: int) -> None:
        if own_bytes > self._max_bytes:
            detail = f"The server holds at most {self._max_bytes:,} bytes of uploads. Send less at once."
            raise Problem(413, "upload_too_large", detail)
        if self._held_bytes + more_bytes > self._max_bytes:
            raise Problem(429, "busy", "Other uploads take all the room just now. Try again shortly.")


class Spool:
    """Holds one request's files, one after another, in memory or in a temporary file."""

    def __init__(self, upload_budget: UploadBudget) -> None:
        self._upload_budget = upload_budget
        self._file = tempfile.SpooledTemporaryFile()  # noqa: SIM115
        self._in_memory = True
        self.size = 0

    async def append(self, data: bytes) -> None:
        upload_budget, size = self._upload_budget, self.size + len(data)
        if self._in_memory and (
            size > _ONE_IN_MEMORY_BYTES or upload_budget.in_memory_bytes + len(data) > _ALL_IN_MEMORY_BYTES
        ):
            self._leave_memory()
            await to_thread.run_sync(self._file.rollover)
        upload_budget.count(len(data), size)
        self.size = size
        if self._in_memory:
            upload_budget.in_memory_bytes += len(data)
            self._write(data)
        else:
            await to_thread.run_sync(self._write, data)

    def read(self, start: int, size: int) -> bytes:
        """Read a range of the spool. This blocks, and is not thread-safe."""
        self._file.seek(start)
        return self._file.read(size)

    async def close(self) -> None:
        self._upload_budget.count(-self.size, 0)
        if self._in_memory:
            self._leave_memory()
            self._file.close()
        else:
            # Freeing gigabytes of disk would hold up the event loop.
            await to_thread.run_sync(self._file.close)

    def _write(self, data: bytes) -> None:
        self._file.seek(0, os.SEEK_END)
        self._file.write(data)

    def _leave_memory(self) -> None:
        if self._in_memory:
            self._in_memory = False
            self._upload_budget.in_memory_bytes -= self.size


@dataclass
class File:
    """One uploaded file, kept as a range of a spool. Each file is written whole before the next begins."""

    spool: Spool
    limit: int
    filename: str | None = None
    size: int = 0
    """The number of bytes that were sent. Those over the limit are not kept."""
    _start: int = 0

    @property
    def too_large(self) -> bool:
        return self.size > self.limit

    async def write(self, data: bytes) -> None:
        if not self.size:
            self._start = self.spool.size
        self.size += len(data)
        if not self.too_large:
            await self.spool.append(data)

    def read(self, max_bytes: int | None = None) -> bytes:
        return b"" if self.too_large else self.spool.read(self._start, min(self.size, max_bytes or self.size))
