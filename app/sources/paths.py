"""Which paths may be asked of a source."""

import re
import unicodedata
from urllib.parse import unquote

from app.errors import Problem

_MAX_BYTES = 1024
# This matches backslashes, control characters, and escapes that a lax decoder takes for ASCII.
_FORBIDDEN = re.compile(r"[\\\x00-\x1f\x7f]|%c[01]%|%e0%8|%f0%80|%u00", re.IGNORECASE)
# Servlet containers drop what follows a semicolon, and Windows drops dots and spaces at the end.
_NO_NAME = re.compile(r"([. ]+([;?#].*)?)?")


def require_plain(path: str) -> None:
    if not is_plain(path):
        raise Problem(
            404,
            "image_not_found",
            f"A path is up to {_MAX_BYTES} bytes of UTF-8: names between single slashes, with no `..`, "
            "backslash or control character.",
        )


def is_plain(path: str) -> bool:
    """Whether the path stays inside its source, however often and however loosely the source decodes it."""
    # Bytes that are not UTF-8 arrive as U+FFFD, or from a command line as surrogates.
    if re.search("[\ufffd\ud800-\udfff]", path) or len(path.encode()) > _MAX_BYTES:
        return False
    while not (_FORBIDDEN.search(path) or any(map(_NO_NAME.fullmatch, path.split("/")))):
        decoded = unicodedata.normalize("NFKC", unquote(path))
        if decoded == path:
            return True
        path = decoded
    return False
