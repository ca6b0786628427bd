"""Workers' heartbeats: which workers there are, how large each is, and when each was last seen."""

from dataclasses import asdict, dataclass

import sqlalchemy as sa

from app.jobs.db.database import Database
from app.jobs.db.tables import workers

# A worker that is gone is expected back for this many timeouts, and jobs that need it wait for it.
_REMEMBERED_TIMEOUTS = 10
OOM_GROUP = "+oom-group"
"""The suffix on the id of a worker that is killed together with a child that runs out of memory."""


@dataclass(frozen=True)
class Worker:
    id: str
    slots: int
    memory_bytes: int
    queue: str


class Heartbeats:
    def __init__(self, database: Database, timeout: float) -> None:
        self._database = database
        self.timeout = timeout

    def beat(self, worker: Worker) -> None:
        row = {**asdict(worker), "seen_at": self._database.now()}
        with self._database.transaction() as connection:
            if not connection.execute(workers.update().where(workers.c.id == worker.id).values(row)).rowcount:
                connection.execute(workers.insert().values(row))

    def retire(self, worker: str | None) -> None:
        """Mark a worker as stopped, or all workers if it is None, so that nobody waits for the timeout."""
        which = workers.c.id == worker if worker else sa.true()
        with self._database.transaction() as connection:
            connection.execute(workers.update().where(which).values(slots=0))

    def delete_stale(self) -> None:
        with self._database.transaction() as connection:
            connection.execute(workers.delete().where(self._silent_for(self.timeout * _REMEMBERED_TIMEOUTS)))

    def alive(self, *, include_silent: bool = False) -> set[str]:
        """Return the ids of the workers that are alive.

        `include_silent` also counts those whose heartbeat is overdue, and leaves out only those that have
        retired.
        """
        heard = sa.true() if include_silent else ~self._silent_for(self.timeout)
        alive = sa.select(workers.c.id).where(workers.c.slots > 0, heard)
        with self._database.transaction() as connection:
            return set(connection.scalars(alive))

    def queues(self) -> dict[str, int]:
        with self._database.transaction() as connection:
            return queues(connection)

    def _silent_for(self, seconds: float) -> sa.ColumnElement[bool]:
        return workers.c.seen_at < self._database.now() - seconds


def queues(connection: sa.Connection) -> dict[str, int]:
    """Return the queues of the workers that are alive or expected back, with the largest memory in each."""
    largest = sa.select(workers.c.queue, sa.func.max(workers.c.memory_bytes)).group_by(workers.c.queue)
    return {row[0]: row[1] for row in connection.execute(largest)}
