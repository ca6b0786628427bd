"""Which files to enlarge, where their results go, and writing them."""

import os
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from app.errors import Problem
from app.images import FORMATS
from app.limits import Limits

_FORMAT_OF_SUFFIX = {f".{extension}": row.name for row in FORMATS.values() for extension in row.extensions}


@dataclass(frozen=True)
class Source:
    """A file to enlarge."""

    path: Path
    name: Path
    """Where it stands under the folder that was given, and so where its result will."""


def named_format(out: Path) -> str | None:
    """The format that OUT's extension asks for; None if OUT is a folder."""
    return None if out.is_dir() else _FORMAT_OF_SUFFIX.get(out.suffix.lower())


def find_sources(paths: Sequence[Path], out: Path) -> list[Source]:
    """The files that were named, and the images in the folders that were, each once."""
    found: dict[Path, Source] = {}
    for path in paths:
        for file in _walk(path, out.resolve()) if path.is_dir() else [path]:
            name = file.relative_to(path) if file != path else Path(file.name)
            found.setdefault(file.absolute(), Source(file, name))
    return list(found.values())


def _walk(folder: Path, skipped: Path) -> Iterator[Path]:
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError:
        yield folder  # Reading it fails again, and is then reported like any bad file.
        return
    for entry in entries:
        if not entry.is_dir():
            if entry.suffix.lower() in _FORMAT_OF_SUFFIX:
                yield entry
        elif not entry.is_symlink() and entry.resolve() != skipped:
            yield from _walk(entry, skipped)


def read(path: Path, limits: Limits) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.upload_bytes + 1)
    except OSError as error:
        raise Problem(422, "unreadable_file", f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > limits.upload_bytes:
        detail = f"{path} is over the limit of {limits.upload_bytes:,} bytes. Raise UPCUBIC_MAX_UPLOAD_BYTES."
        raise Problem(413, "upload_too_large", detail)
    return data


class Destination:
    """Names and writes the results of one run. It never replaces an input, or a result of the same run."""

    def __init__(self, out: Path, inputs: Sequence[Path], *, overwrite: bool) -> None:
        self._out, self._overwrite = out, overwrite
        self._single_file = named_format(out) is not None
        self._inputs = {_identity(path) for path in inputs} - {None}
        self._taken: set[str] = set()

    def claim(self, source: Source, extension: str) -> Path:
        target = self._out if self._single_file else self._name(source.name, extension)
        if _identity(target) in self._inputs:
            raise Problem(409, "output_exists", f"{target} is one of the inputs. Choose another --output.")
        self._check_free(target)
        return target

    def write(self, target: Path, data: bytes) -> None:
        """Write all or nothing, so that a full disk or Ctrl-C leaves no half image."""
        partial = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_bytes(data)
                self._check_free(target)  # again, as the work may have taken minutes
                partial.replace(target)
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            raise Problem(503, "unwritable_file", f"Cannot write {target}: {error.strerror}.") from None

    def _name(self, name: Path, extension: str) -> Path:
        # Of a.heic and a.jpg, the second keeps its old extension too: a.jpg and a.jpg.jpg.
        for stem in (name.stem, name.name):
            target = self._out / name.parent / f"{stem}.{extension}"
            # Some file systems ignore case.
            if (key := str(target).casefold()) not in self._taken:
                self._taken.add(key)
                return target
        raise Problem(409, "output_exists", f"Other inputs have the name {name}. Enlarge this one apart.")

    def _check_free(self, target: Path) -> None:
        if os.path.lexists(target) and not self._overwrite:
            raise Problem(409, "output_exists", f"{target} exists. Add --overwrite to replace it.")


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_dev, found.st_ino
