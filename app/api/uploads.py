"""Reading an upload, multipart or raw: counted as it streams, and kept on disk if it is large."""

import json
from collections.abc import AsyncGenerator, AsyncIterator, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import Any

from fastapi import Request
from starlette.datastructures import UploadFile

from app.api import forms
from app.errors import Problem
from app.options import Options
from app.pipeline import Task

_EXTRA_IMAGES = ("reference", "example")
_MAX_FIELDS = 64
_MAX_FIELD_BYTES = 16_384
# Room for every field, and for the headers of each part.
_FORM_BYTES = 2 * _MAX_FIELDS * _MAX_FIELD_BYTES
_IN_MEMORY_BYTES = 8_000_000

_Parts = list[tuple[str, str | UploadFile]]


@dataclass(frozen=True)
class Upload:
    files: tuple[UploadFile, ...]
    """At least one. A raw body has no `filename`."""
    fields: Mapping[str, str]
    """The options from the query and the form, with their names in lower case."""
    extras: Mapping[str, UploadFile]
    """`reference` and `example`, if they were sent."""

    def task(self, file: UploadFile, options: Options) -> Task:
        """One of `files` as a task. Blocks, and is for one thread at a time."""
        return Task(read(file), options, **{name: read(extra) for name, extra in self.extras.items()})


def read(file: UploadFile) -> bytes:
    file.file.seek(0)
    return file.file.read()


@asynccontextmanager
async def receive(request: Request, *, max_files: int = 1) -> AsyncIterator[Upload]:
    """Read the request's body. The upload limit holds for each file; the files last as long as the block."""
    limit: int = request.app.state.settings.max_upload_bytes
    request.app.state.pool.readiness.require()
    async with AsyncExitStack() as files:
        try:
            if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
                parts = await _read_form(request, limit, max_files, files)
            else:
                parts = [("file", await _read_raw(request, limit, files))]
        except OSError as error:
            detail = f"The upload could not be stored ({error.strerror}). Try again later."
            raise Problem(503, "storage_unavailable", detail) from error
        yield _sort([*request.query_params.multi_items(), *parts], max_files)


async def _read_raw(request: Request, limit: int, files: AsyncExitStack) -> UploadFile:
    file = _spool(files, _IN_MEMORY_BYTES)
    async for chunk in _counted(request, limit, limit):
        await file.write(chunk)
    return file


async def _read_form(request: Request, limit: int, max_files: int, files: AsyncExitStack) -> _Parts:
    parts = await forms.read_form(
        request.headers["content-type"],
        _counted(request, (max_files + len(_EXTRA_IMAGES)) * limit + _FORM_BYTES, limit),
        lambda filename: _spool(files, max(_IN_MEMORY_BYTES // max_files, 1), filename),
        lambda parts: _check_last(parts, limit, max_files),
    )
    return [(part.name, part.value) for part in parts]


def _spool(files: AsyncExitStack, in_memory_bytes: int, filename: str | None = None) -> UploadFile:
    spool: Any = SpooledTemporaryFile(in_memory_bytes)  # noqa: SIM115
    file = UploadFile(spool, size=0, filename=filename)
    files.push_async_callback(file.close)
    return file


async def _counted(request: Request, most: int, limit: int) -> AsyncGenerator[bytes, None]:
    if int(request.headers.get("content-length", 0)) > most:
        raise _too_large(limit)
    total = 0
    async for chunk in request.stream():
        total += len(chunk)
        if total > most:
            raise _too_large(limit)
        yield chunk


def _check_last(parts: list[forms.Part], limit: int, max_files: int) -> None:
    part, name = parts[-1], parts[-1].name.lower()
    if not part.size:
        files = sum(each.file is not None for each in parts)
        # One more, for `params` sent as a file.
        if files > max_files + len(_EXTRA_IMAGES) + 1:
            raise _too_many(max_files)
        if len(parts) - files > _MAX_FIELDS:
            raise forms.bad_form(f"It has more than {_MAX_FIELDS} fields.")
    elif part.file is None and name in ("file", *_EXTRA_IMAGES):
        raise _not_a_file(name)
    elif part.file is None or name == "params":
        if part.size > _MAX_FIELD_BYTES:
            detail = f"The option {name!r:.60} is longer than {_MAX_FIELD_BYTES:,} bytes. Shorten it."
            raise Problem(413, "option_too_large", detail)
    elif part.size > limit:
        raise _too_large(limit)


def _sort(parts: Iterable[tuple[str, str | UploadFile]], max_files: int) -> Upload:
    files: list[UploadFile] = []
    fields: dict[str, str] = {}
    extras: dict[str, UploadFile] = {}
    for given, value in parts:
        name = given.strip().lower()
        if value == "" and name in fields:
            continue
        if fields.get(name) or name in extras:
            raise Problem(422, "invalid_option", f"{name!r:.60} was given twice. Give it once.")
        if name in ("file", *_EXTRA_IMAGES):
            # A form sends an input that was left blank as empty text, or as a nameless empty file.
            if value == "" or (isinstance(value, UploadFile) and value.filename == "" and not value.size):
                continue
            if isinstance(value, str):
                raise _not_a_file(name)
            if name == "file":
                files.append(value)
            else:
                extras[name] = value
        elif isinstance(value, str):
            fields[name] = value
        elif name == "params":
            fields[name] = _json_text(value)
        else:
            detail = f"There is no file part {name!r:.60}. Send the image as `file`."
            raise Problem(422, "unknown_option", detail)
    if not files:
        raise Problem(422, "missing_file", "The form has no image. Send it in a part named `file`.")
    if len(files) > max_files:
        raise _too_many(max_files)
    return Upload(tuple(files), fields, extras)


def _json_text(file: UploadFile) -> str:
    """Windows editors and shells write a byte-order mark, or UTF-16."""
    data = read(file)
    if file.filename and not data:
        raise Problem(
            422, "invalid_option", "The `params` file is empty. Give a JSON object, or leave it out."
        )
    return data.decode(json.detect_encoding(data), errors="replace")


def _too_large(limit: int) -> Problem:
    return Problem(413, "upload_too_large", f"The limit is {limit:,} bytes a file. Send a smaller one.")


def _too_many(max_files: int) -> Problem:
    if max_files == 1:
        return Problem(413, "too_many_files", "This route takes one `file`. Send several to /v1/batches.")
    return Problem(413, "too_many_files", f"The limit is {max_files} files a batch. Send several batches.")


def _not_a_file(name: str) -> Problem:
    detail = f"`{name}` came as text. Send it as a file part of a form; with curl, -F {name}=@photo.jpg."
    return Problem(422, "invalid_form", detail)
