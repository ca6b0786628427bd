"""Sending a stored file as RFC 9110 asks: HEAD, ETag and its conditions, and one byte range."""

import re
from collections.abc import Callable, Iterator

from fastapi import Request, Response

from app.api import errors
from app.api.responses import streaming
from app.errors import Problem

_RANGE = re.compile(r"bytes=([0-9]{0,19})-([0-9]{0,19})", re.IGNORECASE)


async def send(
    request: Request, read: Callable[[int, int], Iterator[bytes]], size: int, headers: dict[str, str]
) -> Response:
    etag = headers["ETag"]
    require_match(request, etag)
    if is_cached(request, etag):
        return Response(status_code=304, headers={name: headers[name] for name in ("ETag", "Cache-Control")})
    headers = headers | {"Accept-Ranges": "bytes"}
    if request.method == "HEAD":
        return Response(headers=headers | {"Content-Length": str(size)})

    wanted = (
        _range(request.headers.get("Range", ""), size)
        if request.headers.get("If-Range", etag) == etag
        else None
    )
    start, stop = wanted or (0, size)
    if start >= stop:
        problem = Problem(416, "bad_range", f"The result has {size} bytes. Ask for a range within them.")
        return errors.respond(request.scope, problem, {"Content-Range": f"bytes */{size}"})
    headers["Content-Length"] = str(stop - start)
    if wanted:
        headers["Content-Range"] = f"bytes {start}-{stop - 1}/{size}"
    return await streaming.from_storage(
        request, read(start, stop), stop - start, headers, 206 if wanted else 200
    )


def require_match(request: Request, etag: str) -> None:
    """Raise a 412 if `If-Match` names only other versions. A weak tag never matches."""
    headers = request.headers.getlist("If-Match")
    if headers and not {tag.strip() for tag in ",".join(headers).split(",")} & {etag, "*"}:
        detail = f"The result's ETag is {etag}, which If-Match does not name. Ask again without it."
        raise Problem(412, "precondition_failed", detail)


def is_cached(request: Request, etag: str) -> bool:
    cached = {tag.strip().removeprefix("W/") for tag in request.headers.get("If-None-Match", "").split(",")}
    return bool(cached & {etag, "*"})


def _range(header: str, size: int) -> tuple[int, int] | None:
    """Parse a Range header into a start and a stop.

    Returns None for what a server may ignore: several ranges, another unit, or a malformed value.
    """
    match = _RANGE.fullmatch(header.strip())
    if match is None:
        return None
    first, last = match.groups()
    if not first:
        return (max(size - int(last), 0), size) if last else None
    if not last:
        return int(first), size
    return (int(first), min(int(last) + 1, size)) if int(first) <= int(last) else None
