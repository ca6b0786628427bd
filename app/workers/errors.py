"""Exceptions for a task that ended without a result or a refusal from the pipeline."""

import signal

from app import shutdown
from app.errors import Problem


class Cancelled(Exception):
    """The caller no longer wanted the result."""


class ChildDied(Exception):
    """The child process ended before it answered."""

    def __init__(self, exit_code: int | None = None) -> None:
        super().__init__(f"the child process ended with exit code {exit_code}")
        self.crashed = exit_code in (-signal.SIGSEGV, -signal.SIGABRT, -signal.SIGFPE)
        """Whether the child failed by itself, rather than being stopped from outside."""

    @property
    def problem(self) -> Problem:
        """The problem to report to a caller when the task is not retried."""
        if self.crashed:
            detail = "The image crashed the process that read it, so it is probably damaged. Save it anew."
            return Problem(422, "damaged_image", detail)
        detail = "The process working on the image was stopped, perhaps for lack of memory. Try again."
        return Problem(503, "child_died", detail)


class CannotStart(ChildDied):
    """There was no process to give the task to."""

    def __init__(self, cause: str) -> None:
        super().__init__()
        self.cause = cause

    def __str__(self) -> str:
        return f"no child process could be started: {self.cause}"

    @property
    def problem(self) -> Problem:
        return Problem(
            503,
            "cannot_start_process",
            f"upcubic cannot start a process to work in: {self.cause}. Check that its temporary folder can "
            "be written, and its limits on memory, processes and open files.",
        )


class Closed(ChildDied):
    """The pool is shutting down."""

    @property
    def problem(self) -> Problem:
        return shutdown.refusal()
