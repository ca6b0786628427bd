"""The body of `upcubic serve`."""

import gc
import ipaddress
import logging
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack

import uvicorn

from app import logs
from app.errors import Problem
from app.settings import Settings
from app.workers import Pool

log = logging.getLogger(__name__)

# Inside the ten seconds that Docker allows before it kills.
_GRACE_SECONDS = 5


class _Server(uvicorn.Server):
    """Uvicorn waits for open requests as it stops, so those that would last must be told to end first."""

    def __init__(self, config: uvicorn.Config, stopping: Callable[[], None]) -> None:
        super().__init__(config)
        self._stopping = stopping

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._stopping()
        await super().shutdown(sockets)


def serve(settings: Settings, host: str, port: int) -> None:
    """Serve until SIGINT or SIGTERM. Raises `Problem` if the server cannot start."""
    logs.configure(settings.log_level)
    # Uvicorn raises the signal again once it has stopped; by default that would skip the closing below.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda number, frame: sys.exit(0))

    with ExitStack() as running:
        listener = running.enter_context(_listen(host, port))
        pool = Pool(settings)
        running.callback(pool.close)
        pool.start()

        # These take a second or two to import, which the pool spends warming up on another core.
        from app.api.factory import create_app
        from app.jobs import Queue

        queue = Queue(settings, pool)
        running.callback(queue.close)
        queue.start()
        config = uvicorn.Config(
            create_app(settings, pool, queue),
            root_path=settings.root_path,
            log_config=None,
            log_level="warning",
            # Its lines hold the query, and so tokens.
            access_log=False,
            server_header=False,
            ws="none",
            lifespan="off",
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        # A full collection of all that was imported would stall the event loop.
        gc.freeze()
        _announce(listener, settings)
        _Server(config, queue.release_waiters).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP
        )[0]
        bound = socket.create_server(address, family=family, backlog=2048)
    except OSError as error:
        detail = f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another --host or --port."
        raise Problem(503, "cannot_listen", detail) from None
    # asyncio turns Nagle's delay off only on sockets that name their protocol.
    return socket.socket(family, kind, protocol, bound.detach())


def _announce(listener: socket.socket, settings: Settings) -> None:
    host, port = listener.getsockname()[:2]
    log.info("Listening on http://%s:%d", f"[{host}]" if ":" in host else host, port)
    if not settings.api_keys and not ipaddress.ip_address(host).is_loopback:
        log.warning(
            "Listening beyond loopback with no key: anyone who can reach this port can use the server. "
            "Set UPCUBIC_API_KEYS."
        )
