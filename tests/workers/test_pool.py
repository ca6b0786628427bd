"""The pool, with real children."""

import multiprocessing
import platform
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import psutil
import pytest

from app import pipeline
from app.errors import Problem
from app.limits import Limits
from app.pipeline.options import parse_options
from app.settings import Settings
from app.workers import Cancelled, ChildDied, Closed, Pool
from tests.needs import need
from tests.pictures import encoded
from tests.samples import PNG, picture
from tests.server import START_SECONDS, peak_bytes, running, wait_until

TASK = pipeline.Task(PNG, parse_options({}))


@contextmanager
def one_child(lane="job", **settings):
    before = set(multiprocessing.active_children())
    pool = Pool(Settings(slots=1, direct_slots=1, **settings), lanes=[lane])
    pool.start()
    try:
        wait_until(lambda: pool.ready, START_SECONDS)
        (child,) = set(multiprocessing.active_children()) - before
        yield pool, psutil.Process(child.pid)
    finally:
        pool.close()
    assert set(multiprocessing.active_children()) <= before


def enlarge(pool, task, **how):
    """Run a task on the pool, check that the whole file arrived, and return what was written."""
    written, file = pool.write(task, **how)
    with closing(file):
        assert sum(map(len, file.pieces())) == file.size > 0
    return written


def works(pool):
    return enlarge(pool, TASK, lane="job").report.output.width == 96


def test_a_child_is_kept_after_a_result_and_after_a_refusal():
    with one_child() as (pool, child):
        assert works(pool)
        with pytest.raises(Problem) as raised:
            enlarge(pool, pipeline.Task(PNG[:1000], TASK.options), lane="job")
        assert raised.value.code == "damaged_image"
        assert running(child)


def test_a_cancel_kills_the_child_and_frees_the_slot():
    with one_child() as (pool, child):
        child.suspend()
        with pytest.raises(Cancelled):
            enlarge(pool, TASK, lane="job", cancelled=lambda: True)
        assert not running(child)
        assert works(pool)


def test_the_time_limit_kills_the_child():
    with one_child(job_timeout_seconds=0.2) as (pool, child):
        child.suspend()
        with pytest.raises(Problem, match=r"0\.2 seconds") as raised:
            enlarge(pool, TASK, lane="job")
        assert raised.value.code == "time_limit"
        assert not running(child)


@pytest.mark.parametrize(("end", "crashed"), [(signal.SIGKILL, False), (signal.SIGSEGV, True)])
def test_a_child_that_dies_at_work_is_reported_and_replaced(end, crashed):
    def strike():
        if running(child):
            child.send_signal(end)
            if crashed:
                child.resume()
            wait_until(lambda: not running(child))

    with one_child() as (pool, child):
        if psutil.LINUX:
            child.rlimit(psutil.RLIMIT_CORE, (0, 0))
        child.suspend()
        with pytest.raises(ChildDied) as raised:
            enlarge(pool, TASK, lane="job", cancelled=strike)
        assert raised.value.crashed == crashed
        assert works(pool)


def test_a_child_that_died_while_idle_costs_no_task():
    with one_child() as (pool, child):
        child.kill()
        wait_until(lambda: not psutil.pid_exists(child.pid))
        assert works(pool)


def test_closing_ends_the_work_under_way():
    with one_child() as (pool, child), ThreadPoolExecutor(1) as thread:
        child.suspend()
        looks = []
        outcome = thread.submit(enlarge, pool, TASK, lane="job", cancelled=lambda: looks.append(1))
        wait_until(lambda: looks)
        pool.close()
        assert isinstance(outcome.exception(30), Closed)
        assert not running(child)
        assert not pool.ready


def test_a_direct_task_gives_up_its_wait_with_a_429():
    with one_child("direct", direct_wait_seconds=0.1) as (pool, child), ThreadPoolExecutor(1) as thread:
        child.suspend()
        looks = []
        first = thread.submit(enlarge, pool, TASK, lane="direct", cancelled=lambda: looks.append(1))
        wait_until(lambda: looks)
        try:
            with pytest.raises(Problem, match="busy"):
                enlarge(pool, TASK, lane="direct")
        finally:
            child.resume()
        assert first.result().report.output.width == 96


def test_the_estimate_of_memory_decides_admission_and_covers_the_real_peak():
    need(psutil.LINUX, "Linux, to read a process's peak memory")
    image = encoded(picture(1000, 750), "jpeg")
    fits, too_large = (
        pipeline.Task(image, parse_options({"factor": factor, "compression": "small", "effort": "fast"}))
        for factor in (8, 9)
    )
    estimate = pipeline.check(fits, Limits()).memory_bytes
    with one_child(memory_bytes=estimate, threads=2) as (pool, child):
        with pytest.raises(Problem, match="MB of memory"):
            enlarge(pool, too_large, lane="job")
        before = child.memory_info().rss
        # Four times the pixels, but in strips.
        enlarge(pool, pipeline.Task(image, parse_options({"factor": 16, "effort": "fast"})), lane="job")
        assert peak_bytes(child.pid) - before < 16000 * 12000 * 3 / 8
        enlarge(pool, fits, lane="job")
        assert 8000 * 6000 * 3 < peak_bytes(child.pid) - before < estimate


def test_a_child_gives_its_memory_back_after_a_large_task():
    need(platform.libc_ver()[0] == "glibc", "glibc, whose heap keeps what is freed")
    options = parse_options({"factor": 4, "format": "png", "effort": "fast"})
    task = pipeline.Task(encoded(picture(4000, 3000), "jpeg"), options)
    with one_child(threads=2) as (pool, child):
        assert works(pool)
        idle = child.memory_info().rss
        enlarge(pool, task, lane="job")
        taken = peak_bytes(child.pid) - idle
        wait_until(lambda: child.memory_info().rss - idle < taken / 6, 10)


def test_progress_moves_during_a_long_task():
    task = pipeline.Task(
        encoded(picture(1000, 750)), parse_options({"factor": 8, "method": "hybrid", "format": "jpeg"})
    )
    seen = []
    with one_child(threads=1) as (pool, _):
        enlarge(pool, task, lane="job", progress=seen.append)
    assert seen == sorted(set(seen))
    assert len([fraction for fraction in seen if 0.1 < fraction < 0.8]) >= 2


def test_progress_runs_through_the_frames_of_an_animation():
    frames = [picture().rotate(angle) for angle in (0, 90, 180)]
    gif = encoded(frames[0], "gif", save_all=True, append_images=frames[1:])
    seen = []
    result = pipeline.run(pipeline.Task(gif, TASK.options), Limits(), threads=1, progress=seen.append)
    assert result.report.output.frames == 3
    assert seen == sorted(seen)
    assert len(set(seen)) >= 5
    assert seen[-1] == 1
