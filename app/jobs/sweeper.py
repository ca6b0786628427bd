"""Clearing away what is over: expired jobs, finished workflows, and files that no job refers to."""

import itertools
import logging
import time
from dataclasses import replace

from app.errors import Problem
from app.jobs import blobs
from app.jobs import record as records
from app.jobs.dispatch import Dispatch
from app.jobs.ledger import Ledger
from app.jobs.outcomes import Outcomes
from app.jobs.periodic import Periodic
from app.jobs.record import Status

log = logging.getLogger(__name__)

_PAGE = 500
# A file is written before the row that refers to it, so only an old one can be called an orphan.
_ORPHAN_SECONDS = 3600


class Sweeper:
    """Every node sweeps. Each step can be repeated, so they need not agree on whose turn it is."""

    def __init__(
        self, ledger: Ledger, store: blobs.Store, outcomes: Outcomes, dispatch: Dispatch, ttl: float
    ) -> None:
        self._ledger = ledger
        self._store = store
        self._outcomes = outcomes
        self._dispatch = dispatch
        self._next_orphan_hunt = 0.0
        self.thread = Periodic("job-sweeper", min(ttl / 2, 10), self._sweep)

    def _sweep(self) -> None:
        while expired := self._ledger.expired(_PAGE):
            self._outcomes.remove(expired)
        self._fail_abandoned()
        while completed := self._dispatch.completed(_PAGE):
            self._dispatch.forget(completed)
            if len(completed) < _PAGE:
                break
        if time.monotonic() >= self._next_orphan_hunt:
            self._delete_orphans()
            self._next_orphan_hunt = time.monotonic() + _ORPHAN_SECONDS

    def _fail_abandoned(self) -> None:
        problem = Problem(
            500,
            "job_abandoned",
            "Workers kept stopping or failing while they held this job. "
            "Submit it again; if that fails too, the server's log has the cause.",
        )
        for workflow_id, job_id in self._dispatch.abandoned().items():
            if job := self._ledger.job(job_id):
                self._outcomes.end(job, Status.FAILED, replace(job.record, error=problem))
            self._dispatch.forget([workflow_id])

    def _delete_orphans(self) -> None:
        before = time.time() - _ORPHAN_SECONDS
        old = (
            (key, name)
            for key, written in self._store.list()
            if written < before and (name := blobs.id_in(key))
        )
        while page := dict(itertools.islice(old, _PAGE)):
            used = self._keys_in_use(page)
            if orphans := [key for key in page if key not in used]:
                log.info("Deleting %d files that no job refers to", len(orphans))
                self._store.delete(orphans)

    def _keys_in_use(self, names: dict[str, str]) -> set[str]:
        used: set[str] = set()
        for row in self._ledger.rows_named(set(names.values())):
            if row.version > records.VERSION:
                used.update(key for key, name in names.items() if name in (row.id, row.batch_id))
                continue
            record = records.load(row.version, row.record)
            if record.result:
                used.add(record.result.key)
            elif not Status(row.status).ended:
                used.update(record.inputs.values())
                # A result that waits out a long outage of the database is not in its row yet.
                used.update(key for key, name in names.items() if name == row.id)
        return used
