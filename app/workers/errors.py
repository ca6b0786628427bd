"""Exceptions for a task that ended without a result or a refusal from the pipeline."""

import signal
import sys

from app import shutdown
from app.errors import Problem

if sys.platform == "win32":
    # An access violation, a division by zero, a stack overflow, a corrupt heap, and `abort` in two ways.
    _CRASHES = (0xC0000005, 0xC0000094, 0xC00000FD, 0xC0000374, 0xC0000409, 3)
    _ILLEGAL_INSTRUCTION, _BUS_ERROR = 0xC000001D, 0xC0000006
else:
    _CRASHES = (-signal.SIGSEGV, -signal.SIGABRT, -signal.SIGFPE, -signal.SIGTRAP)
    _ILLEGAL_INSTRUCTION, _BUS_ERROR = -signal.SIGILL, -signal.SIGBUS

_MACHINE_FAULTS: dict[int | None, str] = {
    _ILLEGAL_INSTRUCTION: "The process working on the image met an instruction that this CPU lacks. "
    "Unset NUMBA_CPU_NAME and NUMBA_CPU_FEATURES, or check the CPU type of the virtual machine.",
    _BUS_ERROR: "The process working on the image ended with a bus error. The image may be damaged, or "
    "upcubic's own files were replaced or could not be read. If other images fail too, start it again.",
}


class Cancelled(Exception):
    """The caller no longer wanted the result."""


class ChildDied(Exception):
    """The child process ended before it answered."""

    def __init__(self, exit_code: int | None = None) -> None:
        super().__init__(f"the child process ended with exit code {exit_code}")
        self.crashed = exit_code in _CRASHES
        """Whether the child failed by itself, rather than being stopped from outside."""
        self.machine_fault = _MACHINE_FAULTS.get(exit_code)
        """The cause and its remedy, if the exit code points at the machine."""

    @property
    def problem(self) -> Problem:
        """The problem to report to a caller when the task is not retried."""
        if self.crashed:
            detail = "The image crashed the process that read it, so it is probably damaged. Save it anew."
            return Problem(422, "damaged_image", detail)
        detail = "The process working on the image was stopped, perhaps for lack of memory. Try again."
        return Problem(503, "child_died", self.machine_fault or detail)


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
