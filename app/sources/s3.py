"""A source that is a prefix in a bucket."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from app.jobs.storage import s3
from app.sources.original import Original, missing

_PIECE_BYTES = 1 << 16
# This timeout is long because the caller enforces its own deadline.
_CLIENT_SECONDS = 3600


class S3Backend:
    def __init__(self, name: str, prefix: str) -> None:
        self._store = s3.connect(name, prefix, _CLIENT_SECONDS)

    async def version(self, path: str) -> str | None:
        try:
            return (await self._store.head_async(path))["e_tag"]
        except FileNotFoundError:
            # Only the body of a GET's answer says whether it is the file or the bucket that is missing.
            return None

    @asynccontextmanager
    async def open(self, path: str) -> AsyncIterator[Original]:
        try:
            found = await self._store.get_async(path)
        except FileNotFoundError as error:
            if s3.is_missing_key(error):
                raise missing() from None
            raise

        async def pieces() -> AsyncIterator[bytes]:
            async for piece in found.stream(_PIECE_BYTES):
                yield bytes(piece)

        yield Original(found.meta["e_tag"], found.meta["size"], pieces())
