"""Each worker's sign of life, and the takeover of the jobs of those that give none."""

import logging
import time

import sqlalchemy as sa

from app.errors import Problem
from app.jobs.database import Database, workers
from app.jobs.dispatch import Dispatch
from app.jobs.ledger import Ledger
from app.jobs.periodic import Periodic

log = logging.getLogger(__name__)


class Heartbeat:
    def __init__(
        self, database: Database, ledger: Ledger, dispatch: Dispatch, worker: str, slots: int, timeout: float
    ) -> None:
        self._database = database
        self._ledger = ledger
        self._dispatch = dispatch
        self._worker = worker
        self._slots = slots
        self._timeout = timeout
        self._patient_until = 0.0
        self.thread = Periodic("job-heartbeat", min(timeout / 4, 2), self._beat_and_take_over)

    def beat(self) -> set[str]:
        """Say that this worker lives, and return all that do."""
        now = self._database.now()
        # A SQLite file has one process, so any other worker in it is a former run of this one.
        dead = workers.c.seen_at < now - self._timeout if self._database.shared else sa.true()
        with self._database.transaction() as connection:
            mine = workers.update().where(workers.c.id == self._worker).values(seen_at=now)
            if not connection.execute(mine).rowcount:
                connection.execute(workers.insert().values(id=self._worker, slots=self._slots, seen_at=now))
        with self._database.transaction() as connection:
            if time.monotonic() >= self._patient_until:
                connection.execute(workers.delete().where(dead, workers.c.id != self._worker))
            living = {row.id: row.slots for row in connection.execute(sa.select(workers))}
        # The largest worker sets the limit for all, and a smaller one hands back what it cannot start.
        self._dispatch.set_concurrency(max(living.values(), default=self._slots))
        return set(living)

    def retire(self) -> None:
        """Let the others take over at once, without waiting for the timeout."""
        self._ledger.requeue([self._worker])
        with self._database.transaction() as connection:
            connection.execute(workers.delete().where(workers.c.id == self._worker))

    def _beat_and_take_over(self) -> None:
        try:
            # In this order: a worker beats before it takes a job, so a new one is never seen busy but dead.
            busy = self._dispatch.busy_workers()
            dead = busy - self.beat() - {self._worker}
        except Problem:
            # An outage silences everyone. Give the others as long to come back as they always have.
            self._patient_until = time.monotonic() + self._timeout
            raise
        if dead:
            log.warning("Taking over the jobs of %s", ", ".join(sorted(dead)))
            self._ledger.requeue(dead)
            self._dispatch.take_over(dead)
