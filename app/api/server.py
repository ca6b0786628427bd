"""Runs the HTTP server of `upcubic serve` and of `upcubic worker --port`."""

import functools
import ipaddress
import logging
import math
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import uvicorn

from app import logs, shutdown
from app.errors import Problem
from app.settings import Settings
from app.workers import Pool, memory

log = logging.getLogger(__name__)

# Open requests get this long to finish. The rest of the shutdown time is for requeueing jobs.
_GRACE_SECONDS = 5


class _Server(uvicorn.Server):
    """A server that ends long-lived requests as it stops, because Uvicorn would wait for them."""

    def __init__(
        self, config: uvicorn.Config, on_shutdown: Callable[[], None], check: Callable[[], None]
    ) -> None:
        super().__init__(config)
        self._stopping = on_shutdown
        self._check = check
        self.refusal: Problem | None = None

    async def on_tick(self, counter: int) -> bool:
        try:
            self._check()
        except Problem as problem:
            self.refusal = problem
            return True
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        shutdown.begin(exit_code=1 if self.refusal else 0)
        self._stopping()
        await super().shutdown(sockets)


def serve(settings: Settings, host: str, port: int) -> None:
    """Serve until SIGINT or SIGTERM. Raises `Problem` if the server cannot start."""
    _prepare(settings)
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
        _announce(listener)
        _warn_if_open(listener, settings)
        app = create_app(settings, pool, queue)
        _run(app, listener, settings, queue.release_waiters, queue.require_sound_setup)


def work(settings: Settings, host: str, port: int) -> None:
    """Run a worker that also serves its health and its metrics."""
    from app.api.factory import create_monitor
    from app.jobs.worker import require_no_permanent_fault, running_worker

    _prepare(settings)
    with _listen(host, port) as listener, running_worker(settings) as (pool, queue):
        _announce(listener)
        app = create_monitor(settings, pool, queue)
        _run(app, listener, settings, queue.release_waiters, lambda: require_no_permanent_fault(pool, queue))


def _prepare(settings: Settings) -> None:
    def on_signal(*_: object) -> None:
        shutdown.begin()
        sys.exit(0)

    memory.collect_seldom()
    logs.configure(settings.log_level)
    # Uvicorn raises the signal again once it has stopped, and the default handler would skip all cleanup.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, on_signal)


def _run(
    app: Any,
    listener: socket.socket,
    settings: Settings,
    on_shutdown: Callable[[], None],
    check: Callable[[], None],
) -> None:
    """Serve the application. `check` is called often, and stops the server by raising a `Problem`."""
    from app.api import connections

    connections.allow_descriptors()
    protocol: Any = functools.partial(connections.Connection, idle_seconds=settings.idle_timeout_seconds)
    config = uvicorn.Config(
        app,
        http=protocol,
        root_path=settings.root_path,
        log_config=None,
        log_level="warning",
        # Uvicorn's access log includes the query, which may hold a token.
        access_log=False,
        server_header=False,
        ws="none",
        lifespan="off",
        timeout_keep_alive=math.ceil(settings.keep_alive_seconds),
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    memory.freeze()
    server = _Server(config, on_shutdown, check)
    server.run([listener])
    if server.refusal:
        raise server.refusal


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


def _announce(listener: socket.socket) -> None:
    host, port = listener.getsockname()[:2]
    log.info("Listening on http://%s:%d", f"[{host}]" if ":" in host else host, port)


def _warn_if_open(listener: socket.socket, settings: Settings) -> None:
    if not settings.api_keys and not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        log.warning(
            "Listening beyond loopback with no key: anyone who can reach this port can use the server. "
            "Set UPCUBIC_API_KEYS."
        )
