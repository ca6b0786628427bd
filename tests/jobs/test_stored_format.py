"""A data folder written in format 1, by a server that was killed in mid-job, must open in every release.

Never rewrite `version_1/`. A new format gets a folder of its own beside it.
"""

import io
import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from PIL import Image

from tests.jobs.calls import files_of, finish, refusal, result, state, submit
from tests.server import Server, wait_until

STORED = Path(__file__).parent / "version_1"
NEWER, CURSED = ({"id": letter * 32} for letter in "ef")


def stored_file(job, role):
    (path,) = (STORED / "blobs").glob(f"{job['id']}.{role}*")
    return path.read_bytes()


def copy_row(database, table, where, **changes):
    row = dict(database.execute(f"SELECT * FROM {table} WHERE {where}").fetchone()) | changes
    database.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", list(row.values()))


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """The server, and the stored jobs by the stem of their file's name."""
    folder = tmp_path_factory.mktemp("version-1")
    blobs = shutil.copytree(STORED / "blobs", folder / "data" / "blobs")
    with closing(sqlite3.connect(folder / "data" / "jobs.sqlite")) as database, database:
        database.row_factory = sqlite3.Row
        database.executescript((STORED / "jobs.sql").read_text())
        rows = database.execute(
            "SELECT id, batch_id, json_extract(record, '$.name') AS name FROM upcubic_jobs"
        )
        jobs = {Path(row["name"]).stem: dict(row) for row in rows}

        # Two more jobs: one from a later release, and one whose workers have died too often.
        running = "status = 'running'"
        copy_row(database, "upcubic_jobs", running, **NEWER, version=999, record="?", status="succeeded")
        (blobs / f"{NEWER['id']}.result-00000000").touch()
        copy_row(database, "upcubic_jobs", running, **CURSED)
        copy_row(
            database, "workflow_status", "status = 'PENDING'", workflow_uuid="cursed", recovery_attempts=20
        )
        inputs = json.dumps({"positionalArgs": [CURSED["id"]], "namedArgs": {}})
        copy_row(database, "workflow_input", "true", workflow_uuid="cursed", inputs=inputs)
    (blobs / f"{'0' * 32}.image").touch()
    for path in blobs.iterdir():
        os.utime(path, (0, 0))

    with Server(folder, slots=1, direct_slots=1, api_keys="stored-key") as server:
        server.client.headers["Authorization"] = "Bearer stored-key"
        wait_until(lambda: not files_of(server, {"id": "0" * 32}), what="the sweep for orphans")
        yield server, jobs


def test_jobs_that_had_ended_read_as_they_did(opened):
    server, jobs = opened
    job = state(server, jobs["succeeded"])
    assert result(server, job) == stored_file(job, "result")
    assert (job["options"]["method"], job["options"]["format"]) == ("bicubic", "jpeg")
    assert (job["report"]["output"]["width"], job["report"]["method"]["name"]) == (48, "bicubic")
    assert job["report"]["metrics"]["reference"]["psnr"] > 0
    assert state(server, jobs["canceled"])["status"] == "canceled"
    assert state(server, jobs["failed"])["error"]["status"] == 415


@pytest.mark.parametrize(("name", "side"), [("running", 48), ("queued", 72), ("in-batch", 48)])
def test_jobs_that_had_not_ended_are_finished(opened, name, side):
    server, jobs = opened
    source = Image.open(io.BytesIO(stored_file(jobs[name], "image")))
    expected = source.resize((side, side), Image.Resampling.NEAREST)
    assert Image.open(io.BytesIO(result(server, jobs[name]))).tobytes() == expected.tobytes()


def test_batches_and_idempotency_keys_hold(opened):
    server, jobs = opened
    batch = server.client.get(f"/v1/batches/{jobs['failed']['batch_id']}").json()
    assert [job["name"] for job in batch["jobs"]] == ["in-batch.png", "failed.txt"]
    image, key = stored_file(jobs["queued"], "image"), {"Idempotency-Key": "stored"}
    again = submit(server, image, name="queued.png", method="nearest", width=72, headers=key)
    assert again["id"] == jobs["queued"]["id"]


def test_a_record_from_a_later_release_is_neither_misread_nor_swept(opened):
    server, _ = opened
    assert refusal(server.client.get(f"/v1/jobs/{NEWER['id']}")) == (503, "record_too_new")
    assert files_of(server, NEWER)


def test_a_job_that_keeps_losing_its_worker_fails_in_the_end(opened):
    server, _ = opened
    assert finish(server, CURSED)["error"]["code"] == "job_abandoned"
