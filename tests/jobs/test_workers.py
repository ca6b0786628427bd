"""Workers of two sizes: who takes what, and what becomes of jobs that are let fall."""

import time
from contextlib import ExitStack

import pytest

from tests.jobs.calls import await_status, finish, frozen, png, state, submit
from tests.jobs.nodes import Worker, cluster, count, figure
from tests.server import wait_until

LITTLE = {"slots": 1, "memory_bytes": 130_000_000, "port": True}
BIG = {"slots": 3, "memory_bytes": 1_000_000_000}
# A tiny job is estimated at 100 MB. With the images below, these two come to about 150 and 600.
TINY = {"method": "nearest", "metrics": False}
MIDDLING = {"factor": 16, "format": "tiff", **TINY}
HUGE = {"factor": 16, "format": "webp", **TINY}


@pytest.fixture(scope="module")
def nodes(tmp_path_factory, _postgres):
    """The last tests end its workers."""
    if not _postgres.running:
        _postgres.start()
    folder = tmp_path_factory.mktemp("workers")
    settings = {"database_url": _postgres.new_database(), "storage_url": folder / "shared"}
    with cluster(folder, LITTLE, BIG, worker_timeout_seconds=6, **settings) as started:
        yield started


def sql(api, postgres, statement):
    return postgres.execute(statement, url=api.env["UPCUBIC_DATABASE_URL"])


def test_a_full_worker_takes_no_more(nodes, postgres):
    api, little, big = nodes
    with frozen(little.children()):
        with frozen(big.children()):
            jobs = [submit(api, png(seed), **TINY) for seed in range(16)]
            wait_until(lambda: count(api, jobs[:4], "running") == 4, what="all four slots to fill")
            # Several of DBOS's polls.
            time.sleep(1)
            taken = "SELECT count(*) FROM dbos.workflow_status WHERE status = 'PENDING' GROUP BY executor_id"
            assert sorted(sql(api, postgres, taken)) == [(1,), (3,)]
        wait_until(lambda: count(api, jobs, "succeeded") == 15, 60, "the big worker to do the rest")
    assert {finish(api, job)["status"] for job in jobs} == {"succeeded"}


def test_a_worker_takes_only_what_fits_its_memory(nodes):
    api, _, big = nodes
    with frozen(big.children()):
        jobs = [submit(api, png(seed, (200, 160)), **MIDDLING) for seed in range(5)]
        wait_until(lambda: count(api, jobs, "running") == 3)
        assert finish(api, submit(api, **TINY))["status"] == "succeeded"
    assert [finish(api, job)["status"] for job in jobs] == ["succeeded"] * 5
    too_large = finish(api, submit(api, png(size=(500, 400)), **HUGE))
    assert too_large["error"]["code"] == "memory_limit"
    assert "1,000 MB" in too_large["error"]["detail"]


def test_a_job_that_waits_for_one_workers_memory_goes_to_its_idle_twin(nodes):
    api, _, big = nodes
    with ExitStack() as stack:
        # The next tests freeze a child for every slot, and a cancelled one is replaced only when needed.
        for step in (big.await_ready, big.start, big.stop):
            stack.callback(step)
        with frozen(big.children()):
            await_status(api, first := submit(api, png(0, (260, 220)), **HUGE), "running")
            second = submit(api, png(1, (260, 220)), **HUGE)
            for job in (first, second):
                stack.callback(api.client.delete, f"/v1/jobs/{job['id']}")
            assert state(api, second, wait=1)["status"] == "queued"
            twin = Worker(api, "twin", **BIG)
            stack.callback(twin.stop)
            twin.await_ready()
            wait_until(lambda: state(api, second)["status"] in ("running", "succeeded"), 60, "the twin")
            assert state(api, first)["status"] == "running"


def test_a_read_only_spell_strands_no_job(nodes, postgres):
    api, little, big = nodes
    with ExitStack() as spell:
        with frozen([*little.children(), *big.children()]):
            jobs = [submit(api, png(seed), **TINY) for seed in range(8)]
            wait_until(lambda: count(api, jobs, "running") == 4)
            spell.enter_context(postgres.read_only())
        time.sleep(3)
    wait_until(lambda: count(api, jobs, "succeeded") == 8, 20, "every job")


def test_tickets_that_fall_or_vanish_are_issued_again_and_a_deleted_jobs_go(nodes, postgres):
    api, little, big = nodes
    with frozen([*little.children(), *big.children()]):
        busy = [submit(api, **TINY) for _ in range(4)]
        wait_until(lambda: count(api, busy, "running") == 4)
        *jobs, deleted = (submit(api, **TINY) for _ in range(4))
        fallen, failed, lost, gone = (
            "workflow_uuid IN "
            f"(SELECT workflow_uuid FROM dbos.workflow_input WHERE inputs LIKE '%{job['id']}%')"
            for job in (*jobs, deleted)
        )
        assert sql(api, postgres, f"SELECT 1 FROM dbos.workflow_status WHERE {gone}")
        api.client.delete(f"/v1/jobs/{deleted['id']}")
        assert not sql(api, postgres, f"SELECT 1 FROM dbos.workflow_status WHERE {gone}")

        living = "executor_id = (SELECT id FROM upcubic_workers WHERE slots = 1)"
        sql(api, postgres, f"UPDATE dbos.workflow_status SET status = 'PENDING', {living} WHERE {fallen}")
        sql(api, postgres, f"UPDATE dbos.workflow_status SET status = 'ERROR' WHERE {failed}")
        sql(api, postgres, f"DELETE FROM dbos.workflow_status WHERE {lost}")
    wait_until(lambda: count(api, jobs, "succeeded") == 3, 20, "the three jobs")


def test_a_worker_serves_its_health_and_figures_and_nothing_else(nodes):
    _, little, _ = nodes
    wait_until(lambda: little.get("/readyz").json() == {"status": "ok"})
    assert figure(little.get("/metrics"), "upcubic_images_total") > 0
    assert figure(little.get("/metrics"), "upcubic_workers") == 2
    assert [little.get(path).status_code for path in ("/healthz", "/", "/v1/methods")] == [200, 404, 404]


def test_busy_workers_stop_while_the_database_is_down_and_their_jobs_show_as_queued(nodes, postgres):
    api, little, big = nodes
    with frozen([*little.children(), *big.children()]):
        jobs = [submit(api, **TINY) for _ in range(8)]
        wait_until(lambda: count(api, jobs, "running") == 4)
        # Long enough for a worker to reach for the database in every way that it has.
        postgres.stop()
        time.sleep(2.5)
        try:
            little.process.terminate()
            assert (big.stop(10), little.process.wait(10)) == (0, 0)
        finally:
            postgres.start()
    wait_until(lambda: count(api, jobs, "queued") == 8, what="the dead workers' jobs to be queued")
    wait_until(lambda: "No worker" in api.client.get("/readyz").json().get("warnings", [""])[0])
    figures = api.client.get("/metrics")
    assert (figure(figures, "upcubic_workers"), figure(figures, "upcubic_queue_depth")) == (0, 8)
    assert figure(figures, "upcubic_oldest_waiting_seconds") > 2.5
