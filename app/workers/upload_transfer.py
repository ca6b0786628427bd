"""Hands a large document to a child as a file to map, so that only the server holds it in memory."""

import mmap
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from app.pipeline import AnyTask, Task, documents

_LEAST_BYTES = 2_000_000


class _FileToMap:
    """Unpickles as the file's contents, which can be sliced and searched as bytes can."""

    def __init__(self, path: str) -> None:
        self._path = path

    def __reduce__(self) -> tuple[Any, ...]:
        return _map, (self._path,)


def _map(path: str) -> mmap.mmap:
    with Path(path).open("rb") as file:
        # Deleted at once, so that nothing is left if the server is killed.
        Path(path).unlink()
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


@contextmanager
def prepared(task: AnyTask) -> Iterator[AnyTask]:
    """Give the task to send to a child. If the temporary folder has no room, that is the task as it is."""
    large = isinstance(task, Task) and len(task.image) >= _LEAST_BYTES and documents.may_have_pages(task)
    path = None
    try:
        if large and os.name == "posix":
            with suppress(OSError):
                descriptor, path = tempfile.mkstemp(prefix="upcubic-")
                with os.fdopen(descriptor, "wb") as file:
                    file.write(task.image)
                task = replace(task, image=cast(bytes, _FileToMap(path)))
        yield task
    finally:
        if path:
            Path(path).unlink(missing_ok=True)
