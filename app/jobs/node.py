"""Assembles the parts of the queue for one process, starts them in order, and stops them."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from app.errors import Problem
from app.jobs.db.database import Database
from app.jobs.db.heartbeats import Heartbeats
from app.jobs.db.repository import JobRepository
from app.jobs.dispatch import Dispatch
from app.jobs.maintenance.health_probe import HealthProbe
from app.jobs.maintenance.reconciler import Reconciler
from app.jobs.maintenance.sweeper import Sweeper
from app.jobs.migration import migrate
from app.jobs.outages import PermanentFault
from app.jobs.outcomes import Outcomes
from app.jobs.quota import Quota
from app.jobs.runner import Runner
from app.jobs.storage import blobs
from app.jobs.storage.deadlines import Storage
from app.jobs.storage.ownership import Ownership
from app.jobs.submission import Submissions
from app.jobs.watcher import Watcher
from app.jobs.webhooks.delivery import WebhookSender
from app.settings import Settings
from app.workers import Pool

log = logging.getLogger(__name__)


class Node:
    def __init__(self, settings: Settings, pool: Pool | None) -> None:
        ttl, seconds = settings.result_ttl_seconds, settings.backend_timeout_seconds
        self._database = database = Database(settings.database_url, settings.data_dir, seconds)
        store = blobs.open_store(settings.storage_url, settings.data_dir, seconds)
        self.storage = storage = Storage(store, seconds)
        # The ownership check gets its own `Storage`, because it must reach the store during an outage to tell
        # when the outage is over.
        self._ownership = Ownership(database, Storage(store, seconds), settings.adopt_storage)
        self.repository = repository = JobRepository(database)
        self.dispatch = dispatch = Dispatch(database)
        self.heartbeats = heartbeats = Heartbeats(database, settings.worker_timeout_seconds)
        self.quota = Quota(settings, database)
        self.watcher = Watcher(repository)
        self.outcomes = outcomes = Outcomes(repository, storage, ttl, self.watcher.thread.wake)
        self.submissions = Submissions(settings, database, storage, dispatch, self.quota)
        self.probe = HealthProbe(database, heartbeats, storage, self._ownership)
        self._reconciler = Reconciler(heartbeats, repository, outcomes, dispatch)
        sweeper = Sweeper(repository, storage, outcomes, dispatch, heartbeats, self._ownership, ttl)
        self._periodic_tasks = (
            self.watcher.thread,
            self.probe.thread,
            self._reconciler.thread,
            sweeper.thread,
        )
        self._webhook_sender = (
            WebhookSender(settings, database, repository, heartbeats, dispatch)
            if settings.webhook_origins
            else None
        )
        self._pool = pool
        self._runner = None
        if pool and pool.job_slots:
            storage_wait = settings.job_timeout_seconds
            self._runner = Runner(
                repository, storage, outcomes, self.quota, dispatch, pool, self.probe, storage_wait
            )
        self._tried = threading.Event()
        self._closed = threading.Event()
        self.opened = False
        self.startup_problem: Problem | None = Problem(
            503, "database_unavailable", "The job queue is starting. Try again shortly."
        )
        """Why the node has not fully started yet. If it is a `PermanentFault`, the node never will."""

    def start(self, wait: bool) -> None:
        """Start in the background. With `wait`, wait for the first attempt, unless that hangs."""
        self._database.reserve()
        threading.Thread(target=self._start_up, name="job-opener", daemon=True).start()
        deadline = time.monotonic() + self._database.seconds * 2
        # Wait in short steps, because a signal that lands on another thread would not interrupt a long wait.
        while wait and not self._tried.wait(0.05) and time.monotonic() < deadline:
            pass

    @property
    def lack_of_room(self) -> list[str]:
        """Say which disks are full, for every file or for the result of a job that runs here."""
        full = [self.probe.full.detail] if self.probe.full else []
        return list(dict.fromkeys([*full, *(self._runner.lack_of_room() if self._runner else ())]))

    def begin_shutdown(self) -> None:
        self.watcher.release()
        if self._runner:
            self._runner.shutdown_began.set()

    def close(self) -> None:
        self.begin_shutdown()
        self._closed.set()
        for task in self._periodic_tasks:
            task.stop()
        if self._webhook_sender:
            self._webhook_sender.thread.stop()
        if self._runner:
            self._runner.stop()
            with suppress(Problem):
                self._reconciler.retire()
            self.dispatch.close()
        self._database.close()

    def _start_up(self) -> None:
        if not self._keep_trying(self._open):
            return
        if self._pool and (runner := self._runner):
            detail = "This node is about to take jobs. Try again shortly."
            self.startup_problem = Problem(503, "warming_up", detail)
            # Jobs taken while the loops still compile would wait here, though other workers were idle.
            while not self._pool.ready:
                if self._closed.wait(0.02):
                    return
            if not self._keep_trying(lambda: self._join(runner)):
                return
        self.startup_problem = None

    def _keep_trying(self, step: Callable[[], None]) -> bool:
        """Retry a step until it succeeds, fails permanently or the node closes.

        Returns whether it succeeded.
        """
        while not self._closed.is_set():
            try:
                step()
                return True
            except Problem as problem:
                self.startup_problem = problem
                if isinstance(problem, PermanentFault):
                    break
            except Exception:
                log.exception("The queue failed to start, and will try again")
            finally:
                self._tried.set()
            self._closed.wait(1)
        return False

    def _open(self) -> None:
        # Check first, because DBOS creates a missing database, and a mistyped name must leave no trace.
        self._ownership.check()
        self.dispatch.create_tables()
        migrate(self._database, self.dispatch, self.storage)
        self._ownership.claim()
        if not self._database.shared:
            # A SQLite file has one process, so any worker in it is a former run of this one.
            self.heartbeats.retire(None)
        self.probe.examine()
        if isinstance(fault := self.probe.fault, PermanentFault):
            raise fault
        for task in self._periodic_tasks:
            task.start()
            task.wake()
        self.opened = True

    def _join(self, runner: Runner) -> None:
        # A worker with the wrong keys or bucket must not take jobs from those that can do them.
        if fault := self.probe.fault:
            raise fault
        worker = runner.worker
        self._reconciler.register(worker, runner.held_jobs)
        # Reconcile before listening, so that the jobs of a former run are the first to start.
        self._reconciler.reconcile()
        webhook_sender = self._webhook_sender
        self.dispatch.listen(
            worker.id, worker.queue, runner.attempt, webhook_sender.attempt if webhook_sender else None
        )
        if webhook_sender:
            webhook_sender.thread.start()
        runner.thread.start()
        self.probe.workers = max(self.probe.workers, 1)
        log.info("Worker %s is taking jobs", worker.id)
