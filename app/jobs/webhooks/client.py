"""Makes one webhook call, as the Standard Webhooks specification says, and checks where calls may go."""

import asyncio
import base64
import hmac
import json
import logging
import re
import ssl
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz

import httpx

from app import http_client
from app.errors import Problem
from app.jobs import schemas
from app.jobs.record import Job
from app.settings import Settings

log = logging.getLogger(__name__)

SECONDS = 15
"""The timeout for the whole of one call."""
_MAX_URL_BYTES = 2000


@dataclass(frozen=True)
class CallResult:
    error: str | None
    """What went wrong; None if the event was delivered."""
    status: int | None = None
    retry_after: float = 0
    """The seconds that the receiver asked us to wait before the next attempt."""


def require_allowed(settings: Settings, url: str) -> None:
    """Refuse a URL whose origin is not listed.

    The URL is parsed by the library that makes the call, so that the two cannot disagree about the host.
    """
    if not settings.webhook_origins:
        detail = "This server calls no webhooks. To allow them, set UPCUBIC_WEBHOOK_ORIGINS."
        raise Problem(422, "invalid_option", detail)
    allowed = {http_client.origin_of(httpx.URL(origin)) for origin in settings.webhook_origins}
    if len(url) <= _MAX_URL_BYTES and re.fullmatch(r"[!-\[\]-~]+", url):
        with suppress(httpx.InvalidURL):
            if not (parsed := httpx.URL(url)).userinfo and http_client.origin_of(parsed) in allowed:
                return
    raise Problem(
        422,
        "invalid_option",
        f"webhook must be a URL of up to {_MAX_URL_BYTES} ASCII characters, with no user name, "
        "on an origin that UPCUBIC_WEBHOOK_ORIGINS lists.",
    )


def call(settings: Settings, url: str, jobs: Sequence[Job]) -> CallResult:
    """Send the event of a job, or of the batch of these jobs.

    It never raises, or the attempt would not be counted.
    """
    try:
        # Check again, because the origin may have been removed from the settings since the submission.
        require_allowed(settings, url)
        response = asyncio.run(_post(url, *_message(settings, jobs)))
    except Problem:
        return CallResult("Its origin is not in this worker's UPCUBIC_WEBHOOK_ORIGINS.")
    except TimeoutError:
        return CallResult(f"No answer came within {SECONDS} seconds.")
    except Exception as error:
        log.warning("A webhook's call failed: %s: %s", type(error).__name__, error)
        return CallResult(_describe(error))
    if response.is_success:
        return CallResult(None, response.status_code)
    hint = " Redirects are not followed." if response.is_redirect else ""
    if response.status_code == 413 and jobs[0].batch_id and not settings.webhook_thin:
        hint = " UPCUBIC_WEBHOOK_THIN=true makes a batch's event small."
    pause = _seconds_in(response.headers.get("retry-after", ""))
    return CallResult(f"The answer was {response.status_code}.{hint}", response.status_code, pause)


def _message(settings: Settings, jobs: Sequence[Job]) -> tuple[bytes, dict[str, str]]:
    batch = jobs[0].batch_id is not None
    view = schemas.Batch.of(settings, jobs) if batch else schemas.Job.of(settings, jobs[0])
    data = view.model_dump(mode="json", exclude={"jobs"} if settings.webhook_thin else None)
    kind = f"{'batch' if batch else 'job'}.{view.status}"
    body = json.dumps({"type": kind, "timestamp": data["finished_at"], "data": data}).encode()
    message_id, now = f"msg_{view.id}", str(int(time.time()))
    signed = f"{message_id}.{now}.".encode() + body
    signatures = (base64.b64encode(hmac.digest(key, signed, "sha256")) for key in settings.webhook_keys)
    return body, {
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": now,
        "webhook-signature": " ".join(f"v1,{signature.decode()}" for signature in signatures),
    }


async def _post(url: str, body: bytes, headers: dict[str, str]) -> httpx.Response:
    """Post the event and return the response, whose body is never read."""
    async with (
        asyncio.timeout(SECONDS),
        http_client.Client().stream("POST", httpx.URL(url), headers, body) as response,
    ):
        return response


def _describe(error: BaseException) -> str:
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, ssl.SSLCertVerificationError):
        return f"The receiver's certificate was refused: {cause.verify_message.rstrip('.')}."
    return f"The call failed: {type(error).__name__}."


def _seconds_in(retry_after: str) -> float:
    """Parse Retry-After, which is a number of seconds or a date. Anything else counts as 0."""
    if re.fullmatch("[0-9]+", retry_after):
        return float(retry_after)
    with suppress(ValueError, OverflowError):
        if date := parsedate_tz(retry_after):
            return mktime_tz(date) - time.time()
    return 0
