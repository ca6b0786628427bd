"""Runs the pipeline on each file in a child process, which a codec may crash."""

import sys
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing
from functools import partial
from pathlib import Path

from app import pipeline
from app.commands.arguments import CheckedRun
from app.commands.console import Outcome, print_outcome, print_verdicts, printable, progress_bar
from app.commands.inputs import InputFile
from app.commands.pool import CommandPool
from app.errors import Problem
from app.pipeline.report import Verdict
from app.workers.result_transfer import ResultFile
from app.workers.single import SingleWorker

_READ_AHEAD = 4
"""How many files are read ahead for each child, so that one slow file does not leave the others idle."""


def enlarge_all(run: CheckedRun, *, as_json: bool) -> tuple[int, Counter[Verdict | None]]:
    """Enlarge every file, even after one fails. Returns how many failed, and the results' verdicts."""
    verdicts: Counter[Verdict | None] = Counter()
    total, printed, failed = len(run.inputs), 0, 0
    # Beside a piped image, the lines of JSON go to standard error, which must then hold nothing else.
    quiet = as_json and run.destination.piped
    with progress_bar() as bar, closing(CommandPool(run.settings, quiet=quiet)) as pool:
        row = bar.add_task("", total=total)

        def advance(index: int, fraction: float) -> None:
            """Update the progress bar, which follows the first file that is not done."""
            if index == printed < total:
                name = printable(run.inputs[index].name.name)
                bar.update(row, completed=index + fraction, description=f"{index + 1}/{total} {name}")

        advance(0, 0)
        for outcome in _outcomes(run, pool, advance):
            print_outcome(outcome, as_json=as_json, piped=run.destination.piped)
            if outcome.report:
                assessment = outcome.report.metrics.assessment
                verdicts[assessment.verdict if assessment else None] += 1
            advance(printed, 1)
            printed, failed = printed + 1, failed + bool(outcome.problem)
            advance(printed, 0)
    if failed and total > 1:
        print(f"upcubic: {failed} of {total} files failed.", file=sys.stderr)
    if run.options.metrics and verdicts:
        print_verdicts(verdicts)
    return failed, verdicts


def _outcomes(run: CheckedRun, pool: CommandPool, advance: Callable[[int, float], None]) -> Iterator[Outcome]:
    """Enlarge the files, and yield their outcomes in the order of the inputs."""
    pending: deque[Future[Outcome] | Outcome] = deque()

    def collect(max_pending: int) -> Iterator[Outcome]:
        while pending and (
            len(pending) > max_pending or isinstance(pending[0], Outcome) or pending[0].done()
        ):
            first = pending.popleft()
            yield first if isinstance(first, Outcome) else first.result()

    # The first image runs alone, so that on a new machine only one child compiles the method.
    started = False
    for index, input_file in enumerate(run.inputs):
        yield from collect(_READ_AHEAD * pool.size)
        try:
            task, estimate = _read(input_file, run)
            target = run.destination.claim(input_file, estimate)
        except Problem as problem:
            pending.append(Outcome(input_file, problem=problem.copy()))
            continue
        if run.destination.skips(target):
            pending.append(Outcome(input_file, target))
            continue
        alone, started = not (started and pool.is_small(estimate.memory_bytes)), True
        if alone:
            yield from collect(0)
        pending.append(pool.submit(partial(_enlarge, run, input_file, task, target, partial(advance, index))))
        if alone:
            yield from collect(0)
    yield from collect(0)


def _read(input_file: InputFile, run: CheckedRun) -> tuple[pipeline.Task, pipeline.Estimate]:
    limits = run.settings.limits
    try:
        task = pipeline.Task(
            input_file.read(limits), run.options, run.reference, run.example, input_file.name.name
        )
        return task, pipeline.check(task, limits)
    except MemoryError:
        raise _out_of_memory() from None


def _enlarge(
    run: CheckedRun,
    input_file: InputFile,
    task: pipeline.Task,
    target: Path,
    progress: pipeline.Progress,
    worker: SingleWorker,
) -> Outcome:
    try:
        with closing(ResultFile()) as file:
            written = worker.write(task, file.take, progress)
            run.destination.write(input_file, target, file.pieces())
    except MemoryError:
        return Outcome(input_file, problem=_out_of_memory())
    except Problem as problem:
        return Outcome(input_file, problem=problem.copy())
    return Outcome(input_file, target, written.report)


def _out_of_memory() -> Problem:
    detail = "There is not enough memory for this image. Ask for a smaller factor or size."
    return Problem(413, "out_of_memory", detail)
