"""Running one job on this worker's pool, through outages, crashes, cancels and shutdown."""

import hashlib
import logging
import math
import secrets
import socket
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, closing, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from app.errors import Problem
from app.jobs.db.heartbeats import OOM_GROUP, Worker
from app.jobs.db.repository import JobRepository, held_by
from app.jobs.dispatch import Dispatch, Interrupted, queue_for
from app.jobs.maintenance.health_probe import HealthProbe
from app.jobs.outages import DiskFull
from app.jobs.outcomes import TRIES, Outcomes, abandoned, crashed
from app.jobs.periodic import Periodic
from app.jobs.quota import Quota
from app.jobs.record import Job, Record, Status, StoredResult
from app.jobs.storage import blobs
from app.pipeline import Task, Written, catalogue
from app.pipeline.options import parse_options
from app.workers import Cancelled, ChildDied, Closed, Pool, memory, temporary_folder
from app.workers.admission import SHARE_FOR_JOBS
from app.workers.errors import CannotStart
from app.workers.result_transfer import ResultFile

log = logging.getLogger(__name__)

_SYNC_SECONDS = 0.2
_RETRY_SECONDS = 0.5
_TRANSIENT_CODES = ("database_unavailable", "database_full", "storage_unavailable")
_T = TypeVar("_T")


@dataclass(eq=False)
class _Run:
    job_id: str
    begun: bool = False
    held: bool = False
    """Whether the job's row is known to name this worker."""
    progress: float = 0
    unwanted: bool = False
    """Whether the job has ended elsewhere, was taken from this worker, or was started by another."""
    lack_of_room: str | None = None
    """Which disk has no room for the result, while the job waits for some."""

    def advance(self, fraction: float) -> None:
        # Only a stored result makes a job complete.
        self.progress = min(round(fraction, 3), 0.99)


