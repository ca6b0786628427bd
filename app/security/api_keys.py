"""Values derived from an API key. None is stored, all nodes agree on them, and they end with the key."""

import hmac
from collections.abc import Sequence


def owner_of(key: str) -> str:
    return sign(key, "owner")


def link_token_of(key: str, subject: str) -> str:
    """Return the token that opens the URLs of the job or batch with the id `subject`."""
    return sign(key, f"token:{subject}")


def key_of(keys: Sequence[str], owner: str) -> str | None:
    return next((key for key in keys if owner_of(key) == owner), None)


def sign(key: str, message: str) -> str:
    return hmac.digest(key.encode(), message.encode(), "sha256").hex()[:32]
