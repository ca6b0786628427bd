"""A store on which every wait has a deadline.

A call into a hung mount or into obstore cannot be interrupted. So each runs on a thread, which is left
behind if it takes too long.
"""

import itertools
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from typing import TypeVar

from app.errors import Problem
from app.jobs import outages
from app.jobs.storage.blobs import Store
from app.jobs.storage.s3 import SLOWEST_BYTES_A_SECOND, WHOLE_FILE_BYTES

_PAGE = 1000
_BYTES_LIKE_A_DELETION = 10_000
_MAX_ABANDONED_THREADS = 64
_T = TypeVar("_T")


class Storage:
    """Wraps a `Store` and gives each call a deadline.

    A large transfer may take long, but only while the health probe gets answers.
    """

    def __init__(self, store: Store, seconds: float) -> None:
        self.place = store.place
        self.outage: Problem | None = None
        """The outage that the health probe found.

        While it is set, every call raises it, even one under way.
        """
        self.failed = False
        """Whether a call has failed since the health probe last cleared this."""
        self._store = store
        self._seconds = seconds
        self._abandoned_threads: list[threading.Thread] = []

    def put(self, key: str, data: bytes) -> None:
        self._call(lambda: self._store.put(key, data), len(data))

    def put_pieces(self, key: str, pieces: Iterable[bytes], size: int) -> None:
        self._call(lambda: self._store.put_pieces(key, pieces, size), size)

    def get(self, key: str) -> bytes:
        return self._call(lambda: self._store.get(key), WHOLE_FILE_BYTES)

    def get_range(self, key: str, start: int, stop: int) -> bytes:
        return self._call(lambda: self._store.get_range(key, start, stop), stop - start)

    def size(self, key: str) -> int:
        return self._call(lambda: self._store.size(key))

    def delete(self, keys: Iterable[str]) -> None:
        if to_delete := tuple(keys):
            self._call(lambda: self._store.delete(to_delete), len(to_delete) * _BYTES_LIKE_A_DELETION)

    def list(self) -> Iterator[tuple[str, float]]:
        listing = self._store.list()
        while page := self._call(lambda: tuple(itertools.islice(listing, _PAGE)), WHOLE_FILE_BYTES // 100):
            yield from page

    def _call(self, call: Callable[[], _T], size: int = 0) -> _T:
        self._require_no_outage()
        self._abandoned_threads = [thread for thread in self._abandoned_threads if thread.is_alive()]
        if len(self._abandoned_threads) >= _MAX_ABANDONED_THREADS:
            raise outages.of_storage("too many calls have never come back")
        outcome: Future[_T] = Future()
        thread = threading.Thread(target=self._run, args=(call, outcome), name="storage", daemon=True)
        thread.start()
        seconds = self._seconds + size / SLOWEST_BYTES_A_SECOND
        deadline = time.monotonic() + seconds
        try:
            while True:
                thread.join(0.1)
                if outcome.done():
                    return outcome.result()
                self._require_no_outage()
                if time.monotonic() > deadline:
                    raise outages.of_storage(f"no answer in {seconds:.0f} s")
        finally:
            if not outcome.done():
                self._abandoned_threads.append(thread)
            # Otherwise an exception would tie the data into a reference cycle.
            del outcome

    def _run(self, call: Callable[[], _T], outcome: Future[_T]) -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            self.failed |= isinstance(error, Problem)
            outcome.set_exception(error)
            del outcome

    def _require_no_outage(self) -> None:
        if outage := self.outage:
            raise outage.copy()
