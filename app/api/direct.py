"""The routes that answer with the work itself: upscale and compare."""

import asyncio
import json
import math
import threading
from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Depends, Request, Response
from starlette.requests import ClientDisconnect

from app.api import answers, auth, downloads, errors, openapi, uploads
from app.errors import Problem
from app.options import parse_compare_options, parse_options
from app.pipeline import CompareTask
from app.report import Comparison
from app.workers import Cancelled, ChildDied, Pool

router = APIRouter(
    prefix="/v1",
    tags=["images"],
    dependencies=[Depends(auth.owner)],
    responses=errors.responses(401, 403, 408, 413, 415, 422, 429, 503),
)

_Outcome = TypeVar("_Outcome")


@router.post(
    "/upscale",
    summary="Enlarge an image",
    response_class=Response,
    openapi_extra=openapi.upload_body("upscale"),
    responses={
        200: {
            "description": "The enlarged image.",
            "content": openapi.IMAGE_CONTENT,
            "headers": {
                "Upscale-Report": {
                    "description": "A `Report`, as JSON.",
                    "required": True,
                    "schema": {"type": "string", "contentMediaType": "application/json"},
                },
                "Content-Disposition": {"description": "A name for the file.", "schema": {"type": "string"}},
            },
        }
    },
)
async def upscale(request: Request) -> Response:
    """Answers with the result. For images that take longer than a client will wait, submit a job."""
    pool: Pool = request.app.state.pool
    pool.require_room()
    async with uploads.receive(request) as upload:
        options, (file,) = parse_options(upload.fields), upload.files
        result, made = await _in_pool(
            request, lambda gone: pool.write(upload.task(file, options), lane="direct", cancelled=gone)
        )
    headers = {
        "Content-Length": str(made.size),
        "Content-Disposition": downloads.content_disposition(
            downloads.result_name(file.filename, result.extension)
        ),
        # Unlike pydantic, `json` escapes all that a header cannot hold.
        "Upscale-Report": json.dumps(result.report.model_dump(mode="json"), separators=(",", ":")),
    }
    return answers.from_result(made, headers, result.media_type)


@router.post("/compare", summary="Rank the methods on an image", openapi_extra=openapi.upload_body("compare"))
async def compare(request: Request) -> Comparison:
    """Reduces the image, enlarges it again with each method, and scores each result against the image."""
    pool: Pool = request.app.state.pool
    pool.require_room()
    async with uploads.receive(request) as upload:
        if upload.extras:
            detail = f"A comparison takes no {' or '.join(upload.extras)}. Send only `file`."
            raise Problem(422, "unknown_option", detail)
        options, (file,) = parse_compare_options(upload.fields), upload.files
        return await _in_pool(
            request, lambda gone: pool.compare(CompareTask(file.read(), options), cancelled=gone)
        )


async def _in_pool(request: Request, work: Callable[[Callable[[], bool]], _Outcome]) -> _Outcome:
    """Run `work` on a thread, and give it a function that says whether the caller has gone."""
    gone = threading.Event()

    async def notice_disconnect() -> None:
        try:
            while (await request.receive())["type"] != "http.disconnect":
                pass
        finally:
            gone.set()

    listener = asyncio.create_task(notice_disconnect())
    try:
        # The pool bounds these threads. Under the shared limit they would hold up other routes.
        return await to_thread.run_sync(work, gone.is_set, limiter=CapacityLimiter(math.inf))
    except Cancelled:
        raise ClientDisconnect from None
    except ChildDied as death:
        raise death.problem from None
    finally:
        listener.cancel()
