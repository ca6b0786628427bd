"""What `upcubic run` prints: a line for each file, and a bar on a terminal."""

import json
import re
import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Column

from app.commands.inputs import InputFile
from app.errors import Problem
from app.pipeline.report import Report, Verdict


@dataclass(frozen=True)
class Outcome:
    """The outcome for one file. If it has neither a report nor a problem, the file was skipped."""

    input_file: InputFile
    target: Path | None = None
    report: Report | None = None
    problem: Problem | None = None

    @property
    def skipped(self) -> bool:
        return not (self.report or self.problem)


def progress_bar() -> Progress:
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


def print_outcome(outcome: Outcome, *, as_json: bool, piped: bool) -> None:
    """Print the outcome for one file. With `piped`, standard output is kept for the image."""
    input_file, report = outcome.input_file, outcome.report
    lines = sys.stderr if piped else sys.stdout
    if as_json:
        print(_as_json(outcome), file=lines, flush=True)
    elif outcome.problem:
        print(printable(f"{input_file}: {outcome.problem}"), file=sys.stderr)
    else:
        facts = _summary(report) if report else "exists, skipped"
        print(printable(f"{input_file} -> {outcome.target} ({facts})"), file=lines, flush=True)
        if report and (assessment := report.metrics.assessment) and assessment.reasons:
            details = " ".join(reason.detail for reason in assessment.reasons)
            print(printable(f"{input_file}: {assessment.verdict}: {details}"), file=sys.stderr)
        for warning in report.warnings if report else ():
            print(printable(f"{input_file}: warning: {warning}"), file=sys.stderr)
        for note in report.notes if report else ():
            print(printable(f"{input_file}: note: {_with_flags(note.detail)}"), file=sys.stderr)
        if report and (estimate := report.metrics.self_test) and estimate.caveat:
            print(printable(f"{input_file}: note: {estimate.caveat}"), file=sys.stderr)


def _with_flags(detail: str) -> str:
    """A note as it applies to the command line, where `send denoise=off` becomes `use --denoise off`."""
    return re.sub(r"\b(\w+)=(\w+)", r"--\1 \2", detail.replace("; send ", "; use "))


def print_verdicts(counts: Counter[Verdict | None]) -> None:
    """Print how many results have each verdict. None counts those that were too small or blank to judge."""
    parts = [f"{counts[verdict]} {verdict}" for verdict in get_args(Verdict)]
    parts += [f"{counts[None]} not judged"] if counts[None] else []
    print(f"upcubic: {', '.join(parts)}.", file=sys.stderr)


def print_skipped(reasons: Mapping[Path, str]) -> None:
    for path, reason in reasons.items():
        print(printable(f"{path}: skipped: {reason}."), file=sys.stderr)


def _summary(report: Report) -> str:
    facts = [f"{report.output.width}x{report.output.height}", report.method.name]
    if assessment := report.metrics.assessment:
        codes = " and ".join(reason.code for reason in assessment.reasons)
        facts.insert(0, f"{assessment.verdict}: {codes}" if codes else assessment.verdict)
    if report.output.pages > 1:
        facts[0] = f"{report.output.pages} pages; the first is {facts[0]}"
    if (score := report.metrics.reference) and score.psnr is not None:
        facts.append(f"{score.psnr:.2f} dB against the reference, of luma before encoding")
    if (estimate := report.metrics.self_test) and estimate.gain_over_bicubic_db is not None:
        facts.append(f"an estimated {estimate.gain_over_bicubic_db:+.2f} dB over bicubic")
    return ", ".join(facts)


def _as_json(outcome: Outcome) -> str:
    report, problem = outcome.report, outcome.problem
    return json.dumps(
        {
            "file": str(outcome.input_file),
            "output": str(outcome.target) if outcome.target else None,
            "report": report.model_dump(mode="json") if report else None,
            "error": {"code": problem.code, "detail": problem.detail} if problem else None,
            "skipped": outcome.skipped,
        }
    )


def printable(text: str) -> str:
    """Escape unprintable characters.

    A file's name must not send control codes to the terminal, nor fail to print because it is not UTF-8.
    """
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
