"""`upcubic sign`: an image URL, checked as the server will check it."""

import re
import time
from collections.abc import Sequence

from app.errors import Problem
from app.pipeline.options import parse_url_options
from app.security import url_signing
from app.settings import SOURCE_NAME, Settings
from app.sources import paths


def sign(settings: Settings, image: str, options: Sequence[str], expires_in: int | None) -> str:
    """Return the signed URL's path and query. Raises `Problem`."""
    if not settings.signing_keys:
        raise Problem(422, "bad_setting", "Set UPCUBIC_SIGNING_KEYS, as on the server.")
    source, _, path = image.partition("/")
    if not (path and re.fullmatch(SOURCE_NAME, source)):
        raise Problem(422, "invalid_option", "Name the image as SOURCE/PATH, such as shop/shoes/red.jpg.")
    if settings.sources and source not in settings.source_urls:
        detail = f"There is no source {source!r}. The sources are: {', '.join(settings.source_urls)}."
        raise Problem(404, "source_not_found", detail)
    paths.require_plain(path)
    fields: dict[str, str] = {}
    for option in options:
        name, equals, value = option.partition("=")
        if not equals or name.lower() in fields:
            raise Problem(422, "invalid_option", f"Give each option once, as NAME=VALUE, not {option!r}.")
        fields[name.lower()] = value
    parse_url_options(fields)
    if expires_in:
        fields["expires"] = str(int(time.time()) + expires_in)
    return settings.root_path + url_signing.signed_url(
        settings.signing_keys[0], source, path, [*fields.items()]
    )
