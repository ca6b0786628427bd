"""The route of signed image URLs, made to sit behind a cache."""

import asyncio
import re
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack
from typing import Annotated

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.responses import StreamingResponse
from starlette.requests import ClientDisconnect

from app.api import errors, openapi, uploads
from app.api.renditions import Rendition, RenditionRequest, Renditions
from app.api.responses import filenames, ranges, streaming
from app.api.routes import upscale
from app.api.singleflight import SingleFlight
from app.errors import Problem
from app.pipeline.options import parse_url_options
from app.security import url_signing

router = APIRouter(prefix="/v1/images", tags=["images"])


def install(app: FastAPI) -> None:
    app.state.renditions = Renditions(app.state.settings, app.state.pool, app.state.upload_budget)
    app.state.singleflight = SingleFlight(Rendition.close)
    app.include_router(router)


async def _until_sent() -> AsyncIterator[AsyncExitStack]:
    async with AsyncExitStack() as held:
        yield held


@router.head("/{source}/{path:path}", include_in_schema=False)
@router.get(
    "/{source}/{path:path}",
    summary="Enlarge a source's file",
    response_class=Response,
    openapi_extra=openapi.image_url_query(),
    responses={
        200: {"description": "The enlarged image.", "content": openapi.IMAGE_CONTENT},
        304: {"description": "`If-None-Match` names the result's `ETag`."},
        **errors.responses(403, 404, 412, 413, 415, 422, 429, 502, 503, 504),
    },
)
async def get_image(
    request: Request, source: str, path: str, held: Annotated[AsyncExitStack, Depends(_until_sent)]
) -> Response:
    """Returns the enlarged image, for `<img src>`. It needs a signature and no key. `HEAD` works too."""
    _require_signature(request)
    # The last parameter is the signature, and is not an option.
    fields = uploads.fields_of(request.query_params.multi_items()[:-1])
    expires = _expiry(fields.pop("expires", None))
    options, negotiated = parse_url_options(fields)
    requested = RenditionRequest(source, path, options, negotiated and _accepts_webp(request))

    def caching(etag: str) -> dict[str, str]:
        seconds = int(max(min(expires - time.time(), request.app.state.settings.image_max_age_seconds), 0))
        vary = {"Vary": "Accept"} if negotiated else {}
        return {"ETag": etag, "Cache-Control": f"public, max-age={seconds}", **vary}

    renditions: Renditions = request.app.state.renditions
    etag = await renditions.etag(requested)
    ranges.require_match(request, etag)
    if ranges.is_cached(request, etag):
        return Response(status_code=304, headers=caching(etag))

    only_plan = request.method == "HEAD"
    singleflight: SingleFlight[Rendition] = request.app.state.singleflight
    work = singleflight.join((etag, only_plan), lambda: renditions.make(requested, only_plan=only_plan))
    rendition = await _wait_for_rendition(request, await held.enter_async_context(work))
    name = filenames.result_name(path, rendition.extension)
    headers = {**caching(rendition.etag), "Content-Disposition": filenames.content_disposition(name)}
    if rendition.result is None:
        return StreamingResponse([], headers=headers, media_type=rendition.media_type)
    written, file = rendition.result
    headers |= {"Content-Length": str(file.size), "Upscale-Report": upscale.report_header(written.report)}
    return streaming.from_shared_result(file, headers, rendition.media_type)


def _require_signature(request: Request) -> None:
    scope = request.scope
    path = scope["raw_path"].removeprefix(scope["root_path"].encode())
    if not url_signing.is_signed(request.app.state.settings.signing_keys, path, scope["query_string"]):
        raise Problem(
            403,
            "bad_signature",
            "The URL must end in `sig`: the HMAC-SHA256, in hex, of all from /v1/ up to it, as it is sent. "
            "`upcubic sign` makes one.",
        )


def _expiry(given: str | None) -> float:
    if given is None:
        return float("inf")
    if not re.fullmatch("[0-9]{1,18}", given):
        raise Problem(
            422, "invalid_option", f"expires cannot be {given!r:.60}: give whole seconds since 1970."
        )
    if int(given) <= time.time():
        raise Problem(403, "url_expired", "The URL has expired. Ask for a new one.")
    return int(given)


def _accepts_webp(request: Request) -> bool:
    """Whether `Accept` names WebP itself. Browsers that cannot show WebP send `image/*` too."""
    accepted = ",".join(request.headers.getlist("accept")).lower().replace(" ", "").split(",")
    return any(re.fullmatch(r"image/webp(?!.*;q=0\.?0*(;|$))(;.*)?", each) for each in accepted)


async def _wait_for_rendition(request: Request, work: asyncio.Task[Rendition]) -> Rendition:
    disconnected = asyncio.create_task(upscale.until_disconnected(request))
    try:
        await asyncio.wait([work, disconnected], return_when=asyncio.FIRST_COMPLETED)
    finally:
        disconnected.cancel()
    if not work.done():
        raise ClientDisconnect
    if isinstance(problem := work.exception(), Problem):
        # Each request raises a copy, because a shared exception would collect all their tracebacks.
        raise problem.copy()
    return work.result()
