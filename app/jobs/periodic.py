"""A chore that a background thread repeats."""

import logging
import threading
from collections.abc import Callable

from app.errors import Problem

log = logging.getLogger(__name__)


class Periodic:
    """Calls `chore` every `seconds`, and at once when poked. A failure waits for the next turn."""

    def __init__(self, name: str, seconds: float, chore: Callable[[], object]) -> None:
        self._seconds = seconds
        self._chore = chore
        self._poked = threading.Event()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._repeat, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def poke(self) -> None:
        self._poked.set()

    def stop(self) -> None:
        """A chore that is held up by an outage is not waited for."""
        self._stopped.set()
        self._poked.set()
        if self._thread.is_alive():
            self._thread.join(timeout=0.5)

    def _repeat(self) -> None:
        while True:
            self._poked.wait(self._seconds)
            self._poked.clear()
            if self._stopped.is_set():
                return
            try:
                self._chore()
            except Problem:
                # An outage, logged where it was met. Pausing keeps a quick chore from flooding the log.
                self._stopped.wait(1)
            except Exception:
                log.exception("The %s thread failed, and will try again", self._thread.name)
                self._stopped.wait(1)
