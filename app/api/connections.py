"""Uvicorn's HTTP protocol, extended with timeouts for idle callers and a limit on connections.

Time counts only while we wait for the caller. The timeout for a body that a route reads is in `uploads`.
"""

import asyncio
import fcntl
import resource
import termios
from contextlib import suppress
from typing import Any

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

from app import monitoring
from app.api import errors
from app.errors import Problem

_MAX_DESCRIPTORS = 65_536
# These file descriptors are kept for child processes, the database, the storage and logs.
_OWN_DESCRIPTORS = 256
_CHECKS_PER_TIMEOUT = 4


def allow_descriptors() -> None:
    """Raise the soft limit on open files, which is often 1024 for the sake of programs that use `select`."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _MAX_DESCRIPTORS if hard == resource.RLIM_INFINITY else min(hard, _MAX_DESCRIPTORS)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _max_connections() -> int:
    """Return the limit on connections. Each takes a socket, and perhaps a file for its upload."""
    descriptors = resource.getrlimit(resource.RLIMIT_NOFILE)[0] % (1 << 63)
    return max(descriptors - _OWN_DESCRIPTORS, descriptors // 4) // 2


class Connection(H11Protocol):
    def __init__(self, *, idle_seconds: float, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._idle_seconds = idle_seconds
        self._received_at = self._drained_at = self.loop.time()
        self._unsent = 0
        self._timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        monitoring.CONNECTIONS.set(len(self.connections))
        if len(self.connections) > _max_connections():
            self._refuse(Problem(429, "busy", "The server has too many connections. Try again shortly."))
        self._schedule_check()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        monitoring.CONNECTIONS.set(len(self.connections))
        if self._timer:
            self._timer.cancel()

    def data_received(self, data: bytes) -> None:
        # All the headers must arrive within one timeout. They are small, and a caller who sent a byte a
        # minute could otherwise hold the connection for ever.
        if self.conn.their_state is not h11.IDLE or self._kept_alive:
            self._received_at = self.loop.time()
        super().data_received(data)

    def on_response_complete(self) -> None:
        self._received_at = self.loop.time()
        super().on_response_complete()

    def resume_writing(self) -> None:
        self._drained_at = self.loop.time()
        super().resume_writing()

    @property
    def _kept_alive(self) -> bool:
        """Whether the connection has served a request, and no byte of the next one has arrived."""
        return self.cycle is not None and self.conn.their_state is h11.IDLE and not self.conn.trailing_data[0]

    def _schedule_check(self) -> None:
        self._timer = self.loop.call_later(self._idle_seconds / _CHECKS_PER_TIMEOUT, self._check_timeouts)

    def _check_timeouts(self) -> None:
        now, unsent = self.loop.time(), self._unsent_bytes()
        if not unsent or unsent != self._unsent:
            self._unsent, self._drained_at = unsent, now
        if now - self._drained_at >= self._idle_seconds:
            # `close` would wait for the caller to read the rest.
            return self.transport.abort()
        between_requests = self.cycle is None or self.cycle.response_complete
        timeout = self.timeout_keep_alive if self._kept_alive else self._idle_seconds
        if between_requests and now - self._received_at >= timeout and not self.transport.is_closing():
            if self.conn.their_state is h11.IDLE and self.conn.trailing_data[0]:
                self._refuse(errors.idle(self._idle_seconds))
            self.transport.close()
        return self._schedule_check()

    def _unsent_bytes(self) -> int:
        """Return the bytes that wait to be sent, or 0 if our own write buffer is empty.

        The kernel's send queue is added, because a slow reader's progress shows there first.
        """
        if unsent := self.transport.get_write_buffer_size():
            with suppress(OSError):
                queued = fcntl.ioctl(self.transport.get_extra_info("socket"), termios.TIOCOUTQ, bytes(4))
                unsent += memoryview(queued).cast("i")[0]
        return unsent

    def _refuse(self, problem: Problem) -> None:
        response = errors.respond({}, problem, {"Connection": "close"})
        head = [f"HTTP/1.1 {problem.status} {problem.title}".encode(), *map(b": ".join, response.raw_headers)]
        self.transport.write(b"\r\n".join([*head, b"", bytes(response.body)]))
        self.transport.close()
