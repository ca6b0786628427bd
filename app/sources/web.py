"""A source that is a prefix on a web server."""

import base64
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from urllib.parse import quote

import httpx

from app import http_client
from app.sources import paths
from app.sources.original import Original, SourceError, missing

_MAX_REDIRECTS = 3
_KEPT_CONNECTIONS = 32
# Servers also put other words in Content-Encoding, such as `utf-8`, and browsers ignore those.
_COMPRESSED = re.compile(r"\b(gzip|deflate|compress|br|zstd)\b", re.IGNORECASE)
_HEAD_BYTES = 512
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_HTML = re.compile(rb"<(!doctype html|html|head|body)\b", re.IGNORECASE)


class WebBackend:
    def __init__(self, url: str) -> None:
        given = httpx.URL(url.rstrip("/") + "/")
        self._base = given.copy_with(userinfo=b"")
        self._client = http_client.Client(_KEPT_CONNECTIONS)
        login = base64.b64encode(f"{given.username}:{given.password}".encode()).decode()
        self._headers = {"Authorization": f"Basic {login}"} if given.userinfo else {}

    async def version(self, path: str) -> str | None:
        async with self._request("HEAD", path) as response:
            # Some servers support only GET, so a failed HEAD leaves the decision to a GET.
            return _version(response) if response.status_code == 200 else None

    @asynccontextmanager
    async def open(self, path: str) -> AsyncIterator[Original]:
        async with self._request("GET", path) as response:
            if response.status_code in (404, 410):
                raise missing()
            if response.status_code != 200:
                raise SourceError(f"It answered {response.status_code}.")
            # Decompressing a single piece could exceed any size limit.
            if _COMPRESSED.search(response.headers.get("content-encoding", "")):
                raise SourceError("It compressed its answer, though asked not to.")
            size = int(response.headers.get("content-length", 0))
            yield Original(_version(response), size, _body(response))

    @asynccontextmanager
    async def _request(self, method: str, path: str) -> AsyncIterator[httpx.Response]:
        url = httpx.URL(f"{self._base}{quote(path)}")
        for _ in range(_MAX_REDIRECTS + 1):
            async with self._client.stream(method, url, self._headers) as response:
                if not response.has_redirect_location:
                    yield response
                    return
            url = url.join(response.headers["location"])
            if not self._is_inside(url):
                raise SourceError("It redirected to a place outside itself.")
        raise SourceError(f"It redirected more than {_MAX_REDIRECTS} times.")

    def _is_inside(self, url: httpx.URL) -> bool:
        path, prefix = url.raw_path.partition(b"?")[0], self._base.raw_path
        return (
            http_client.origin_of(url) == http_client.origin_of(self._base)
            and path.startswith(prefix)
            and paths.is_plain(path.removeprefix(prefix).decode())
        )


def _version(response: httpx.Response) -> str | None:
    """Return the ETag or the modification time.

    The length and an ETag's `W/` are left out, because a server's HEAD and GET often differ in them.
    """
    etag: str = response.headers.get("etag", "")
    return etag.removeprefix("W/") or response.headers.get("last-modified")


async def _body(response: httpx.Response) -> AsyncIterator[bytes]:
    """Yield the body, and raise at its end if it was a web page, such as a maintenance or login page.

    An image that is only labelled as HTML or JSON is accepted.
    """
    head = b""
    async for piece in response.aiter_raw():
        head += piece[: _HEAD_BYTES - len(head)]
        yield piece
    labelled = re.search("html|json", response.headers.get("content-type", ""), re.IGNORECASE)
    if (labelled or _HTML.search(head)) and not _BINARY.search(head):
        raise SourceError("It answered 200 with a web page or JSON, in place of the image.")
