"""The thread that checks whether the database and the storage work. `/readyz` only reads its findings."""

import time

import sqlalchemy as sa

from app.errors import Problem
from app.jobs.db.database import Database
from app.jobs.db.heartbeats import Heartbeats
from app.jobs.db.tables import jobs
from app.jobs.periodic import Periodic
from app.jobs.storage import blobs
from app.jobs.storage.deadlines import Storage
from app.jobs.storage.ownership import Ownership

_SECONDS = 1
# A write costs more than a read, on S3 ten times as much.
_WRITE_SECONDS = 30


class HealthProbe:
    def __init__(
        self, database: Database, heartbeats: Heartbeats, storage: Storage, ownership: Ownership
    ) -> None:
        self._database = database
        self._heartbeats = heartbeats
        self._storage = storage
        self._ownership = ownership
        self._next_write = 0.0
        self._name = blobs.new_id()
        self.database_fault: Problem | None = None
        self.write_fault: Problem | None = None
        self.workers = 0
        self.thread = Periodic("job-probe", _SECONDS, self.examine)

    @property
    def full(self) -> Problem | None:
        return self.write_fault if self.write_fault and self.write_fault.code == "storage_full" else None

    @property
    def fault(self) -> Problem | None:
        """The problem that makes this node not ready, if there is one.

        A full disk does not count, because a load balancer would then block the deletes that could free it.
        """
        return self.database_fault or self._storage.outage or (None if self.full else self.write_fault)

    def examine(self) -> None:
        try:
            self._ownership.confirm()
            self._storage.outage = None
        except Problem as problem:
            self._storage.outage = problem
        if self.write_fault or self._storage.failed or time.monotonic() >= self._next_write:
            self._try_writing()
        try:
            with self._database.transaction() as connection:
                # It changes no row, but fails wherever a write would.
                connection.execute(jobs.update().where(sa.false()).values(progress=0))
            self.workers, self.database_fault = len(self._heartbeats.alive()), None
        except Problem as problem:
            self.database_fault = problem

    def _try_writing(self) -> None:
        self._storage.failed = False
        self._next_write = time.monotonic() + _WRITE_SECONDS
        try:
            blobs.probe(self._storage, self._name)
            self.write_fault = None
        except Problem as problem:
            self.write_fault = problem
