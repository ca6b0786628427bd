"""A database or a storage that hangs, with the default deadlines."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import httpx
import psycopg
import pytest

from tests.jobs.calls import (
    await_status,
    direct,
    finish,
    frozen,
    png,
    post_job,
    refusal,
    result,
    state,
    submit,
    unready,
)
from tests.jobs.nodes import Worker
from tests.server import Server, wait_until

PROMISED_SECONDS = 15
# More than there are threads for them.
CALLERS = 45


@pytest.fixture(scope="module")
def _node(tmp_path_factory, _postgres, moto):
    if not _postgres.running:
        _postgres.start()
    settings = {"database_url": _postgres.new_database(), "storage_url": "s3://images/outages"}
    with Server(
        tmp_path_factory.mktemp("outages"), slots=1, direct_slots=1, env=moto[0], **settings
    ) as server:
        server.client.timeout = 2 * PROMISED_SECONDS
        yield server


@pytest.fixture
def node(_node):
    wait_until(lambda: _node.client.get("/readyz").is_success, what="the last outage to be over")
    return _node


@contextmanager
def refused_in_time(server, code, *requests):
    """Many callers make these requests, and others ask `/readyz` and leave. Meanwhile the block runs."""
    with ThreadPoolExecutor(CALLERS) as threads, ExitStack() as abandoned:
        began = time.monotonic()
        calls = [threads.submit(requests[number % len(requests)]) for number in range(CALLERS)]
        for _ in range(CALLERS):
            caller = abandoned.enter_context(socket.create_connection(("127.0.0.1", server.port)))
            caller.sendall(b"GET /readyz HTTP/1.1\r\nHost: x\r\n\r\n")
        assert server.client.get("/").is_success
        assert direct(server, png(size=(1800, 1500)), method="nearest", factor=1)
        yield
        assert {refusal(call.result()) for call in calls} == {(503, code)}
        assert refusal(unready(server)) == (503, code)
        assert time.monotonic() - began < PROMISED_SECONDS


def test_a_hung_storage_gives_503_and_touches_no_other_route(node, moto):
    job, large = finish(node, submit(node)), png(size=(900, 800))
    requests = (lambda: post_job(node, large), lambda: node.client.get(job["result_url"]))
    with frozen([moto[1]]):
        starting = Worker(node, "starting")
        try:
            with refused_in_time(node, "storage_unavailable", *requests):
                assert state(node, job) == job
                assert node.client.get("/metrics").is_success
            wait_until(lambda: "The storage failed" in starting.log, 60, "the new worker to meet the hang")
            assert starting.stop(10) == 0
        finally:
            starting.kill()
    wait_until(lambda: node.client.get("/readyz").is_success)
    assert result(node, submit(node)) == direct(node)


def test_a_locked_table_gives_503(node):
    job = finish(node, submit(node))
    requests = (lambda: post_job(node), lambda: node.client.get(f"/v1/jobs/{job['id']}"))
    with psycopg.connect(node.env["UPCUBIC_DATABASE_URL"]) as locker:
        locker.execute("LOCK TABLE upcubic_jobs")
        with refused_in_time(node, "database_unavailable", *requests):
            pass
    assert state(node, job) == job


def test_a_frozen_database_gives_503_and_a_job_sits_it_out(node, postgres):
    with ExitStack() as outage:
        with frozen(node.children()):
            job = submit(node)
            outage.enter_context(postgres.paused())
        with refused_in_time(node, "database_unavailable", lambda: node.client.get(f"/v1/jobs/{job['id']}")):
            pass
        assert "upcubic_queue_depth NaN" in node.client.get("/metrics").text
    assert result(node, job) == direct(node)


def test_a_large_file_is_one_put_which_leaves_no_parts_if_it_is_cut_off(node, aws):
    job = finish(node, submit(node, png(size=(1000, 800)), method="bicubic", metrics=False))
    assert job["report"]["output"]["bytes"] > 6_000_000
    query = {"list-type": 2, "prefix": f"outages/{job['id']}.result"}
    listing = httpx.get(f"{aws['AWS_ENDPOINT_URL']}/images", params=query, trust_env=False).text
    # The ETag of an upload in parts ends in their number.
    assert "-" not in listing.split("<ETag>")[1].split("</ETag>")[0]


def test_sigterm_ends_a_busy_node_whose_database_is_frozen(node, postgres):
    with frozen(node.children()):
        await_status(node, submit(node), "running")
        with postgres.paused():
            node.process.terminate()
            assert node.process.wait(PROMISED_SECONDS) == 0
