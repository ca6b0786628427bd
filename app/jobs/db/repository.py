"""Every read and write of the jobs table, which alone says what state a job is in.

| From    | To                | By                                                           |
|---------|-------------------|--------------------------------------------------------------|
|         | queued, failed    | a submission; a bad file in a batch fails at once            |
| queued  | running           | the runner that was given a ticket, and has a slot and memory|
| running | queued            | a reconciler, when no live worker is running the job         |
| either  | succeeded, failed | a runner; a reconciler, for one that no worker can finish    |
| either  | canceled          | a caller                                                     |

A job may be canceled or deleted at any moment, so each write holds only while the job has not ended. A worker
that was taken for dead may wake, so each of a runner's writes holds only while the job is `held_by` it. That
names one attempt, as a worker does not begin a job again before its earlier run of it is over.
"""

import time
from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa

from app.jobs import record as records
from app.jobs.db.database import Database
from app.jobs.db.tables import jobs, webhooks
from app.jobs.record import Delivery, DeliveryStatus, Job, Record, Status

queued = jobs.c.status == Status.QUEUED.value
active = jobs.c.status.in_([Status.QUEUED.value, Status.RUNNING.value])
_running = jobs.c.status == Status.RUNNING.value
_readable = jobs.c.version <= records.VERSION

# The jobs of a batch expire together, counted from the last to end, so that its zip is never partial.
_sibling = jobs.alias("sibling")
_expires_at = sa.case(
    (jobs.c.batch_id.is_(None), jobs.c.expires_at),
    else_=sa.select(
        sa.case((sa.func.count() == sa.func.count(_sibling.c.expires_at), sa.func.max(_sibling.c.expires_at)))
    )
    .where(_sibling.c.batch_id == jobs.c.batch_id)
    .scalar_subquery(),
)
_delivery = {each.name: each.label(f"webhook_{each.name}") for each in webhooks.c if not each.primary_key}
_select = sa.select(jobs, _expires_at.label("expiry"), *_delivery.values()).outerjoin(
    webhooks, webhooks.c.subject == sa.func.coalesce(jobs.c.batch_id, jobs.c.id)
)


def held_by(worker: str) -> sa.ColumnElement[bool]:
    return _running & (jobs.c.worker == worker)


