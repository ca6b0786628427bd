"""The ways a task can end that are no verdict on its input."""

import signal

from app.errors import Problem


class Cancelled(Exception):
    """The caller no longer wanted the result."""


class ChildDied(Exception):
    """The child process ended before it answered."""

    def __init__(self, exit_code: int | None = None) -> None:
        super().__init__(f"the child process ended with exit code {exit_code}")
        self.crashed = exit_code in (-signal.SIGSEGV, -signal.SIGABRT, -signal.SIGFPE)
        """It failed by itself, rather than being stopped from outside."""

    @property
    def problem(self) -> Problem:
        """What to tell a caller, when the task is not tried again."""
        if self.crashed:
            detail = "The image crashed the process that read it, so it is probably damaged. Save it anew."
            return Problem(422, "damaged_image", detail)
        detail = "The process working on the image was stopped, perhaps for lack of memory. Try again."
        return Problem(503, "child_died", detail)


class Closed(ChildDied):
    """The pool is shutting down."""
