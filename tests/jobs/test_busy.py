"""A server whose only job slot is taken."""

import socket
import time
from contextlib import ExitStack

import psutil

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
)
from tests.server import running, wait_until


def test_cancel_stops_a_running_job_and_frees_its_slot(small):
    children = small.children()
    with frozen(children):
        job = submit(small)
        await_status(small, job, "running")
        assert refusal(small.client.get(f"/v1/jobs/{job['id']}/result")) == (409, "job_not_finished")
        assert small.client.post(f"/v1/jobs/{job['id']}/cancel").json()["status"] == "canceled"
        wait_until(lambda: not all(map(running, children)), what="the job's child to be killed")
    assert result(small, submit(small)) == direct(small)
    assert state(small, job)["status"] == "canceled"
    assert refusal(small.client.get(f"/v1/jobs/{job['id']}/result")) == (409, "job_canceled")
    assert files_of(small, job) == []


def test_a_job_canceled_in_the_queue_never_starts(small):
    with frozen(small.children()):
        _, canceled, last = (submit(small) for _ in range(3))
        small.client.post(f"/v1/jobs/{canceled['id']}/cancel")
    assert finish(small, last)["status"] == "succeeded"
    assert state(small, canceled)["started_at"] is None


def test_deleting_a_running_job_ends_its_stream_and_leaves_no_file(small):
    with frozen(small.children()):
        job = submit(small)
        await_status(small, job, "running")
        with small.client.stream("GET", job["events_url"]) as response:
            stream = events(response)
            assert next(stream)["status"] == "running"
            assert small.client.delete(f"/v1/jobs/{job['id']}").status_code == 204
            assert {event["status"] for event in stream} <= {"canceled"}
    # The child has thawed, and may well have finished the job before anyone stopped it.
    result(small, submit(small))
    assert files_of(small, job) == []


def test_a_full_queue_says_when_to_retry_but_still_answers_a_replay(small):
    key = {"Idempotency-Key": "full"}
    with frozen(small.children()):
        await_status(small, submit(small), "running")
        jobs = [submit(small, headers=key), submit(small), submit(small)]
        files = files_of(small)
        assert refusal(post_batch(small, [("a.png", png())] * 2)) == (429, "queue_full")
        assert set(files_of(small)) <= set(files)
        assert refusal(post_batch(small, [("a.png", png())] * 5)) == (413, "too_many_files")
        jobs.append(submit(small))
        response = post_job(small)
        assert refusal(response) == (429, "queue_full")
        assert int(response.headers["retry-after"]) > 0
        assert submit(small, headers=key)["id"] == jobs[0]["id"]
        assert "upcubic_queue_depth 4.0" in small.client.get("/metrics").text
    done = [finish(small, job) for job in jobs]
    assert [job["status"] for job in done] == ["succeeded"] * 4
    assert done == sorted(done, key=lambda job: job["started_at"])


def test_long_jobs_do_not_starve_the_direct_route(small):
    jobs = [submit(small, large_png(), **SLOW) for _ in range(4)]
    assert direct(small)
    assert state(small, jobs[-1])["status"] == "queued"
    for job in reversed(jobs):
        small.client.delete(f"/v1/jobs/{job['id']}")


def test_wait_gives_up_after_its_seconds(small):
    with frozen(small.children()):
        job = submit(small)
        began = time.monotonic()
        assert state(small, job, wait=0.3)["status"] in ("queued", "running")
        assert time.monotonic() - began >= 0.3


def test_many_waiting_callers_hold_no_threads(small):
    process = psutil.Process(small.process.pid)
    with ExitStack() as stack:
        with frozen(small.children()):
            job = submit(small)
            threads = process.num_threads()
            callers = []
            for tail in ("?wait=100", "/events") * 100:
                caller = stack.enter_context(socket.create_connection(("127.0.0.1", small.port), timeout=60))
                request = f"GET /v1/jobs/{job['id']}{tail} HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n"
                caller.sendall(request.encode())
                callers.append(caller)
                assert state(small, job)["finished_at"] is None
            assert process.num_threads() < threads + 20
        for caller in callers:
            with caller.makefile("rb") as answer:
                assert b'"status":"succeeded"' in answer.read()
