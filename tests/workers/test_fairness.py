"""Jobs never shut out small direct requests."""

import threading
from contextlib import ExitStack

from app.settings import Settings
from app.workers import Pool
from app.workers.admission import Admission
from tests.server import wait_until
from tests.workers.test_admission import admitted, hold


def test_one_job_that_takes_all_the_memory_leaves_the_direct_share():
    admission = Admission({"direct": 3, "job": 1}, 0, 1000)
    with hold(admission, "job", 960):
        assert admitted(admission, "direct", 200)
        with hold(admission, "direct", 150):
            assert admitted(admission, "direct", 50)
            assert not admitted(admission, "direct", 51)


def test_a_small_request_passes_a_large_one_that_waits_for_a_job():
    admission, looked = Admission({"direct": 2, "job": 1}, 0, 1000), threading.Event()

    def wait_in_line():
        with admission.admit("direct", 500, looked.set):
            pass

    with ExitStack() as joined, hold(admission, "job", 700):
        (thread := threading.Thread(target=wait_in_line)).start()
        joined.callback(thread.join)
        wait_until(looked.is_set)
        assert admitted(admission, "direct", 100)


def test_a_server_whose_share_is_less_than_one_image_still_takes_a_small_one():
    pool = Pool(Settings(memory_bytes=300_000_000))
    with pool.reserve("job", 290_000_000, None):
        assert admitted(pool._admission, "direct", 101_000_000)
