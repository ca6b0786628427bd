"""The routes of jobs: submit, list, watch, fetch, cancel and delete."""

from collections.abc import AsyncIterator
from contextlib import aclosing
from functools import partial
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.sse import EventSourceResponse, format_sse_event

from app.api import auth, errors, openapi, submitting, threads, uploads
from app.api.responses import filenames, ranges
from app.api.submitting import Caller, JobQueue, SubmissionDependency, Wait
from app.errors import Problem
from app.jobs import Queue, Status
from app.jobs.schemas import Job, JobList

router = APIRouter(prefix="/v1/jobs", tags=["jobs"], responses=errors.responses(401, 503))

Reader = Annotated[auth.Caller, Depends(auth.reader)]
Cursor = Annotated[
    str | None,
    Query(pattern=r"^[0-9]{1,12}\.[0-9]{1,20}_[0-9a-f]{32}$", description="The last page's `next_cursor`."),
]

# A result is private because it belongs to a key, and is revalidated because it can be deleted.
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


@router.post(
    "",
    summary="Submit a job",
    status_code=202,
    openapi_extra=openapi.upload_body("job"),
    responses=submitting.RESPONSES,
)
async def create_job(request: Request, response: Response, submission: SubmissionDependency) -> Job:
    """Queues an image. An error that its header reveals is refused now; a later one fails the job."""
    await submission.require_room()
    owner, queue, key = submission.caller.owner, submission.queue, submission.key
    async with uploads.receive(request) as upload:
        (options, context), (file,) = submission.read(upload), upload.files
        job = await threads.storage.run(
            lambda: queue.submit(owner, upload.entry(file, options), key, context)
        )
    response.headers["Location"] = request.url_for("get_job", job_id=job.id).path
    (job,) = await submission.wait_for_jobs([job])
    return Job.of(request.app.state.settings, job)


@router.get("", summary="List jobs", responses=errors.responses(403, 422))
async def list_jobs(
    request: Request,
    caller: Caller,
    queue: JobQueue,
    status: Status | None = None,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
    cursor: Cursor = None,
) -> JobList:
    """Lists the key's jobs, newest first, including those of batches. A browser token sees only its own."""
    settings = request.app.state.settings
    if not settings.api_keys:
        raise auth.key_required("With no keys a job's id is its only secret, so jobs are not listed.")
    created_at, _, job_id = (cursor or "").partition("_")
    before = (float(created_at), job_id) if cursor else None
    found = await threads.database.run(queue.newest, caller.owner, caller.token, status, before, limit + 1)
    page = found[:limit]
    return JobList(
        jobs=await to_thread.run_sync(lambda: [Job.of(settings, job) for job in page]),
        next_cursor=f"{page[-1].created_at!r}_{page[-1].id}" if found[limit:] else None,
    )


@router.get("/{job_id}", summary="Get a job", responses=errors.responses(404, 422))
async def get_job(request: Request, job_id: str, caller: Caller, queue: JobQueue, wait: Wait = 0) -> Job:
    """Returns the job at once or, with `wait`, as soon as it has ended."""
    job = await threads.database.run(queue.job, caller.owner, job_id, caller.token)
    if wait and not job.status.ended:
        await queue.wait([job], wait)
        job = await threads.database.run(queue.job, caller.owner, job_id, caller.token)
    return Job.of(request.app.state.settings, job)


@router.head("/{job_id}/result", include_in_schema=False)
@router.get(
    "/{job_id}/result",
    summary="Download a job's result",
    response_class=Response,
    responses={
        200: {"description": "The enlarged image.", "content": openapi.IMAGE_CONTENT},
        206: {"description": "The bytes that `Range` asked for.", "content": openapi.IMAGE_CONTENT},
        304: {"description": "`If-None-Match` names the result's `ETag`."},
        **errors.responses(404, 409, 412, 416),
    },
)
async def get_job_result(request: Request, job_id: str, caller: Reader, queue: JobQueue) -> Response:
    """Returns the enlarged image. `ETag`, `Range` and `HEAD` are supported."""
    job = await threads.database.run(queue.job, caller.owner, job_id, caller.token)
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
        "Content-Disposition": filenames.content_disposition(
            filenames.result_name(job.record.name, result.extension)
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
async def get_job_events(request: Request, job_id: str, caller: Reader, queue: JobQueue) -> Response:
    """Sends an event at once, and at each change of status or progress. It closes when the job ends."""
    job = await threads.database.run(queue.job, caller.owner, job_id, caller.token)
    if job.status.ended and request.headers.get("Last-Event-ID") == _LAST_EVENT:
        return Response(status_code=204)
    events = _events(request, queue, caller.owner, Job.of(request.app.state.settings, job))
    return EventSourceResponse(events, headers={"Cache-Control": "no-store", "X-Accel-Buffering": "no"})


@router.post("/{job_id}/cancel", summary="Cancel a job", responses=errors.responses(403, 404))
async def cancel_job(request: Request, job_id: str, caller: Caller, queue: JobQueue) -> Job:
    """Stops the job. A job that has already ended is left as it is."""
    await threads.database.run(lambda: queue.cancel([queue.job(caller.owner, job_id, caller.token)]))
    return Job.of(
        request.app.state.settings, await threads.database.run(queue.job, caller.owner, job_id, caller.token)
    )


@router.delete("/{job_id}", summary="Delete a job", status_code=204, responses=errors.responses(403, 404))
async def delete_job(job_id: str, caller: Caller, queue: JobQueue) -> None:
    """Stops the job if it has not ended, and removes it and its files."""
    await threads.storage.run(lambda: queue.delete([queue.job(caller.owner, job_id, caller.token)]))


async def _events(request: Request, queue: Queue, owner: str, sent: Job) -> AsyncIterator[bytes]:
    yield _event(sent)
    if sent.status.ended:
        return
    async with aclosing(queue.changes([sent.id])) as changes:
        async for _ in changes:
            try:
                job = Job.of(
                    request.app.state.settings, await threads.database.run(queue.job, owner, sent.id)
                )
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
