"""The connection to SQLite or PostgreSQL, and the two tables that we keep beside DBOS's own."""

import fcntl
import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import sqlalchemy as sa

from app.errors import Problem

log = logging.getLogger(__name__)

_metadata = sa.MetaData()

jobs = sa.Table(
    "upcubic_jobs",
    _metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("batch_id", sa.Text, index=True),
    sa.Column("position", sa.Integer, nullable=False),
    sa.Column("idempotency_key", sa.Text, unique=True),
    sa.Column("fingerprint", sa.Text),
    sa.Column("status", sa.Text, nullable=False, index=True),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("crashes", sa.Integer, nullable=False),
    sa.Column("worker", sa.Text),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double),
    sa.Column("expires_at", sa.Double, index=True),
    sa.Column("record", sa.Text, nullable=False),
)

workers = sa.Table(
    "upcubic_workers",
    _metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("slots", sa.Integer, nullable=False),
    sa.Column("seen_at", sa.Double, nullable=False),
)

_ADVISORY_LOCK = int.from_bytes(b"upcubic")
# Without these, a server that vanishes in mid-query would hold its caller for a quarter of an hour.
_POSTGRES_TIMEOUTS = {
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "10000",
}


class Database:
    """Nothing is connected until it is used. A fault of the database is raised as a Problem 503."""

    def __init__(self, url: str | None, data_dir: Path) -> None:
        self._url = _parse(url, data_dir)
        self.shared = self._url.get_backend_name() == "postgresql"
        self.engine = sa.create_engine(
            self._url,
            pool_size=5,
            max_overflow=5,
            pool_timeout=10,
            pool_pre_ping=self.shared,
            hide_parameters=True,
            connect_args={} if self.shared else {"timeout": 30},
        )
        self._lock_file: IO[bytes] | None = None

    @property
    def url(self) -> str:
        return self._url.render_as_string(hide_password=False)

    def reserve(self) -> None:
        """Keep a SQLite file for this process alone. The lock ends with the process, however that ends."""
        if self.shared:
            return
        path = Path(str(self._url.database))
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock_file = path.with_name(f"{path.name}.lock").open("ab")
            fcntl.flock(self._lock_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Problem(
                503,
                "database_in_use",
                f"Another upcubic process is using {path}. Give this one its own UPCUBIC_DATA_DIR, "
                "or let both share PostgreSQL through UPCUBIC_DATABASE_URL.",
            ) from None
        except OSError as error:
            raise Problem(
                503,
                "bad_setting",
                f"Cannot write in {path.parent}: {error.strerror}. Check UPCUBIC_DATA_DIR.",
            ) from error

    def create_tables(self) -> None:
        if not self.shared:
            with self.transaction() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        with self.exclusive() as connection:
            _metadata.create_all(connection)

    def close(self) -> None:
        self.engine.dispose()
        if self._lock_file:
            self._lock_file.close()

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        with faults(), self.engine.begin() as connection:
            yield connection

    @contextmanager
    def exclusive(self) -> Iterator[sa.Connection]:
        """A transaction that never overlaps another exclusive one, on any node."""
        with self.transaction() as connection:
            if self.shared:
                # A node that freezes while it holds the lock must not stop all the others.
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '10s'")
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
            else:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def now(self) -> sa.ColumnElement[float]:
        """The one clock that all nodes agree on."""
        if self.shared:
            return sa.cast(sa.extract("epoch", sa.func.now()), sa.Double)
        return sa.literal(time.time())


@contextmanager
def faults() -> Iterator[None]:
    try:
        yield
    except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
        cause = getattr(error, "orig", error)
        # The cause names hosts and users, so it goes to the log and not to the caller.
        log.warning("The database failed: %s", str(cause).partition("\n")[0])
        disk_full = getattr(cause, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        if disk_full or getattr(cause, "sqlstate", None) == "53100":
            raise Problem(
                503, "database_full", "The database's disk is full. Free some space, then retry."
            ) from error
        raise Problem(
            503, "database_unavailable", "The job database is unavailable. Try again shortly."
        ) from error


def _parse(text: str | None, data_dir: Path) -> sa.URL:
    if not text:
        return sa.URL.create("sqlite", database=str(data_dir.absolute() / "jobs.sqlite"))
    refusal = Problem(
        503,
        "bad_setting",
        "UPCUBIC_DATABASE_URL must be postgresql://USER:PASSWORD@HOST/DATABASE or sqlite:///PATH.",
    )
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise refusal from None
    if url.database and url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg", query=_POSTGRES_TIMEOUTS | dict(url.query))
    if url.database and url.drivername == "sqlite" and url.database != ":memory:":
        return url
    raise refusal
