"""One child for a command that does one image after another."""

from app.errors import Problem
from app.pipeline import Progress, Result, Task
from app.settings import Settings
from app.workers.child import Child
from app.workers.errors import ChildDied


class Solo:
    """Unlike a pool's, its child loads only the loops that it comes to need. One that dies is replaced."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._child: Child | None = None

    def run(self, task: Task, progress: Progress) -> Result:
        """Like `pipeline.run`, but a crash is a `Problem` too."""
        try:
            child, self._child = self._child or Child(self._settings, warm=False), None
            outcome: Result | Problem = child.run(task, progress, lambda: None)
        except ChildDied as death:
            raise death.problem from None
        self._child = child
        if isinstance(outcome, Problem):
            raise Problem(*outcome.args)
        return outcome

    def close(self) -> None:
        if self._child:
            self._child.kill()
