"""Runs the pipeline on each file in a child process, which a codec may crash, and tells what became of it."""

import json
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Column

from app import pipeline
from app.commands import files
from app.errors import Problem
from app.options import Options, parse_options
from app.report import Report
from app.settings import Settings
from app.workers.solo import Solo


@dataclass(frozen=True)
class Plan:
    """A run whose arguments have been checked."""

    sources: Sequence[files.Source]
    destination: files.Destination
    options: Options
    settings: Settings
    reference: bytes | None
    example: bytes | None


def plan(
    paths: Sequence[Path],
    out: Path,
    given: Mapping[str, Any],
    settings: Settings,
    *,
    overwrite: bool,
    reference: Path | None,
    example: Path | None,
) -> Plan:
    """Raises `Problem` for arguments that are wrong whatever the files hold."""
    named = files.named_format(out)
    options = parse_options({**given, "format": given["format"] or named})
    if named and options.format != named:
        raise _refusal(f"--format {options.format} does not fit the name {out}. Change one of them.")
    if not named and out.exists() and not out.is_dir():
        raise _refusal(f"{out} is not a folder. Give a folder, or a name with an image's extension.")
    sources = files.find_sources(paths, out)
    if not sources:
        raise _refusal(
            "There are no images in the folders given. Name files to take them whatever their extension."
        )
    if named and len(sources) > 1:
        raise _refusal(f"{out} names one file, but there are {len(sources)} inputs. Give a folder.")
    if reference and len(sources) > 1:
        raise _refusal("A reference is the truth for one image. Give one input.")

    inputs = [path for path in (reference, example, *(source.path for source in sources)) if path]
    return Plan(
        sources,
        files.Destination(out, inputs, overwrite=overwrite),
        options,
        settings,
        reference=files.read(reference, settings.limits) if reference else None,
        example=files.read(example, settings.limits) if example else None,
    )


def _refusal(detail: str) -> Problem:
    return Problem(422, "invalid_option", detail)


def enlarge_all(work: Plan, *, as_json: bool) -> bool:
    """Go through every file, past any that fails. Returns whether none did."""
    total, failed = len(work.sources), 0
    with _progress_bar() as bar, closing(Solo(work.settings)) as solo:
        row = bar.add_task("", total=total)
        for done, source in enumerate(work.sources):
            bar.update(row, completed=done, description=f"{done + 1}/{total} {_printable(source.path.name)}")

            def advance(fraction: float, done: int = done) -> None:
                bar.update(row, completed=done + fraction)

            try:
                target, report = _enlarge(source, work, solo, advance)
            except Problem as problem:
                failed += 1
                _tell_failure(source.path, problem, as_json)
            else:
                _tell_result(source.path, target, report, as_json)
    if failed and total > 1:
        print(f"upcubic: {failed} of {total} files failed.", file=sys.stderr)
    return not failed


def _enlarge(
    source: files.Source, work: Plan, solo: Solo, progress: pipeline.Progress
) -> tuple[Path, Report]:
    limits = work.settings.limits
    try:
        task = pipeline.Task(files.read(source.path, limits), work.options, work.reference, work.example)
        target = work.destination.claim(source, pipeline.check(task, limits).output.extension)
        result = solo.run(task, progress)
    except MemoryError:
        detail = "There is not enough memory for this image. Ask for a smaller factor or size."
        raise Problem(413, "out_of_memory", detail) from None
    work.destination.write(target, result.data)
    return target, result.report


def _progress_bar() -> Progress:
    return Progress(
        TextColumn("{task.description}", markup=False, table_column=Column(max_width=40, no_wrap=True)),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        # Soft wrapping keeps a line of JSON one line.
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        disable=not sys.stderr.isatty(),
        # On a terminal, lines must go above the bar; into a pipe, they must stay on standard output.
        redirect_stdout=sys.stdout.isatty(),
    )


def _tell_result(source: Path, target: Path, report: Report, as_json: bool) -> None:
    if as_json:
        _print_json(source, output=str(target), report=report.model_dump(mode="json"))
        return
    facts = [f"{report.output.width}x{report.output.height}", report.method.name]
    if (score := report.metrics.reference) and score.psnr is not None:
        facts.append(f"{score.psnr:.2f} dB against the reference")
    if (estimate := report.metrics.self_test) and estimate.gain_over_bicubic_db is not None:
        facts.append(f"an estimated {estimate.gain_over_bicubic_db:+.2f} dB over bicubic")
    print(_printable(f"{source} -> {target} ({', '.join(facts)})"), flush=True)
    for warning in report.warnings:
        print(_printable(f"{source}: warning: {warning}"), file=sys.stderr)


def _tell_failure(source: Path, problem: Problem, as_json: bool) -> None:
    if as_json:
        _print_json(source, error={"code": problem.code, "detail": problem.detail})
    else:
        print(_printable(f"{source}: {problem}"), file=sys.stderr)


def _print_json(source: Path, **fields: object) -> None:
    line = {"file": str(source), "output": None, "report": None, "error": None, **fields}
    print(json.dumps(line), flush=True)


def _printable(text: str) -> str:
    """A file's name must not steer the terminal, nor fail to print for not being UTF-8."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
