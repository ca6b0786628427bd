"""A task that a background thread repeats."""

import logging
import threading
from collections.abc import Callable

from app.errors import Problem

log = logging.getLogger(__name__)


class Periodic:
    """Calls `task` every `seconds`, and at once when woken. After a failure it waits for the next call."""

    def __init__(self, name: str, seconds: float, task: Callable[[], object]) -> None:
        self._seconds = seconds
        self._task = task
        self._woken = threading.Event()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._repeat, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        """Stop the thread, without waiting for a task that an outage has blocked."""
        self._stopped.set()
        self._woken.set()
        if self._thread.is_alive():
            self._thread.join(timeout=0.5)

    def _repeat(self) -> None:
        while True:
            self._woken.wait(self._seconds)
            self._woken.clear()
            if self._stopped.is_set():
                return
            try:
                self._task()
            except Problem:
                # This is an outage, which is already logged. The pause keeps the task from flooding the log.
                self._stopped.wait(1)
            except Exception:
                log.exception("The %s thread failed, and will try again", self._thread.name)
                self._stopped.wait(1)
