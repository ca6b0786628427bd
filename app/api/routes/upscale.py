"""The direct routes, which do the work while the caller waits: upscale, compare and tiles."""

import asyncio
import json
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from fastapi import APIRouter, Request, Response
from starlette.requests import ClientDisconnect

from app.api import errors, openapi, threads, token_limits, uploads
from app.api.responses import filenames, streaming
from app.api.submitting import Caller
from app.errors import Problem
from app.limits import Limits
from app.pipeline import CompareTask, TilesTask, Written, check, check_comparison, check_tiles
from app.pipeline.options import parse_compare_options, parse_options, parse_tile_options
from app.pipeline.report import Comparison, Report, TileMap
from app.workers import Cancelled, Pool
from app.workers.result_transfer import ResultFile

router = APIRouter(
    prefix="/v1",
    tags=["images"],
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
async def upscale(request: Request, caller: Caller) -> Response:
    """Answers with the result. For images that take longer than a client will wait, submit a job."""
    pool: Pool = request.app.state.pool
    pool.require_room()
    async with uploads.receive(request) as upload:
        options, (file,) = parse_options(upload.fields), upload.files

        def work(disconnected: Callable[[], bool]) -> tuple[Written, ResultFile]:
            task = upload.task(file, options)
            with token_limits.count_image(request, caller.token, lambda limits: check(task, limits)):
                return pool.write(task, lane="direct", cancelled=disconnected)

        result, result_file = await _in_pool(request, work)
    headers = {
        "Content-Length": str(result_file.size),
        "Content-Disposition": filenames.content_disposition(
            filenames.result_name(file.filename, result.extension)
        ),
        "Upscale-Report": report_header(result.report),
    }
    return streaming.from_result(result_file, headers, result.media_type)


@router.post("/compare", summary="Rank the methods on an image", openapi_extra=openapi.upload_body("compare"))
async def compare(request: Request, caller: Caller) -> Comparison:
    """Reduces the image, enlarges it again with each method, and scores each result against the image.

    With a `reference`, each method also enlarges the image itself, and its score against that sets the order.
    """
    pool: Pool = request.app.state.pool
    pool.require_room()
    async with uploads.receive(request) as upload:
        _refuse_other_images(upload, "A comparison", "reference")
        options, (file,) = parse_compare_options(upload.fields), upload.files

        def work(disconnected: Callable[[], bool]) -> Comparison:
            task = CompareTask(file.read(), options, **upload.read_extras())

            def check_size(limits: Limits) -> None:
                # The self-test's results are as large as its input.
                check_comparison(task, replace(limits, input_pixels=limits.output_pixels))

            with token_limits.count_image(request, caller.token, check_size):
                return pool.compare(task, cancelled=disconnected)

        return await _in_pool(request, work)


@router.post(
    "/tiles",
    summary="See what a method chooses for each tile",
    response_model=TileMap,
    openapi_extra=openapi.upload_body("tiles"),
)
async def tiles(request: Request, caller: Caller) -> Response:
    """Gives the values that `/v1/upscale` would use with these options, and enlarges nothing.

    The parametric cubics give `a33` to `a03`, and the scene model's `dx`, `dy` and `dc`; one kernel for the
    whole image is one tile. `hybrid` gives `dcci_share`.
    """
    pool: Pool = request.app.state.pool
    pool.require_room()
    async with uploads.receive(request) as upload:
        _refuse_other_images(upload, "A map of tiles", "example")
        options, (file,) = parse_tile_options(upload.fields), upload.files

        def work(disconnected: Callable[[], bool]) -> bytes:
            task = TilesTask(file.read(), options, **upload.read_extras())
            with token_limits.count_image(request, caller.token, lambda limits: check_tiles(task, limits)):
                return pool.tile_map(task, cancelled=disconnected)

        return Response(await _in_pool(request, work), media_type="application/json")


def _refuse_other_images(upload: uploads.Upload, subject: str, allowed: str) -> None:
    for name in upload.extras.keys() - {allowed}:
        raise Problem(422, "unknown_option", f"{subject} takes no {name}. Leave it out.")


def report_header(report: Report) -> str:
    # Unlike pydantic, `json` escapes all that a header cannot hold.
    return json.dumps(report.model_dump(mode="json"), separators=(",", ":"))


async def until_disconnected(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


async def _in_pool(request: Request, work: Callable[[Callable[[], bool]], _Outcome]) -> _Outcome:
    """Run `work` on a thread, and give it a function that says whether the caller has disconnected."""
    disconnected = threading.Event()
    listener = asyncio.create_task(until_disconnected(request))
    listener.add_done_callback(lambda _: disconnected.set())
    try:
        return await threads.in_pool(lambda: work(disconnected.is_set))
    except Cancelled:
        raise ClientDisconnect from None
    finally:
        listener.cancel()
