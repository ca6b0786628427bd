"""A CBZ or ZIP of images, as a document."""

import zipfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from typing import BinaryIO

from app import images
from app.images.archives import kinds, names, writing
from app.images.archives.names import Name
from app.images.archives.reading import Archive, Member
from app.limits import Limits
from app.pipeline.documents.document import PagePlan, page_task
from app.pipeline.documents.reports import listing
from app.pipeline.tasks import Task


class ArchiveDocument:
    def __init__(self, task: Task, limits: Limits) -> None:
        self._task, self.upload, self._archive = task, task.image, Archive(task.image, limits)
        self.labels: Sequence[str] = [page.name.quoted for page in self._archive.pages]
        self._others = [member for member in self._archive.members if member.role != "page"]
        # At worst the server and the child each hold the archive, and a file is copied whole.
        self.held_bytes = 2 * (
            len(task.image) + max((each.info.file_size for each in self._others), default=0)
        )

    def page(self, index: int) -> Task:
        return page_task(self._task, index, self._archive.read(self._archive.pages[index]))

    def check(self, first: images.Output) -> images.Output:
        for member in self._others:
            self._archive.read(member)  # For its checksum.
        is_comic = any(member.name.text.lower() == "comicinfo.xml" for member in self._others)
        kind = kinds.kind_named(self._task.name or "") or (kinds.CBZ if is_comic else kinds.ZIP)
        return replace(first, media_type=kind.media_type, extension=kind.extension)

    def write(self, file: BinaryIO, plans: Sequence[PagePlan], enlarge: Callable[[int], bytes]) -> list[str]:
        members = [member for member in self._archive.members if member.role != "link"]
        old, page_plans, pages = [member.name for member in members], iter(plans), count()
        wanted = [
            _wanted_name(member, next(page_plans) if member.role == "page" else None) for member in members
        ]
        new = names.distinct(old, wanted)
        with zipfile.ZipFile(file, "w") as result:
            result.comment = self._archive.comment  # ComicBookInfo keeps a book's title and credits there.
            for member, name in zip(members, new, strict=True):
                is_page = member.role == "page"
                writing.add(
                    result, member, name, enlarge(next(pages)) if is_page else self._archive.read(member)
                )
        remarks = {
            "Copied, but not enlarged": self._named("unreadable"),
            "Left out, as links are not copied": self._named("link"),
            "Renamed, so as not to lead outside the archive": [
                name for name in old if names.inside(name) != name
            ],
            "Renamed, so as not to replace another file": [
                name for name, wish, given in zip(old, wanted, new, strict=True) if wish != given
            ],
        }
        return [
            f"{remark}: {listing([name.quoted for name in found])}."
            for remark, found in remarks.items()
            if found
        ]

    def _named(self, role: str) -> list[Name]:
        return [member.name for member in self._others if member.role == role]


def _wanted_name(member: Member, plan: PagePlan | None) -> Name:
    name = names.inside(member.name)
    if plan and plan.estimate.output.format != plan.input_format:
        return names.for_format(name, plan.estimate.output.row)
    return name
