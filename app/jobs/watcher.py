"""Lets any number of callers wait for jobs, at the cost of one thread and one query in all."""

import asyncio
import threading
import time
from collections.abc import AsyncGenerator, Collection
from contextlib import suppress
from dataclasses import dataclass, field

from app.jobs.db.repository import JobRepository
from app.jobs.periodic import Periodic
from app.jobs.record import Status

# How soon a change made by another node is seen. This node's own changes wake the watcher.
_POLL_SECONDS = 0.1
_QUIET_SECONDS = 15
_IDS_A_QUERY = 5000


@dataclass(eq=False)
class _Watch:
    job_ids: Collection[str]
    loop: asyncio.AbstractEventLoop
    changed: asyncio.Event = field(default_factory=asyncio.Event)
    states: list[tuple[Status, float]] | None = None

    def wake(self) -> None:
        with suppress(RuntimeError):  # The loop has closed, and nobody is left to tell.
            self.loop.call_soon_threadsafe(self.changed.set)


class Watcher:
    def __init__(self, repository: JobRepository) -> None:
        self._repository = repository
        self._watches: set[_Watch] = set()
        self._lock = threading.Lock()
        self._released = False
        self.thread = Periodic("job-watcher", _POLL_SECONDS, self._poll)

    async def changes(self, job_ids: Collection[str], seconds: float) -> AsyncGenerator[None]:
        """Yield at once, at each change and every 15 s, until the jobs end, time is up or the node stops.

        A database outage raises nothing: the jobs only seem not to change while it lasts.
        """
        watch = _Watch(job_ids, asyncio.get_running_loop())
        deadline = time.monotonic() + seconds
        with self._lock:
            self._watches.add(watch)
        self.thread.wake()
        try:
            over = False
            while not (over or self._released) and (left := deadline - time.monotonic()) > 0:
                with suppress(TimeoutError):
                    await asyncio.wait_for(watch.changed.wait(), min(left, _QUIET_SECONDS))
                watch.changed.clear()
                over = watch.states is not None and all(status.ended for status, _ in watch.states)
                yield
        finally:
            with self._lock:
                self._watches.remove(watch)

    def release(self) -> None:
        """End every current wait, and make later ones return at once."""
        self._released = True
        for watch in self._snapshot():
            watch.wake()

    def _snapshot(self) -> list[_Watch]:
        with self._lock:
            return list(self._watches)

    def _poll(self) -> None:
        watches = self._snapshot()
        ids = list({job_id for watch in watches for job_id in watch.job_ids})
        found: dict[str, tuple[Status, float]] = {}
        for start in range(0, len(ids), _IDS_A_QUERY):
            found |= self._repository.states(ids[start : start + _IDS_A_QUERY])
        for watch in watches:
            states = [found[job_id] for job_id in watch.job_ids if job_id in found]
            if states != watch.states:
                watch.states = states
                watch.wake()
