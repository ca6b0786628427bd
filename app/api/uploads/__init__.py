"""Reading an upload, multipart or raw: checked as it streams, and with a deadline on each piece."""

import asyncio
import json
import re
from collections.abc import AsyncGenerator, AsyncIterator, Iterable, Iterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass

from fastapi import Request

from app.api import errors
from app.api.uploads import forms
from app.api.uploads.spool import File, UploadBudget
from app.errors import Problem
from app.jobs import Entry
from app.pipeline import Task
from app.pipeline.options import Options
from app.settings import Settings

_EXTRA_IMAGES = ("reference", "example")
_IMAGES = ("file", *_EXTRA_IMAGES)
_MAX_FIELDS = 64
_MAX_FIELD_BYTES = 16_384
# A form may be this much larger than its files, to hold every field and the headers of each part.
_FORM_BYTES = 2 * _MAX_FIELDS * _MAX_FIELD_BYTES
# This matches the start of JSON, a data URL, base64 or a URL-encoded form. No image begins like these.
_TEXT = re.compile(rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*["{0-9]|"?data:|"?[\w+/-]{40}|(file|image)=)')
_TEXT_BYTES = 64
# This matches text, such as a path that was sent in place of its file. Among images, only Netpbm begins with
# so much text and no control code.
_PLAIN_TEXT = re.compile(rb"(?!P[1-7][\s#])[^\0-\x08\x0e-\x1f]+")
_PLAIN_TEXT_BYTES = 1024

_Parts = list[tuple[str, str | File]]


@dataclass(frozen=True)
class Upload:
    files: tuple[File, ...]
    """The images, of which there is at least one. A raw body has no `filename`, and a part may lack one."""
    fields: Mapping[str, str]
    """The options from the query and the form, with their names in lower case."""
    extras: Mapping[str, File]
    """The parts `reference` and `example`, if they were sent."""

    def task(self, file: File, options: Options) -> Task:
        """Read one of `files` into a task. This blocks, and is not thread-safe."""
        return Task(file.read(), options, name=file.filename, page=None, **self.read_extras())

    def read_extras(self) -> dict[str, bytes]:
        return {name: extra.read() for name, extra in self.extras.items()}

    def entry(self, file: File, options: Options) -> Entry:
        """Read one of `files` into an entry for the queue. This blocks, and is not thread-safe."""
        refusal = _too_large(file.limit) if file.too_large else None
        return Entry(file.filename, self.task(file, options), refusal)


def upload_budget_for(settings: Settings) -> UploadBudget:
    """Make the budget for uploads.

    By default it has room for the largest batch, so that whatever the limits allow can be sent.
    """
    return UploadBudget(settings.max_uploading_bytes or _largest_form(settings, settings.max_batch_files))


def declared_bytes(request: Request) -> int:
    return int(request.headers.get("content-length", 0))


@asynccontextmanager
async def receive(request: Request, *, batch: bool = False) -> AsyncIterator[Upload]:
    """Read the request's body. The files exist until the `with` block ends.

    The upload limit applies to each file. In a batch, a file over the limit is marked as too large, and the
    other files are still read.
    """
    settings: Settings = request.app.state.settings
    upload_budget: UploadBudget = request.app.state.upload_budget
    limit, max_files = settings.max_upload_bytes, settings.max_batch_files if batch else 1
    request.app.state.pool.readiness.require()
    content_type = request.headers.get("content-type", "")
    is_form = content_type.lower().startswith("multipart/form-data")
    max_bytes = _largest_form(settings, max_files) if is_form else limit
    if declared_bytes(request) > max_bytes:
        raise _too_large(limit)
    async with AsyncExitStack() as held:
        with spool_faults():
            spool = await held.enter_async_context(upload_budget.spool(declared_bytes(request)))
            body = _body(request, max_bytes, settings)
            if is_form:
                form = await forms.read_form(
                    content_type,
                    body,
                    # RFC 7578 makes a file's name optional.
                    lambda name, filename: (
                        File(spool, limit, filename) if filename is not None or name in _IMAGES else None
                    ),
                    lambda parts: _check_last_part(parts, limit, max_files, batch),
                )
                parts: _Parts = [(part.name, await _value_of(part)) for part in form]
            else:
                parts = [("file", file := File(spool, limit))]
                async for chunk in body:
                    await file.write(chunk)
                if _TEXT.match(await asyncio.to_thread(file.read, _TEXT_BYTES)):
                    raise _sent_as_text()
        yield _classify_parts([*request.query_params.multi_items(), *parts], max_files)


@contextmanager
def spool_faults() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        detail = f"The upload could not be stored ({error.strerror}). Try again later."
        raise Problem(503, "storage_unavailable", detail) from error


async def small_body(request: Request) -> bytes:
    body = b""
    async for chunk in _chunks(request):
        body += chunk
        if len(body) > _MAX_FIELD_BYTES:
            raise Problem(413, "option_too_large", f"The body may have {_MAX_FIELD_BYTES:,} bytes.")
    return body


def fields_of(query: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Return the options by their names in lower case, and refuse one that is given twice."""
    fields: dict[str, str] = {}
    for given, value in query:
        if (name := given.strip().lower()) in fields:
            raise _given_twice(name)
        fields[name] = value
    return fields


def _largest_form(settings: Settings, max_files: int) -> int:
    return (max_files + len(_EXTRA_IMAGES)) * settings.max_upload_bytes + _FORM_BYTES


async def _body(request: Request, max_bytes: int, settings: Settings) -> AsyncGenerator[bytes, None]:
    total = 0
    async for chunk in _chunks(request):
        total += len(chunk)
        if total > max_bytes:
            raise _too_large(settings.max_upload_bytes)
        yield chunk


async def _chunks(request: Request) -> AsyncGenerator[bytes, None]:
    chunks, settings = request.stream(), request.app.state.settings
    while True:
        try:
            async with asyncio.timeout(settings.idle_timeout_seconds):
                chunk = await anext(chunks, None)
        except TimeoutError:
            raise errors.idle(settings.idle_timeout_seconds) from None
        if chunk is None:
            return
        yield chunk


async def _value_of(part: forms.Part) -> str | File:
    """Return a part's text or file.

    An image part without a file name may turn out to be text: a blank input, or a path.
    """
    if part.file and part.file.filename is None:
        if not part.size:
            return ""
        if _PLAIN_TEXT.fullmatch(await asyncio.to_thread(part.file.read, _PLAIN_TEXT_BYTES)):
            raise _not_a_file(part.name)
    return part.value


def _check_last_part(parts: list[forms.Part], limit: int, max_files: int, batch: bool) -> None:
    part, name = parts[-1], parts[-1].name
    if not part.size:
        # Until a part with no file name has some bytes, it may be an input that was left blank.
        files = sum(
            each.file is not None and bool(each.size or each.file.filename is not None) for each in parts
        )
        # One extra file is allowed, because `params` may be sent as a file.
        if files > max_files + len(_EXTRA_IMAGES) + 1:
            raise _too_many(max_files)
        if len(parts) - files > _MAX_FIELDS:
            raise forms.bad_form(f"It has more than {_MAX_FIELDS} fields.")
    elif part.file is None or name == "params":
        if part.size > _MAX_FIELD_BYTES:
            detail = f"The option {name!r:.60} is longer than {_MAX_FIELD_BYTES:,} bytes. Shorten it."
            raise Problem(413, "option_too_large", detail)
    elif part.size > limit and not (batch and name == "file"):
        raise _too_large(limit)


def _classify_parts(parts: Iterable[tuple[str, str | File]], max_files: int) -> Upload:
    files: list[File] = []
    fields: dict[str, str] = {}
    extras: dict[str, File] = {}
    for given, value in parts:
        name = given.strip().lower()
        if value == "" and name in fields:
            continue
        if fields.get(name) or name in extras:
            raise _given_twice(name)
        if name in _IMAGES:
            # A form sends an input that was left blank as empty text, or as a nameless empty file.
            if value == "" or (isinstance(value, File) and value.filename == "" and not value.size):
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


def _json_text(file: File) -> str:
    """Decode a JSON file. Windows editors and shells may write a byte-order mark, or UTF-16."""
    data = file.read()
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


def _given_twice(name: str) -> Problem:
    return Problem(422, "invalid_option", f"{name!r:.60} was given twice. Give it once.")


def _sent_as_text() -> Problem:
    return Problem(
        415,
        "unsupported_format",
        "The body is text, such as JSON or base64. Send the image's own bytes: as the whole body (with curl, "
        "--data-binary @photo.jpg), or as the `file` part of a multipart form (-F file=@photo.jpg).",
    )
