"""The queue as the routes and the worker see it."""

import math
from collections.abc import AsyncGenerator, Collection, Iterable, Iterator, Sequence
from contextlib import suppress

from app.errors import Problem
from app.jobs.node import Node
from app.jobs.outages import PermanentFault
from app.jobs.quota import Usage
from app.jobs.record import Job, Status, StoredResult
from app.jobs.storage import blobs
from app.jobs.submission import Entry, SubmissionContext
from app.jobs.tokens import Token
from app.settings import Settings
from app.workers import Pool


class Queue:
    """The job queue, which also runs jobs if its pool has job slots. It is thread-safe; most calls block."""

    def __init__(self, settings: Settings, pool: Pool | None) -> None:
        self._node = Node(settings, pool)

    def start(self, *, wait: bool = True) -> None:
        """Start the queue.

        Raises only for a configuration error; an unavailable database or store is waited for.
        """
        self._node.start(wait)
        self.require_sound_setup()

    def require_sound_setup(self) -> None:
        """Raise any configuration error, which may be found only after `start`. Never blocks."""
        if isinstance(problem := self._node.startup_problem, PermanentFault):
            raise problem

    def release_waiters(self) -> None:
        """End every wait for a job, so that open requests do not delay a shutdown."""
        self._node.begin_shutdown()

    def close(self) -> None:
        self._node.close()

    def check(self) -> None:
        """Raise a 503 unless the database and the store worked at the last health probe. Never blocks."""
        _raise_copy(self._node.startup_problem or self._node.probe.fault)

    def warnings(self) -> list[str]:
        """Return warnings for the operator about a queue that otherwise works. Never blocks."""
        probe, found = self._node.probe, self._node.lack_of_room
        return found if probe.workers else [*found, "No worker is alive. Jobs are accepted, and wait."]

    def depth(self) -> int:
        """The number of jobs that are waiting."""
        return self.usage().waiting

    def usage(self) -> Usage:
        _raise_copy(self._open_node.probe.database_fault)
        return self._node.quota.usage()

    def workers(self) -> int:
        return len(self._open_node.heartbeats.alive())

    def require_room(self, owner: str, key: str | None, size: int, token: Token | None = None) -> None:
        """Raise the problem that a submission of `size` bytes would get, so its upload need not be read."""
        node = self._open_node
        node.submissions.require_room(owner, key, size, token)
        # A request with an idempotency key may be a repeat, which stores nothing.
        if key is None:
            _raise_copy(node.storage.outage or node.probe.full)

    def submit(
        self, owner: str, entry: Entry, key: str | None, context: SubmissionContext | None = None
    ) -> Job:
        return self._open_node.submissions.accept(
            owner, [entry], key, context or SubmissionContext(), batch=False
        )[0]

    def submit_batch(
        self, owner: str, entries: Iterable[Entry], key: str | None, context: SubmissionContext | None = None
    ) -> list[Job]:
        return self._open_node.submissions.accept(
            owner, entries, key, context or SubmissionContext(), batch=True
        )

    def spend(self, token: Token, count: int) -> None:
        """Count images of direct requests against the token. A negative count refunds them."""
        self._open_node.submissions.spend(token, count)

    def newest(
        self,
        owner: str,
        token: Token | None,
        status: Status | None,
        before: tuple[float, str] | None,
        limit: int,
    ) -> list[Job]:
        return self._open_node.repository.newest(owner, token.id if token else None, status, before, limit)

    def job(self, owner: str, job_id: str, token: Token | None = None) -> Job:
        repository = self._open_node.repository
        job = repository.job(job_id) if blobs.is_id(job_id) else None
        if job is None or not _belongs(job, owner, token):
            raise _not_found("job")
        return job

    def batch(self, owner: str, batch_id: str, token: Token | None = None) -> list[Job]:
        repository = self._open_node.repository
        jobs = repository.batch(batch_id) if blobs.is_id(batch_id) else []
        if not jobs or not _belongs(jobs[0], owner, token):
            raise _not_found("batch")
        return jobs

    def changes(self, job_ids: Collection[str], seconds: float = math.inf) -> AsyncGenerator[None]:
        return self._node.watcher.changes(job_ids, seconds)

    async def wait(self, jobs: Sequence[Job], seconds: float) -> None:
        """Wait until all these jobs have ended, for at most `seconds`."""
        async for _ in self.changes([job.id for job in jobs], seconds):
            pass

    def cancel(self, jobs: Sequence[Job]) -> None:
        unfinished = [job for job in jobs if not job.status.ended]
        self._node.outcomes.cancel(unfinished)
        # A ticket that cannot be withdrawn does no harm.
        with suppress(Problem):
            self._node.dispatch.withdraw([job.id for job in unfinished])

    def delete(self, jobs: Sequence[Job]) -> None:
        self.cancel(jobs)
        # A job that seemed to be running may have stored a result just before it was cancelled.
        ended = [job if job.status.ended else self._node.repository.job(job.id) or job for job in jobs]
        self._node.outcomes.remove(ended)

    def read(self, result: StoredResult, start: int, stop: int) -> Iterator[bytes]:
        try:
            yield from blobs.chunks(self._node.storage, result.key, start, stop)
        except FileNotFoundError:
            raise Problem(
                404, "result_missing", "The result is no longer in the storage. Submit the job again."
            ) from None

    @property
    def _open_node(self) -> Node:
        if not self._node.opened:
            _raise_copy(self._node.startup_problem)
        return self._node


def _belongs(job: Job, owner: str, token: Token | None) -> bool:
    return job.owner == owner and (token is None or job.token == token.id)


def _raise_copy(problem: Problem | None) -> None:
    """Raise a copy of the problem, if any. A shared exception would collect every thread's traceback."""
    if problem:
        raise problem.copy()


def _not_found(kind: str) -> Problem:
    return Problem(
        404,
        f"{kind}_not_found",
        f"There is no such {kind}. It may have expired or been deleted; check the id.",
    )
