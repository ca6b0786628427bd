"""The deadline on stopping, and the answer to the requests that it cuts short."""

import logging
import os
import threading

from app.errors import Problem

log = logging.getLogger(__name__)

# This is less than the ten seconds that Docker allows before it kills the process.
_SECONDS = 9


def refusal() -> Problem:
    return Problem(503, "shutting_down", "This server is stopping. Send the request again.")


def begin(exit_code: int = 0) -> None:
    """End the process soon, even if a thread is stuck in a database or a disk. Every job is durable."""

    def give_up() -> None:
        log.warning("Something still hangs %d seconds into the shutdown. Ending now", _SECONDS)
        os._exit(exit_code)

    timer = threading.Timer(_SECONDS, give_up)
    timer.daemon = True
    timer.start()
