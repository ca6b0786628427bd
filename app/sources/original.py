"""What every kind of source gives, and how it fails."""

from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import Protocol

from app.errors import Problem


class SourceError(Exception):
    """What a source did wrong, in words for the log."""


@dataclass(frozen=True)
class Original:
    version: str | None
    """Text that changes when the file does, or None if the source gives no version."""
    size: int
    """The file's size in bytes, or 0 if the source does not give it."""
    pieces: AsyncIterator[bytes]


class Backend(Protocol):
    """One kind of source. Any exception other than a `Problem` counts as a failure of the source."""

    async def version(self, path: str) -> str | None:
        """Return the file's version without reading the file, or None if that cannot be done."""

    def open(self, path: str) -> AbstractAsyncContextManager[Original]: ...


def missing() -> Problem:
    return Problem(404, "image_not_found", "The source has no such file. Check the path.")
