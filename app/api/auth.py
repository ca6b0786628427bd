"""API keys, and the tokens that open one job's or batch's URLs without one.

Both an owner's id and a token are keyed hashes of the key: nothing is stored, every node agrees on them,
and withdrawing a key withdraws its tokens.
"""

import hmac
from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import APIKeyQuery, HTTPAuthorizationCredentials, HTTPBearer

from app.errors import Problem
from app.settings import Settings

_bearer = HTTPBearer(
    scheme_name="key", description="One of `UPCUBIC_API_KEYS`, if the server has any.", auto_error=False
)
_query_token = APIKeyQuery(
    name="token",
    scheme_name="token",
    description="Opens one job or batch. It comes in that one's `result_url` and `events_url`.",
    auto_error=False,
)
_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]


async def owner(request: Request, bearer: _Bearer) -> str:
    """A dependency: an opaque id of the caller's key, or "" on a server without keys."""
    settings: Settings = request.app.state.settings
    if not settings.api_keys:
        return ""
    if bearer is None:
        raise Problem(401, "unauthorized", "This server needs a key. Send it as `Authorization: Bearer KEY`.")
    # Hashes have one length, so not even a key's length shows in the time taken.
    found = _match(settings, _owner_of(bearer.credentials), _owner_of)
    if found is None:
        raise Problem(401, "unauthorized", "The key is not one of this server's. Check it for slips.")
    return found


async def reader(
    request: Request, bearer: _Bearer, given: Annotated[str | None, Depends(_query_token)]
) -> str:
    """Like `owner`, but also takes the token of the job or batch that the path names."""
    settings: Settings = request.app.state.settings
    if not settings.api_keys or bearer is not None or given is None:
        return await owner(request, bearer)
    (subject,) = request.path_params.values()
    found = _match(settings, given, lambda key: _token_of(key, subject))
    if found is None:
        raise Problem(401, "unauthorized", "The token does not open this. Use the URL as it was given.")
    return found


def token(settings: Settings, owner: str, subject: str) -> str | None:
    """The token that opens the job or batch with the id `subject`; None on a server without keys."""
    return next((_token_of(key, subject) for key in settings.api_keys if _owner_of(key) == owner), None)


def _match(settings: Settings, given: str, expected: Callable[[str], str]) -> str | None:
    """The owner whose key gives `given`. Every key is tried, each in constant time."""
    keys = [key for key in settings.api_keys if hmac.compare_digest(given.encode(), expected(key).encode())]
    return _owner_of(keys[0]) if keys else None


def _owner_of(key: str) -> str:
    return _sign(key, "owner")


def _token_of(key: str, subject: str) -> str:
    return _sign(key, f"token:{subject}")


def _sign(key: str, message: str) -> str:
    return hmac.digest(key.encode(), message.encode(), "sha256").hex()[:32]
