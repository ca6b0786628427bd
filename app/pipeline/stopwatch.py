"""The time that each step of a request takes, though steps take turns on several threads."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from app.pipeline.report import Timings

Step = Literal["decode", "prepare", "estimate", "write", "render", "score"]
"""The last two happen inside `write`."""


class Stopwatch:
    def __init__(self) -> None:
        self._seconds: dict[tuple[Step, int], float] = defaultdict(float)

    @contextmanager
    def __call__(self, step: Step) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self._seconds[step, threading.get_ident()] += time.perf_counter() - start

    def timings(self) -> Timings:
        render, score = self._ms("render"), self._ms("score")
        return Timings(
            decode=round(self._ms("decode"), 1),
            upscale=round(self._ms("prepare") + render, 1),
            metrics=round(self._ms("estimate") + score, 1),
            encode=round(max(self._ms("write") - render - score, 0), 1),
        )

    def _ms(self, step: Step) -> float:
        """The mean over the threads that took part."""
        each = [seconds for (name, _), seconds in self._seconds.items() if name == step]
        return 1000 * sum(each) / max(len(each), 1)
