"""Checks that the storage belongs to the database. Both must carry the same installation id.

Files that no job refers to are deleted, so with the wrong database a node would delete them all.
"""

import hashlib
import itertools
import json
import logging
import re
from collections.abc import Iterator

import sqlalchemy as sa

from app.errors import Problem
from app.jobs.db.database import Database
from app.jobs.db.tables import installation, jobs
from app.jobs.outages import NoDatabase, PermanentFault
from app.jobs.storage import blobs

log = logging.getLogger(__name__)

_PAGE = 500
_MARKER_BYTES = 256


class Ownership:
    def __init__(self, database: Database, store: blobs.Store, adopt: str | None) -> None:
        self._database = database
        self._store = store
        # The id is specific to this database and storage, so a setting that is left in place cannot approve
        # a later mistake.
        self._pair_id = hashlib.sha256(f"{database.place} {store.place}".encode()).hexdigest()[:12]
        self._adopting = adopt == self._pair_id
        self._identity: str | None = None

    def check(self) -> None:
        """Raise unless the storage may be this database's. It changes nothing, and reads every format."""
        # Check twice, since the first check may have run while another node was claiming the storage.
        if self._adopting or not (self._mismatch() and (mismatch := self._mismatch())):
            return
        log.error("The database is %s, and the storage is %s", self._database.place, self._store.place)
        raise PermanentFault(
            503,
            "storage_unavailable",
            f"{mismatch} Nothing was deleted. Check UPCUBIC_DATABASE_URL, UPCUBIC_DATA_DIR and "
            "UPCUBIC_STORAGE_URL. To give this storage to this database on purpose, start once with "
            f"UPCUBIC_ADOPT_STORAGE={self._pair_id}. Files that its jobs do not refer to are then deleted.",
        )

    def claim(self) -> None:
        """Check the storage, and write the installation id into it.

        The id is rewritten each time, so that no lifecycle rule expires it.
        """
        self.check()
        try:
            with self._database.exclusive() as connection:
                claimed = installation.update().values(has_storage=True).returning(installation.c.id)
                identity = connection.execute(claimed).scalar_one()
                self._store.put(blobs.MARKER, f"{identity}\n".encode())
            self._identity = identity
        except Problem as problem:
            # A node must start on a full disk, so that callers can delete. `confirm` tries again.
            if problem.code != "storage_full":
                raise

    def confirm(self) -> None:
        """Claim the storage again if its id is missing or wrong. Normally this costs one small read."""
        if self._identity is None or self._marker() != self._identity:
            self.claim()

    def _mismatch(self) -> str | None:
        marker = self._marker()
        tables, identity, has_storage = self._database_facts()
        if marker is not None:
            if marker == identity:
                return None
            mine = f"belongs to {identity}" if identity else "is new, or has never had one"
            return f"The storage belongs to the installation {marker}, and this database {mine}."
        found = False
        for names in self._names_of_files():
            found = True
            if jobs.name in tables and self._any_job(jobs.c.id.in_(names) | jobs.c.batch_id.in_(names)):
                return None
        if found:
            return "The storage holds the files of jobs that this database does not know."
        with_files = jobs.c.status.in_(["queued", "running", "succeeded"])
        if has_storage or (jobs.name in tables and self._any_job(with_files)):
            return f"This database keeps its files in another storage: this one has no {blobs.MARKER}."
        return None

    def _marker(self) -> str | None:
        try:
            data = self._store.get_range(blobs.MARKER, 0, _MARKER_BYTES)
        except FileNotFoundError:
            return None
        # An editor may have saved the file in another encoding.
        text = data.decode(json.detect_encoding(data), errors="replace").strip().lower()
        return text if re.fullmatch(r"\w+", text, re.ASCII) else f"of an unreadable {blobs.MARKER}"

    def _database_facts(self) -> tuple[list[str], str | None, bool]:
        """Return the database's tables, its installation id, and whether it has claimed a storage."""
        try:
            with self._database.transaction() as connection:
                tables = sa.inspect(connection).get_table_names()
                if installation.name not in tables:
                    return tables, None, False
                row = connection.execute(sa.select(installation.c.id, installation.c.has_storage)).one()
                return tables, row.id, row.has_storage
        except NoDatabase:
            return [], None, False

    def _names_of_files(self) -> Iterator[set[str]]:
        """Yield the ids of the jobs and batches that the files are named after, a page at a time."""
        keys = (key for key, _ in self._store.list() if not key.endswith((".probe", ".part")))
        names = filter(None, map(blobs.id_in, keys))
        while page := set(itertools.islice(names, _PAGE)):
            yield page

    def _any_job(self, condition: sa.ColumnElement[bool]) -> bool:
        with self._database.transaction() as connection:
            return connection.execute(sa.select(jobs.c.id).where(condition).limit(1)).first() is not None
