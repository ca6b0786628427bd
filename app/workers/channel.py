"""Pickled messages between the pool and a child.

`multiprocessing.Connection` copies a message whole at each end. Pickling straight to and from the socket
moves an image's bytes without a copy, and lets a wait be broken off in mid-message.
"""

import io
import pickle
import socket
import threading
from collections.abc import Callable
from multiprocessing.connection import wait
from typing import Any

from app.workers.admission import POLL_SECONDS


class _SocketReader(io.RawIOBase):
    def __init__(self, end: socket.socket) -> None:
        self._end = end
        self.watch: Callable[[], None] | None = None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while self.watch:
            self.watch()
            if wait([self._end], POLL_SECONDS):
                break
        return self._end.recv_into(buffer)


class Channel:
    """One end of a socket pair. Raises `EOFError` once the other end is gone."""

    def __init__(self, end: socket.socket) -> None:
        self._end = end
        self._incoming = _SocketReader(end)
        self._reader = io.BufferedReader(self._incoming)
        self._sending = threading.Lock()

    @property
    def quiet(self) -> bool:
        """Whether there is nothing to read: no message, and no sign that the other end has closed."""
        return not wait([self._end], 0)

    def send(self, message: object) -> None:
        try:
            with self._sending, self._end.makefile("wb") as writer:
                pickle.dump(message, writer, pickle.HIGHEST_PROTOCOL)
        except OSError as error:
            raise EOFError from error

    def receive(self, watch: Callable[[], None] | None = None) -> Any:
        """Return the next message. While waiting, `watch` is called often, and may raise to give up."""
        self._incoming.watch = watch
        try:
            return pickle.load(self._reader)
        except (ConnectionError, pickle.UnpicklingError) as error:
            raise EOFError from error

    def close(self) -> None:
        self._end.close()
