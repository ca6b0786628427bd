"""Where results go, and writing them."""

import os
import secrets
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from app.commands.inputs import OTHER_IMAGE_SUFFIX, PIPE, InputFile
from app.errors import Problem
from app.images import WRITE_FORMATS
from app.images.archives.kinds import kind_named
from app.images.formats import FORMAT_OF_SUFFIX
from app.pipeline import Estimate

IfExists = Literal["fail", "skip", "overwrite"]


@dataclass(frozen=True)
class OutputOption:
    """What `--output` asks for."""

    kind: Literal["beside", "pipe", "file", "folder"]
    path: Path | None = None
    format: str | None = None
    """The format that the file's extension names."""

    @classmethod
    def of(cls, argument: str | None, *, from_archive: bool = False) -> Self:
        """Read the option. A name such as `big.cbz` is a file's only if an input may be an archive."""
        if argument is None or argument == PIPE:
            return cls("pipe" if argument else "beside")
        path = Path(argument)
        if os.path.isdir(path):  # noqa: PTH112 - Path's raises on a name that is too long.
            return cls("folder", path)
        suffix = "" if argument.endswith(("/", os.sep)) else path.suffix.lower()
        if from_archive and kind_named(suffix):
            return cls("file", path)
        row = FORMAT_OF_SUFFIX.get(suffix)
        if row and row.writable:
            return cls("file", path, row.name)
        if row or OTHER_IMAGE_SUFFIX.fullmatch(suffix):
            detail = (
                f"{suffix} files cannot be written: choose from {', '.join(WRITE_FORMATS)}, "
                f"or end {path} with / if it is a folder."
            )
            needs = row.install_hint if row and row.writer else ""
            raise Problem(422, "invalid_option", f"{detail} {needs}".strip())
        if os.path.lexists(path):
            detail = f"{path} is not a folder. Give a folder, a name with an image's extension, or - to pipe."
            raise Problem(422, "invalid_option", detail)
        return cls("folder", path)


class Destination:
    """Names and writes the results of one run. It never replaces an input, or a result of the same run."""

    def __init__(
        self, out: OutputOption, inputs: Sequence[InputFile], *, if_exists: IfExists, keep_date: bool
    ) -> None:
        self.piped = out.kind == "pipe"
        self._out, self._if_exists, self._keep_date = out, if_exists, keep_date
        self._inputs = set(map(_file_id, inputs)) - {None}
        self._taken: set[str] = set()

    def claim(self, input_file: InputFile, estimate: Estimate) -> Path:
        """Choose and reserve the path of a file's result.

        Names depend only on the order of the calls, so a second run finds the results of the first.
        """
        if self.piped:
            return Path(PIPE)
        named = self._out.path if self._out.kind == "file" else None
        if named and bool(kind_named(named.name)) != bool(kind_named(f".{estimate.output.extension}")):
            detail = (
                f"The result is a .{estimate.output.extension} file, which does not fit the name {named}."
            )
            raise Problem(422, "invalid_option", f"{detail} Choose another --output.")
        target = named or self._name(input_file, estimate)
        if _file_id(InputFile(target)) in self._inputs:
            raise Problem(409, "output_exists", f"{target} is one of the inputs. Choose another --output.")
        if not self.skips(target):
            self._check_free(target)
        return target

    def skips(self, target: Path) -> bool:
        return self._if_exists == "skip" and not self.piped and os.path.isfile(target)  # noqa: PTH113

    def write(self, input_file: InputFile, target: Path, pieces: Iterable[bytes]) -> None:
        try:
            if self.piped:
                _write_pipe(pieces)
            else:
                self._write_file(input_file, target, pieces)
        except OSError as error:
            label = "to standard output" if self.piped else target
            raise Problem(503, "unwritable_file", f"Cannot write {label}: {error.strerror}.") from None

    def _write_file(self, input_file: InputFile, target: Path, pieces: Iterable[bytes]) -> None:
        """Write the file atomically, so that a full disk or Ctrl-C leaves no partial image."""
        partial = target.with_name(f".{secrets.token_hex(8)}.part")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.writelines(pieces)
            if self._keep_date:
                times = input_file.stat()
                os.utime(partial, ns=(times.st_atime_ns, times.st_mtime_ns))
            self._check_free(target)  # Checked again, because the work may have taken minutes.
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

    def _name(self, input_file: InputFile, estimate: Estimate) -> Path:
        if self._out.path:
            base, size_suffix = self._out.path / input_file.name, ""
        else:
            base, size_suffix = input_file.path or input_file.name, "-upscaled-{}x{}".format(*estimate.size)
        # If a.heic and a.jpg both give a.jpg, the second keeps its old extension too: a.jpg.jpg.
        for stem in (base.stem, base.name):
            target = base.with_name(f"{stem}{size_suffix}.{estimate.output.extension}")
            # Some file systems ignore case.
            if (key := str(target.absolute()).casefold()) not in self._taken:
                self._taken.add(key)
                return target
        detail = f"Other inputs have the name {input_file.name}. Enlarge this one apart."
        raise Problem(409, "output_exists", detail)

    def _check_free(self, target: Path) -> None:
        if os.path.lexists(target) and self._if_exists != "overwrite":
            detail = f"{target} exists. Add --overwrite to replace it, or --skip-existing to leave it."
            raise Problem(409, "output_exists", detail)


def _write_pipe(pieces: Iterable[bytes]) -> None:
    # Bypass the buffer, which would keep what could not be written and fail again at exit.
    pipe = getattr(sys.stdout.buffer, "raw", sys.stdout.buffer)
    for piece in pieces:
        left = memoryview(piece)
        while left:
            left = left[pipe.write(left) :]


def _file_id(file: InputFile) -> tuple[int, int] | None:
    with suppress(OSError):
        found = file.stat()
        return found.st_dev, found.st_ino
    return None
