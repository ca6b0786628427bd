"""Which files to enlarge, and reading them."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from app.errors import Problem
from app.images import FORMATS
from app.limits import Limits

PIPE = "-"
FORMAT_OF_SUFFIX = {f".{extension}": row for row in FORMATS.values() for extension in row.extensions}


@dataclass(frozen=True)
class Source:
    """A file to read."""

    path: Path | None
    """None for standard input."""
    name: Path = Path("stdin")
    """Where it stands under the folder that was given, and so where its result will."""

    def __str__(self) -> str:
        return str(self.path or PIPE)

    def stat(self) -> os.stat_result:
        return self.path.stat() if self.path else os.fstat(sys.stdin.fileno())

    def read(self, limits: Limits) -> bytes:
        called = self.path or "standard input"
        try:
            with self.path.open("rb") if self.path else nullcontext(sys.stdin.buffer) as file:
                data = file.read(limits.upload_bytes + 1)
        except OSError as error:
            raise Problem(422, "unreadable_file", f"Cannot read {called}: {error.strerror}.") from None
        if len(data) > limits.upload_bytes:
            detail = f"is over the limit of {limits.upload_bytes:,} bytes. Raise UPCUBIC_MAX_UPLOAD_BYTES."
            raise Problem(413, "upload_too_large", f"{called} {detail}")
        return data


def named(argument: str) -> Source:
    """It takes the text, as a `Path` cannot tell the file `./-` from `-`."""
    if argument != PIPE:
        return Source(Path(argument), Path(Path(argument).name))
    if sys.stdin is None or sys.stdin.isatty():
        raise Problem(
            422, "invalid_option", "Nothing is piped to standard input. Pipe an image, or name one."
        )
    return Source(None)


def find(arguments: Sequence[str], out: Path | None) -> list[Source]:
    """The files that were named, and the images in the folders that were, each once."""
    found: dict[Path | None, Source] = {}
    for given in map(named, arguments):
        sources = [given]
        if given.path and os.path.isdir(given.path):  # noqa: PTH112 - Path's raises on a name that is too long.
            files = _walk(given.path, out.resolve() if out else None)
            sources = [Source(file, file.relative_to(given.path)) for file in files]
        for source in sources:
            found.setdefault(source.path and source.path.absolute(), source)
    return list(found.values())


def _walk(folder: Path, skipped: Path | None) -> Iterator[Path]:
    try:
        entries = sorted((entry, entry.is_dir()) for entry in folder.iterdir() if entry.name[0] != ".")
    except OSError:
        yield folder  # Reading it fails again, and is then reported like any bad file.
        return
    for entry, is_folder in entries:
        if not is_folder:
            if entry.suffix.lower() in FORMAT_OF_SUFFIX:
                yield entry
        elif not entry.is_symlink() and entry.resolve() != skipped:
            yield from _walk(entry, skipped)
