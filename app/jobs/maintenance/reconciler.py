"""Makes sure that every running job has a live worker, and that every queued job has a ticket.

Whatever breaks that rule (a dead worker, an outage at the wrong moment, a new size of worker, an upgrade),
the next pass repairs it. Every node makes these passes, and each step is safe to repeat.
"""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from app.errors import Problem
from app.jobs.db.heartbeats import OOM_GROUP, Heartbeats, Worker
from app.jobs.db.repository import JobRepository, held_by, queued
from app.jobs.dispatch import Dispatch, job_of
from app.jobs.outcomes import TRIES, Outcomes, abandoned, crashed
from app.jobs.periodic import Periodic
from app.jobs.record import Status
from app.workers.admission import memory_limit

log = logging.getLogger(__name__)

# A job that was running each time that this many workers died is probably what kills them.
_MAX_INTERRUPTIONS = 20
_PAGE = 100


class Reconciler:
    def __init__(
        self, heartbeats: Heartbeats, repository: JobRepository, outcomes: Outcomes, dispatch: Dispatch
    ) -> None:
        self._heartbeats = heartbeats
        self._repository = repository
        self._outcomes = outcomes
        self._dispatch = dispatch
        self._me: Worker | None = None
        self._held_jobs: Callable[[], set[str]] = set
        self._idle_tickets: set[str] = set()
        self._grace_until = 0.0
        self._pass_lock = threading.Lock()
        self.thread = Periodic("job-reconciler", min(heartbeats.timeout / 4, 2), self.reconcile)

    def register(self, worker: Worker, held_jobs: Callable[[], set[str]]) -> None:
        """Register this node as a worker. `held_jobs` returns the jobs that it holds a ticket for."""
        self._me, self._held_jobs = worker, held_jobs

    def retire(self) -> None:
        """Requeue this worker's jobs at once, and mark the worker as stopped."""
        # Wait for any pass under way, whose heartbeat would undo the retirement.
        with self._pass_lock:
            me, self._me = self._me, None
        if me:
            # Requeue the jobs first. Another node that found them on a stopped worker would suspect them of
            # having killed it.
            for row in self._repository.running():
                if row.worker == me.id:
                    self._requeue(row, died=False)
            self._heartbeats.retire(me.id)

    def reconcile(self) -> None:
        try:
            with self._pass_lock:
                self._pass(self._me, include_silent=time.monotonic() < self._grace_until)
        except Problem:
            # An outage stops every heartbeat, so give the other workers a full timeout to come back.
            self._grace_until = time.monotonic() + self._heartbeats.timeout
            raise

    def _pass(self, me: Worker | None, *, include_silent: bool) -> None:
        if me:
            self._heartbeats.beat(me)
            self._dispatch.open_queue(me.queue, me.slots)
        if not include_silent:
            self._heartbeats.delete_stale()
        self._release_lost(me.id if me else None, include_silent)
        if me:
            self._fail_what_fits_nowhere(me)
            self._issue_missing(me)

    def _release_lost(self, me: str | None, include_silent: bool) -> None:
        """Release the jobs and tickets of dead workers, and those of this worker that no longer run."""
        # The order of these reads matters: a worker sends a heartbeat before it takes a ticket, and lists a
        # job as held before it marks the job as running.
        taken, running = self._dispatch.taken(), self._repository.running()
        alive, held_jobs = self._heartbeats.alive(include_silent=include_silent), self._held_jobs()

        def lost(worker: str | None, job_id: str) -> bool:
            return job_id not in held_jobs if worker == me else worker not in alive

        for row in running:
            if lost(row.worker, row.id):
                self._requeue(row, died=row.worker != me)
        idle = {ticket for ticket, worker in taken.items() if lost(worker, job_of(ticket))}
        # This worker's own ticket may be just starting or ending, so it must be idle on two passes.
        self._dispatch.drop(ticket for ticket in idle if taken[ticket] != me or ticket in self._idle_tickets)
        self._idle_tickets = idle

    def _requeue(self, row: sa.Row[*tuple[Any, ...]], *, died: bool) -> None:
        # A worker that is killed together with its child cannot count the crash itself.
        crash = died and (row.worker or "").endswith(OOM_GROUP)
        if crash and row.crashes + 1 >= TRIES:
            problem = crashed()
        elif row.interruptions + 1 >= _MAX_INTERRUPTIONS:
            problem = abandoned()
        else:
            if self._repository.requeue(row.id, row.worker, crashed=crash):
                log.warning("Taking job %s back from %s", row.id, row.worker)
            return
        if job := self._repository.job(row.id):
            self._outcomes.end(job, Status.FAILED, replace(job.record, error=problem), held_by(row.worker))

    def _fail_what_fits_nowhere(self, me: Worker) -> None:
        largest = max([me.memory_bytes, *self._heartbeats.queues().values()])
        for job in self._repository.needing_more_than(largest, _PAGE):
            problem = memory_limit(job.memory_bytes, largest)
            self._outcomes.end(job, Status.FAILED, replace(job.record, error=problem), queued)

    def _issue_missing(self, me: Worker) -> None:
        """Issue the missing tickets, a page at a time, until a page lacks none.

        That is enough, because every job reaches the head of the queue in time.
        """
        start = 0
        while priorities := self._repository.waiting(me.memory_bytes, start, _PAGE):
            if not self._dispatch.issue_missing(me.queue, priorities):
                return
            start += _PAGE
            # A long queue must not make this worker seem dead.
            self._heartbeats.beat(me)
