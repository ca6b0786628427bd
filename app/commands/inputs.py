"""Which files to enlarge, and reading them."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from app.errors import Problem
from app.images.archives.kinds import is_archive, kind_named
from app.images.formats import FORMAT_OF_SUFFIX
from app.limits import Limits

PIPE = "-"

OTHER_IMAGE_SUFFIX = re.compile(
    r"\.(ai|arw|bpg|cr[23]|dcm|dds|dib|dng|dpx|emf|eps|exr|fits|hdr|icns|j2[ck]|jp[2fx]|jxr|ktx2?|nef|pcx|pdf"
    r"|pfm|ps[bd]|qoi|sgi|svgz?|wbmp|wmf|x[bp]m|xcf)",
    re.IGNORECASE,
)
"""The extensions of image formats that are neither read nor written."""
_ARCHIVE_SUFFIX = re.compile(r"\.(7z|bz2|cb[7rtz]|epub|gz|rar|tar|tgz|xz|zip|zst)", re.IGNORECASE)
_RESULT_STEM = re.compile(r"(.+)-upscaled-\d+x\d+", re.DOTALL)


@dataclass(frozen=True)
class InputFile:
    """A file to read."""

    path: Path | None
    """The file's path, or None for standard input."""
    name: Path = Path("stdin")
    """The path relative to the folder that was given. The result gets the same relative path."""

    def __str__(self) -> str:
        return str(self.path or PIPE)

    def stat(self) -> os.stat_result:
        return self.path.stat() if self.path else os.fstat(sys.stdin.fileno())

    def read(self, limits: Limits) -> bytes:
        label = self.path or "standard input"
        try:
            with self.path.open("rb") if self.path else nullcontext(sys.stdin.buffer) as file:
                data = file.read(limits.upload_bytes + 1)
        except OSError as error:
            raise Problem(422, "unreadable_file", f"Cannot read {label}: {error.strerror}.") from None
        if len(data) > limits.upload_bytes:
            detail = f"is over the limit of {limits.upload_bytes:,} bytes. Raise UPCUBIC_MAX_UPLOAD_BYTES."
            raise Problem(413, "upload_too_large", f"{label} {detail}")
        return data


def from_argument(argument: str) -> InputFile:
    """Return the input that an argument names. It takes text, as a `Path` cannot tell `./-` from `-`."""
    if argument != PIPE:
        return InputFile(Path(argument), Path(Path(argument).name))
    if sys.stdin is None or sys.stdin.isatty():
        raise Problem(
            422, "invalid_option", "Nothing is piped to standard input. Pipe an image, or name one."
        )
    return InputFile(None)


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 - Path's raises on a name that is too long.


def may_be_archive(argument: str) -> bool:
    """Whether an argument names an archive, or standard input, which cannot be read twice to find out."""
    if argument != PIPE and os.path.isfile(argument):  # noqa: PTH113 - Path's raises on a name that is too long.
        with suppress(OSError), Path(argument).open("rb") as file:
            return is_archive(file.read(4))
    return argument == PIPE


def find(
    arguments: Sequence[str], out: Path | None, *, beside: bool
) -> tuple[list[InputFile], dict[Path, str]]:
    """Return the named files and the images in the named folders, each once, and why others were skipped.

    When results are written `beside` their inputs, a pattern such as `*.png` also matches the results of an
    earlier run, so those are skipped even if they were named.
    """
    found: dict[Path | None, InputFile] = {}
    skipped: dict[Path, str] = {}
    by_name = set()
    for given in map(from_argument, arguments):
        inputs = [given]
        if given.path and is_folder(given.path):
            files = _walk(given.path, out.resolve() if out else None, skipped)
            inputs = [InputFile(file, file.relative_to(given.path)) for file in files]
        elif given.path and not beside:
            by_name.add(given.path.absolute())
        for input_file in inputs:
            found.setdefault(input_file.path and input_file.path.absolute(), input_file)
    originals = {(path.parent, stem) for path in found if path for stem in (path.stem, path.name)}
    for path, input_file in list(found.items()):
        match = _RESULT_STEM.fullmatch(path.stem) if path and path not in by_name else None
        if path and input_file.path and match and (path.parent, match[1]) in originals:
            del found[path]
            skipped[input_file.path] = "it is the result of an earlier run"
    return list(found.values()), {path: why for path, why in skipped.items() if path.absolute() not in found}


def _skip_reason(suffix: str) -> str:
    if kind_named(suffix):
        return "it is an archive; name the file itself to enlarge it"
    if _ARCHIVE_SUFFIX.fullmatch(suffix):
        return "it is an archive; unpack it first"
    if OTHER_IMAGE_SUFFIX.fullmatch(suffix):
        return f"{suffix} files cannot be read; convert it first"
    return "its extension is not an image's; name the file itself to try it"


def _walk(folder: Path, output_folder: Path | None, skipped: dict[Path, str]) -> Iterator[Path]:
    try:
        entries = sorted((entry, entry.is_dir()) for entry in folder.iterdir() if entry.name[0] != ".")
    except OSError:
        yield folder  # Reading it fails again, and is then reported like any bad file.
        return
    for entry, is_subfolder in entries:
        if not is_subfolder:
            if entry.suffix.lower() in FORMAT_OF_SUFFIX:
                yield entry
            else:
                skipped[entry] = _skip_reason(entry.suffix)
        elif entry.is_symlink():
            skipped[entry] = "links to folders are not followed"
        elif entry.resolve() != output_folder:
            yield from _walk(entry, output_folder, skipped)
