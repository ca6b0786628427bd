"""Each key's share of the queue, the room in the storage, and sweeping."""

import shutil
import socket

import pytest

from tests.jobs.calls import (
    await_status,
    files_of,
    finish,
    frozen,
    png,
    post_batch,
    post_job,
    refusal,
    submit,
)
from tests.jobs.nodes import figure
from tests.server import Server, wait_until

TINY = {"method": "nearest", "metrics": False}
STORED_BYTES = 400_000


def answer_to_headers(server, path, size):
    """The status that comes before any of the body is sent."""
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as caller:
        caller.sendall(
            f"POST {path} HTTP/1.1\r\nHost: x\r\nContent-Type: multipart/form-data; boundary=x\r\n"
            f"Content-Length: {size}\r\nExpect: 100-continue\r\n\r\n".encode()
        )
        return int(caller.recv(12)[-3:])


def test_behind_another_keys_1000_jobs_a_job_waits_less_than_two_rounds(tmp_path):
    greedy, modest = ({"Authorization": f"Bearer {key}"} for key in ("greedy", "modest"))
    files, slots = [("a.png", png(size=(8, 8)))] * 100, 2
    with Server(tmp_path, api_keys="greedy,modest", slots=slots, direct_slots=1, threads=1) as server:
        with frozen(server.children()):
            post_batch(server, files[:slots], greedy, **TINY)
            wait_until(
                lambda: figure(server.client.get("/metrics", headers=greedy), "upcubic_queue_depth") == 0
            )
            batches = [post_batch(server, files, greedy, **TINY).raise_for_status().json() for _ in range(10)]
            assert refusal(post_job(server, headers=greedy)) == (429, "queue_full")
            jobs = [submit(server, headers=modest, **TINY) for _ in range(5)]
        starts = [finish(server, job, modest)["started_at"] for job in jobs]
        others = server.client.get(f"/v1/batches/{batches[0]['id']}", headers=greedy).json()["jobs"]
    passed = [sum((job["started_at"] or "never") < start for job in others) for start in starts]
    assert passed[0] <= slots
    # They take turns, so neither key's later jobs jump the other's. Two slots may begin a pair in any order.
    assert all(abs(count - number) <= slots for number, count in enumerate(passed)), passed


def test_a_full_queue_refuses_a_batch_before_reading_it(small):
    with frozen(small.children()):
        await_status(small, submit(small), "running")
        assert answer_to_headers(small, "/v1/batches", 10**6) == 100
        jobs = [submit(small) for _ in range(4)]
        assert answer_to_headers(small, "/v1/batches", 10**6) == 429
    finish(small, jobs[-1])


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    settings = {"max_stored_bytes": STORED_BYTES, "max_upload_bytes": 200_000}
    with Server(tmp_path_factory.mktemp("tight"), slots=1, direct_slots=1, **settings) as server:
        yield server


def test_stored_bytes_are_bounded_and_a_delete_makes_room(tight):
    image = png(size=(250, 200))
    kept = [finish(tight, submit(tight, image, factor=1, **TINY)) for _ in range(2)]
    stored = sum(job["report"]["output"]["bytes"] for job in kept)
    assert figure(tight.client.get("/metrics"), "upcubic_stored_bytes") == stored > STORED_BYTES - len(image)
    assert answer_to_headers(tight, "/v1/batches", len(image)) == 503
    assert refusal(tight.client.post("/v1/jobs", content=iter([image]))) == (503, "storage_full")
    assert answer_to_headers(tight, "/v1/batches", STORED_BYTES + 1) == 413

    grown = finish(tight, submit(tight, factor=12, method="bicubic"))
    assert grown["error"]["code"] == "storage_full"
    wait_until(lambda: files_of(tight) == files_of(tight, *kept))
    assert tight.client.get("/readyz").is_success
    tight.client.delete(f"/v1/jobs/{kept[0]['id']}")
    again = finish(tight, submit(tight, image, factor=1, **TINY))
    assert again["status"] == "succeeded"
    for job in (kept[1], again):
        tight.client.delete(f"/v1/jobs/{job['id']}")
    assert figure(tight.client.get("/metrics"), "upcubic_stored_bytes") == 0


def test_an_oversized_file_fails_alone_in_its_batch(tight):
    files = [("a.png", png(1)), ("large.png", png(size=(300, 300))), ("b.png", png(2))]
    batch = post_batch(tight, files, **TINY).raise_for_status().json()
    jobs = [finish(tight, job) for job in batch["jobs"]]
    assert [job["status"] for job in jobs] == ["succeeded", "failed", "succeeded"]
    assert jobs[1]["error"]["code"] == "upload_too_large"
    assert tight.client.get(jobs[2]["result_url"]).content == (
        tight.client.post("/v1/upscale?method=nearest", content=png(2)).content
    )


def test_bad_files_stop_no_sweep_and_a_full_disk_leaves_a_node_ready(tmp_path):
    # The tests may run as root, whom no permission stops, and cannot fill a disk.
    (tmp_path / "sitecustomize.py").write_text(
        "import os, shutil\n"
        "unlink, usage = os.unlink, shutil.disk_usage\n"
        "def refuse(path, **named):\n"
        "    if os.path.islink(path): raise PermissionError(1, 'Operation not permitted')\n"
        "    unlink(path, **named)\n"
        "def shrink(path):\n"
        f"    return usage(path)._replace(free=0) if os.path.exists('{tmp_path}/full') else usage(path)\n"
        "os.unlink, shutil.disk_usage = refuse, shrink\n"
    )
    blobs = tmp_path / "data" / "blobs"
    settings = {"slots": 1, "direct_slots": 1, "result_ttl_seconds": 3}
    with Server(tmp_path, env={"PYTHONPATH": str(tmp_path)}, **settings) as server:
        batch = post_batch(server, [("a.png", png())] * 6, **TINY).json()
        server.client.get(f"/v1/batches/{batch['id']}?wait=100")
        folder, stuck = (next(blobs.glob(f"{job['id']}.result-*")) for job in batch["jobs"][:2])
        folder.unlink()
        folder.mkdir()
        stuck.symlink_to(shutil.move(stuck, tmp_path / "elsewhere"))
        wait_until(
            lambda: files_of(server) == sorted([folder.name, stuck.name]), what="the other files to go"
        )
        wait_until(lambda: figure(server.client.get("/metrics"), "upcubic_stored_bytes") == 0)

        job = finish(server, submit(server, **TINY))
        (tmp_path / "full").touch()
        assert server.client.delete(f"/v1/jobs/{job['id']}").status_code == 204
        assert refusal(post_job(server)) == (503, "storage_full")
        wait_until(lambda: "disk is full" in server.client.get("/readyz").raise_for_status().text)
        assert answer_to_headers(server, "/v1/batches", 10**6) == 503
        (tmp_path / "full").unlink()
        wait_until(lambda: post_job(server).is_success)
