"""What each key may queue and in which order, and how much all together may store."""

import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass

import sqlalchemy as sa

from app.errors import Problem
from app.jobs.db.database import Database
from app.jobs.db.repository import active, held_by, queued
from app.jobs.db.tables import jobs
from app.settings import Settings

# This is DBOS's largest priority. The numbers start again whenever the queue is idle.
_LAST_PRIORITY = 2**31 - 1


@dataclass(frozen=True)
class Usage:
    """The load on the queue and the storage, summed over all keys and nodes."""

    waiting: int
    longest_wait_seconds: float
    stored_bytes: int


class Quota:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._max_jobs = settings.max_queued_jobs
        self._max_bytes = settings.max_stored_bytes
        self._database = database

    def require(self, connection: sa.Connection, owner: str, count: int, size: int) -> None:
        """Raise unless this key may queue `count` more jobs, with `size` bytes of files."""
        limit = self._max_jobs
        if count > limit:
            raise Problem(
                413, "too_many_files", f"The queue holds at most {limit} jobs. Send fewer files in a batch."
            )
        if self._max_bytes and size > self._max_bytes:
            detail = f"The storage holds at most {self._max_bytes:,} bytes. Send less at once."
            raise Problem(413, "upload_too_large", detail)
        waiting = connection.execute(sa.select(sa.func.count()).where(queued, jobs.c.owner == owner))
        if waiting.scalar_one() + count > limit:
            raise Problem(429, "queue_full", f"The queue is full ({limit} jobs a key). Try again shortly.")
        self._require_bytes(connection, size)

    def charge_result(self, job_id: str, worker: str, size: int) -> None:
        """Count a result in place of its job's uploads, before it is written. Raises if it has no room."""
        if self._max_bytes:
            with self._database.exclusive() as connection:
                charged = jobs.update().where(jobs.c.id == job_id, held_by(worker)).values(stored_bytes=size)
                connection.execute(charged)
                self._require_bytes(connection, 0)

    def usage(self) -> Usage:
        with self._database.transaction() as connection:
            waiting = sa.select(sa.func.count(), sa.func.min(jobs.c.created_at)).where(queued)
            count, oldest = connection.execute(waiting).one()
            return Usage(count, max(time.time() - oldest, 0) if count else 0, _stored_bytes(connection))

    def _require_bytes(self, connection: sa.Connection, size: int) -> None:
        if self._max_bytes and _stored_bytes(connection) + size > self._max_bytes:
            raise Problem(
                503,
                "storage_full",
                f"The storage holds at most {self._max_bytes:,} bytes, and has no room for this. "
                "Delete finished jobs, or wait for them to expire, then retry.",
            )


def next_priorities(connection: sa.Connection, owner: str, worker_bytes: int | None = None) -> Iterator[int]:
    """Yield round-robin priorities for a key's next jobs.

    `worker_bytes` is the memory of the smallest worker that the jobs fit.

    A key's jobs are two apart, and a key with none waiting joins one past the head of the queue. So it waits
    for at most one job of each other key. Were it to join at the head, keys that send one job at a time
    could keep the head there for ever, and starve the others.
    """
    # A job that was interrupted, or that waits for a larger worker, may lie far behind the real head.
    head = sa.select(sa.func.min(jobs.c.turn)).where(queued, jobs.c.interruptions == 0)
    if worker_bytes:
        head = head.where(jobs.c.memory_bytes <= worker_bytes)
    latest = sa.select(sa.func.max(jobs.c.turn)).where(active)
    own = sa.select(sa.func.max(jobs.c.turn)).where(queued, jobs.c.owner == owner)
    now, last = connection.execute(
        sa.select(
            sa.func.coalesce(head.scalar_subquery(), latest.scalar_subquery(), 0),
            sa.func.coalesce(own.scalar_subquery(), -1),
        )
    ).one()
    return (min(priority, _LAST_PRIORITY) for priority in itertools.count(max(now + 1, last + 2), 2))


def _stored_bytes(connection: sa.Connection) -> int:
    # Every job of a batch records the size of the shared example, which must be counted once.
    examples = (
        sa.select(jobs.c.batch_id, jobs.c.shared_bytes).where(jobs.c.shared_bytes > 0).distinct().subquery()
    )
    sums = (sa.func.sum(jobs.c.stored_bytes), sa.func.sum(examples.c.shared_bytes))
    return sum(int(connection.scalar(sa.select(total)) or 0) for total in sums)
