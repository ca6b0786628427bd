"""Middleware that gives every request an id, a log line, metrics and the default response headers."""

import asyncio
import logging
import re
import time
import uuid
from http import HTTPMethod

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import monitoring, shutdown
from app.api import errors
from app.errors import Problem

log = logging.getLogger("app.requests")

_DEFAULT_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; manifest-src 'self'; "
        "img-src 'self' blob: data:; connect-src 'self' blob:; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    # A URL may hold a token.
    "Referrer-Policy": "no-referrer",
    # Browsers must revalidate, so that an upgrade never leaves one with half of the old page.
    "Cache-Control": "no-cache",
}
_PROBES = ("/healthz", "/readyz")


class RequestLogging:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, status = time.perf_counter(), 499
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if re.fullmatch(r"[\w.-]{1,64}", given, re.ASCII) else uuid.uuid4().hex
        scope.setdefault("state", {})["request_id"] = request_id

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-ID"] = request_id
                for name, value in _DEFAULT_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        try:
            await self._app(scope, receive, send_with_headers)
        finally:
            _record(scope, status, time.perf_counter() - began)


def _record(scope: Scope, status: int, seconds: float) -> None:
    # Labels come from fixed sets, so that callers cannot make up new series.
    route = getattr(scope.get("route"), "path", "other")
    method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
    monitoring.REQUESTS.labels(method, route, status).inc()
    monitoring.REQUEST_SECONDS.labels(method, route).observe(seconds)
    # The query and the headers are never logged, because they hold tokens and keys.
    fields = {
        "request_id": scope["state"]["request_id"],
        "method": scope["method"],
        "path": scope["path"],
        "status": status,
        "ms": round(seconds * 1000, 1),
        "client": scope["client"][0] if scope.get("client") else None,
    }
    if code := scope["state"].get("problem_code"):
        fields["code"] = code
    routine = route in _PROBES and code in (None, "warming_up")
    log.log(logging.DEBUG if routine else logging.INFO, "request", extra={"fields": fields})


class CatchFaults:
    """Turns an unexpected exception into a problem response.

    Starlette's own 500 is sent outside the CORS middleware, so no page could read it.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = False

        async def send_and_note_start(message: Message) -> None:
            nonlocal started
            started = True
            await send(message)

        try:
            await self._app(scope, receive, send_and_note_start)
        except asyncio.CancelledError:
            # Only a shutdown cancels a request. Uvicorn would answer with a 500 in plain text.
            if started or scope["type"] != "http":
                raise
            await errors.respond(scope, shutdown.refusal())(scope, receive, send)
        except Exception:
            if started or scope["type"] != "http":
                raise
            request_id = scope["state"]["request_id"]
            log.exception("A request failed", extra={"fields": {"request_id": request_id}})
            detail = f"The server failed. Its log has the cause, under the request id {request_id}."
            await errors.respond(scope, Problem(500, "internal_error", detail))(scope, receive, send)
