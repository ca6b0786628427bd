"""The ways a task can end that are no verdict on its input."""

import signal


class Cancelled(Exception):
    """The caller no longer wanted the result."""


class ChildDied(Exception):
    """The child process ended before it answered."""

    def __init__(self, exit_code: int | None = None) -> None:
        super().__init__(f"the child process ended with exit code {exit_code}")
        self.crashed = exit_code in (-signal.SIGSEGV, -signal.SIGABRT, -signal.SIGFPE)
        """It failed by itself, rather than being stopped from outside."""


class Closed(ChildDied):
    """The pool is shutting down."""
