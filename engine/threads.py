"""Counting the usable cores, and running work on threads."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from engine import cgroups
from engine.errors import InputError

_CGROUP = cgroups.MOUNT


@cache
def _quota() -> float:
    """The tightest CPU limit of the container or systemd unit, in cores, from cgroup version 2 or 1."""
    limits = [
        *cgroups.read("", "cpu.max", mount=_CGROUP),
        *cgroups.read("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us", mount=_CGROUP),
    ]
    return min((quota / period for quota, period in limits if quota > 0), default=math.inf)


def cpu_count() -> int:
    """The cores that this process may use, by its affinity and its container's CPU limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, _quota()))


def thread_count(threads: int | None) -> int:
    if threads is not None and threads < 1:
        raise InputError(f"The number of threads must be at least 1, not {threads}.")
    return threads or cpu_count()


@cache
def _pool(_process_id: int) -> ThreadPoolExecutor:
    """The process's thread pool, kept because starting a thread takes as long as enlarging a small image.

    A forked child gets its own.
    """
    return ThreadPoolExecutor(1024, "upcubic-region")


def run_strips(work: Callable[[int, int], None], rows: int, strip_rows: int, threads: int) -> None:
    """Call `work(top, bottom)` on threads, for each strip of `strip_rows` rows.

    The first exception stops further strips from starting, and is raised.
    """
    tops = range(0, rows, strip_rows)
    threads = min(threads, len(tops))
    # Each thread starts on its own range of strips, so that two rarely fault on the same page of the result.
    queues = [deque(tops[len(tops) * k // threads : len(tops) * (k + 1) // threads]) for k in range(threads)]
    lock = threading.Lock()
    errors: list[BaseException] = []

    def take(own: deque[int]) -> int | None:
        with lock:
            longest = max(queues, key=len)
            if errors or not longest:
                return None
            return own.popleft() if own else longest.pop()

    def run(own: deque[int]) -> None:
        try:
            while (top := take(own)) is not None:
                work(top, min(top + strip_rows, rows))
        except BaseException as error:
            errors.append(error)

    others = [_pool(os.getpid()).submit(run, queue) for queue in queues[1:]]
    run(queues[0])
    for other in others:
        if not other.cancel():
            other.result()
    if errors:
        raise errors[0]
