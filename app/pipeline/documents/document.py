"""What every kind of document offers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import BinaryIO, Protocol

from app import images
from app.pipeline.planning import Estimate
from app.pipeline.tasks import Task


@dataclass(frozen=True)
class PagePlan:
    """What is remembered of a page between its planning and its turn."""

    estimate: Estimate
    input_format: str
    pixels: int
    """The result's pixels, as the limits count them."""
    file_bytes: int
    """The most that the page's own file is expected to take, which is in memory until it is joined."""


class Document(Protocol):
    """A file of several pictures, each of which is enlarged as a task of its own."""

    labels: Sequence[str]
    """What a message calls each page: its number, or its name."""
    upload: bytes
    """The whole file."""
    held_bytes: int
    """The memory that it needs beyond that of one page's task."""

    def page(self, index: int) -> Task:
        """Return one page's task. Nothing of it stays in the document."""

    def check(self, first: images.Output) -> images.Output:
        """Refuse what is wrong with the whole, and describe its result, given that of its first page."""

    def write(self, file: BinaryIO, plans: Sequence[PagePlan], enlarge: Callable[[int], bytes]) -> list[str]:
        """Write the result, asking for each page's file in turn. Returns the warnings about the whole."""


def page_task(task: Task, index: int, image: bytes, directory: int | None = None) -> Task:
    """Make a page's task from its document's. A reference is one picture, and so is the first page's."""
    return replace(task, image=image, page=directory, name=None, reference=None if index else task.reference)
