"""Running one job on this worker's pool, through outages, crashes, cancels and shutdown."""

import hashlib
import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from app.errors import Problem
from app.jobs import blobs
from app.jobs.dispatch import Interrupted
from app.jobs.ledger import Ledger
from app.jobs.outcomes import Outcomes
from app.jobs.periodic import Periodic
from app.jobs.record import Job, Record, Status, StoredResult
from app.options import parse_options
from app.pipeline import Result, Task
from app.workers import Cancelled, ChildDied, Closed, Pool

log = logging.getLogger(__name__)

_TRIES = 3
_SYNC_SECONDS = 0.2
_RETRY_SECONDS = 0.5
_HAND_BACK_SECONDS = 2
_PASSING = ("database_unavailable", "database_full", "storage_unavailable")
_T = TypeVar("_T")


@dataclass(eq=False)
class _Run:
    job_id: str
    progress: float = 0
    unwanted: bool = False
    """The job has ended elsewhere: canceled, deleted, or done by another worker."""

    def advance(self, fraction: float) -> None:
        # Only a stored result makes a job complete.
        self.progress = min(round(fraction, 3), 0.99)


class Runner:
    def __init__(
        self, ledger: Ledger, store: blobs.Store, outcomes: Outcomes, pool: Pool, worker: str, patience: float
    ) -> None:
        """`patience` is how many seconds a job waits for storage that is away."""
        self._ledger = ledger
        self._store = store
        self._outcomes = outcomes
        self._pool = pool
        self._worker = worker
        self._patience = patience
        self._slots = threading.Semaphore(pool.job_slots)
        self._runs: list[_Run] = []
        self._stopping = threading.Event()
        self.shutdown_began = threading.Event()
        self.thread = Periodic("job-progress", _SYNC_SECONDS, self._sync)

    def attempt(self, job_id: str) -> bool:
        """True once the job has ended, and False if it is better left to another worker."""
        admitted = self._slots.acquire(timeout=_HAND_BACK_SECONDS)
        if self._stopping.is_set():
            raise Interrupted
        if not admitted:
            return False
        run = _Run(job_id)
        self._runs.append(run)
        try:
            self._pool.readiness.require()
            job = self._persist(lambda: self._ledger.job(job_id))
            if job and self._persist(lambda: self._ledger.begin(job_id, self._worker)):
                self._work(job, run)
        except Problem as problem:
            log.warning("Leaving job %s to another worker: %s", job_id, problem)
            self._stopping.wait(_HAND_BACK_SECONDS)
            return False
        finally:
            self._runs.remove(run)
            self._slots.release()
        return True

    def stop(self) -> None:
        """Interrupt the jobs under way. They start again on the next worker, with all their tries."""
        self.shutdown_began.set()
        self._stopping.set()
        deadline = time.monotonic() + 5
        while self._runs and time.monotonic() < deadline:
            time.sleep(0.02)
        self.thread.stop()

    def _work(self, job: Job, run: _Run) -> None:
        try:
            status, record = Status.SUCCEEDED, self._keep(job, self._compute(job, run))
        except Cancelled:
            if run.unwanted:
                return
            raise Interrupted from None
        except Problem as problem:
            # A node that failed to warm up must not fail every job in the queue.
            self._pool.readiness.require()
            status, record = Status.FAILED, replace(job.record, error=problem)
        self._persist(lambda: self._outcomes.end(job, status, record))

    def _compute(self, job: Job, run: _Run) -> Result:
        task = self._persist(lambda: self._load(job.record), self._patience)
        while True:
            try:
                return self._pool.run(
                    task,
                    lane="job",
                    progress=run.advance,
                    cancelled=lambda: run.unwanted or self._stopping.is_set(),
                )
            except Closed:
                raise Interrupted from None
            except ChildDied:
                # A supervisor may signal the whole process group, and the child then dies a moment before us.
                if self.shutdown_began.wait(_RETRY_SECONDS):
                    raise Interrupted from None
                crashes = self._persist(lambda: self._ledger.count_crash(job.id))
            if not crashes:
                run.unwanted = True
                raise Cancelled
            if crashes >= _TRIES:
                raise Problem(
                    500,
                    "job_crashed",
                    f"The process working on this job died {_TRIES} times. The file may crash its decoder, "
                    "or need more memory than the worker has: save it again, or ask for a smaller result.",
                )

    def _load(self, record: Record) -> Task:
        try:
            files = {role: self._store.get(key) for role, key in record.inputs.items()}
        except FileNotFoundError:
            raise Problem(
                500,
                "input_missing",
                "The upload is no longer in the storage. Submit it again, "
                "and check that every node has the same UPCUBIC_STORAGE_URL.",
            ) from None
        return Task(options=parse_options(record.options), **files)

    def _keep(self, job: Job, result: Result) -> Record:
        stored = StoredResult(
            key=blobs.result_key(job.id),
            media_type=result.media_type,
            extension=result.extension,
            size=len(result.data),
            sha256=hashlib.sha256(result.data).hexdigest(),
        )
        self._persist(lambda: self._store.put(stored.key, result.data), self._patience)
        return replace(job.record, result=stored, report=result.report.model_dump(mode="json"))

    def _persist(self, call: Callable[[], _T], seconds: float = math.inf) -> _T:
        """Sit out an outage of the database or the storage."""
        deadline = time.monotonic() + seconds
        while True:
            try:
                return call()
            except Problem as problem:
                if problem.code not in _PASSING or time.monotonic() > deadline:
                    raise
            if self._stopping.wait(_RETRY_SECONDS):
                raise Interrupted

    def _sync(self) -> None:
        """Publish each run's progress, and learn which jobs are no longer wanted."""
        if not (runs := list(self._runs)):
            return
        states = self._ledger.states([run.job_id for run in runs])
        for run in runs:
            status, progress = states.get(run.job_id, (Status.CANCELED, 0))
            if status.ended:
                run.unwanted = True
            elif run.progress > progress:
                with suppress(Problem):  # A full disk must not hide the other runs' cancels.
                    self._ledger.advance(run.job_id, run.progress)
