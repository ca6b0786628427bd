"""Ending and removing jobs, each together with the files that it no longer needs."""

import logging
from collections.abc import Callable, Sequence

import sqlalchemy as sa

from app.errors import Problem
from app.jobs.db.repository import JobRepository, active
from app.jobs.record import Job, Record, Status
from app.jobs.storage import blobs

log = logging.getLogger(__name__)

TRIES = 3
"""A job fails once it has crashed this many times."""


class Outcomes:
    def __init__(
        self, repository: JobRepository, store: blobs.Store, ttl: float, changed: Callable[[], None]
    ) -> None:
        self._repository = repository
        self._store = store
        self._ttl = ttl
        self._changed = changed

    def end(self, job: Job, status: Status, record: Record, only_if: sa.ColumnElement[bool]) -> None:
        """End the job, unless it has ended already or its row no longer meets the condition."""
        blobs.discard(self._store, self._end(job, status, record, only_if))

    def cancel(self, jobs: Sequence[Job]) -> None:
        # Cancel in reverse order, or stopping a batch's running job would start its next one.
        unused = [
            key for job in reversed(jobs) for key in self._end(job, Status.CANCELED, job.record, active)
        ]
        blobs.discard(self._store, unused)

    def remove(self, ended: Sequence[Job]) -> None:
        """Delete ended jobs and their files.

        The files go first, because that works on a full disk, and after a failure the rows still say what is
        left.
        """
        ids = {job.id for job in ended}
        keys = [key for job in ended for key in _own_inputs(job)]
        keys += [job.record.result.key for job in ended if job.record.result]
        shared = {key for job in ended for key in job.record.inputs.values()} - set(keys)
        if shared:
            batches = {job.batch_id for job in ended if job.batch_id}
            surviving = {row.batch_id for row in self._repository.rows_named(batches) if row.id not in ids}
            keys += [key for key in shared if blobs.id_in(key) not in surviving]
        self._store.delete(keys)
        self._repository.remove(ids)
        self._changed()

    def _end(self, job: Job, status: Status, record: Record, only_if: sa.ColumnElement[bool]) -> list[str]:
        """End the job, and return the keys of the files that are no longer needed."""
        unused = _own_inputs(job)
        if self._repository.end(job.id, status, record, self._ttl, only_if):
            fields = {"job_id": job.id, "status": status} | (
                {"code": record.error.code} if record.error else {}
            )
            log.info("job", extra={"fields": fields})
        else:
            # Read the row, since an earlier try of this write may have succeeded and its answer been lost.
            stored = self._repository.job(job.id)
            if stored and not stored.status.ended:
                # Another worker has the job now, and needs its inputs.
                unused = []
            if record.result and (stored is None or stored.record.result != record.result):
                unused.append(record.result.key)
        self._changed()
        return unused


def crashed(cause: str | None = None) -> Problem:
    cause = cause or (
        "The file may crash its decoder, or need more memory than the worker has: "
        "save it again, or ask for a smaller result."
    )
    return Problem(500, "job_crashed", f"The process working on this job died {TRIES} times. {cause}")


def abandoned() -> Problem:
    return Problem(
        500,
        "job_abandoned",
        "Workers kept stopping or failing while they held this job. "
        "Submit it again; if that fails too, the server's log has the cause.",
    )


def _own_inputs(job: Job) -> list[str]:
    """Return the keys of a job's own inputs.

    A batch's shared example is named after the batch, and is left out.
    """
    return [key for key in job.record.inputs.values() if blobs.id_in(key) == job.id]
