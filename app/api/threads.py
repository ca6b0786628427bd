"""The threads on which routes wait for the queue and the pool.

The database and the storage have separate threads, so one that hangs delays only the routes that need it.
"""

import math
import time
from collections.abc import AsyncIterator, Callable, Iterator
from typing import TypeVar, TypeVarTuple

from anyio import CapacityLimiter, to_thread

from app.errors import Problem
from app.workers import ChildDied

_Arguments = TypeVarTuple("_Arguments")
_T = TypeVar("_T")


class _Threads:
    def __init__(self, count: int, *outages: str) -> None:
        self._codes = outages
        self._limiter = CapacityLimiter(count)
        self._outage: tuple[float, Problem] | None = None

    async def run(self, call: Callable[[*_Arguments], _T], *arguments: *_Arguments) -> _T:
        """Run `call` on a thread.

        If another call meets an outage while this one waits for a thread, this one fails with the same
        problem, so that their timeouts do not add up.
        """
        arrived = time.monotonic()

        def attempt() -> _T:
            if (outage := self._outage) and outage[0] > arrived:
                raise outage[1].copy()
            try:
                return call(*arguments)
            except Problem as problem:
                if problem.code in self._codes:
                    self._outage = time.monotonic(), problem.copy()
                raise

        return await to_thread.run_sync(attempt, limiter=self._limiter)

    async def iterate(self, pieces: Iterator[bytes]) -> AsyncIterator[bytes]:
        while (piece := await self.run(next, pieces, None)) is not None:
            yield piece


async def in_pool(work: Callable[[], _T]) -> _T:
    try:
        # The pool limits these threads itself. Under anyio's shared limit they would delay other routes.
        return await to_thread.run_sync(work, limiter=CapacityLimiter(math.inf))
    except ChildDied as death:
        raise death.problem from None


database = _Threads(16, "database_unavailable")
storage = _Threads(32, "database_unavailable", "storage_unavailable")
