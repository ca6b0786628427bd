"""What a release stored opens whole, on SQLite and on PostgreSQL.

`version_1_release/` was written by release 0.1.0, and `version_2/` by the first code of format 2.
`version_2_53e3ea5/` and `version_2_b40f661/` were written by those commits, whose records hold more options.
`write_sample.py` wrote them all. Never rewrite them.
"""

import io
import json
import os
import shutil
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from PIL import Image

from tests.jobs.calls import png, result
from tests.jobs.nodes import figure, refused_start
from tests.jobs.write_sample import KEY, REQUESTS, SIZE, send
from tests.server import Server, wait_until

HERE = Path(__file__).parent


def unpack(sample, folder, postgres=None):
    """A server, not yet started, on a copy of the sample. Its files are old enough to pass for orphans."""
    blobs = shutil.copytree(sample / "blobs", folder / "data" / "blobs")
    for path in blobs.iterdir():
        os.utime(path, (0, 0))
    settings, dump = {}, (sample / "jobs.sql").read_text()
    if postgres:
        settings["database_url"] = postgres.new_database()
        postgres.execute(dump, url=settings["database_url"])
    else:
        with closing(sqlite3.connect(folder / "data" / "jobs.sqlite")) as database:
            database.executescript(dump)
    server = Server(folder, slots=1, direct_slots=1, api_keys=KEY, worker_timeout_seconds=4, **settings)
    server.client.headers["Authorization"] = f"Bearer {KEY}"
    return server


def holds(before, now):
    """Whether an answer says all that it used to. It may have gained fields."""
    if isinstance(before, dict):
        return all(name in now and holds(value, now[name]) for name, value in before.items())
    if isinstance(before, list):
        return len(before) == len(now) and all(map(holds, before, now))
    return before == now


def pixels(data):
    return Image.open(io.BytesIO(data)).tobytes()


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
@pytest.mark.parametrize(
    "version", ["version_1_release", "version_2", "version_2_53e3ea5", "version_2_b40f661"]
)
def test_jobs_links_and_idempotency_keys_survive(tmp_path, request, version, database):
    sample = HERE / version / database
    before = json.loads((sample / "answers.json").read_text())
    postgres = request.getfixturevalue("postgres") if database == "postgres" else None
    with unpack(sample, tmp_path, postgres) as server:
        for name in REQUESTS:
            assert send(server, name)["id"] == before[name]["id"]
        for name in ("succeeded", "finished-batch", "canceled"):
            assert holds(before[name], send(server, name)), name
        assert send(server, "succeeded")["report"]["metrics"]["assessment"] is None
        assert send(server, "finished-batch")["verdicts"] == {"good": 0, "fair": 0, "poor": 0}

        for name, seed, side in (("running", 3, 48), ("queued", 4, 72)):
            expected = Image.open(io.BytesIO(png(seed, SIZE))).resize((side, side), Image.Resampling.NEAREST)
            assert pixels(result(server, before[name])) == expected.tobytes()
        for job in before["queued-batch"]["jobs"]:
            assert result(server, job)

        blobs = tmp_path / "data" / "blobs"

        def counted():
            on_disk = sum(path.stat().st_size for path in blobs.glob("*.[re]*"))
            return figure(server.client.get("/metrics"), "upcubic_stored_bytes") == on_disk

        wait_until(counted, what="the stored bytes to be those on the disk")

        # The links as they were given out, with no key.
        del server.client.headers["Authorization"]
        (stored,) = (sample / "blobs").glob(f"{before['succeeded']['id']}.result-*")
        assert server.client.get(before["succeeded"]["result_url"]).content == stored.read_bytes()
        assert '"status":"succeeded"' in server.client.get(before["queued"]["events_url"]).text
        for name, members in (("finished-batch", 2), ("queued-batch", 3)):
            archive = zipfile.ZipFile(io.BytesIO(server.client.get(before[name]["result_url"]).content))
            assert len(archive.namelist()) == members
        assert '"level": "error"' not in server.log


def test_released_files_are_not_adopted_by_another_released_database(tmp_path):
    server = unpack(HERE / "version_1_release" / "sqlite", tmp_path)
    others = shutil.copytree(HERE / "version_1_release" / "postgres" / "blobs", tmp_path / "others")
    before = {path: path.read_bytes() for path in (*others.iterdir(), tmp_path / "data" / "jobs.sqlite")}
    server.env["UPCUBIC_STORAGE_URL"] = str(others)
    assert "jobs that this database does not know" in refused_start(server)
    assert {
        path: path.read_bytes() for path in (*others.iterdir(), tmp_path / "data" / "jobs.sqlite")
    } == before
