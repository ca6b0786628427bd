"""What the pipeline is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from app.pipeline.options import CompareOptions, Options, TileOptions
from app.pipeline.report import Report

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Task:
    """An image to enlarge."""

    image: bytes = field(repr=False)
    options: Options
    reference: bytes | None = field(default=None, repr=False)
    """The true large image, to score the result against."""
    example: bytes | None = field(default=None, repr=False)
    """A large image of a similar scene, for the methods that fit themselves to one."""
    name: str | None = None
    """The file's name. It only says whether an archive is a CBZ or a ZIP."""
    page: int | None = None
    """In the task for one page of a TIFF, the offset of that page's directory."""


@dataclass(frozen=True)
class CompareTask:
    """An image to rank the methods on."""

    image: bytes = field(repr=False)
    options: CompareOptions
    reference: bytes | None = field(default=None, repr=False)

    @property
    def enlargement(self) -> Task:
        return Task(self.image, _unwritten(self.options.model_dump(exclude={"methods"})), self.reference)


@dataclass(frozen=True)
class TilesTask:
    """An image whose tiles are to be fitted."""

    image: bytes = field(repr=False)
    options: TileOptions
    example: bytes | None = field(default=None, repr=False)

    @property
    def enlargement(self) -> Task:
        return Task(self.image, _unwritten(self.options.model_dump()), example=self.example)


AnyTask = Task | CompareTask | TilesTask


def _unwritten(options: dict[str, Any]) -> Options:
    """For a result that is never written. TIFF holds every kind of sample, and only the first frame."""
    return Options(**options, format="tiff")


@dataclass(frozen=True)
class Result:
    data: bytes = field(repr=False)
    media_type: str
    extension: str
    """Without the dot."""
    report: Report


@dataclass(frozen=True)
class Written:
    """A result whose bytes went to a file."""

    media_type: str
    extension: str
    report: Report

    def with_data(self, data: bytes) -> Result:
        return Result(data, self.media_type, self.extension, self.report)
