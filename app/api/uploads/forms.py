"""Reading a multipart form as it streams.

Starlette's reader neither limits a file's size nor notices a form that was cut off, and only its private
fields would let us add that. This reader uses the public callbacks of python-multipart, as Starlette does.
"""

from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field, replace

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from app.api.uploads.disposition import decoded, parameter
from app.api.uploads.spool import File
from app.errors import Problem


@dataclass
class Part:
    name: str
    """The part's name, in lower case and without spaces around it."""
    file: File | None
    """The part's file, or None if the part is text."""
    size: int = 0
    text: bytearray = field(default_factory=bytearray)
    charset: str = ""
    """The charset that the form's `_charset_` field names for all its text (RFC 7578, 4.6)."""

    @property
    def value(self) -> str | File:
        return self.file or decoded(self.text, self.charset)


async def read_form(
    content_type: str,
    body: AsyncIterator[bytes],
    open_file: Callable[[str, str | None], File | None],
    check: Callable[[list[Part]], None],
) -> list[Part]:
    """Read a form and return its parts.

    `open_file` is given a part's name and any file name, and returns None for a text part. `check` is given
    the parts so far whenever the last one begins or is about to grow, and raises to refuse them.
    """
    if not (boundary := parse_options_header(content_type)[1].get(b"boundary")):
        raise bad_form("Its Content-Type names no boundary.")
    form = _Form(open_file, check)
    try:
        parser = MultipartParser(
            boundary,
            {
                "on_header_field": lambda data, start, end: form.header_name.extend(data[start:end]),
                "on_header_value": lambda data, start, end: form.header_value.extend(data[start:end]),
                "on_header_end": form.end_header,
                "on_headers_finished": form.begin_part,
                "on_part_data": lambda data, start, end: form.grow_part(data[start:end]),
                "on_end": form.end,
            },
        )
        async for chunk in body:
            parser.write(chunk)
            # The callbacks cannot await, and a write to the disk must not hold up the event loop.
            for file, data in form.unwritten:
                await file.write(data)
            form.unwritten.clear()
    except FormParserError:
        raise bad_form("Its boundaries or its parts' headers are malformed.") from None
    if not form.complete:
        raise bad_form("It ends before its closing boundary.")
    charset = next((decoded(part.text).strip() for part in form.parts if _names_charset(part)), "")
    return [replace(part, charset=charset) for part in form.parts if not _names_charset(part)]


def _names_charset(part: Part) -> bool:
    return part.name == "_charset_" and part.file is None


def bad_form(reason: str) -> Problem:
    detail = (
        f"The multipart form cannot be read. {reason} Let your HTTP client write it, and its Content-Type."
    )
    return Problem(422, "invalid_form", detail)


class _Form:
    """What the parser has reported so far."""

    def __init__(
        self, open_file: Callable[[str, str | None], File | None], check: Callable[[list[Part]], None]
    ) -> None:
        self._open_file, self._check = open_file, check
        self._disposition = b""
        self.header_name, self.header_value = bytearray(), bytearray()
        self.parts: list[Part] = []
        self.unwritten: list[tuple[File, bytes]] = []
        self.complete = False

    def end_header(self) -> None:
        if self.header_name.lower() == b"content-disposition":
            self._disposition = bytes(self.header_value)
        self.header_name.clear()
        self.header_value.clear()

    def begin_part(self) -> None:
        header, self._disposition = self._disposition, b""
        if (name := parameter(header, b"name")) is None:
            raise bad_form("A part has no name in its Content-Disposition.")
        name = name.strip().lower()
        self.parts.append(Part(name, self._open_file(name, parameter(header, b"filename"))))
        self._check(self.parts)

    def grow_part(self, data: bytes) -> None:
        part = self.parts[-1]
        part.size += len(data)
        self._check(self.parts)
        if part.file:
            self.unwritten.append((part.file, data))
        else:
            part.text += data

    def end(self) -> None:
        self.complete = True
