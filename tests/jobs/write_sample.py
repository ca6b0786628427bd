"""Write a stored sample with the code of this checkout: `python -m tests.jobs.write_sample FOLDER`.

A server is given jobs in every state and is killed in mid-job, once on SQLite and once on PostgreSQL.
`answers.json` is what it last told its caller. Do this once for each new format, and never again.
"""

import json
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.jobs import services
from tests.jobs.calls import await_status, finish, frozen, png
from tests.server import Server

KEY = "stored-key"
SIZE = (24, 24)
_EXAMPLE = ("example", ("example.png", png(9, (64, 64))))


def _file(name, seed):
    return ("file", (name, png(seed, SIZE)))


REQUESTS = {
    "succeeded": ("/v1/jobs", [_file("succeeded.png", 1)], {"method": "bicubic", "format": "jpeg"}),
    "finished-batch": ("/v1/batches", [_file("a.png", 2), ("file", ("bad.txt", b"no image"))], {}),
    "running": ("/v1/jobs", [_file("running.png", 3)], {"method": "nearest"}),
    "queued": ("/v1/jobs", [_file("queued.png", 4)], {"method": "nearest", "width": 72}),
    "canceled": ("/v1/jobs", [_file("canceled.png", 5)], {}),
    "queued-batch": ("/v1/batches", [_file("b.png", 6), _file("c.png", 7), _EXAMPLE], {"method": "5pcc"}),
}


def send(server, name):
    """Each request's name is its idempotency key."""
    route, files, options = REQUESTS[name]
    response = server.client.post(route, files=files, data=options, headers={"Idempotency-Key": name})
    return response.raise_for_status().json()


def _fill(scratch, target, **settings):
    settings |= {"slots": 1, "direct_slots": 1, "api_keys": KEY, "result_ttl_seconds": 3e10}
    with Server(scratch, **settings) as server:
        server.client.headers["Authorization"] = f"Bearer {KEY}"
        finish(server, send(server, "succeeded"))
        finish(server, send(server, "finished-batch")["jobs"][0])
        with frozen(server.children()):
            await_status(server, send(server, "running"), "running")
            send(server, "queued")
            server.client.post(f"/v1/jobs/{send(server, 'canceled')['id']}/cancel")
            answers = {name: send(server, name) for name in REQUESTS}
            server.kill()
    shutil.copytree(scratch / "data" / "blobs", target / "blobs")
    (target / "answers.json").write_text(json.dumps(answers, indent=1) + "\n")


def _write_dump(target, text):
    (target / "jobs.sql").write_text(re.sub(rf"'{re.escape(socket.gethostname())}-", "'host-", text))


def main(folder):
    with tempfile.TemporaryDirectory() as scratch:
        _fill(Path(scratch), folder / "sqlite")
        with closing(sqlite3.connect(Path(scratch) / "data" / "jobs.sqlite")) as database:
            _write_dump(folder / "sqlite", "\n".join(database.iterdump()) + "\n")
    with tempfile.TemporaryDirectory() as scratch, services.postgres() as postgres:
        url = postgres.new_database()
        _fill(Path(scratch), folder / "postgres", database_url=url)
        dump = subprocess.check_output(["pg_dump", "--inserts", "--no-owner", url], text=True)
        # Without comments and psql's own commands, any client can load it.
        _write_dump(folder / "postgres", re.sub(r"(?m)^(--.*|\\.*|)\n", "", dump))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
