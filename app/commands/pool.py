"""Child processes that work on several small images at once, or on one large one."""

import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing import resource_tracker
from queue import LifoQueue
from typing import TypeVar

import engine
from app.settings import Settings
from app.workers import memory
from app.workers.errors import Cancelled
from app.workers.single import SingleWorker

_SMALL_BYTES = 500_000_000
"""An image that needs more memory than this keeps the cores busy by itself."""
_COMPILING = "upcubic: Compiling for this CPU, which may take a minute. It happens once for each method."

_T = TypeVar("_T")


class CommandPool:
    """Runs work on child processes. A child is started only when the others are busy."""

    def __init__(self, settings: Settings, *, quiet: bool = False) -> None:
        """With `quiet`, nothing is printed when a child has to compile."""
        self.size = settings.threads if "threads" in settings.model_fields_set else engine.cpu_count()
        self._small_bytes = min(_SMALL_BYTES, (settings.memory_bytes or memory.budget()) // self.size)
        self._closing = threading.Event()
        self._quiet = quiet
        self._threads = ThreadPoolExecutor(self.size, initializer=_leave_ctrl_c_to_the_main_thread)
        self._idle: LifoQueue[SingleWorker] = LifoQueue()
        for _ in range(self.size):
            self._idle.put(SingleWorker(settings, self._watch, self._on_compile))

    def is_small(self, memory_bytes: int) -> bool:
        return memory_bytes <= self._small_bytes

    def submit(self, work: Callable[[SingleWorker], _T]) -> Future[_T]:
        def with_a_child() -> _T:
            worker = self._idle.get()
            try:
                return work(worker)
            finally:
                self._idle.put(worker)

        return self._threads.submit(with_a_child)

    def close(self) -> None:
        """Stop the images that are being worked on. A file that is being written is finished."""
        self._closing.set()
        self._threads.shutdown(cancel_futures=True)
        while not self._idle.empty():
            self._idle.get().close()

    def _on_compile(self) -> None:
        if not self._quiet:
            self._quiet = True
            print(_COMPILING, file=sys.stderr, flush=True)

    def _watch(self) -> None:
        if self._closing.is_set():
            raise Cancelled


def _leave_ctrl_c_to_the_main_thread() -> None:
    """Block SIGINT in this thread.

    Children inherit the signal mask, and so print no traceback if Ctrl-C comes while they start.
    """
    if sys.platform != "win32":
        resource_tracker.ensure_running()  # Starting the tracker clears the signal mask.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
