"""`upcubic worker`: a node that runs jobs from a shared queue and serves no HTTP."""

import logging
import signal
import threading
from contextlib import ExitStack

from app import logs
from app.errors import Problem
from app.jobs.queue import Queue
from app.settings import Settings
from app.workers import Pool

log = logging.getLogger(__name__)


def work(settings: Settings) -> None:
    """Work until SIGTERM or SIGINT. The jobs under way then go back to the queue."""
    logs.configure(settings.log_level)
    if settings.slots == 0:
        raise Problem(503, "bad_setting", "A worker needs UPCUBIC_SLOTS to be at least 1.")
    if not settings.database_url or settings.database_url.startswith("sqlite"):
        raise Problem(
            503,
            "bad_setting",
            "A worker shares its queue through PostgreSQL: set UPCUBIC_DATABASE_URL. "
            "On SQLite, `upcubic serve` runs the jobs itself.",
        )
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    with ExitStack() as stack:
        pool = Pool(settings, lanes=("job",))
        queue = Queue(settings, pool)
        stack.callback(pool.close)
        stack.callback(queue.close)
        pool.start()
        # Jobs taken while the loops still compile would wait here, though other workers were idle.
        while not pool.ready:
            pool.readiness.require()
            if stop.wait(0.05):
                return
        queue.start()
        # In short waits: a signal that lands on another thread would never interrupt an endless one.
        while not stop.wait(0.2):
            pass
        log.info("Stopping")
