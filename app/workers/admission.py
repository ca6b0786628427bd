"""Admission control: a task starts once its lane has a free slot and there is memory for it."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from app import monitoring
from app.errors import Problem

Lane = Literal["direct", "job"]

POLL_SECONDS = 0.05
# Several jobs together leave some memory free, so that they do not starve the direct route.
SHARE_FOR_JOBS = 0.8


def busy() -> Problem:
    return Problem(429, "busy", "The server is busy. Try again shortly, or submit the image to /v1/jobs.")


def memory_limit(needed_bytes: int, memory_bytes: int) -> Problem:
    return Problem(
        413,
        "memory_limit",
        f"This needs about {needed_bytes // 10**6:,} MB of memory; the server has "
        f"{memory_bytes // 10**6:,} MB for images. Ask for a smaller result.",
    )


@dataclass(eq=False)
class _Waiter:
    memory_bytes: int


class Admission:
    """Admits the tasks of each lane in order of arrival, so that small images do not starve a large one.

    Jobs never shut out the direct lane. One job may take all the memory, but direct tasks can still use
    their share, or `small_task_bytes` if that is more, and they pass any that waits for jobs to end.
    """

    def __init__(
        self, slots: Mapping[Lane, int], direct_backlog: int, memory_bytes: int, small_task_bytes: int = 0
    ) -> None:
        self._slots = slots
        self._direct_backlog = direct_backlog
        self._memory_bytes = memory_bytes
        self._direct_share = max(memory_bytes - int(SHARE_FOR_JOBS * memory_bytes), small_task_bytes)
        self._changed = threading.Condition()
        self._waiting: dict[Lane, deque[_Waiter]] = {lane: deque() for lane in slots}
        self._running: dict[Lane, list[int]] = {lane: [] for lane in slots}
        self._unsent_bytes = 0

    def require_room(self) -> None:
        """Raise a 429 if the direct lane's slots and backlog are all taken."""
        with self._changed:
            present = len(self._running["direct"]) + len(self._waiting["direct"])
        if present >= self._slots["direct"] + self._direct_backlog:
            raise busy()

    @contextmanager
    def admit(self, lane: Lane, memory_bytes: int, watch: Callable[[], None]) -> Iterator[None]:
        """Hold a slot and memory. While waiting for them, call `watch`, which may raise to give up."""
        if memory_bytes > self._memory_bytes:
            raise memory_limit(memory_bytes, self._memory_bytes)
        self._wait(lane, memory_bytes, watch)
        try:
            yield
        finally:
            with self._changed:
                self._running[lane].remove(memory_bytes)
                self._publish()

    def require_room_to_hold(self, size: int) -> None:
        """Raise a 429 if unsent responses take all the memory. Running tasks never delay a download."""
        if self._unsent_bytes and self._unsent_bytes + size > self._memory_bytes:
            raise Problem(429, "busy", "Too many answers are waiting to be read. Try again shortly.")

    @contextmanager
    def holding(self, size: int) -> Iterator[None]:
        """Count the memory of a response, which is already allocated, until it has been sent."""
        self._count_unsent(size)
        try:
            yield
        finally:
            self._count_unsent(-size)

    def _count_unsent(self, change: int) -> None:
        with self._changed:
            self._unsent_bytes += change
            self._publish()

    def _wait(self, lane: Lane, memory_bytes: int, watch: Callable[[], None]) -> None:
        ticket, line = _Waiter(memory_bytes), self._waiting[lane]
        with self._changed:
            if lane == "direct":
                self.require_room()
            line.append(ticket)
        try:
            while True:
                # `watch` is called outside the lock, because it may query a database.
                watch()
                with self._changed:
                    if self._changed.wait_for(
                        lambda: self._next_in(lane) is ticket and self._fits(lane, memory_bytes), POLL_SECONDS
                    ):
                        line.remove(ticket)
                        self._running[lane].append(memory_bytes)
                        self._publish()
                        return
        except BaseException:
            with self._changed:
                line.remove(ticket)
                self._changed.notify_all()
            raise

    def _next_in(self, lane: Lane) -> _Waiter | None:
        room = self._direct_room() if lane == "direct" else self._memory_bytes
        return next((waiter for waiter in self._waiting[lane] if waiter.memory_bytes <= room), None)

    def _direct_room(self) -> int:
        """The memory that the running jobs leave for direct tasks and unsent responses."""
        left = self._memory_bytes - sum(self._running.get("job", ()))
        return min(max(left, self._direct_share), self._memory_bytes)

    def _fits(self, lane: Lane, memory_bytes: int) -> bool:
        running = self._running[lane]
        if len(running) >= self._slots[lane]:
            return False
        if lane == "direct":
            return sum(running) + self._unsent_bytes + memory_bytes <= self._direct_room()
        if running and sum(running) + memory_bytes > SHARE_FOR_JOBS * self._memory_bytes:
            return False
        return self._reserved() + memory_bytes <= self._memory_bytes

    def _reserved(self) -> int:
        return sum(map(sum, self._running.values())) + self._unsent_bytes

    def _publish(self) -> None:
        for lane, running in self._running.items():
            monitoring.BUSY_SLOTS.labels(lane).set(len(running))
        monitoring.UNSENT_BYTES.set(self._unsent_bytes)
        monitoring.RESERVED_BYTES.set(self._reserved())
        self._changed.notify_all()
