"""Files of several pages: a TIFF with `pages=all`, and a CBZ or ZIP of images.

Each page goes through the pipeline as a task of its own, and only one is in memory at a time. `check`,
`write` and `run` take any task, and pass a single picture straight on.
"""

import io
import mmap
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import BinaryIO, TypeVar, cast

from app.errors import Problem
from app.images.archives.kinds import is_archive
from app.images.archives.reading import Archive
from app.images.signatures import identify
from app.limits import Limits
from app.pipeline import memory_estimate, planning, steps
from app.pipeline.documents import reports
from app.pipeline.documents.archive import ArchiveDocument
from app.pipeline.documents.document import Document, PagePlan
from app.pipeline.documents.tiff import TiffDocument
from app.pipeline.planning import Estimate
from app.pipeline.report import Report
from app.pipeline.tasks import CompareTask, Progress, Result, Task, TilesTask, Written

_PLANNING_SECONDS_PER_PAGE, _LEAST_PLANNING_SECONDS = 0.02, 5
"""A small archive can unpack to pages whose headers are slow to read, and the server itself reads them."""

_Task = TypeVar("_Task", Task, CompareTask, TilesTask)


def check(task: Task, limits: Limits) -> Estimate:
    """Raise a `Problem` for all that the headers reveal as wrong, on any page. No pixel is decoded."""
    task = _chosen_page(task, limits)
    if document := _open(task, limits):
        return _plan(document, _Tally(limits))[0]
    return planning.check(task, limits)


def run(task: Task, limits: Limits, *, threads: int, progress: Progress | None = None) -> Result:
    """Like `write`, with the file in memory."""
    file = io.BytesIO()
    return write(task, limits, file, threads=threads, progress=progress).with_data(file.getvalue())


def write(
    task: Task, limits: Limits, file: BinaryIO, *, threads: int, progress: Progress | None = None
) -> Written:
    """Enlarge a picture or a document into an empty file that can seek.

    Raises `Problem`; the file is then of no use. `progress` is given the fraction done, from any thread.
    """
    # No name is left for the task here, so that its uploads are freed once they are decoded.
    inbox = [_chosen_page(task, limits)]
    del task
    if document := _open(inbox[0], limits):
        return _write(document, limits, file, threads, progress or (lambda fraction: None))
    return steps.write(inbox.pop(), limits, file, threads=threads, progress=progress)


def first_page(task: _Task, limits: Limits) -> _Task:
    """Return the task for an archive's first page, or any other task as it is."""
    if not is_archive(task.image):
        return task
    archive = Archive(task.image, limits)
    image = archive.read(archive.pages[0])
    with _on_page(archive.pages[0].name.quoted):
        identify(image)  # It may be another archive.
    return replace(task, image=image)


def may_have_pages(task: Task) -> bool:
    """Whether the task is for every page of an archive or a TIFF. Its upload may then be a mapped file."""
    pages = task.options.pages
    return pages != "first" if is_archive(task.image) else pages == "all" and identify(task.image).paged


def _chosen_page(task: Task, limits: Limits) -> Task:
    return first_page(task, limits) if task.options.pages == "first" else task


def _open(task: Task, limits: Limits) -> Document | None:
    return ArchiveDocument(task, limits) if is_archive(task.image) else TiffDocument.open(task)


@dataclass
class _Tally:
    """Holds all the pages of a file to the limits, those of a TIFF in an archive included."""

    limits: Limits
    pages: int = 0
    input_pixels: int = 0
    output_pixels: int = 0
    began: float = field(default_factory=time.thread_time)

    def require_room(self, pages: int) -> None:
        if self.pages + pages > self.limits.pages:
            detail = f"The file is over the limit of {self.limits.pages} pages. Split it."
            raise Problem(413, "too_many_pages", detail)

    def add(self, plan: planning.TaskPlan) -> None:
        self.require_room(1)
        header, most = plan.header, self.limits.document_pixels
        self.pages += 1
        self.input_pixels += planning.counted_pixels(
            (header.width, header.height), plan.output.frames, header.samples
        )
        self.output_pixels += plan.pixels
        if self.output_pixels > most:
            raise Problem(
                413,
                "output_too_large",
                f"With this page the result would have {self.output_pixels:,} pixels; the limit for all the "
                f"pages is {most:,}. Ask for a smaller factor or size, or send fewer pages.",
            )
        if self.input_pixels > (most := max(most, self.limits.input_pixels)):
            detail = (
                f"With this page the file has over {most:,} pixels, which is the limit. Send fewer pages."
            )
            raise Problem(413, "input_too_large", detail)
        if (
            time.thread_time() - self.began
            > _LEAST_PLANNING_SECONDS + _PLANNING_SECONDS_PER_PAGE * self.pages
        ):
            detail = "The pages are split into far more pieces than images need. Export them afresh."
            raise Problem(413, "input_too_large", detail)


def _plan(document: Document, tally: _Tally) -> tuple[Estimate, list[PagePlan]]:
    tally.require_room(len(document.labels))
    plans = []
    for index, label in enumerate(document.labels):
        task = document.page(index)
        with _on_page(label):
            plans.append(_plan_page(task, tally))
        _unload(document.upload)
    first = plans[0].estimate
    memory = max(plan.estimate.memory_bytes + plan.file_bytes for plan in plans)
    memory += document.held_bytes + memory_estimate.FILE_IN_MEMORY_BYTES
    pages = sum(plan.estimate.pages for plan in plans)
    return Estimate(first.size, document.check(first.output), memory, pages=pages), plans


def _plan_page(task: Task, tally: _Tally) -> PagePlan:
    # A page of an archive may have pages of its own, but is never opened as another archive.
    if inner := TiffDocument.open(task):
        estimate, plans = _plan(inner, tally)
        pixels, file_bytes = sum(plan.pixels for plan in plans), sum(plan.file_bytes for plan in plans)
        return PagePlan(estimate, plans[0].input_format, pixels, file_bytes)
    tally.add(plan := planning.check(task, tally.limits))
    frame_bytes = memory_estimate.frame_bytes(replace(plan.header, width=plan.size[0], height=plan.size[1]))
    return PagePlan(plan, plan.header.format, plan.pixels, frame_bytes * plan.output.frames)


def _write(document: Document, limits: Limits, file: BinaryIO, threads: int, progress: Progress) -> Written:
    estimate, plans = _plan(document, _Tally(limits))
    done = [0, *accumulate(plan.pixels for plan in plans)]
    page_reports: list[Report] = []

    def enlarge(index: int) -> bytes:
        def advance(fraction: float) -> None:
            progress((done[index] + fraction * plans[index].pixels) / done[-1])

        task = document.page(index)
        with _on_page(document.labels[index]):
            result = run(task, limits, threads=threads, progress=advance)
        page_reports.append(result.report)
        _unload(document.upload)
        return result.data

    warnings = document.write(file, plans, enlarge)
    if page_reports[0].metrics.reference and len(plans) > 1:
        warnings.append("Only the first page was scored against the reference.")
    archive = estimate.output.extension if isinstance(document, ArchiveDocument) else None
    report = reports.merge(document.labels, page_reports, warnings, size=file.tell(), archive=archive)
    return Written(estimate.output.media_type, estimate.output.extension, report)


def _unload(upload: bytes) -> None:
    """If the upload is a mapped file, give back the memory of the parts that have been read."""
    if isinstance(mapped := cast(object, upload), mmap.mmap):
        mapped.madvise(mmap.MADV_DONTNEED)


@contextmanager
def _on_page(label: str) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise Problem(problem.status, problem.code, reports.about_page(label, problem.detail)) from None
