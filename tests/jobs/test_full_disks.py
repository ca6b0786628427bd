"""Something else fills the data disk or the temporary folder, and later frees it."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.disks import CannotMount, filled, small_disk
from tests.jobs.calls import await_status, direct, finish, frozen, png, result, state, submit
from tests.server import Server, wait_until

TINY = {"method": "nearest", "metrics": False}
NOISE = png(size=(2500, 2400))
OVER_16_MB = {"factor": 1, **TINY}


@pytest.fixture(scope="module")
def cramped():
    """A server whose data and temporary files each have a small disk."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        try:
            data, temporary = (stack.enter_context(small_disk(folder / name, 96)) for name in ("data", "tmp"))
        except CannotMount as error:
            pytest.skip(str(error))
        server = Server(folder, slots=1, direct_slots=1, threads=1, env={"TMPDIR": str(temporary)})
        yield stack.enter_context(server), data, temporary


def warnings(server, **query):
    return " ".join(server.client.get("/readyz", params=query).json().get("warnings", []))


def test_waiting_jobs_outlast_a_full_data_disk(cramped):
    server, data, _ = cramped
    with ExitStack() as full:
        with frozen(server.children()):
            jobs = [submit(server, png(seed), **TINY) for seed in range(5)]
            await_status(server, jobs[0], "running")
            full.enter_context(filled(data))
        wait_until(lambda: "disk is full" in warnings(server))
        assert state(server, jobs[0], wait=1)["status"] == "running"
        assert "The storage's disk is full" in server.log
    for seed, job in enumerate(jobs):
        assert result(server, job) == direct(server, png(seed), **TINY)
    wait_until(lambda: not warnings(server))


def test_a_large_result_waits_for_the_temporary_folder(cramped):
    server, _, temporary = cramped
    with ExitStack() as full:
        with frozen(server.children()):
            unwanted, wanted = (submit(server, NOISE, **OVER_16_MB) for _ in range(2))
            full.enter_context(filled(temporary))
        wait_until(lambda: "temporary folder is full" in warnings(server, scope="direct"))
        wait_until(lambda: "The temporary folder failed" in server.log)
        assert state(server, unwanted, wait=1)["status"] == "running"
        assert "temporary folder is full" in warnings(server)
        assert direct(server)
        server.client.delete(f"/v1/jobs/{unwanted['id']}").raise_for_status()
        await_status(server, wanted, "running")
    assert finish(server, wanted)["status"] == "succeeded"
    wait_until(lambda: not warnings(server))
