"""One child for a command that does one image after another."""

from collections.abc import Callable
from typing import Any, cast

from app.errors import Problem
from app.pipeline import CompareTask, Progress, Task, Written
from app.pipeline.report import Comparison
from app.settings import Settings
from app.workers.child import Child
from app.workers.errors import ChildDied
from app.workers.result_transfer import Piece


class SingleWorker:
    """Runs tasks in one child process, and replaces the child if it dies.

    Unlike a pool's child, it loads only the loops that it needs.
    """

    def __init__(
        self, settings: Settings, watch: Callable[[], None], on_compile: Callable[[], None] | None = None
    ) -> None:
        """While the child works, `watch` is called often, and may raise to stop it.

        `on_compile` is called for each loop that the child has to compile.
        """
        self._settings, self._watch, self._on_compile = settings, watch, on_compile
        self._child: Child | None = None

    def write(self, task: Task, take: Callable[[Piece], None], progress: Progress) -> Written:
        """Run `pipeline.write` in the child. A crash of the child is raised as a `Problem`."""
        return cast(Written, self._perform(task, take, progress))

    def compare(self, task: CompareTask) -> Comparison:
        return cast(Comparison, self._perform(task, None, None))

    def _perform(
        self, task: Task | CompareTask, take: Callable[[Piece], None] | None, progress: Progress | None
    ) -> Any:
        try:
            child, self._child = self._child or Child(self._settings, warm=False), None
            outcome = child.stream(task, take, progress, self._watch, self._on_compile)
        except ChildDied as death:
            raise death.problem from None
        self._child = child
        if isinstance(outcome, Problem):
            raise outcome.copy()
        return outcome

    def close(self) -> None:
        if self._child:
            self._child.kill()
