"""`upcubic worker`: a node that runs jobs from a shared queue and takes no uploads."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from app import logs, shutdown
from app.errors import Problem
from app.jobs.queue import Queue
from app.settings import Settings
from app.workers import Pool

log = logging.getLogger(__name__)


def work(settings: Settings) -> None:
    """Work until SIGTERM or SIGINT. The jobs under way then go back to the queue."""
    logs.configure(settings.log_level)
    stop = threading.Event()

    def on_signal(*_: object) -> None:
        shutdown.begin()
        stop.set()

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, on_signal)
    with running_worker(settings) as (pool, queue):
        # Wait in short steps, because a signal that lands on another thread would not interrupt a long wait.
        while not stop.wait(0.2):
            require_no_permanent_fault(pool, queue)
        log.info("Stopping")


@contextmanager
def running_worker(settings: Settings) -> Iterator[tuple[Pool, Queue]]:
    if settings.slots == 0:
        raise Problem(503, "bad_setting", "A worker needs UPCUBIC_SLOTS to be at least 1.")
    if not settings.database_url or settings.database_url.startswith("sqlite"):
        raise Problem(
            503,
            "bad_setting",
            "A worker shares its queue through PostgreSQL: set UPCUBIC_DATABASE_URL. "
            "On SQLite, `upcubic serve` runs the jobs itself.",
        )
    with ExitStack() as stack:
        pool = Pool(settings, lanes=("job",))
        queue = Queue(settings, pool)
        stack.callback(pool.close)
        stack.callback(queue.close)
        pool.start()
        queue.start(wait=False)
        yield pool, queue


def require_no_permanent_fault(pool: Pool, queue: Queue) -> None:
    """Raise the reason why this worker will never take a job."""
    pool.readiness.require()
    queue.require_sound_setup()
