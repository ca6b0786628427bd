"""The signatures of image URLs."""

import hmac
import re
from collections.abc import Sequence
from urllib.parse import quote, unquote_to_bytes, urlencode

_SIGNED_QUERY = re.compile(rb"(?:(.*)&)?sig=([0-9a-fA-F]{64})")
# The characters that signers leave unescaped in a path. In order, the sets are those of Python and PHP, of
# encodeURIComponent, of Go, and all that RFC 3986 allows.
_LEFT_PLAIN = ("", "!'()*", "$&+:=@", "!$&'()*+,:;=@")
# This matches an escaped letter, digit, dot or dash. No proxy escapes those, and each further spelling of a
# URL would be a cache miss.
_NEEDLESS_ESCAPE = re.compile(rb"%(2[de]|3[0-9]|[46][1-9a-f]|[57][0-9a])", re.IGNORECASE)


def signed_url(key: str, source: str, path: str, options: Sequence[tuple[str, str]]) -> str:
    """Return the signed URL from `/v1/` on, escaped so that no browser or proxy needs to rewrite it."""
    url = f"/v1/images/{source}/{quote(path)}"
    if options:
        url += f"?{urlencode(options, quote_via=quote)}"
    return f"{url}{'&' if options else '?'}sig={_signature(key, url.encode()).decode()}"


def is_signed(keys: Sequence[str], path: bytes, query: bytes) -> bool:
    """Whether one of the keys signed the URL. `path` and `query` are as they were sent, still escaped."""
    match = _SIGNED_QUERY.fullmatch(query)
    if match is None:
        return False
    tail = b"" if match[1] is None else b"?" + match[1]
    return any(
        hmac.compare_digest(_signature(key, spelling + tail), match[2].lower())
        for spelling in _spellings(path)
        for key in keys
    )


def _spellings(path: bytes) -> set[bytes]:
    """Return the spellings in which the path may have been signed.

    To remove a prefix, nginx decodes a path and escapes it again.
    """
    if _NEEDLESS_ESCAPE.search(path):
        return {path}
    plain = unquote_to_bytes(path)
    return {path, *(quote(plain, f"/{left}").encode() for left in _LEFT_PLAIN)}


def _signature(key: str, url: bytes) -> bytes:
    return hmac.digest(key.encode(), url, "sha256").hex().encode()
