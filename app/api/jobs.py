"""The routes of jobs: submit, watch, fetch, cancel and delete."""

from collections.abc import AsyncIterator, Mapping
from contextlib import aclosing
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.sse import EventSourceResponse, format_sse_event

from app.api import auth, downloads, errors, openapi, ranges, threads, uploads
from app.api.job_schemas import Job
from app.errors import Problem
from app.jobs import Queue
from app.options import Options, parse_options

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=errors.responses(401, 503))


async def _queue(request: Request) -> Queue:
    queue: Queue = request.app.state.queue
    return queue


JobQueue = Annotated[Queue, Depends(_queue)]
Owner = Annotated[str, Depends(auth.owner)]
Reader = Annotated[str, Depends(auth.reader)]
Wait = Annotated[
    float, Query(ge=0, le=600, description="Hold the answer for up to this many seconds, until it has ended.")
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Any text unique to this request. A retry with the same key makes nothing new.",
    ),
]

SUBMISSION_RESPONSES: dict[int | str, dict[str, Any]] = {
    202: {
        "description": "Accepted, and stored durably.",
        "headers": {"Location": {"description": "Where to ask for its state.", "schema": {"type": "string"}}},
    },
    **errors.responses(403, 408, 409, 413, 415, 422, 429),
}
# Not `public`, since a result belongs to a key; and checked each time, since it can be deleted.
CACHE_CONTROL = "private, no-cache"
_LAST_EVENT = "end"
_EVENT_SCHEMA = {
    "type": "object",
    "properties": {
        "data": {
            "type": "string",
            "contentMediaType": "application/json",
            "contentSchema": {"$ref": f"#/components/schemas/{Job.__name__}"},
        },
        "id": {"type": "string"},
    },
}


def job_options(fields: Mapping[str, str]) -> Options:
    return parse_options({**fields, "metrics": fields.get("metrics") or True})


async def require_room(request: Request, queue: Queue, owner: str, key: str | None) -> None:
    """Refuse a submission that has no room before its body is read."""
    await threads.database.run(queue.require_room, owner, key, uploads.declared_bytes(request))


@router.post(
    "",
    summary="Submit a job",
    status_code=202,
    openapi_extra=openapi.upload_body("job"),
    responses=SUBMISSION_RESPONSES,
)
async def create_job(
    request: Request, response: Response, owner: Owner, queue: JobQueue, key: IdempotencyKey = None
) -> Job:
    """Queues an image. Whatever its header reveals as wrong is refused now; a later fault fails the job."""
    await require_room(request, queue, owner, key)
    async with uploads.receive(request) as upload:
        options, (file,) = job_options(upload.fields), upload.files
        job = await threads.storage.run(lambda: queue.submit(owner, upload.entry(file, options), key))
    response.headers["Location"] = request.url_for("get_job", job_id=job.id).path
    return Job.of(request, job)


@router.get("/{job_id}", summary="Get a job", responses=errors.responses(404, 422))
async def get_job(request: Request, job_id: str, owner: Owner, queue: JobQueue, wait: Wait = 0) -> Job:
    """The job as it is now or, with `wait`, as soon as it has ended."""
    job = await threads.database.run(queue.job, owner, job_id)
    if wait and not job.status.ended:
        await queue.wait([job], wait)
        job = await threads.database.run(queue.job, owner, job_id)
    return Job.of(request, job)


@router.head("/{job_id}/result", include_in_schema=False)
@router.get(
    "/{job_id}/result",
    summary="Download a job's result",
    response_class=Response,
    responses={
        200: {"description": "The enlarged image.", "content": openapi.IMAGE_CONTENT},
        206: {"description": "The bytes that `Range` asked for.", "content": openapi.IMAGE_CONTENT},
        304: {"description": "`If-None-Match` names the result's `ETag`."},
        **errors.responses(404, 409, 416),
    },
)
async def get_job_result(request: Request, job_id: str, owner: Reader, queue: JobQueue) -> Response:
    """The image, with `ETag` and `Range`. `HEAD` works too."""
    job = await threads.database.run(queue.job, owner, job_id)
    result = job.record.result
    if result is None:
        if job.status.ended:
            cause = job.record.error or "Submit it again."
            raise Problem(
                409, f"job_{job.status}", f"There is no result: the job ended as {job.status}. {cause}"
            )
        raise Problem(
            409, "job_not_finished", f"The job is still {job.status}. Wait for it with ?wait=SECONDS."
        )
    headers = {
        "Content-Type": result.media_type,
        "Content-Disposition": downloads.content_disposition(
            downloads.result_name(job.record.name, result.extension)
        ),
        "ETag": f'"{result.sha256}"',
        "Cache-Control": CACHE_CONTROL,
    }
    return await ranges.send(request, partial(queue.read, result), result.size, headers)


@router.get(
    "/{job_id}/events",
    summary="Follow a job",
    response_class=Response,
    responses={
        200: {
            "description": "Server-sent events. The data of each is the `Job`, as JSON.",
            "content": {"text/event-stream": {"schema": _EVENT_SCHEMA}},
        },
        204: {"description": "The caller has had the last event already. This stops an `EventSource`."},
        **errors.responses(404),
    },
)
async def get_job_events(request: Request, job_id: str, owner: Reader, queue: JobQueue) -> Response:
    """An event now, and one at each change of status or progress. The stream closes when the job ends."""
    job = await threads.database.run(queue.job, owner, job_id)
    if job.status.ended and request.headers.get("Last-Event-ID") == _LAST_EVENT:
        return Response(status_code=204)
    events = _events(request, queue, owner, Job.of(request, job))
    return EventSourceResponse(events, headers={"Cache-Control": "no-store", "X-Accel-Buffering": "no"})


@router.post("/{job_id}/cancel", summary="Cancel a job", responses=errors.responses(403, 404))
async def cancel_job(request: Request, job_id: str, owner: Owner, queue: JobQueue) -> Job:
    """Stops the job. One that has ended already is left as it is."""
    await threads.database.run(lambda: queue.cancel([queue.job(owner, job_id)]))
    return Job.of(request, await threads.database.run(queue.job, owner, job_id))


@router.delete("/{job_id}", summary="Delete a job", status_code=204, responses=errors.responses(403, 404))
async def delete_job(job_id: str, owner: Owner, queue: JobQueue) -> None:
    """Stops the job if it has not ended, and removes it and its files."""
    await threads.storage.run(lambda: queue.delete([queue.job(owner, job_id)]))


async def _events(request: Request, queue: Queue, owner: str, sent: Job) -> AsyncIterator[bytes]:
    yield _event(sent)
    if sent.status.ended:
        return
    async with aclosing(queue.changes([sent.id])) as changes:
        async for _ in changes:
            try:
                job = Job.of(request, await threads.database.run(queue.job, owner, sent.id))
            except Problem as problem:
                if problem.status == 404:
                    return
                # Stay open through an outage: an EventSource that reconnects into a 503 gives up for good.
                job = sent
            # A comment keeps proxies from closing a quiet stream.
            yield format_sse_event(comment="waiting") if job == sent else _event(job)
            sent = job
            if sent.status.ended:
                return


def _event(job: Job) -> bytes:
    return format_sse_event(data_str=job.model_dump_json(), id=_LAST_EVENT if job.status.ended else None)
