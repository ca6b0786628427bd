"""A TIFF of several pages, as a document."""

from collections.abc import Callable, Sequence
from typing import BinaryIO

from app import images
from app.errors import Problem
from app.images.containers.tiff_pages import PageJoiner, find_pages
from app.images.decoding import refusing_damage
from app.images.signatures import identify
from app.pipeline.documents.document import PagePlan, page_task
from app.pipeline.tasks import Task


class TiffDocument:
    held_bytes = 0
    """Each page's task holds the whole file, and counts it."""

    def __init__(self, task: Task, directories: Sequence[int]) -> None:
        self._task, self.upload, self._directories = task, task.image, directories
        self.labels: Sequence[str] = [str(number + 1) for number in range(len(directories))]

    @classmethod
    def open(cls, task: Task) -> "TiffDocument | None":
        """Return the document, if all the pages of a TIFF are asked for and it has several."""
        if task.options.pages != "all" or task.page is not None or not (row := identify(task.image)).paged:
            return None
        with refusing_damage(row):
            directories, complete = find_pages(task.image)
        if directories and not complete:
            raise Problem(
                422,
                "damaged_image",
                f"The {row.label} file is damaged: it is cut off or broken after page {len(directories)}. "
                "Send it again, or send pages=first.",
            )
        return cls(task, directories) if len(directories) > 1 else None

    def page(self, index: int) -> Task:
        return page_task(self._task, index, self._task.image, self._directories[index])

    def check(self, first: images.Output) -> images.Output:
        if not first.row.paged:
            raise Problem(
                422,
                "too_large_for_format",
                f"The TIFF has {len(self.labels)} pages, and {first.row.label} holds one. "
                "Set format to tiff, or send pages=first.",
            )
        return first

    def write(self, file: BinaryIO, plans: Sequence[PagePlan], enlarge: Callable[[int], bytes]) -> list[str]:
        joiner = PageJoiner(file, len(plans))
        for index in range(len(plans)):
            joiner.add(enlarge(index))
        return []
