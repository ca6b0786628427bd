"""Kills, crashes, full disks and the passing of time, on one server with SQLite."""

import os
import resource
import sqlite3
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from datetime import datetime

import psutil
import pytest

from tests.jobs.calls import (
    SLOW,
    await_status,
    direct,
    events,
    files_of,
    finish,
    frozen,
    large_png,
    png,
    post_batch,
    post_job,
    refusal,
    result,
    state,
    submit,
    unready,
)
from tests.jobs.nodes import refused_start
from tests.server import Server, running, wait_until


def test_kills_and_a_sigterm_lose_no_job_and_use_up_no_try(tmp_path):
    with Server(tmp_path, slots=1, direct_slots=1, threads=1) as server:
        slow = submit(server, large_png(), **SLOW)
        small = [submit(server, png(seed)) for seed in range(5)]
        for stop in (server.kill, server.kill, server.kill, lambda: terminate_all(server)):
            wait_until(lambda: 0 < state(server, slow)["progress"] < 1, 60, "the slow job to be under way")
            processes = server.descendants()
            assert not stop()
            wait_until(lambda left=processes: not any(map(running, left)), what="the children to end")
            restarted = time.time()
            server.start()
            wait_until(lambda since=restarted: started(state(server, slow)) > since, 60, "a fresh start")
        assert result(server, slow) == direct(server, large_png(), **SLOW)
        for seed, job in enumerate(small):
            assert result(server, job) == direct(server, png(seed))
        assert '"level": "error"' not in server.log
        assert ask(server, "SELECT sum(crashes) FROM upcubic_jobs") == 0

        with frozen(server.children()), ThreadPoolExecutor() as threads:
            job = submit(server)
            await_status(server, job, "running")
            with server.client.stream("GET", job["events_url"]) as response:
                waiting = threads.submit(state, server, job, wait=100)
                stream = events(response)
                next(stream)
                time.sleep(1)
                assert server.stop() == 0
                # Both end in good order. Had they held the shutdown up, they would have been cut off.
                assert list(stream) == []
                assert waiting.result()["status"] == "running"


def terminate_all(server):
    """As systemd does: the children get the signal too."""
    for process in server.descendants():
        process.terminate()
    return server.stop()


def started(job):
    return datetime.fromisoformat(job["started_at"]).timestamp() if job["started_at"] else 0


def test_a_job_whose_child_always_dies_fails_alone_after_three_tries(tmp_path):
    with Server(tmp_path, slots=2, direct_slots=1) as server:
        idle = max(child.memory_info().rss for child in server.children())
        # A JPEG that is to be small is held whole, so its child stands out by its memory.
        doomed = submit(server, large_png(), **SLOW, compression="small")
        neighbours = [submit(server, png(seed)) for seed in range(6)]
        killed = set()

        def kill_as_for_lack_of_memory():
            for child in server.children():
                with suppress(psutil.NoSuchProcess):
                    if child.memory_info().rss > idle + 100_000_000:
                        child.kill()
                        killed.add(child.pid)
            return state(server, doomed)["finished_at"]

        wait_until(kill_as_for_lack_of_memory, 100)
        assert (state(server, doomed)["error"]["code"], len(killed)) == ("job_crashed", 3)
        for seed, job in enumerate(neighbours):
            assert result(server, job) == direct(server, png(seed))
        assert server.client.get("/readyz").status_code == 200


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can set another process's limits")
def test_a_full_disk_gives_a_clear_error_and_no_partial_result(small):
    # A limit on file size makes a write fail half way, as a full disk does, and needs no privileges.
    before = resource.prlimit(small.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(small.process.pid, resource.RLIMIT_FSIZE, (6_000_000, before[1]))
    try:
        files = files_of(small)
        response = small.client.post("/v1/jobs", content=png(size=(1500, 1500)))
        assert refusal(response) == (503, "storage_full")
        job = finish(small, submit(small, png(size=(1000, 1000)), method="bicubic"))
    finally:
        resource.prlimit(small.process.pid, resource.RLIMIT_FSIZE, before)
    assert (job["status"], job["error"]["code"], job["result_url"]) == ("failed", "storage_full", None)
    assert refusal(small.client.get(f"/v1/jobs/{job['id']}/result")) == (409, "job_failed")
    wait_until(lambda: set(files_of(small)) <= set(files), what="the job's files to go")


def test_a_job_sits_out_an_outage_of_the_storage(small):
    blobs = small.folder / "data" / "blobs"
    done = finish(small, submit(small))
    with frozen(small.children()):
        job = submit(small)
        await_status(small, job, "running")
        away = blobs.rename(blobs.with_name("away"))
    try:
        for response in (post_job(small), small.client.get(done["result_url"]), unready(small)):
            assert refusal(response) == (503, "storage_unavailable")
        assert state(small, job, wait=1)["status"] == "running"
    finally:
        away.rename(blobs)
    assert result(small, job) == direct(small)


def test_time_limit_expiry_and_orphans(tmp_path):
    blobs = tmp_path / "data" / "blobs"
    blobs.mkdir(parents=True)
    Server(tmp_path, slots=0, direct_slots=1).start().stop()
    orphans = [f"{'a' * 32}.image", f"{'b' * 32}.result-00000000.part"]
    young, foreign = f"{'c' * 32}.image", "notes.txt"
    for name in (*orphans, foreign):
        (blobs / name).touch()
        os.utime(blobs / name, (0, 0))
    (blobs / young).touch()

    with Server(tmp_path, slots=1, direct_slots=1, result_ttl_seconds=2, job_timeout_seconds=4) as server:
        key = {"Idempotency-Key": "expires"}
        done = finish(server, submit(server, headers=key))
        assert done["status"] == "succeeded"
        with frozen(server.children()):
            batch = post_batch(server, [("stuck.png", png()), ("bad.txt", b"no image")]).json()
            batch = server.client.get(f"/v1/batches/{batch['id']}?wait=100").json()
        # The bad file failed more than a lifetime ago, but a batch's jobs expire together.
        assert [job["error"]["code"] for job in batch["jobs"]] == ["time_limit", "unsupported_format"]
        assert refusal(server.client.get(done["result_url"])) == (404, "job_not_found")
        assert submit(server, png(1), headers=key)["id"] != done["id"]
        wait_until(lambda: files_of(server) == [young, foreign], what="the files to be swept")
        wait_until(lambda: ask(server, "SELECT count(*) FROM upcubic_jobs") == 0)
        wait_until(lambda: ask(server, "SELECT count(*) FROM workflow_status") == 0)


def ask(server, query):
    with closing(sqlite3.connect(server.folder / "data" / "jobs.sqlite")) as database:
        return database.execute(query).fetchone()[0]


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        (["serve", "--port", "0"], "Another upcubic process is using"),
        (["worker"], "set UPCUBIC_DATABASE_URL"),
    ],
)
def test_a_second_process_on_sqlite_is_told_what_to_do(small, command, remedy):
    assert remedy in refused_start(small, *command)
