"""Reading from any kind of source, within the limits of size and time."""

import asyncio
import hashlib
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from urllib.parse import unquote, urlsplit

import httpx

from app.errors import Problem
from app.jobs.storage.s3 import SLOWEST_BYTES_A_SECOND
from app.settings import Settings
from app.sources import paths
from app.sources.folder import FolderBackend
from app.sources.original import Backend
from app.sources.s3 import S3Backend
from app.sources.web import WebBackend

log = logging.getLogger(__name__)

_VERSION_CHECKS_AT_ONCE = 64


class SourceReader:
    def __init__(self, name: str, url: str, settings: Settings) -> None:
        self._name = name
        try:
            self._backend = _backend(url)
        except (ValueError, httpx.InvalidURL) as error:
            detail = f"The source {name} in UPCUBIC_SOURCES is not valid: {error}"
            raise Problem(503, "bad_setting", detail) from None
        self._version_checks = asyncio.Semaphore(_VERSION_CHECKS_AT_ONCE)
        self._seconds = settings.backend_timeout_seconds
        self._max_bytes = settings.max_upload_bytes

    async def version(self, path: str) -> str:
        """Return text that changes when the file does. The file is read only if the source has no version."""
        paths.require_plain(path)
        # The wait for the semaphore counts towards the timeout, so a stalled source builds up no queue.
        async with self._guard() as deadline, self._version_checks:
            version = await self._backend.version(path)
            deadline.reschedule(None)
            return version or await self.fetch(path, None)

    async def fetch(self, path: str, write: Callable[[bytes], Awaitable[None]] | None) -> str:
        """Give the file to `write`, which raises only `Problem`s, and return the version that was read."""
        paths.require_plain(path)
        loop, digest, size = asyncio.get_running_loop(), hashlib.sha256(), 0
        first = loop.time() + self._seconds
        async with self._guard() as deadline, self._backend.open(path) as original:
            self._require_within_limit(original.size)
            if original.version and not write:
                return original.version
            async for piece in original.pieces:
                size += len(piece)
                self._require_within_limit(size)
                # The source may neither pause for a whole timeout nor fall below the slowest allowed rate.
                deadline.reschedule(min(loop.time() + self._seconds, first + size / SLOWEST_BYTES_A_SECOND))
                if not original.version:
                    digest.update(piece)
                if write:
                    await write(piece)
        return original.version or digest.hexdigest()

    def _require_within_limit(self, size: int) -> None:
        if size > self._max_bytes:
            detail = f"The limit is {self._max_bytes:,} bytes a file, and the source's is larger."
            raise Problem(413, "upload_too_large", detail)

    @asynccontextmanager
    async def _guard(self) -> AsyncIterator[asyncio.Timeout]:
        """Apply the timeout, and turn any other failure of the source into a 502.

        The cause may name hosts, so it goes only to the log.
        """
        try:
            async with asyncio.timeout(self._seconds) as deadline:
                yield deadline
        except Problem:
            raise
        except TimeoutError:
            raise Problem(504, "source_timeout", "The source was too slow. Try again shortly.") from None
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".partition("\n\n")[0]
            log.warning("A source failed", extra={"fields": {"source": self._name, "cause": cause}})
            detail = "The source did not give the file. The server's log has the cause."
            raise Problem(502, "source_failed", detail) from None


def _backend(url: str) -> Backend:
    parts = urlsplit(url)
    if parts.scheme == "file":
        return FolderBackend(Path(unquote(parts.path)))
    if parts.scheme == "s3":
        return S3Backend(parts.netloc, unquote(parts.path).strip("/"))
    return WebBackend(url)
