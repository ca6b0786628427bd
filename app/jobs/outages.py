"""Turns a failure of the database or the storage into the 503 that callers get.

The underlying error names hosts, users and paths, so it goes to the log and never to the caller.
"""

import logging
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from dbos import error as dbos_errors

from app.errors import Problem

log = logging.getLogger(__name__)

READ_ONLY = "25006"
"""The SQLSTATE of a write to a standby."""
_PERMANENT = "Waiting will not mend this."
# libpq gives no error code for a refused login, only the server's words.
_REFUSED_LOGIN = re.compile(
    r'authentication failed|no password supplied|pg_hba\.conf|role ".*" (does not exist|is not permitted)'
    r"|permission denied for database|no such user"
)
_QUIET_SECONDS = 10


class RepeatFilter(logging.Filter):
    """Drops repeated log messages.

    Many threads poll, and in an outage each would log the same message several times a second.
    """

    def __init__(self) -> None:
        super().__init__()
        self._period = 0
        self._seen: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if (period := int(time.monotonic() / _QUIET_SECONDS)) != self._period:
            self._period, self._seen = period, set()
        new = (message := record.getMessage()) not in self._seen
        self._seen.add(message)
        return new


log.addFilter(RepeatFilter())


class PermanentFault(Problem):
    """A fault that only the operator can fix. A node that meets one during startup does not start."""


class NoDatabase(PermanentFault):
    """The server answers, but has no database of that name."""


class DiskFull(Problem):
    """Other files leave the storage no room for this one."""


def of_database(error: BaseException) -> Problem:
    cause = getattr(error, "orig", error)
    text = str(cause)
    log.warning("The database failed: %s", text.partition("\n")[0])
    state, sqlite_code = getattr(cause, "sqlstate", None), getattr(cause, "sqlite_errorcode", None)
    if state == "53100" or sqlite_code == sqlite3.SQLITE_FULL:
        return Problem(503, "database_full", "The database's disk is full. Free some space, then retry.")
    if state == "42501" or _REFUSED_LOGIN.search(text):
        detail = "The database refuses the user or the password in UPCUBIC_DATABASE_URL, or it lacks a right."
        return PermanentFault(503, "database_unavailable", f"{detail} {_PERMANENT}")
    if state == READ_ONLY or "session is read-only" in text:
        detail = (
            "The database takes no writes. In a failover that passes; "
            "otherwise point UPCUBIC_DATABASE_URL at the primary."
        )
        return Problem(503, "database_unavailable", detail)
    # "no such database" is PgBouncer's wording.
    if re.search(r'database ".*" does not exist|no such database', text):
        detail = "The database that UPCUBIC_DATABASE_URL names does not exist."
        return NoDatabase(503, "database_unavailable", f"{detail} {_PERMANENT}")
    if sqlite_code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
        detail = "The database's file is damaged, or is not a SQLite file."
        return PermanentFault(503, "database_unavailable", f"{detail} {_PERMANENT}")
    if sqlite_code == sqlite3.SQLITE_READONLY:
        detail = "The database's file cannot be written. Check its owner, and that its disk is not read-only."
        return PermanentFault(503, "database_unavailable", f"{detail} {_PERMANENT}")
    return Problem(503, "database_unavailable", "The job database is unavailable. Try again shortly.")


@contextmanager
def database_faults() -> Iterator[None]:
    try:
        yield
    except (sa.exc.DBAPIError, sa.exc.TimeoutError, dbos_errors.DBOSException) as error:
        raise of_database(error) from error


def of_storage(cause: object, permanent_detail: str | None = None) -> Problem:
    """Log a storage failure and return its problem.

    Give `permanent_detail` for a fault that only the operator can fix. It says what is wrong and what to do.
    """
    log.warning("The storage failed: %s", " ".join(str(cause).partition("\n\n")[0].split()))
    if permanent_detail:
        return PermanentFault(503, "storage_unavailable", f"{permanent_detail} {_PERMANENT}")
    if "NoSuchBucket" in str(cause):
        return Problem(
            503,
            "storage_unavailable",
            "The bucket that UPCUBIC_STORAGE_URL names does not exist. Create it, or correct the name.",
        )
    return Problem(
        503, "storage_unavailable", "The storage for uploads and results is unavailable. Try again shortly."
    )


def disk_full(*, for_now: bool = True) -> Problem:
    """Log that the storage has no room. `for_now` says that the file may fit once others are gone."""
    log.warning("The storage's disk is full")
    detail = "The storage's disk is full. Delete finished jobs or free some space, then retry."
    return (DiskFull if for_now else Problem)(503, "storage_full", detail)
