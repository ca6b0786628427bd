"""Runs the pipeline on each file in a child process, which a codec may crash."""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing
from functools import partial
from pathlib import Path

from app import pipeline
from app.commands.console import Outcome, print_outcome, printable, progress_bar
from app.commands.plan import Plan
from app.commands.pool import CommandPool
from app.commands.sources import Source
from app.errors import Problem
from app.workers.result_transfer import ResultFile
from app.workers.single import SingleWorker

_AHEAD = 4
"""How many files are read ahead for each child, so that one slow file does not leave the others idle."""


def enlarge_all(work: Plan, *, as_json: bool) -> bool:
    """Enlarge every file, even after one fails. Returns whether all succeeded."""
    total, told, failed = len(work.sources), 0, 0
    with progress_bar() as bar, closing(CommandPool(work.settings)) as pool:
        row = bar.add_task("", total=total)

        def advance(index: int, fraction: float) -> None:
            """Update the progress bar, which follows the first file that is not done."""
            if index == told < total:
                name = printable(work.sources[index].name.name)
                bar.update(row, completed=index + fraction, description=f"{index + 1}/{total} {name}")

        advance(0, 0)
        for outcome in _outcomes(work, pool, advance):
            print_outcome(outcome, as_json=as_json, piped=work.destination.piped)
            advance(told, 1)
            told, failed = told + 1, failed + bool(outcome.problem)
            advance(told, 0)
    if failed and total > 1:
        print(f"upcubic: {failed} of {total} files failed.", file=sys.stderr)
    return not failed


def _outcomes(work: Plan, pool: CommandPool, advance: Callable[[int, float], None]) -> Iterator[Outcome]:
    """Enlarge the files, and yield their outcomes in the order of the inputs."""
    pending: deque[Future[Outcome] | Outcome] = deque()

    def settle(most_left: int) -> Iterator[Outcome]:
        while pending and (len(pending) > most_left or isinstance(pending[0], Outcome) or pending[0].done()):
            first = pending.popleft()
            yield first if isinstance(first, Outcome) else first.result()

    # The first image runs alone, so that on a new machine only one child compiles the method.
    started = False
    for index, source in enumerate(work.sources):
        yield from settle(_AHEAD * pool.size)
        try:
            task, estimate = _read(source, work)
            target = work.destination.claim(source, estimate)
        except Problem as problem:
            pending.append(Outcome(source, problem=problem.copy()))
            continue
        if work.destination.skips(target):
            pending.append(Outcome(source, target))
            continue
        alone, started = not (started and pool.is_small(estimate.memory_bytes)), True
        if alone:
            yield from settle(0)
        pending.append(pool.submit(partial(_enlarge, work, source, task, target, partial(advance, index))))
        if alone:
            yield from settle(0)
    yield from settle(0)


def _read(source: Source, work: Plan) -> tuple[pipeline.Task, pipeline.Estimate]:
    limits = work.settings.limits
    try:
        task = pipeline.Task(source.read(limits), work.options, work.reference, work.example)
        return task, pipeline.check(task, limits)
    except MemoryError:
        raise _out_of_memory() from None


def _enlarge(
    work: Plan,
    source: Source,
    task: pipeline.Task,
    target: Path,
    progress: pipeline.Progress,
    worker: SingleWorker,
) -> Outcome:
    try:
        with closing(ResultFile()) as file:
            written = worker.write(task, file.take, progress)
            work.destination.write(source, target, file.pieces())
    except MemoryError:
        return Outcome(source, problem=_out_of_memory())
    except Problem as problem:
        return Outcome(source, problem=problem.copy())
    return Outcome(source, target, written.report)


def _out_of_memory() -> Problem:
    detail = "There is not enough memory for this image. Ask for a smaller factor or size."
    return Problem(413, "out_of_memory", detail)
