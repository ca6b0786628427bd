"""Creating the tables, and bringing those of an earlier format up to this one, in one transaction."""

import logging
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

import sqlalchemy as sa

from app.jobs import record as records
from app.jobs.db.database import Database
from app.jobs.db.tables import installation, jobs, metadata, workers
from app.jobs.dispatch import Dispatch
from app.jobs.outages import PermanentFault
from app.jobs.record import Status
from app.jobs.storage import blobs

log = logging.getLogger(__name__)

_PAGE = 1000


def migrate(database: Database, dispatch: Dispatch, store: blobs.Store) -> None:
    with database.transaction() as connection:
        found = _format(connection)
    if found == records.VERSION:
        return
    if found > records.VERSION:
        raise PermanentFault(
            503,
            "record_too_new",
            f"The database is in format {found}, and this node reads up to {records.VERSION}. Upgrade it.",
        )
    interruptions = dispatch.interruptions_in_format_1()
    with database.migration() as connection:
        # Read the format again, now that no other node can be migrating.
        found = _format(connection)
        if found >= records.VERSION:
            return
        if found == 1:
            log.info("Migrating the database from format 1 to format %d", records.VERSION)
            _add_columns(connection)
            _count_bytes(connection, store)
            _assign_priorities(connection, interruptions)
            # This table holds only heartbeats, so nothing is lost by recreating it.
            workers.drop(connection)
        metadata.create_all(connection)
        identity = {"id": blobs.new_id(), "format": records.VERSION, "has_storage": False}
        connection.execute(installation.insert().values(identity))


def _format(connection: sa.Connection) -> int:
    """Return the database's format, or 0 if the database is new."""
    tables = sa.inspect(connection).get_table_names()
    if installation.name in tables:
        return int(connection.execute(sa.select(installation.c.format)).scalar_one())
    return int(jobs.name in tables)


def _add_columns(connection: sa.Connection) -> None:
    present = {column["name"] for column in sa.inspect(connection).get_columns(jobs.name)}
    for column in jobs.columns:
        if column.name not in present:
            definition = sa.schema.CreateColumn(column).compile(connection)
            connection.exec_driver_sql(f"ALTER TABLE {jobs.name} ADD COLUMN {definition}")
    for index in jobs.indexes:
        index.create(connection, checkfirst=True)


def _count_bytes(connection: sa.Connection, store: blobs.Store) -> None:
    sizes: dict[str, int] = {}

    def size(key: str) -> int:
        if key not in sizes:
            sizes[key] = 0
            with suppress(FileNotFoundError):
                sizes[key] = store.size(key)
        return sizes[key]

    page = sa.select(jobs).where(jobs.c.version == 1).order_by(jobs.c.id).limit(_PAGE)
    last = ""
    while rows := connection.execute(page.where(jobs.c.id > last)).all():
        counted = []
        for row in rows:
            record = records.load(row.version, row.record)
            own = [key for key in record.inputs.values() if blobs.id_in(key) == row.id]
            stored = record.result.size if record.result else 0
            if not Status(row.status).ended:
                stored = sum(map(size, own))
            shared = sum(size(key) for key in record.inputs.values() if key not in own)
            counted.append({"job": row.id, "stored_bytes": stored, "shared_bytes": shared})
        connection.execute(jobs.update().where(jobs.c.id == sa.bindparam("job")), counted)
        last = rows[-1].id


def _assign_priorities(connection: sa.Connection, interruptions: Mapping[str, int]) -> None:
    active = sa.select(jobs.c.id, jobs.c.owner).where(jobs.c.finished_at.is_(None))
    priorities: Counter[str] = Counter()
    for row in connection.execute(active.order_by(jobs.c.created_at, jobs.c.position)).all():
        priorities[row.owner] += 1
        values = {"turn": priorities[row.owner], "interruptions": interruptions.get(row.id, 0)}
        connection.execute(jobs.update().where(jobs.c.id == row.id).values(values))
