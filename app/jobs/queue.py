"""The queue as the routes and the worker see it."""

import logging
import math
import secrets
import socket
import threading
from collections.abc import AsyncGenerator, Collection, Iterable, Iterator, Sequence
from contextlib import suppress

from app.errors import Problem
from app.jobs import blobs, ledger
from app.jobs.database import Database
from app.jobs.dispatch import Dispatch
from app.jobs.heartbeat import Heartbeat
from app.jobs.ledger import Ledger
from app.jobs.outcomes import Outcomes
from app.jobs.periodic import Periodic
from app.jobs.record import Job, Status, StoredResult
from app.jobs.runner import Runner
from app.jobs.submission import Entry, Submissions
from app.jobs.sweeper import Sweeper
from app.jobs.watcher import Watcher
from app.settings import Settings
from app.workers import Pool

log = logging.getLogger(__name__)


class Queue:
    """Runs jobs too if it has a pool with job slots. Thread-safe; all but `changes` and `wait` block."""

    def __init__(self, settings: Settings, pool: Pool | None) -> None:
        ttl = settings.result_ttl_seconds
        self._database = Database(settings.database_url, settings.data_dir)
        self._store = blobs.open_store(settings.storage_url, settings.data_dir)
        self._ledger = Ledger(self._database)
        self._dispatch = Dispatch(self._database)
        self._watcher = Watcher(self._ledger)
        self._outcomes = Outcomes(self._ledger, self._store, ttl, self._watcher.thread.poke)
        self._submissions = Submissions(settings, self._database, self._store, self._dispatch)
        self._sweeper = Sweeper(self._ledger, self._store, self._outcomes, self._dispatch, ttl)
        self._name = f"{socket.gethostname()}-{secrets.token_hex(4)}"
        self._worker: tuple[Runner, Heartbeat] | None = None
        if pool and pool.job_slots:
            self._worker = (
                Runner(
                    self._ledger, self._store, self._outcomes, pool, self._name, settings.job_timeout_seconds
                ),
                Heartbeat(
                    self._database,
                    self._ledger,
                    self._dispatch,
                    self._name,
                    pool.job_slots,
                    settings.worker_timeout_seconds,
                ),
            )
        self._opener = Periodic("job-opener", 1, self._open)
        self._opening = threading.Lock()
        self._opened = False
        self._closed = False
        self._obstacle = Problem(503, "database_unavailable", "The job queue is starting. Try again shortly.")

    def start(self) -> None:
        """Raises only for a mistake in the setup. A database or store that is away is waited for."""
        self._database.reserve()
        with suppress(Problem):
            self._open()
        if not self._opened:
            self._opener.start()

    def release_waiters(self) -> None:
        """Call as a shutdown begins: it ends every wait, so that open requests do not hold it up."""
        self._watcher.release()
        if self._worker:
            self._worker[0].shutdown_began.set()

    def close(self) -> None:
        self.release_waiters()
        with self._opening:
            self._closed = True
        for thread in (self._opener, self._sweeper.thread, self._watcher.thread):
            thread.stop()
        if self._worker and self._opened:
            runner, heartbeat = self._worker
            runner.stop()
            heartbeat.thread.stop()
            self._dispatch.close()
            with suppress(Problem):
                heartbeat.retire()
        self._database.close()

    def check(self) -> None:
        """Raise a Problem 503 unless both the database and the store work now."""
        self.depth()
        blobs.probe(self._store)

    def depth(self) -> int:
        self._need_open()
        with self._database.transaction() as connection:
            return ledger.count_queued(connection)

    def submit(self, owner: str, entry: Entry, key: str | None) -> Job:
        self._need_open()
        return self._submissions.accept(owner, [entry], key, batch=False)[0]

    def submit_batch(self, owner: str, entries: Iterable[Entry], key: str | None) -> list[Job]:
        self._need_open()
        return self._submissions.accept(owner, entries, key, batch=True)

    def job(self, owner: str, job_id: str) -> Job:
        self._need_open()
        job = self._ledger.job(job_id) if blobs.is_id(job_id) else None
        if job is None or job.owner != owner:
            raise _not_found("job")
        return job

    def batch(self, owner: str, batch_id: str) -> list[Job]:
        self._need_open()
        jobs = self._ledger.batch(batch_id) if blobs.is_id(batch_id) else []
        if not jobs or jobs[0].owner != owner:
            raise _not_found("batch")
        return jobs

    def changes(self, job_ids: Collection[str], seconds: float = math.inf) -> AsyncGenerator[None]:
        return self._watcher.changes(job_ids, seconds)

    async def wait(self, jobs: Sequence[Job], seconds: float) -> None:
        """Until all these jobs have ended, or for `seconds`."""
        async for _ in self.changes([job.id for job in jobs], seconds):
            pass

    def cancel(self, jobs: Sequence[Job]) -> None:
        # Last first, or stopping a batch's running job would start its next one.
        for job in reversed(jobs):
            if not job.status.ended:
                self._outcomes.end(job, Status.CANCELED, job.record)

    def delete(self, jobs: Sequence[Job]) -> None:
        self.cancel(jobs)
        # One that seemed to be running may have stored a result just before the cancel.
        self._outcomes.remove([job if job.status.ended else self._ledger.job(job.id) or job for job in jobs])

    def read(self, result: StoredResult, start: int, stop: int) -> Iterator[bytes]:
        try:
            yield from blobs.chunks(self._store, result.key, start, stop)
        except FileNotFoundError:
            raise Problem(
                404, "result_missing", "The result is no longer in the storage. Submit the job again."
            ) from None

    def _need_open(self) -> None:
        if not self._opened:
            raise Problem(*self._obstacle.args)

    def _open(self) -> None:
        with self._opening:
            if self._opened or self._closed:
                return
            try:
                self._dispatch.create_tables()
                self._database.create_tables()
                if self._worker:
                    self._start_working(*self._worker)
            except Problem as problem:
                self._obstacle = problem
                raise
            self._watcher.thread.start()
            self._sweeper.thread.start()
            self._sweeper.thread.poke()
            self._opened = True

    def _start_working(self, runner: Runner, heartbeat: Heartbeat) -> None:
        # A worker with the wrong keys or bucket must not take jobs from those that can do them.
        try:
            blobs.probe(self._store)
        except Problem as problem:
            # With a full disk it must open all the same, so that callers can fetch and delete results.
            if problem.code != "storage_full":
                raise
        heartbeat.beat()
        self._dispatch.listen(self._name, runner.attempt)
        runner.thread.start()
        heartbeat.thread.start()
        heartbeat.thread.poke()
        log.info("Worker %s is taking jobs", self._name)


def _not_found(kind: str) -> Problem:
    return Problem(
        404,
        f"{kind}_not_found",
        f"There is no such {kind}. It may have expired or been deleted; check the id.",
    )
