"""What every kind of source gives, and how it fails."""

import logging
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import Protocol

from app.errors import Problem

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Original:
    version: str | None
    """Changes when the file does. None if the source does not say."""
    size: int
    """0 if the source does not say."""
    pieces: AsyncIterator[bytes]


class Backend(Protocol):
    async def version(self, path: str) -> str | None:
        """Without reading the file. None if that cannot be done."""

    def open(self, path: str) -> AbstractAsyncContextManager[Original]: ...


def missing() -> Problem:
    return Problem(404, "image_not_found", "The source has no such file. Check the path.")


def failed(cause: object) -> Problem:
    """The cause may name hosts and folders, so only the log has it."""
    log.warning("A source failed", extra={"fields": {"cause": str(cause).partition("\n")[0]}})
    return Problem(502, "source_failed", "The source did not give the file. The server's log has the cause.")
