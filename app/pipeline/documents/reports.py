"""Makes one report of a document's pages.

It travels in a header, which proxies limit to a few kilobytes. So pages that have the same to say share one
message, and the report does not grow with the book.
"""

import json
import re
from collections.abc import Iterable, Sequence
from typing import get_args

from app.pipeline.report import Assessment, Note, Reason, Report, Timings, Verdict

_MOST_LISTING_BYTES = 90
_MOST_WARNING_BYTES = 1200
_NUMBER = re.compile(r"\d+(\.\d+)?")


def merge(
    labels: Sequence[str],
    reports: Sequence[Report],
    warnings: Sequence[str],
    *,
    size: int,
    archive: str | None,
) -> Report:
    """Describe the first page, count them all, and say what any of them has to say."""
    first = reports[0]
    lost = [[(_NUMBER.sub("", warning), warning) for warning in report.warnings] for report in reports]
    noted = [[(note.code, note.detail) for note in report.notes] for report in reports]
    timings = {
        step: round(sum(getattr(each.timings_ms, step) for each in reports), 1)
        for step in Timings.model_fields
    }
    return first.model_copy(
        update={
            "input": first.input.model_copy(update={"pages": sum(each.input.pages for each in reports)}),
            "output": first.output.model_copy(
                update={
                    "pages": sum(each.output.pages for each in reports),
                    "bytes": size,
                    "archive": archive,
                }
            ),
            "metrics": first.metrics.model_copy(update={"assessment": _worst_assessment(labels, reports)}),
            "timings_ms": Timings(**timings),
            "warnings": [*warnings, *_shortened(list(_by_page(labels, lost).values()))],
            "notes": [Note(code=code, detail=detail) for code, detail in _by_page(labels, noted).items()],
        }
    )


def _worst_assessment(labels: Sequence[str], reports: Sequence[Report]) -> Assessment | None:
    """A book is as fit to use as its worst page. The reasons name the pages that have that verdict."""
    assessments = [report.metrics.assessment for report in reports]
    worst = max(
        filter(None, assessments), key=lambda each: get_args(Verdict).index(each.verdict), default=None
    )
    if worst is None:
        return None
    flaws = [
        [(reason.code, reason.detail) for reason in each.reasons]
        if each and each.verdict == worst.verdict
        else []
        for each in assessments
    ]
    reasons = [Reason(code=code, detail=detail) for code, detail in _by_page(labels, flaws).items()]
    return worst.model_copy(update={"reasons": reasons})


def about_page(label: str, message: str) -> str:
    return f"Page {label}: {message}"


def listing(labels: Sequence[str]) -> str:
    """List as many labels as there is room for, and count the rest."""
    shown = 1
    while shown < len(labels) and _header_bytes(labels[: shown + 1]) <= _MOST_LISTING_BYTES:
        shown += 1
    *others, last = [*labels[:shown], f"{len(labels) - shown} more"] if shown < len(labels) else labels
    return f"{', '.join(others)} and {last}" if others else last


def _by_page(labels: Sequence[str], messages: Iterable[Iterable[tuple[str, str]]]) -> dict[str, str]:
    """Give one message for each kind, which names its pages. `messages` has each page's kinds and texts."""
    kinds: dict[str, dict[int, str]] = {}
    for index, of_page in enumerate(messages):
        for kind, text in of_page:
            kinds.setdefault(kind, {}).setdefault(index, text)
    return {kind: _shared(labels, texts) for kind, texts in kinds.items()}


def _shared(labels: Sequence[str], texts: dict[int, str]) -> str:
    index, text = next(iter(texts.items()))
    if len(texts) == 1:
        return about_page(labels[index], text)
    pages = (
        "Every page" if len(texts) == len(labels) else f"Pages {listing([labels[each] for each in texts])}"
    )
    return (
        f"{pages}: {text}" if len(set(texts.values())) == 1 else f"{pages}, such as {labels[index]}: {text}"
    )


def _shortened(warnings: list[str]) -> list[str]:
    kept = len(warnings)
    while kept > 1 and _header_bytes(warnings[:kept]) > _MOST_WARNING_BYTES:
        kept -= 1
    rest = f"There are {len(warnings) - kept} more kinds of warning. Send the pages as a batch to see them."
    return warnings if kept == len(warnings) else [*warnings[:kept], rest]


def _header_bytes(texts: Sequence[str]) -> int:
    return len(json.dumps(texts))
