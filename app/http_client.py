"""The HTTP client for calls to other hosts: sources and the receivers of webhooks.

httpx's pool leaks a connection slot for good when a request is cancelled at the wrong moment (httpcore's
issue 1093). So no two requests share a pool here. Each has a transport to itself, which is reused only
if its answer was read to the end.
"""

import asyncio
import functools
import ssl
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version

import httpx

_HEADERS = {"User-Agent": f"upcubic/{version('upcubic')}", "Accept": "*/*", "Accept-Encoding": "identity"}


class Client:
    """An HTTP client that follows no redirect, keeps no cookie and uses no proxy.

    It has no timeout, so the caller must set one.
    """

    def __init__(self, keep_connections: int = 0) -> None:
        self._keep = keep_connections
        self._idle: list[httpx.AsyncHTTPTransport] = []

    @asynccontextmanager
    async def stream(
        self, method: str, url: httpx.URL, headers: Mapping[str, str], body: bytes | None = None
    ) -> AsyncIterator[httpx.Response]:
        """Send a request, and yield the response with its body unread."""
        request = httpx.Request(method, url, headers={**_HEADERS, **headers}, content=body)
        reused, reusable = bool(self._idle), False
        transport = self._idle.pop() if reused else httpx.AsyncHTTPTransport(_ssl_context(), trust_env=False)
        try:
            try:
                response = await transport.handle_async_request(request)
            except (httpx.ReadError, httpx.RemoteProtocolError):
                if not reused:
                    raise
                # The host closed the idle connection just as we took it. The transport now opens another.
                response = await transport.handle_async_request(request)
            yield response
            if method == "HEAD":
                async for _ in response.aiter_raw():
                    pass
            reusable = response.is_closed and len(self._idle) < self._keep
        finally:
            if reusable:
                self._idle.append(transport)
            else:
                await asyncio.shield(_close(transport))


def origin_of(url: httpx.URL) -> tuple[str, bytes, int | None]:
    """Return the scheme, host and port. A default port is None, whether or not it was written."""
    return url.scheme, url.raw_host, url.port


async def _close(transport: httpx.AsyncHTTPTransport) -> None:
    with suppress(Exception):
        await transport.aclose()


@functools.cache
def _ssl_context() -> ssl.SSLContext:
    """Trust the system's certificate authorities, so that an operator can add a private one."""
    context = ssl.create_default_context()
    # From 3.13 Python refuses an authority with no key usage, which is what `openssl req -x509` makes. The
    # chain, the dates and the host's name are still checked, as they are by curl.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context
