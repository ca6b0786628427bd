"""A job's ticket or upload is gone by the time that a worker wants it."""

import logging
import threading

from app.jobs.db.database import Database
from app.jobs.dispatch import Dispatch
from tests.jobs.calls import await_status, finish, frozen, submit


def test_a_ticket_that_is_dropped_as_it_is_taken_logs_nothing(tmp_path, caplog):
    database = Database(None, tmp_path, 30)
    dispatch, last = Dispatch(database), threading.Event()

    def attempt(job_id):
        if job_id == "deleted":
            dispatch.drop(["deleted@queue"])
        else:
            last.set()

    try:
        dispatch.create_tables()
        dispatch.open_queue("queue", 1)
        with database.transaction() as connection:
            dispatch.issue(connection, "queue", "deleted", 1)
            dispatch.issue(connection, "queue", "last", 2)
        dispatch.listen("worker", "queue", attempt)
        assert last.wait(30)
    finally:
        dispatch.close()
        database.close()
    assert [record.getMessage() for record in caplog.records if record.levelno >= logging.ERROR] == []


def test_a_missing_upload_names_both_of_its_causes(small):
    with frozen(small.children()):
        await_status(small, submit(small), "running")
        job = submit(small)
        (small.folder / "data" / "blobs" / f"{job['id']}.image").unlink()
    error = finish(small, job)["error"]
    assert error["code"] == "input_missing"
    assert "UPCUBIC_STORAGE_URL" in error["detail"]
    assert "failover" in error["detail"]