class Runner:
    def __init__(
        self,
        repository: JobRepository,
        store: blobs.Store,
        outcomes: Outcomes,
        quota: Quota,
        dispatch: Dispatch,
        pool: Pool,
        probe: HealthProbe,
        storage_wait: float,
    ) -> None:
        """`storage_wait` is how many seconds a job waits for storage that is away, or a disk that is full."""
        self._repository = repository
        self._store = store
        self._outcomes = outcomes
        self._quota = quota
        self._dispatch = dispatch
        self._pool = pool
        self._probe = probe
        self._storage_wait = storage_wait
        self._runs: list[_Run] = []
        self._begin_lock = threading.Lock()
        self._stopping = threading.Event()
        name, size = f"{socket.gethostname()}-{secrets.token_hex(4)}", (pool.job_slots, pool.memory_bytes)
        name += OOM_GROUP if memory.killed_as_a_group() else ""
        self.worker = Worker(name, *size, queue_for(*size))
        self.shutdown_began = threading.Event()
        self.thread = Periodic("job-progress", _SYNC_SECONDS, self._sync)

    def held_jobs(self) -> set[str]:
        return {run.job_id for run in list(self._runs)}

    def lack_of_room(self) -> list[str]:
        """Say which disks the running jobs are waiting for."""
        return [*filter(None, (run.lack_of_room for run in list(self._runs)))]

    def attempt(self, job_id: str) -> None:
        """Run the job if it is still queued. If it is left unfinished, a reconciler queues it again."""
        if self._stopping.is_set():
            raise Interrupted
        run = _Run(job_id)
        self._runs.append(run)
        try:
            job = self._retry(lambda: self._repository.job(job_id))
            if job and job.status is Status.QUEUED:
                with self._room_for(job, run):
                    if self._begin(run):
                        self._work(job, run)
        except (Problem, CannotStart) as problem:
            log.warning("Leaving job %s to another worker: %s", job_id, problem)
        except (Cancelled, Closed):
            if not run.unwanted:
                raise Interrupted from None
        finally:
            self._runs.remove(run)

    def stop(self) -> None:
        """Interrupt the running jobs. They start again on another worker, and no crash is counted."""
        self.shutdown_began.set()
        self._stopping.set()
        deadline = time.monotonic() + 2
        while self._runs and time.monotonic() < deadline:
            time.sleep(0.02)
        self.thread.stop()

    def _room_for(self, job: Job, run: _Run) -> AbstractContextManager[None]:
        """Wait until the job can run here. It stays queued, with a spare ticket out for other workers."""
        offered = False

        def while_waiting() -> bool:
            nonlocal offered
            if not offered:
                self._retry(lambda: self._dispatch.issue_spare(self.worker.queue, job.id, job.priority))
                offered = True
            return run.unwanted or self._stopping.is_set()

        while self._pool.start_failure or self._probe.full:
            if while_waiting():
                raise Cancelled
            time.sleep(_SYNC_SECONDS)
        if not job.memory_bytes:
            # Format 1 kept no estimate, so the pool makes one when it is given the task.
            return nullcontext()
        # The last try runs with no other job beside it, in case another job caused the earlier crashes.
        alone = int(SHARE_FOR_JOBS * self._pool.memory_bytes) if job.crashes >= TRIES - 1 else 0
        return self._pool.reserve("job", max(self._memory_here(job), alone), while_waiting)

    def _memory_here(self, job: Job) -> int:
        """The job's estimate, raised if this worker runs its model on more threads than were counted."""
        methods, stored = catalogue.current(), job.record.model
        if not (stored and (model := methods.get(job.record.options["method"]))):
            return job.memory_bytes
        here = job.memory_bytes + model.working_bytes(methods.threads) - stored.working_bytes
        return max(job.memory_bytes, min(here, self._pool.memory_bytes))

    def _begin(self, run: _Run) -> bool:
        # The jobs table tells workers apart, but not two tickets that one worker holds for the same job.
        with self._begin_lock:
            if any(other.begun and other.job_id == run.job_id for other in list(self._runs)):
                return False
            run.begun = True
        run.held = self._retry(lambda: self._repository.begin(run.job_id, self.worker.id))
        return run.held

    def _work(self, job: Job, run: _Run) -> None:
        try:
            result, file = self._compute(job, run)
            with closing(file):
                status, record = Status.SUCCEEDED, self._store_result(job, run, result, file)
        except (Cancelled, Closed, CannotStart):
            raise
        except Problem as problem:
            status, record = Status.FAILED, replace(job.record, error=problem.copy())
        except Exception:
            log.exception("Job %s met an unforeseen fault", job.id)
            status, record = Status.FAILED, replace(job.record, error=abandoned())
        self._retry(lambda: self._outcomes.end(job, status, record, held_by(self.worker.id)))

    def _compute(self, job: Job, run: _Run) -> tuple[Written, ResultFile]:
        task = self._retry(lambda: self._load(job.record), self._storage_wait)
        deadline = None
        while True:
            try:
                return self._pool.write(
                    task,
                    lane="job",
                    progress=run.advance,
                    cancelled=lambda: run.unwanted or self._stopping.is_set(),
                    reserved=bool(job.memory_bytes),
                )
            except (Closed, CannotStart):
                raise
            except temporary_folder.NoRoom as problem:
                deadline = deadline or time.monotonic() + self._storage_wait
                if time.monotonic() > deadline:
                    raise
                # The result's size is not known, so each try waits for twice the room that the last one used.
                self._wait_for_temporary_folder(run, 2 * problem.reached_bytes, deadline)
                continue
            except ChildDied as death:
                cause = death.machine_fault
                # A supervisor may signal the whole process group, and the child then dies a moment before us.
                if self.shutdown_began.wait(_RETRY_SECONDS):
                    raise Interrupted from None
                crashes = self._retry(lambda: self._repository.count_crash(job.id, self.worker.id))
            if not crashes:
                run.unwanted = True
                raise Cancelled
            if crashes >= TRIES:
                raise crashed(cause)

    def _load(self, record: Record) -> Task:
        if record.model:
            catalogue.current().require_same(record.options["method"], record.model.sha256)
        try:
            files = {role: self._store.get(key) for role, key in record.inputs.items()}
        except FileNotFoundError:
            raise Problem(
                500,
                "input_missing",
                "The upload is no longer in the storage. Submit it again. Either the nodes differ in "
                "UPCUBIC_STORAGE_URL, or the job had already ended and the database forgot that, "
                "in a failover to a standby that lagged or a restore from a backup.",
            ) from None
        return Task(options=parse_options(record.options), name=record.name, page=None, **files)

    def _store_result(self, job: Job, run: _Run, result: Written, file: ResultFile) -> Record:
        def put() -> str:
            while True:
                # Each try uses a new key, because a try that timed out may still be writing.
                key = blobs.result_key(job.id)
                try:
                    self._store.put_pieces(key, file.pieces(), file.size)
                    return key
                except DiskFull as problem:
                    if time.monotonic() > deadline:
                        raise
                    self._wait_for_room(run, problem.detail)

        deadline = time.monotonic() + self._storage_wait
        self._retry(lambda: self._quota.charge_result(job.id, self.worker.id, file.size))
        digest = hashlib.sha256()
        for piece in file.pieces():
            digest.update(piece)
        stored = StoredResult(
            key=self._retry(put, self._storage_wait),
            media_type=result.media_type,
            extension=result.extension,
            size=file.size,
            sha256=digest.hexdigest(),
        )
        return replace(job.record, result=stored, report=result.report.model_dump(mode="json"))

    def _wait_for_temporary_folder(self, run: _Run, size: int, deadline: float) -> None:
        while time.monotonic() < deadline:
            self._wait_for_room(run, temporary_folder.FULL)
            with suppress(OSError):  # The pool brings back a folder that was deleted.
                if temporary_folder.has_room(size):
                    return

    def _wait_for_room(self, run: _Run, reason: str) -> None:
        """Pause before another look at a full disk. Raises if the job should not go on."""
        run.lack_of_room = reason
        try:
            if self._stopping.wait(_RETRY_SECONDS) or run.unwanted:
                raise Cancelled
        finally:
            run.lack_of_room = None

    def _retry(self, call: Callable[[], _T], seconds: float = math.inf) -> _T:
        """Call `call`, and retry it for up to `seconds` while the database or the storage is down."""
        deadline = time.monotonic() + seconds
        while True:
            try:
                return call()
            except Problem as problem:
                if problem.code not in _TRANSIENT_CODES or time.monotonic() > deadline:
                    raise
            if self._stopping.wait(_RETRY_SECONDS):
                raise Interrupted

    def _sync(self) -> None:
        """Publish each run's progress, and learn which jobs are no longer wanted."""
        # `held` is read before the query, which may be answered just before a run begins.
        if not (runs := {run: run.held for run in list(self._runs)}):
            return
        found = self._repository.holders([run.job_id for run in runs])
        for run, held in runs.items():
            holder, progress = found.get(run.job_id, (None, 0))
            if run.job_id not in found or (holder != self.worker.id if held else holder and not run.begun):
                run.unwanted = True
            elif run.progress > progress:
                with suppress(Problem):  # A full disk must not hide the other runs' cancels.
                    self._repository.advance(run.job_id, self.worker.id, run.progress)
