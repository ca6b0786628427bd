"""The connection to SQLite or PostgreSQL, on which every wait has a deadline."""

import fcntl
import math
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import psycopg
import sqlalchemy as sa

from app.errors import Problem
from app.jobs import outages

_ADVISORY_LOCK = int.from_bytes(b"upcubic")
_MIGRATION_SECONDS = 3600
# DBOS, too, needs RETURNING.
_OLDEST_SQLITE = (3, 35)
_SESSION = {
    # In a failover the name may point at a standby for a while, and such a connection must not be pooled.
    "target_session_attrs": "read-write",
    # Without this, a database in SQL_ASCII returns bytes for text.
    "client_encoding": "utf8",
}
# DBOS migrates on connections of its own. Keepalives end those if the server vanishes during a query.
_KEEPALIVES = {
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "10000",
}


class Database:
    """The job database. It connects on first use, and raises its failures as a 503 `Problem`."""

    def __init__(self, url: str | None, data_dir: Path, seconds: float = 6) -> None:
        """`seconds` is how long to wait for a connection, a lock or an answer."""
        self._url = _parse(url, data_dir, seconds)
        self.seconds = seconds
        self.shared = self._url.get_backend_name() == "postgresql"
        self.engine = self.new_engine(seconds, pool_timeout=seconds)
        self._lock_file: IO[bytes] | None = None

    @property
    def url(self) -> str:
        return self._url.render_as_string(hide_password=False)

    @property
    def place(self) -> str:
        """The database's host, port and name, without credentials."""
        host = self._url.host or self._url.query.get("host", "")
        return f"{host}:{self._url.port or ''}/{self._url.database}"

    def new_engine(self, seconds: float, *, pool_timeout: float) -> sa.Engine:
        engine = sa.create_engine(
            self._url,
            pool_size=5,
            max_overflow=5,
            pool_timeout=pool_timeout,
            pool_pre_ping=self.shared,
            hide_parameters=True,
            connect_args={} if self.shared else {"timeout": seconds},
        )
        if self.shared:
            sa.event.listen(engine, "do_connect", lambda _, __, args, kwargs: _connect(seconds, args, kwargs))
            sa.event.listen(engine, "begin", lambda connection: _set_timeouts(connection, seconds))
        sa.event.listen(engine, "handle_error", _raise_outage)
        return engine

    def reserve(self) -> None:
        """Lock a SQLite file for this process. The lock is released however the process ends."""
        if self.shared:
            return
        if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise Problem(
                503,
                "bad_setting",
                f"The queue needs SQLite 3.35 or later, and this Python has {sqlite3.sqlite_version}. "
                "Use a newer Python build or the Docker image, or PostgreSQL through UPCUBIC_DATABASE_URL.",
            )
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

    def close(self) -> None:
        self.engine.dispose()
        if self._lock_file:
            self._lock_file.close()

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        with outages.database_faults(), self.engine.begin() as connection:
            yield connection

    @contextmanager
    def exclusive(self) -> Iterator[sa.Connection]:
        """Open a transaction that never overlaps another exclusive one, on any node."""
        with self.transaction() as connection:
            self._lock(connection)
            yield connection

    @contextmanager
    def migration(self) -> Iterator[sa.Connection]:
        """Open an exclusive transaction whose timeout is long enough to rewrite a large table."""
        engine = self.new_engine(_MIGRATION_SECONDS, pool_timeout=self.seconds)
        try:
            with outages.database_faults(), engine.begin() as connection:
                if not self.shared:
                    connection.exec_driver_sql("PRAGMA journal_mode=WAL")
                self._lock(connection)
                yield connection
        finally:
            engine.dispose()

    def now(self) -> sa.ColumnElement[float]:
        """Return the current time as an SQL expression, by a clock that all nodes share."""
        if self.shared:
            return sa.cast(sa.extract("epoch", sa.func.now()), sa.Double)
        return sa.literal(time.time())

    def _lock(self, connection: sa.Connection) -> None:
        if self.shared:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        else:
            connection.exec_driver_sql("BEGIN IMMEDIATE")


class _Connection(psycopg.Connection[Any]):
    """A connection with a client-side timeout.

    A frozen server enforces no timeout of its own, and its kernel goes on answering keepalives.
    """

    timeout_seconds: float | None = None

    def wait(self, *arguments: Any, **kwargs: Any) -> Any:
        began = time.monotonic()
        try:
            return super().wait(*arguments, **{"timeout": self.timeout_seconds, **kwargs})
        except psycopg.OperationalError as error:
            if self.timeout_seconds is None or time.monotonic() - began < self.timeout_seconds:
                raise
            self.close()
            # If the pool's ping saw a driver error, it would reconnect and so wait a second time.
            raise outages.of_database(error) from error


def _connect(seconds: float, arguments: list[Any], kwargs: dict[str, Any]) -> _Connection:
    connection = _Connection.connect(*arguments, **kwargs)
    # Wait a second longer than the server, so that a server that is only slow cancels the statement itself.
    connection.timeout_seconds = seconds + 1
    return connection


@sa.event.listens_for(sa.Engine, "do_connect")
def _disable_preparing(dialect: sa.Dialect, _: object, __: object, kwargs: dict[str, Any]) -> None:
    """Turn off prepared statements, because a pooler may run each transaction in another session.

    The listener is on the `Engine` class, so that it applies to DBOS's migrations too.
    """
    if dialect.driver == "psycopg":
        kwargs["prepare_threshold"] = None


def _set_timeouts(connection: sa.Connection, seconds: float) -> None:
    """Set the timeouts for one transaction, since behind a pooler the session is shared."""
    # The idle timeout keeps a node that freezes while it holds a lock from stopping all the others.
    connection.exec_driver_sql(
        f"SET LOCAL statement_timeout = {math.ceil(seconds * 1000)}; "
        f"SET LOCAL idle_in_transaction_session_timeout = {math.ceil(seconds * 2000)}"
    )


def _raise_outage(context: sa.engine.ExceptionContext) -> None:
    """Raise a driver's error as a `Problem`.

    DBOS retries a driver's error for ever, with pauses of up to a minute, but lets a `Problem` through.
    """
    error = context.sqlalchemy_exception
    if getattr(context.original_exception, "sqlstate", None) == outages.READ_ONLY:
        # The pool then drops its connections, and new ones find the primary.
        context.is_disconnect = True
    if (
        not context.is_pre_ping
        and error
        and (context.is_disconnect or isinstance(error, sa.exc.OperationalError))
    ):
        raise outages.of_database(error)


def _parse(text: str | None, data_dir: Path, seconds: float) -> sa.URL:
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
        query = {"connect_timeout": str(math.ceil(seconds)), **_SESSION, **_KEEPALIVES, **url.query}
        return url.set(drivername="postgresql+psycopg", query=query)
    if url.database and url.drivername == "sqlite" and url.database != ":memory:":
        return url
    raise refusal
