"""Several nodes on one PostgreSQL."""

import io
import time

import pytest
from PIL import Image

from tests.jobs.calls import (
    SLOW,
    await_status,
    direct,
    events,
    finish,
    frozen,
    large_png,
    png,
    post_job,
    refusal,
    result,
    state,
    submit,
    unready,
)
from tests.jobs.nodes import cluster, count
from tests.server import Server, running, wait_until


@pytest.mark.parametrize("store", ["folder", "s3"])
def test_200_jobs_survive_a_killed_worker_and_a_database_restart(tmp_path, request, postgres, store):
    if store == "s3":
        shared = {"storage_url": "s3://images/some/prefix", "env": request.getfixturevalue("aws")}
    else:
        shared = {"storage_url": (tmp_path / "shared folder").as_uri()}
    url = postgres.new_database("postgres" if store == "s3" else "postgresql")
    with cluster(tmp_path, 2, 2, database_url=url, worker_timeout_seconds=3, **shared) as (
        api,
        doomed,
        survivor,
    ):
        with frozen(doomed.children()):
            with frozen(survivor.children()):
                jobs = [submit(api, png(seed), method="nearest") for seed in range(200)]
                wait_until(lambda: count(api, jobs[:4], "running") == 4, what="both workers to be busy")
            assert finish(api, jobs[20])["status"] == "succeeded"
            processes = doomed.process.children(recursive=True)
            doomed.process.kill()
        assert state(api, jobs[-1])["status"] == "queued"

        with api.client.stream("GET", jobs[-1]["events_url"]) as follower:
            postgres.stop()
            for response in (
                post_job(api),
                api.client.get(f"/v1/jobs/{jobs[0]['id']}"),
                unready(api),
            ):
                assert refusal(response) == (503, "database_unavailable")
                assert "retry-after" in response.headers
            assert direct(api)
            time.sleep(1)
            postgres.start()
            assert list(events(follower))[-1]["status"] == "succeeded"

        for seed, job in enumerate(jobs):
            expected = Image.open(io.BytesIO(png(seed))).resize((96, 64), Image.Resampling.NEAREST)
            assert Image.open(io.BytesIO(result(api, job))).tobytes() == expected.tobytes()
        assert "back from" in survivor.log + api.log
        assert not any(map(running, processes))
        survivor.process.terminate()
        assert survivor.process.wait(60) == 0


def test_workers_of_two_sizes_that_pause_and_stop(tmp_path, postgres):
    shared = {"database_url": postgres.new_database(), "storage_url": tmp_path / "shared"}
    with cluster(tmp_path, 1, 3, worker_timeout_seconds=3, **shared) as (api, little, big):
        # Each worker fills its own slots, and the little one sits on no job that the big one could do.
        with frozen(little.children()):
            with frozen(big.children()):
                jobs = [submit(api, png(seed)) for seed in range(8)]
                wait_until(lambda: count(api, jobs, "running") == 4, what="all four slots to fill")
            wait_until(lambda: count(api, jobs, "succeeded") == 7, 60, "the big worker to do the rest")

            # A worker that only paused wakes to find its job done, and leaves the result as it is.
            (held,) = (job for job in jobs if state(api, job)["status"] == "running")
            little.process.suspend()
            done = finish(api, held)
            assert done["status"] == "succeeded"
        little.process.resume()
        little.process.terminate()
        assert little.process.wait(60) == 0
        assert state(api, held) == done
        assert result(api, held) == direct(api, png(jobs.index(held)))
        assert len(list((tmp_path / "shared").glob("*.result-*"))) == len(jobs)

        # Progress and cancel cross from node to node.
        job = submit(api, large_png(), **SLOW)
        with api.client.stream("GET", job["events_url"]) as response:
            assert any(0 < event["progress"] < 1 for event in events(response))
        children = big.children()
        api.client.post(f"/v1/jobs/{job['id']}/cancel")
        wait_until(lambda: not all(map(running, children)), what="the job's child to be killed")

        # A worker that is told to stop puts its job back, and a node started later finishes it.
        with frozen(big.children()):
            job = submit(api)
            await_status(api, job, "running")
            big.process.terminate()
            assert big.process.wait(60) == 0
        assert state(api, job)["status"] == "queued"
        postgres.stop()
        late = Server(tmp_path / "late", slots=1, direct_slots=1, **shared)
        try:
            late.start(wait_for="/healthz")
            assert refusal(post_job(late)) == (503, "database_unavailable")
            postgres.start()
            wait_until(lambda: late.client.get("/readyz").is_success, 60, "the late node")
            assert result(late, job) == result(api, job) == direct(api)
        finally:
            late.stop()
