"""Reading an upload, multipart or raw: counted as it streams, and kept on disk if it is large."""

import json
from collections.abc import AsyncGenerator, AsyncIterator, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import Any

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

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
    spool: Any = files.enter_context(SpooledTemporaryFile(_IN_MEMORY_BYTES))  # noqa: SIM115
    file = UploadFile(spool, size=0)
    async for chunk in _counted(request, limit, limit):
        await file.write(chunk)
    return file


async def _read_form(request: Request, limit: int, max_files: int, files: AsyncExitStack) -> _Parts:
    images = max_files + len(_EXTRA_IMAGES)
    parser = _FormParser(request, _counted(request, images * limit + _FORM_BYTES, limit), limit, max_files)
    try:
        form = await parser.parse()
    except MultiPartException as error:
        raise _bad_form(error.message) from None
    files.push_async_callback(form.close)
    if not parser.complete:
        raise _bad_form("It ends before its closing boundary.")
    return form.multi_items()


async def _counted(request: Request, most: int, limit: int) -> AsyncGenerator[bytes, None]:
    if int(request.headers.get("content-length", 0)) > most:
        raise _too_large(limit)
    total = 0
    async for chunk in request.stream():
        total += len(chunk)
        if total > most:
            raise _too_large(limit)
        yield chunk


class _FormParser(MultiPartParser):
    """Starlette's parser, which alone neither limits a file's size nor notices a form that was cut off."""

    def __init__(
        self, request: Request, body: AsyncGenerator[bytes, None], limit: int, max_files: int
    ) -> None:
        super().__init__(request.headers, body, max_files=float("inf"), max_fields=_MAX_FIELDS)
        self.spool_max_size = max(_IN_MEMORY_BYTES // max_files, 1)
        self.complete = False
        self._limit = limit
        self._max_images = max_files
        self._part_bytes = 0

    def on_headers_finished(self) -> None:
        super().on_headers_finished()
        self._part_bytes = 0
        # One more, for `params` sent as a file.
        if self._current_files > self._max_images + len(_EXTRA_IMAGES) + 1:
            raise _too_many(self._max_images)

    def on_part_data(self, data: bytes, start: int, end: int) -> None:
        self._part_bytes += end - start
        name = self._current_part.field_name.lower()
        if self._current_part.file is None and name in ("file", *_EXTRA_IMAGES):
            raise _not_a_file(name)
        if self._current_part.file is None or name == "params":
            if self._part_bytes > _MAX_FIELD_BYTES:
                detail = f"The option {name!r:.60} is longer than {_MAX_FIELD_BYTES:,} bytes. Shorten it."
                raise Problem(413, "option_too_large", detail)
        elif self._part_bytes > self._limit:
            raise _too_large(self._limit)
        super().on_part_data(data, start, end)

    def on_end(self) -> None:
        self.complete = True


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


def _bad_form(reason: str) -> Problem:
    detail = (
        f"The multipart form cannot be read. {reason} Let your HTTP client write it, and its Content-Type."
    )
    return Problem(422, "invalid_form", detail)
