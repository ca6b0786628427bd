"""A PostgreSQL and an S3 of the tests' own, on loopback."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil
import psycopg

from tests.jobs.calls import frozen
from tests.needs import need
from tests.server import free_port, wait_until


class Postgres:
    def __init__(self, folder):
        found = shutil.which("pg_ctl") or max(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), default=None)
        self._pg_ctl = need(found, "PostgreSQL")
        self._folder = folder
        self._port = free_port()
        self._databases = 0
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        self._control("initdb", "-o", "--auth=trust --username=upcubic --encoding=UTF8 --no-locale --no-sync")
        rules = folder / "data" / "pg_hba.conf"
        rules.write_text(f"host all guarded 127.0.0.1/32 scram-sha-256\n{rules.read_text()}")

    def start(self):
        options = f"-p {self._port} -h 127.0.0.1 -k {self._folder}"
        self._control("start", "--wait", "-o", options, "-l", str(self._folder / "log"))

    def stop(self):
        """As a crash would: no checkpoint, and every connection cut."""
        self._control("stop", "--wait", "--mode=immediate")

    @property
    def running(self):
        return (self._folder / "data" / "postmaster.pid").exists()

    def new_database(self, scheme="postgresql"):
        self._databases += 1
        self.execute(f"CREATE DATABASE jobs{self._databases}")
        return self.url(f"jobs{self._databases}", scheme=scheme)

    def url(self, database, user="upcubic", scheme="postgresql"):
        """The user `guarded`, alone, is asked for a password."""
        return f"{scheme}://{user}@127.0.0.1:{self._port}/{database}"

    def execute(self, *statements, url=None):
        """Returns the rows of the last."""
        with psycopg.connect(url or self.url("postgres"), autocommit=True) as connection:
            for statement in statements:
                cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def paused(self):
        """Its connections stay open, and nothing answers on them."""
        pid = (self._folder / "data" / "postmaster.pid").read_text().split()[0]
        master = psutil.Process(int(pid))
        return frozen([master, *master.children()])

    @contextmanager
    def read_only(self):
        """As during a failover."""
        self.execute("ALTER SYSTEM SET default_transaction_read_only = on", "SELECT pg_reload_conf()")
        try:
            wait_until(lambda: self.execute("SHOW default_transaction_read_only") == [("on",)])
            yield
        finally:
            self.execute("ALTER SYSTEM RESET default_transaction_read_only", "SELECT pg_reload_conf()")

    def _control(self, *arguments):
        command = [self._pg_ctl, "-D", self._folder / "data", *arguments]
        subprocess.run(command, user=self._user, cwd=self._folder, check=True, stdout=subprocess.DEVNULL)


@contextmanager
def postgres():
    # Not under pytest's own folder, which the postgres user may not enter.
    with tempfile.TemporaryDirectory(prefix="upcubic-postgres-") as folder:
        server = Postgres(Path(folder))
        server.start()
        try:
            yield server
        finally:
            if server.running:
                server.stop()


def aws_variables(port):
    return {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_REGION": "us-east-1",
    }


@contextmanager
def s3(bucket):
    """Yields the variables that point a client at the bucket, and the server's process."""
    port = free_port()
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def create_bucket():
        try:
            return httpx.put(f"http://127.0.0.1:{port}/{bucket}", timeout=60, trust_env=False).is_success
        except httpx.ConnectError:
            return False

    try:
        wait_until(create_bucket, 120, "moto")
        yield aws_variables(port), process
    finally:
        process.kill()
        process.wait()
