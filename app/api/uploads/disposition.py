"""The names in a part's Content-Disposition, in each of the ways that HTTP libraries encode them."""

import re
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header
from urllib.parse import unquote_to_bytes

from python_multipart.multipart import parse_options_header

_ENCODED_WORDS = re.compile(rb"(=\?[\w-]+\?[bq]\?[^?\s]*\?=\s*)+", re.IGNORECASE)
# These are the families that browsers send. Python also has codecs that are not charsets, and some are slow.
_CHARSET = re.compile(r"(utf|iso|windows|koi8|euc|gb|big5|shift_jis)[\w-]{0,12}", re.IGNORECASE | re.ASCII)
_ESCAPED_UTF_8 = re.compile(rb"%[c-f][0-9a-f]%[89ab][0-9a-f]", re.IGNORECASE)


def parameter(header: bytes, name: bytes) -> str | None:
    """Return a parameter of the header, or None if it is absent.

    RFC 8187's `name*` takes precedence over `name`, because .NET sends both and old urllib3 sends only
    `name*`.
    """
    plain = parse_options_header(header)[1].get(name)
    # The parser skips parameters with a star, which RFC 7578 forbids.
    starred = parse_options_header(re.sub(rb"\*(?=\s*=)", b"-star", header))[1].get(name + b"-star")
    if starred is not None:
        with suppress(LookupError, ValueError):
            charset, _language, value = starred.split(b"'", 2)
            return _text(unquote_to_bytes(value), charset.decode())
    if plain is None:
        return None if starred is None else decoded(unquote_to_bytes(starred))
    with suppress(LookupError, ValueError, HeaderParseError):
        if _ENCODED_WORDS.fullmatch(plain):  # RFC 2047, from .NET and Java's mail libraries.
            return "".join(_text(word, charset or "ascii") for word, charset in decode_header(plain.decode()))
        if plain.isascii() and _ESCAPED_UTF_8.search(plain):  # From aiohttp.
            return _text(unquote_to_bytes(plain), "utf-8")
    return decoded(plain)


def decoded(text: bytes | bytearray, charset: str = "") -> str:
    """Decode text that is in `charset`, by default UTF-8. If that fails, it is taken for Latin-1."""
    try:
        return _text(bytes(text), charset if _CHARSET.fullmatch(charset) else "")
    except (LookupError, ValueError):
        return text.decode("latin-1")


def _text(data: bytes, charset: str) -> str:
    # Encoding again refuses the lone surrogates that some of Python's codecs let through.
    return data.decode(charset or "utf-8").encode().decode()
