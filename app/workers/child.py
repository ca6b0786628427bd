"""One child process: the pool's handle on it, and the loop that runs inside it."""

import importlib
import logging
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app import logs, pipeline
from app.errors import Problem
from app.pipeline import AnyTask, CompareTask, Progress, TilesTask, catalogue
from app.settings import Settings
from app.workers import fork_server, memory, result_transfer, upload_transfer
from app.workers.admission import POLL_SECONDS
from app.workers.channel import Channel
from app.workers.errors import CannotStart, ChildDied
from app.workers.readiness import Readiness
from app.workers.result_transfer import Piece

if TYPE_CHECKING:  # Windows has no fork server.
    from multiprocessing.context import ForkServerContext, SpawnContext

log = logging.getLogger(__name__)

_SEND_SECONDS = 60
_COMPILING = "compiling"
_LARGE_TASK_CPU_SECONDS = 1
"""The heap is trimmed after a task that takes longer than this.

After a shorter task it is kept, because mapping it again would take a good share of the next task's time.
"""
_starting = threading.Lock()


class Child:
    """A process that does one task at a time. Creating the first warm one may take as long as compiling."""

    def __init__(self, settings: Settings, *, warm: bool = True) -> None:
        try:
            with ExitStack() as on_failure:
                ours, theirs = socket.socketpair()
                ours.settimeout(_SEND_SECONDS)
                self._channel = on_failure.enter_context(closing(Channel(ours)))
                with theirs, _starting:
                    self._process = _context(warm).Process(
                        target=_main, args=(theirs, settings, catalogue.current(), warm), daemon=True
                    )
                    self._process.start()
                self.readiness: Readiness = self._channel.receive(self._require_process)
                on_failure.pop_all()
        except (EOFError, OSError) as error:
            raise CannotStart(getattr(error, "strerror", None) or "it crashed, or was killed") from error

    def _require_process(self) -> None:
        """Watch a start, which has no time limit, because a spawned child may have to compile first."""
        if not self._process.is_alive():
            raise EOFError

    @property
    def alive(self) -> bool:
        return self._channel.quiet and self._process.is_alive()

    def stream(
        self,
        task: AnyTask,
        take: Callable[[Piece], None] | None,
        progress: Progress | None,
        watch: Callable[[], None],
        on_compile: Callable[[], None] | None = None,
    ) -> Any:
        """Run a task in the child, and return its outcome or its `Problem`.

        A child that is not warm may have to compile a loop, and `on_compile` is then called. If anything is
        raised, the child has been killed.
        """
        try:
            with upload_transfer.prepared(task) as sent:
                self._channel.send(sent)
                while isinstance(message := self._channel.receive(watch), float | Piece | str):
                    if take and isinstance(message, Piece):
                        take(message)
                    elif progress and isinstance(message, float):
                        progress(message)
                    elif on_compile and message == _COMPILING:
                        on_compile()
        except EOFError:
            raise ChildDied(self.kill()) from None
        except BaseException:
            self.kill()
            raise
        return message

    def kill(self) -> int | None:
        """End the process, and return its exit code once its memory is free."""
        self._process.kill()
        self._channel.close()
        self._process.join(timeout=5)
        return self._process.exitcode


def _context(warm: bool) -> "ForkServerContext | SpawnContext":
    # macOS's own libraries, Accelerate among them, start threads and do not survive a fork.
    if not warm or sys.platform in ("win32", "darwin"):
        return multiprocessing.get_context("spawn")
    fork_server.ensure_running()
    return multiprocessing.get_context("forkserver")


def _main(end: socket.socket, settings: Settings, methods: catalogue.Catalogue, warm: bool) -> None:
    # Ctrl-C reaches the whole process group, but only the parent should end this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    memory.use_one_heap()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(OSError):
        # Out of memory, Linux should kill a child rather than the server.
        Path("/proc/self/oom_score_adj").write_text("1000")
    logs.configure(settings.log_level)
    catalogue.install(methods)
    readiness = importlib.import_module(fork_server.PRELOAD).READINESS if warm else Readiness()
    channel = Channel(end)
    with suppress(EOFError):
        channel.send(readiness)
        if not warm:
            _report_compiling(channel)
        while True:
            began = time.process_time()
            channel.send(_perform([channel.receive()], settings, channel))
            if time.process_time() - began > _LARGE_TASK_CPU_SECONDS:
                memory.trim_heap()


def _report_compiling(channel: Channel) -> None:
    # If numba is missing, the first task fails and says so.
    with suppress(ImportError):
        from engine import loop_cache

        loop_cache.compile_listeners.append(lambda: channel.send(_COMPILING))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _perform(inbox: list[Any], settings: Settings, channel: Channel) -> object:
    """Run the task in `inbox`, and return its outcome or its `Problem`.

    The task is popped from the list, so that nothing here holds its files once they are decoded.
    """
    try:
        if isinstance(inbox[0], CompareTask):
            return pipeline.compare(inbox.pop(), settings.limits, threads=settings.threads)
        if isinstance(inbox[0], TilesTask):
            return pipeline.tile_map(inbox.pop(), settings.limits, threads=settings.threads)
        with result_transfer.open_writer(channel) as file:
            return pipeline.write(
                inbox.pop(), settings.limits, file, threads=settings.threads, progress=_reporter(channel)
            )
    except Problem as problem:
        # The traceback would keep the pixels alive.
        return problem.copy()
    except MemoryError:
        return Problem(503, "out_of_memory", "There was not enough memory. Try again, or ask for less.")
    except Exception:
        log.exception("The pipeline failed")
        return Problem(500, "internal_error", "upcubic failed on this image. Its log has the cause.")


def _reporter(channel: Channel) -> Progress:
    """Return a callback that sends rising progress to the parent at a limited rate.

    Progress comes from several threads, out of order and far more often than anyone can watch.
    """
    lock = threading.Lock()
    sent, sent_at = 0.0, 0.0

    def report(fraction: float) -> None:
        nonlocal sent, sent_at
        with lock:
            if fraction > sent and time.monotonic() - sent_at >= POLL_SECONDS:
                sent, sent_at = fraction, time.monotonic()
                with suppress(EOFError):
                    channel.send(float(fraction))

    return report
