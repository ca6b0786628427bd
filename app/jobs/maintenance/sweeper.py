"""Deletes expired jobs, finished tickets, and files that no job refers to."""

import itertools
import logging
import time
from contextlib import suppress

from app.errors import Problem
from app.jobs import record as records
from app.jobs.db.heartbeats import Heartbeats
from app.jobs.db.repository import JobRepository
from app.jobs.dispatch import Dispatch
from app.jobs.outcomes import Outcomes
from app.jobs.periodic import Periodic
from app.jobs.record import Status
from app.jobs.storage import blobs
from app.jobs.storage.ownership import Ownership

log = logging.getLogger(__name__)

_PAGE = 500
# A file is written before the row that refers to it, so only an old one can be called an orphan.
_ORPHAN_SECONDS = 3600


class Sweeper:
    """Cleans up periodically, on every node. Each step is safe to repeat, so nodes need not coordinate."""

    def __init__(
        self,
        repository: JobRepository,
        store: blobs.Store,
        outcomes: Outcomes,
        dispatch: Dispatch,
        heartbeats: Heartbeats,
        ownership: Ownership,
        ttl: float,
    ) -> None:
        self._repository = repository
        self._store = store
        self._outcomes = outcomes
        self._dispatch = dispatch
        self._heartbeats = heartbeats
        self._ownership = ownership
        self._next_orphan_scan = 0.0
        self.thread = Periodic("job-sweeper", min(ttl / 2, 10), self._sweep)

    def _sweep(self) -> None:
        for task in (
            self._drop_tickets,
            self._remove_expired,
            self._repository.remove_orphaned_webhooks,
            self._delete_orphans,
        ):
            # An outage is logged where it occurs, and the next task may not need the service that is down.
            with suppress(Problem):
                task()

    def _drop_tickets(self) -> None:
        self._dispatch.drop_finished()
        # The order of these reads matters: a worker sends a heartbeat before it opens its queue.
        self._dispatch.drop_queues(self._dispatch.queues() - self._heartbeats.queues().keys())

    def _remove_expired(self) -> None:
        while expired := self._repository.expired(_PAGE):
            try:
                self._outcomes.remove(expired)
            except Problem as problem:
                if problem.code != "storage_unavailable":
                    raise
                # If the store works, one of the files cannot be deleted. It is retried later as an orphan.
                blobs.probe(self._store)
                self._repository.remove([job.id for job in expired])

    def _delete_orphans(self) -> None:
        if time.monotonic() < self._next_orphan_scan:
            return
        self._ownership.claim()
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
                blobs.discard(self._store, orphans)
        self._next_orphan_scan = time.monotonic() + _ORPHAN_SECONDS

    def _keys_in_use(self, names: dict[str, str]) -> set[str]:
        used: set[str] = set()
        for row in self._repository.rows_named(set(names.values())):
            if row.version > records.VERSION:
                used.update(key for key, name in names.items() if name in (row.id, row.batch_id))
                continue
            record = records.load(row.version, row.record)
            # A batch's example stays, and is counted, until its last job is removed.
            used.update(key for key in record.inputs.values() if blobs.id_in(key) != row.id)
            if record.result:
                used.add(record.result.key)
            elif not Status(row.status).ended:
                # Keep the job's inputs, and a result that is waiting for a database outage to end.
                used.update(key for key, name in names.items() if name == row.id)
        return used
