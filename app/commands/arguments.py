"""Checking the arguments of `upcubic run`, before any image is read."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.commands.console import print_skipped
from app.commands.destination import Destination, IfExists, OutputOption
from app.commands.inputs import PIPE, InputFile, find, may_be_archive
from app.errors import Problem
from app.pipeline.options import Options, parse_options
from app.pipeline.report import Verdict
from app.settings import Settings


@dataclass(frozen=True)
class CheckedRun:
    """A run whose arguments have been checked."""

    inputs: Sequence[InputFile]
    destination: Destination
    options: Options
    settings: Settings
    reference: bytes | None
    example: bytes | None


def check_arguments(
    paths: Sequence[str],
    output: str | None,
    given: Mapping[str, Any],
    settings: Settings,
    *,
    overwrite: bool,
    skip_existing: bool,
    keep_date: bool,
    reference: Path | None,
    example: Path | None,
) -> CheckedRun:
    """Check the arguments and find the inputs.

    Raises `Problem` for arguments that are wrong whatever the files hold.
    """
    if "" in (*paths, output):
        raise _refusal("A name is empty. For the current folder, give a dot.")
    out = OutputOption.of(
        PIPE if output is None and PIPE in paths else output, from_archive=any(map(may_be_archive, paths))
    )
    options = parse_options({**given, "format": given["format"] or out.format})
    if out.format and options.format != out.format:
        raise _refusal(f"--format {options.format} does not fit the name {output}. Change one of them.")
    if overwrite and skip_existing:
        raise _refusal("Give either --overwrite or --skip-existing, not both.")
    if keep_date and (out.kind == "pipe" or PIPE in paths):
        raise _refusal("A pipe has no date. Drop --keep-date, or name the files.")
    if out.kind == "pipe" and sys.stdout.isatty():
        raise _refusal("An image would garble the terminal. Pipe it on, or name a file with -o.")

    inputs, skipped = find(paths, out.path, beside=out.kind == "beside")
    print_skipped(skipped)
    if not inputs:
        raise _refusal(
            "There are no images in the folders given. Name files to take them whatever their extension."
        )
    if out.kind in ("file", "pipe") and len(inputs) > 1:
        one = out.path or "Standard output"
        raise _refusal(f"{one} takes one image, but there are {len(inputs)} inputs. Give a folder with -o.")
    if reference and len(inputs) > 1:
        raise _refusal("A reference is the truth for one image. Give one input.")

    all_inputs = [*inputs, *(InputFile(path) for path in (reference, example) if path)]
    if_exists: IfExists = "overwrite" if overwrite else "skip" if skip_existing else "fail"
    return CheckedRun(
        inputs,
        Destination(out, all_inputs, if_exists=if_exists, keep_date=keep_date),
        options,
        settings,
        reference=InputFile(reference).read(settings.limits) if reference else None,
        example=InputFile(example).read(settings.limits) if example else None,
    )


def failing_verdicts(fail_on: str | None) -> tuple[Verdict, ...]:
    """The verdicts that `--fail-on` makes a failure: the one that it names, and any worse."""
    if fail_on is None:
        return ()
    if fail_on.lower() not in ("fair", "poor"):
        raise _refusal(f"--fail-on takes poor or fair, not {fail_on!r}.")
    return ("poor",) if fail_on.lower() == "poor" else ("fair", "poor")


def _refusal(detail: str) -> Problem:
    return Problem(422, "invalid_option", detail)
