"""The pool: admits tasks, hands each to a child, and replaces the children that die."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext, suppress
from typing import Any, cast

from app import monitoring, pipeline
from app.errors import Problem
from app.pipeline import AnyTask, CompareTask, Progress, Task, TilesTask, Written, catalogue
from app.pipeline.memory_estimate import ENGINE_BYTES
from app.pipeline.report import Comparison
from app.settings import Settings
from app.workers import fork_server, memory, temporary_folder
from app.workers.admission import POLL_SECONDS, Admission, Lane, busy
from app.workers.child import Child
from app.workers.errors import Cancelled, CannotStart, ChildDied, Closed
from app.workers.readiness import Fault, Readiness
from app.workers.result_transfer import ResultFile

log = logging.getLogger(__name__)

_SLOW_START_SECONDS = 5
_RETRY_SECONDS = 10
_UPKEEP_SECONDS = 1
_SMALL_TASK_BYTES = ENGINE_BYTES + 30_000_000
"""The estimate for about a megapixel at 2x. Jobs never keep such a direct request waiting."""
_DEATH = Fault("its process crashed, or was killed")
_DIED = Readiness(failure=_DEATH)


class Pool:
    """A pool of child processes.

    Its calls are thread-safe and blocking. Each lane has its own slots, so jobs never starve the direct
    route.
    """

    def __init__(self, settings: Settings, lanes: Iterable[Lane] = ("direct", "job")) -> None:
        self._settings = settings
        sizes: dict[Lane, int] = {"direct": settings.direct_slots, "job": settings.slots}
        self._slots = {lane: sizes[lane] for lane in lanes}
        self.memory_bytes = settings.memory_bytes or memory.budget()
        self._admission = Admission(
            self._slots, settings.direct_backlog, self.memory_bytes, _SMALL_TASK_BYTES
        )
        self._lock = threading.Lock()
        self._idle: list[Child] = []
        self._warmed = threading.Event()
        self._readiness = Readiness()
        self._closed = False
        self.start_failure: str | None = None
        """Why the last child that was needed could not be started. The pool keeps trying."""
        self.warnings: list[str] = []
        """What the operator should know about a pool that otherwise works."""

    @property
    def ready(self) -> bool:
        """Whether the pool has warmed up, with a child for every slot."""
        return self._warmed.is_set() and not self._readiness.failure and not self._closed

    @property
    def readiness(self) -> Readiness:
        """The faults that the warm-up found. There are none while it is still running."""
        return self._readiness

    @property
    def job_slots(self) -> int:
        return self._slots.get("job", 0)

    def start(self) -> None:
        """Read the models' files, and then warm up in the background. Tasks given meanwhile wait."""
        memory.use_one_heap()
        catalogue.install(catalogue.Catalogue(self._settings)).read_all()
        threading.Thread(target=self._warm_up, name="warm-up", daemon=True).start()

    def close(self) -> None:
        """End the children. Tasks under way raise `Closed`."""
        with self._lock:
            self._closed = True
            idle, self._idle = self._idle, []
        for child in idle:
            child.kill()

    def require_room(self) -> None:
        """Raise the 429 that a direct task would get now, so that its upload need not be read."""
        with _counting_failures("direct"):
            self._admission.require_room()

    def require_room_to_hold(self, size: int) -> None:
        self._admission.require_room_to_hold(size)

    def holding(self, size: int) -> AbstractContextManager[None]:
        """Count the memory of a response while it is being sent. New tasks wait for it if they must."""
        return self._admission.holding(size)

    def reserve(
        self, lane: Lane, memory_bytes: int, cancelled: Callable[[], bool] | None
    ) -> AbstractContextManager[None]:
        """Hold a slot and memory. `cancelled` is called only if they must be waited for."""
        timeout = self._settings.direct_wait_seconds if lane == "direct" else float("inf")
        return self._admission.admit(lane, memory_bytes, self._watch(cancelled, timeout, busy()))

    def run(self, task: Task, **how: Any) -> pipeline.Result:
        """Like `write`, with the same arguments, but give the file's bytes in memory."""
        written, file = self.write(task, **how)
        with closing(file):
            return written.with_data(b"".join(file.pieces()))

    def write(
        self,
        task: Task,
        *,
        lane: Lane,
        progress: Progress | None = None,
        cancelled: Callable[[], bool] | None = None,
        reserved: bool = False,
    ) -> tuple[Written, ResultFile]:
        """Run the pipeline in a child, once there is a slot and memory for it, unless those are `reserved`.

        The file is complete, and is the caller's to close.

        `progress` and `cancelled` are called on the caller's thread, about every 50 ms. Raises `Cancelled`,
        `ChildDied`, or a `Problem`: for bad input, the time limit, a full direct lane or a failed warm-up.
        """
        with _counting_failures(lane), ExitStack() as on_failure:
            file = on_failure.enter_context(closing(ResultFile()))
            estimate = pipeline.check(task, self._settings.limits)
            with nullcontext() if reserved else self.reserve(lane, estimate.memory_bytes, cancelled):
                written: Written = self._perform(task, file, progress, cancelled, estimate.output.format)
            on_failure.pop_all()
        monitoring.count_image(lane, written.report)
        return written, file

    def compare(self, task: CompareTask, *, cancelled: Callable[[], bool] | None = None) -> Comparison:
        """Compare the methods on an image, in the direct lane. It blocks and raises as `write` does."""
        return cast(Comparison, self._examine(task, pipeline.check_comparison, cancelled))

    def tile_map(self, task: TilesTask, *, cancelled: Callable[[], bool] | None = None) -> bytes:
        """Return an image's tile map as JSON, from the direct lane. It blocks and raises as `write` does."""
        return cast(bytes, self._examine(task, pipeline.check_tiles, cancelled))

    def _examine(self, task: AnyTask, check: Callable[..., int], cancelled: Callable[[], bool] | None) -> Any:
        with (
            _counting_failures("direct"),
            self.reserve("direct", check(task, self._settings.limits), cancelled),
        ):
            return self._perform(task, None, None, cancelled)

    def _perform(
        self,
        task: AnyTask,
        file: ResultFile | None,
        progress: Progress | None,
        cancelled: Callable[[], bool] | None,
        format: str | None = None,
    ) -> Any:
        limit = self._settings.job_timeout_seconds
        too_slow = Problem(
            413,
            "time_limit",
            f"The work was stopped at the time limit of {limit:g} seconds. "
            "Ask for a smaller result, a quicker method or compression=fast.",
        )
        watch = self._watch(cancelled, limit, too_slow)
        while not self._warmed.wait(POLL_SECONDS):
            watch()
        self._readiness.require(format)
        child, watch = self._take(), self._watch(cancelled, limit, too_slow)
        outcome = child.stream(task, file.take if file else None, progress, watch)
        self._put_back(child)
        if isinstance(outcome, Problem):
            # Raise a copy, here and in `_watch`: raising a local ties the upload into a reference cycle.
            raise outcome.copy()
        return outcome

    def _watch(
        self, cancelled: Callable[[], bool] | None, seconds: float, timeout_problem: Problem
    ) -> Callable[[], None]:
        """Return a function that raises when a wait should end. Time spent warming up does not count."""
        began = checked_at = time.monotonic()

        def watch() -> None:
            nonlocal began, checked_at
            now = time.monotonic()
            if self._closed:
                raise Closed
            if cancelled and now - checked_at >= POLL_SECONDS:
                checked_at = now
                if cancelled():
                    raise Cancelled
            if not self._warmed.is_set():
                began = now
            if now - began > seconds:
                raise timeout_problem.copy()

        return watch

    def _take(self) -> Child:
        while True:
            with self._lock:
                child = self._idle.pop() if self._idle else None
            if child is None:
                return self._start_child()
            if child.alive:
                return child
            child.kill()

    def _start_child(self) -> Child:
        try:
            # The first try may meet a fork server that is just ending.
            with suppress(CannotStart):
                return Child(self._settings)
            return Child(self._settings)
        except CannotStart as error:
            if error.cause != self.start_failure:
                log.error("No child process can be started: %s", error.__cause__ or error.cause)
            self.start_failure = error.cause
            raise

    def _maintain(self) -> None:
        """Repair whatever would keep a child from being replaced, before a task has to wait for that."""
        while not self._closed:
            with suppress(OSError):
                fork_server.restore_temporary_folder()
                self._check_temporary_folder()
            if self.start_failure or fork_server.unreachable():
                with suppress(CannotStart):
                    self._start_child().kill()
                    self.start_failure = None
            time.sleep(_UPKEEP_SECONDS)

    def _check_temporary_folder(self) -> None:
        found = [] if temporary_folder.has_room() else [temporary_folder.FULL]
        if found and not self.warnings:
            log.warning(temporary_folder.FULL)
        self.warnings = found

    def _put_back(self, child: Child) -> None:
        with self._lock:
            if not self._closed:
                self._idle.append(child)
                return
        child.kill()

    def _warm_up(self) -> None:
        began = time.monotonic()
        notice = threading.Timer(
            _SLOW_START_SECONDS,
            log.info,
            [
                "Still warming up; requests wait. If this is the first start on this CPU, the loops are "
                "being compiled, which takes about a minute. Later starts load them from a cache, "
                "which NUMBA_CACHE_DIR moves."
            ],
        )
        notice.daemon = True
        notice.start()
        while not self._closed:
            self._readiness = self._fill()
            notice.cancel()
            # Set after a failure too, so that waiting tasks fail rather than hang.
            self._warmed.set()
            # A killed process may succeed next time, but an exception would only be raised again.
            if self._readiness is not _DIED:
                break
            time.sleep(_RETRY_SECONDS)
        if self.ready:
            seconds = round(time.monotonic() - began, 1)
            log.info("Ready", extra={"fields": {"seconds": seconds, "slots": self._slots}})
            self._maintain()

    def _fill(self) -> Readiness:
        readiness = Readiness()
        try:
            for _ in range(sum(self._slots.values()) - len(self._idle)):
                child = Child(self._settings)
                readiness = child.readiness
                if readiness.failure:
                    child.kill()
                    break
                self._put_back(child)
        except ChildDied:
            log.exception("The warm-up failed: %s. Trying again in %d seconds", _DEATH.cause, _RETRY_SECONDS)
            return _DIED
        if readiness.failure:
            _log_fault("The warm-up failed, and no image can be enlarged", readiness.failure)
        for name, fault in readiness.broken_formats.items():
            _log_fault(f"The {name} encoder failed, and that format cannot be written", fault)
        return readiness


def _log_fault(message: str, fault: Fault) -> None:
    log.error("%s: %s", message, fault.cause, extra={"fields": {"exception": fault.traceback}})


@contextmanager
def _counting_failures(lane: Lane) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        monitoring.FAILURES.labels(lane, problem.code).inc()
        # Only the operator can mend these, and only a child finds them.
        if problem.code in ("unusable_model", "model_changed"):
            log.warning("%s", problem.detail)
        raise
    except Closed:
        raise
    except ChildDied as death:
        log.warning("An image was not finished: %s", death)
        monitoring.FAILURES.labels(lane, "child_died").inc()
        raise
