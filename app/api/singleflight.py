"""Single flight: one computation for all the equal requests that are open at once."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine, Hashable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

_T = TypeVar("_T")


@dataclass
class _Flight(Generic[_T]):
    task: asyncio.Task[_T]
    users: int = 0


class SingleFlight(Generic[_T]):
    """Shares one computation among the callers that ask for the same key.

    When the last caller leaves, the computation is cancelled or, if it has finished, its result is given to
    `release`.
    """

    def __init__(self, release: Callable[[_T], None]) -> None:
        self._release = release
        self._open: dict[Hashable, _Flight[_T]] = {}

    @asynccontextmanager
    async def join(
        self, key: Hashable, compute: Callable[[], Coroutine[Any, Any, _T]]
    ) -> AsyncIterator[asyncio.Task[_T]]:
        """Yield the task for this key, and start it if there is none.

        Wait for it with `asyncio.wait`, which leaves it running if the waiter is cancelled.
        """
        if key not in self._open:
            self._open[key] = _Flight(asyncio.create_task(compute()))
        flight = self._open[key]
        flight.users += 1
        try:
            yield flight.task
        finally:
            flight.users -= 1
            if not flight.users:
                del self._open[key]
                flight.task.cancel()
                flight.task.add_done_callback(self._finish)

    def _finish(self, task: asyncio.Task[_T]) -> None:
        if not task.cancelled() and task.exception() is None:
            self._release(task.result())
