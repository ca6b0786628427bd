"""Derives a safe file name for a result from the name of its upload."""

import re
import unicodedata
from urllib.parse import quote

# With the suffix, and a number that tells duplicates apart, a name still fits every file system's 255 bytes.
_MAX_STEM_BYTES = 200


def result_name(upload_name: str | None, extension: str) -> str:
    """Return a name that is safe on any system and in a zip: `photos/cat.JPG` gives `cat-upscaled.png`."""
    base = re.split(r"[/\\]", upload_name or "")[-1]
    return f"{safe_stem(base.rpartition('.')[0] or base) or 'image'}-upscaled.{extension}"


def safe_stem(stem: str) -> str:
    """Return the text without what a file's name cannot hold. Nothing may be left of it."""
    # Browsers and curl send quotes and line breaks percent-encoded.
    stem = re.sub(r'%22|%0[AD]|[<>:"|?*/\\]', "_", stem)
    # Category C holds control codes, and the marks that make text run backwards.
    stem = "".join("_" if unicodedata.category(char)[0] == "C" else char for char in stem)
    return stem.encode()[:_MAX_STEM_BYTES].decode(errors="ignore").strip(". ")


def content_disposition(name: str, disposition: str = "inline") -> str:
    """Return the RFC 6266 header: an ASCII name for old clients, and the exact name if it differs."""
    plain = re.sub(r"[^\w .()+,=@-]", "_", name, flags=re.ASCII)
    exact = "" if plain == name else f"; filename*=UTF-8''{quote(name, safe='')}"
    return f'{disposition}; filename="{plain}"{exact}'