class JobRepository:
    def __init__(self, database: Database) -> None:
        self._database = database

    def job(self, job_id: str) -> Job | None:
        return next(iter(self._unexpired(jobs.c.id == job_id)), None)

    def batch(self, batch_id: str) -> list[Job]:
        return self._unexpired(jobs.c.batch_id == batch_id)

    def newest(
        self,
        owner: str,
        token: str | None,
        status: Status | None,
        before: tuple[float, str] | None,
        limit: int,
    ) -> list[Job]:
        """List a key's jobs, newest first, or only those of one of its tokens.

        `before` is the creation time and id of the last job on the previous page.
        """
        found = _select.where(jobs.c.owner == owner, sa.func.coalesce(_expires_at > time.time(), True))
        if token:
            found = found.where(jobs.c.token == token)
        if status:
            found = found.where(jobs.c.status == status.value)
        if before:
            found = found.where(sa.tuple_(jobs.c.created_at, jobs.c.id) < before)
        rows = self._run(found.order_by(jobs.c.created_at.desc(), jobs.c.id.desc()).limit(limit))
        return [_job(row) for row in rows]

    def states(self, job_ids: Collection[str]) -> dict[str, tuple[Status, float]]:
        rows = self._run(sa.select(jobs.c.id, jobs.c.status, jobs.c.progress).where(jobs.c.id.in_(job_ids)))
        return {row.id: (Status(row.status), row.progress) for row in rows}

    def holders(self, job_ids: Collection[str]) -> dict[str, tuple[str | None, float]]:
        """Return the jobs that have not ended, each with its worker, if it is running, and its progress."""
        holder = sa.case((_running, jobs.c.worker)).label("holder")
        rows = self._run(sa.select(jobs.c.id, holder, jobs.c.progress).where(jobs.c.id.in_(job_ids), active))
        return {row.id: (row.holder, row.progress) for row in rows}

    def expired(self, limit: int) -> list[Job]:
        now = time.time()
        due = _select.where(jobs.c.expires_at <= now, _expires_at <= now, _readable)
        return [_job(row) for row in self._run(due.limit(limit))]

    def rows_named(self, ids: Collection[str]) -> Sequence[sa.Row[*tuple[Any, ...]]]:
        """Return the stored rows of the jobs and batches with these ids, expired or not."""
        return self._run(sa.select(jobs).where(jobs.c.id.in_(ids) | jobs.c.batch_id.in_(ids)))

    def waiting(self, memory_bytes: int, start: int, limit: int) -> dict[str, int]:
        """Return a page of the queued jobs that fit in `memory_bytes`, in order, each with its priority."""
        fitting = sa.select(jobs.c.id, jobs.c.turn).where(
            queued, _readable, jobs.c.memory_bytes <= memory_bytes
        )
        rows = self._run(fitting.order_by(jobs.c.turn, jobs.c.id).offset(start).limit(limit))
        return {row.id: row.turn for row in rows}

    def needing_more_than(self, memory_bytes: int, limit: int) -> list[Job]:
        too_large = _select.where(queued, _readable, jobs.c.memory_bytes > memory_bytes)
        return [_job(row) for row in self._run(too_large.limit(limit))]

    def running(self) -> Sequence[sa.Row[*tuple[Any, ...]]]:
        """Return each running job's `id`, `worker`, `interruptions` and `crashes`."""
        columns = jobs.c.id, jobs.c.worker, jobs.c.interruptions, jobs.c.crashes
        return self._run(sa.select(*columns).where(_running, _readable))

    def begin(self, job_id: str, worker: str) -> bool:
        # This worker holds the job already if this is a retry and the answer to the first try was lost.
        free = queued | held_by(worker)
        return self._update(job_id, free, status=Status.RUNNING.value, started_at=time.time(), worker=worker)

    def advance(self, job_id: str, worker: str, progress: float) -> None:
        self._update(job_id, held_by(worker), jobs.c.progress < progress, progress=progress)

    def count_crash(self, job_id: str, worker: str) -> int:
        """Count a child's crash, and return the job's total, or 0 if this worker no longer holds the job."""
        counted = jobs.update().where(jobs.c.id == job_id, held_by(worker)).values(crashes=jobs.c.crashes + 1)
        return sum(row.crashes for row in self._run(counted.returning(jobs.c.crashes)))

    def requeue(self, job_id: str, worker: str, *, crashed: bool) -> bool:
        """Take the job from this worker. It keeps its priority, and so is the next to start."""
        return self._update(
            job_id,
            held_by(worker),
            status=Status.QUEUED.value,
            progress=0,
            started_at=None,
            worker=None,
            interruptions=jobs.c.interruptions + 1,
            crashes=jobs.c.crashes + int(crashed),
        )

    def end(
        self, job_id: str, status: Status, record: Record, ttl: float, only_if: sa.ColumnElement[bool]
    ) -> bool:
        now = time.time()
        return self._update(
            job_id,
            only_if,
            status=status.value,
            progress=1 if status is Status.SUCCEEDED else jobs.c.progress,
            finished_at=now,
            expires_at=now + ttl,
            stored_bytes=record.result.size if record.result else 0,
            version=records.VERSION,
            record=records.dump(record),
        )

    def remove(self, job_ids: Collection[str]) -> None:
        self._run(jobs.delete().where(jobs.c.id.in_(job_ids)).returning(jobs.c.id))

    def remove_orphaned_webhooks(self) -> None:
        orphaned = [~sa.exists().where(named == webhooks.c.subject) for named in (jobs.c.id, jobs.c.batch_id)]
        self._run(webhooks.delete().where(*orphaned).returning(webhooks.c.subject))

    def _unexpired(self, condition: sa.ColumnElement[bool]) -> list[Job]:
        with self._database.transaction() as connection:
            return unexpired(connection, condition)

    def _update(self, job_id: str, *conditions: sa.ColumnElement[bool], **values: object) -> bool:
        update = jobs.update().where(jobs.c.id == job_id, active, *conditions).values(**values)
        return bool(self._run(update.returning(jobs.c.id)))

    def _run(self, statement: sa.Executable) -> Sequence[sa.Row[*tuple[Any, ...]]]:
        with self._database.transaction() as connection:
            return connection.execute(statement).all()


def unexpired(connection: sa.Connection, condition: sa.ColumnElement[bool]) -> list[Job]:
    rows = connection.execute(_select.where(condition).order_by(jobs.c.position))
    now = time.time()
    return [_job(row) for row in rows if row.expiry is None or row.expiry > now]


def _job(row: sa.Row[*tuple[Any, ...]]) -> Job:
    return Job(
        record=records.load(row.version, row.record),
        id=row.id,
        owner=row.owner,
        batch_id=row.batch_id,
        status=Status(row.status),
        progress=row.progress,
        created_at=row.created_at,
        started_at=row.started_at,
        finished_at=row.finished_at,
        expires_at=row.expiry,
        priority=row.turn,
        memory_bytes=row.memory_bytes,
        crashes=row.crashes,
        token=row.token,
        webhook=_webhook(row),
    )


def _webhook(row: sa.Row[*tuple[Any, ...]]) -> Delivery | None:
    stored = {name: getattr(row, column.name) for name, column in _delivery.items()}
    return Delivery(status=DeliveryStatus(stored.pop("status")), **stored) if stored["url"] else None
