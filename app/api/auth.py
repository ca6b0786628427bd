"""Authentication: a caller shows an API key, a browser token, or the link token of one job or batch."""

import hmac
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import APIKeyQuery, HTTPAuthorizationCredentials, HTTPBearer

from app.errors import Problem
from app.jobs import tokens
from app.jobs.tokens import Token
from app.security import api_keys
from app.settings import Settings

_bearer = HTTPBearer(
    scheme_name="key",
    description="One of `UPCUBIC_API_KEYS`, if the server has any, or a token from `POST /v1/tokens`.",
    auto_error=False,
)
_query_token = APIKeyQuery(
    name="token",
    scheme_name="token",
    description="Opens one job or batch. It comes in that one's `result_url` and `events_url`.",
    auto_error=False,
)
_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
# A browser token holds its id, its expiry, its limits on pixels and images (0 for no limit), `.m` if it
# may use models, and then the signature of those.
_BROWSER_TOKEN = re.compile(r"(upt\.([0-9a-f]{32})\.([0-9]+)\.([0-9]+)\.([0-9]+)(\.m|))\.([0-9a-f]{32})")


@dataclass(frozen=True)
class Caller:
    owner: str
    """An opaque id of the key, or "" on a server without keys."""
    token: Token | None = None


async def caller(request: Request, bearer: _Bearer) -> Caller:
    """Identify the caller of a route that accepts an API key or a browser token."""
    settings: Settings = request.app.state.settings
    if not settings.api_keys:
        return Caller("")
    if bearer is None:
        raise Problem(401, "unauthorized", "This server needs a key. Send it as `Authorization: Bearer KEY`.")
    # Hashes all have the same length, so the time taken does not even reveal a key's length.
    if found := _matching_owner(settings, api_keys.owner_of(bearer.credentials), api_keys.owner_of):
        return Caller(found)
    if parts := _BROWSER_TOKEN.fullmatch(bearer.credentials):
        return _browser_token_caller(settings, *parts.groups())
    raise Problem(401, "unauthorized", "The key is not one of this server's. Check it for slips.")


async def owner(found: Annotated[Caller, Depends(caller)]) -> str:
    """Return the caller's owner id, for a route that accepts an API key but no browser token."""
    if found.token:
        raise key_required("A browser token cannot use this route.")
    return found.owner


async def reader(
    request: Request, bearer: _Bearer, given: Annotated[str | None, Depends(_query_token)]
) -> Caller:
    """Identify the caller by key, by browser token, or by the link token of the job or batch in the path."""
    settings: Settings = request.app.state.settings
    if not settings.api_keys or bearer is not None or given is None:
        return await caller(request, bearer)
    (subject,) = request.path_params.values()
    found = _matching_owner(settings, given, lambda key: api_keys.link_token_of(key, subject))
    if found is None:
        raise Problem(401, "unauthorized", "The token does not open this. Use the URL as it was given.")
    return Caller(found)


def key_required(reason: str) -> Problem:
    return Problem(403, "key_required", f"{reason} It takes one of UPCUBIC_API_KEYS.")


def bearer_for(key: str, token: Token) -> str:
    claims = f"upt.{token.id}.{token.expires_at}.{token.max_output_pixels or 0}.{token.max_images or 0}"
    claims += ".m" if token.models else ""
    return f"{claims}.{api_keys.sign(key, claims)}"


def _browser_token_caller(settings: Settings, *parts: str) -> Caller:
    claims, token_id, expires_at, pixels, images, models, signature = parts
    found = _matching_owner(settings, signature, lambda key: api_keys.sign(key, claims))
    if found is None:
        raise Problem(401, "unauthorized", "The token was changed, or its key withdrawn. Ask for a new one.")
    if int(expires_at) <= time.time():
        raise tokens.expired()
    return Caller(
        found, Token(token_id, int(expires_at), int(pixels) or None, int(images) or None, bool(models))
    )


def _matching_owner(settings: Settings, given: str, expected: Callable[[str], str]) -> str | None:
    """Return the owner of the key for which `expected(key)` equals `given`.

    Every key is tried, each in constant time.
    """
    found = [key for key in settings.api_keys if hmac.compare_digest(given.encode(), expected(key).encode())]
    return api_keys.owner_of(found[0]) if found else None
