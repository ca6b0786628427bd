"""Turns every error into an RFC 9457 problem response."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Scope

from app.errors import Problem
from app.problem_body import ProblemBody

MEDIA_TYPE = "application/problem+json"

_DRAIN_BYTES = 2_000_000_000
_MEANINGS = {
    401: "The key or token is missing or wrong.",
    403: "The token or signature does not allow this; or, with no keys, another site's page sent it.",
    404: "There is no such thing, or it belongs to another key.",
    408: "The caller sent nothing for too long.",
    409: "There is no result yet, or an idempotency key was used for another request.",
    412: "`If-Match` does not name the result's `ETag`.",
    413: "A limit on size, memory or time was passed.",
    415: "The upload is not an image in a supported format.",
    416: "The range lies outside the file.",
    422: "An option is wrong or unknown, or the image is damaged.",
    429: "The server is full. Try again after `Retry-After` seconds.",
    502: "The source failed.",
    503: "The server cannot work just now. Try again after `Retry-After` seconds.",
    504: "The source was too slow.",
}
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    408: {"Connection": "close"},
    429: {"Retry-After": "1"},
    503: {"Retry-After": "5"},
}


def idle(seconds: float) -> Problem:
    detail = f"The rest of the request did not come within {seconds:g} seconds. Send it again."
    return Problem(408, "request_timeout", detail)


def responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Describe a route's error responses for OpenAPI."""
    content = {MEDIA_TYPE: {"schema": {"$ref": f"#/components/schemas/{ProblemBody.__name__}"}}}
    return {
        status: {
            "description": _MEANINGS[status],
            "content": content,
            "headers": {name: {"schema": {"type": "string"}} for name in _HEADERS.get(status, {})},
        }
        for status in statuses
    }


def respond(scope: Scope, problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    scope.setdefault("state", {})["problem_code"] = problem.code
    return JSONResponse(
        ProblemBody.of(problem).model_dump(),
        problem.status,
        {**_HEADERS.get(problem.status, {}), **(headers or {})},
        MEDIA_TYPE,
    )


def install(app: FastAPI) -> None:
    @app.exception_handler(Problem)
    async def on_problem(request: Request, problem: Problem) -> Response:
        # After an answer, the rest of the body is read and dropped, because browsers read no answer until
        # they have sent everything. A body of huge or unknown length is cut off instead.
        length = int(request.headers.get("content-length", _DRAIN_BYTES))
        endless = problem.status == 413 and length >= _DRAIN_BYTES
        return respond(request.scope, problem, {"Connection": "close"} if endless else None)

    @app.exception_handler(RequestValidationError)
    async def on_validation_error(request: Request, error: RequestValidationError) -> Response:
        faults = (f"{fault['loc'][-1]}: {fault['msg'].rstrip('.')}." for fault in error.errors())
        return respond(request.scope, Problem(422, "invalid_option", " ".join(faults)))

    @app.exception_handler(HTTPException)
    async def on_http_error(request: Request, error: HTTPException) -> Response:
        code = {404: "not_found", 405: "method_not_allowed"}.get(error.status_code, "bad_request")
        detail = f"{error.detail}. The routes are described at {request.scope['root_path']}/docs."
        return respond(request.scope, Problem(error.status_code, code, detail), error.headers)

    @app.exception_handler(ClientDisconnect)
    async def on_disconnect(request: Request, error: ClientDisconnect) -> Response:
        # Nobody receives this response, but the log shows it. 499 is nginx's status for a disconnect.
        return Response(status_code=499)
