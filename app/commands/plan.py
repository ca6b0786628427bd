"""Checking the arguments of `upcubic run`, before any image is read."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.commands.console import print_passed_over
from app.commands.destination import Destination, IfExists, Out
from app.commands.sources import PIPE, Source, find
from app.errors import Problem
from app.pipeline.options import Options, parse_options
from app.settings import Settings


@dataclass(frozen=True)
class Plan:
    """A run whose arguments have been checked."""

    sources: Sequence[Source]
    destination: Destination
    options: Options
    settings: Settings
    reference: bytes | None
    example: bytes | None


def plan(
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
) -> Plan:
    """Check the arguments and find the inputs.

    Raises `Problem` for arguments that are wrong whatever the files hold.
    """
    if "" in (*paths, output):
        raise _refusal("A name is empty. For the current folder, give a dot.")
    out = Out.of(PIPE if output is None and PIPE in paths else output)
    options = parse_options({**given, "format": given["format"] or out.format})
    if out.format and options.format != out.format:
        raise _refusal(f"--format {options.format} does not fit the name {output}. Change one of them.")
    if overwrite and skip_existing:
        raise _refusal("Give either --overwrite or --skip-existing, not both.")
    if keep_date and (out.kind == "pipe" or PIPE in paths):
        raise _refusal("A pipe has no date. Drop --keep-date, or name the files.")
    if out.kind == "pipe" and sys.stdout.isatty():
        raise _refusal("An image would garble the terminal. Pipe it on, or name a file with -o.")

    sources, passed_over = find(paths, out.path, beside=out.kind == "beside")
    print_passed_over(passed_over)
    if not sources:
        raise _refusal(
            "There are no images in the folders given. Name files to take them whatever their extension."
        )
    if out.kind in ("file", "pipe") and len(sources) > 1:
        one = out.path or "Standard output"
        raise _refusal(f"{one} takes one image, but there are {len(sources)} inputs. Give a folder with -o.")
    if reference and len(sources) > 1:
        raise _refusal("A reference is the truth for one image. Give one input.")

    inputs = [*sources, *(Source(path) for path in (reference, example) if path)]
    if_exists: IfExists = "overwrite" if overwrite else "skip" if skip_existing else "fail"
    return Plan(
        sources,
        Destination(out, inputs, if_exists=if_exists, keep_date=keep_date),
        options,
        settings,
        reference=Source(reference).read(settings.limits) if reference else None,
        example=Source(example).read(settings.limits) if example else None,
    )


def _refusal(detail: str) -> Problem:
    return Problem(422, "invalid_option", detail)
