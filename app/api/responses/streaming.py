"""Streamed responses, which count as memory in use until their caller has read them."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Mapping

from anyio import to_thread
from fastapi import Request
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from app.api import threads
from app.jobs.storage.blobs import CHUNK_BYTES
from app.workers import Pool
from app.workers.result_transfer import ResultFile

_SLICE_BYTES = 1 << 20


class _CountedResponse(StreamingResponse):
    held_bytes = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        pool: Pool = scope["app"].state.pool
        with pool.holding(self.held_bytes):
            await super().__call__(scope, receive, send)


class _TemporaryFileResponse(_CountedResponse):
    file: ResultFile

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            # Freeing a large file takes a while. This is not awaited, so that a cancel cannot skip it.
            asyncio.get_running_loop().run_in_executor(None, self.file.close)


def from_result(file: ResultFile, headers: Mapping[str, str], media_type: str) -> StreamingResponse:
    """Send a result, and close its file once it has been sent or the caller has disconnected."""
    if file.in_memory:
        return from_shared_result(file, headers, media_type)
    response = _TemporaryFileResponse(_read(file.pieces()), headers=headers, media_type=media_type)
    response.held_bytes, response.file = _SLICE_BYTES, file
    return response


def from_shared_result(file: ResultFile, headers: Mapping[str, str], media_type: str) -> StreamingResponse:
    """Send a result and leave its file open, because other responses may be reading it."""
    pieces = _slices(next(file.pieces())) if file.in_memory else _read(file.pieces())
    response = _CountedResponse(pieces, headers=headers, media_type=media_type)
    response.held_bytes = file.size if file.in_memory else _SLICE_BYTES
    return response


async def _read(pieces: Iterator[bytes]) -> AsyncIterator[bytes]:
    while (piece := await to_thread.run_sync(next, pieces, None)) is not None:
        yield piece


async def from_storage(
    request: Request, pieces: Iterator[bytes], size: int, headers: Mapping[str, str], status: int = 200
) -> StreamingResponse:
    """Send a stored file.

    The first piece is read at once, so that an unavailable store gives an error and not a truncated file.
    """
    held_bytes = min(size, CHUNK_BYTES)
    request.app.state.pool.require_room_to_hold(held_bytes)
    rest = threads.storage.iterate(pieces)
    response = _CountedResponse(_chain(await anext(rest), rest), status, headers)
    response.held_bytes = held_bytes
    return response


async def _chain(piece: bytes | None, rest: AsyncIterator[bytes]) -> AsyncIterator[memoryview]:
    while piece is not None:
        async for part in _slices(piece):
            yield part
        piece = await anext(rest, None)


async def _slices(data: bytes) -> AsyncIterator[memoryview]:
    """Yield the data in slices.

    Sent whole, a large result would be copied on the event loop and delay every other request.
    """
    view = memoryview(data)
    for start in range(0, len(view), _SLICE_BYTES):
        if start:
            await asyncio.sleep(0)
        yield view[start : start + _SLICE_BYTES]
