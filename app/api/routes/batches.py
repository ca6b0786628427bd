"""The routes of batches: many files, one set of options, one job each, and a zip of the results."""

import json
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from app.api import errors, openapi, submitting, threads, uploads
from app.api.responses import filenames, streaming, zip_archive
from app.api.routes.jobs import CACHE_CONTROL, Reader
from app.api.submitting import Caller, JobQueue, SubmissionDependency, Wait
from app.errors import Problem
from app.jobs import Job, Queue
from app.jobs.schemas import Batch
from app.problem_body import ProblemBody

router = APIRouter(prefix="/v1/batches", tags=["batches"], responses=errors.responses(401, 503))


@router.post(
    "",
    summary="Submit a batch",
    status_code=202,
    openapi_extra=openapi.upload_body("batch"),
    responses=submitting.RESPONSES,
)
async def create_batch(request: Request, response: Response, submission: SubmissionDependency) -> Batch:
    """Makes a job of each `file`. A bad file gives a failed job, and the others go on."""
    await submission.require_room()
    owner, queue, key = submission.caller.owner, submission.queue, submission.key
    async with uploads.receive(request, batch=True) as upload:
        options, context = submission.read(upload)
        if "reference" in upload.extras and len(upload.files) > 1:
            detail = "A reference is the truth for one image. Submit each pair as a job of its own."
            raise Problem(422, "invalid_option", detail)
        entries = (upload.entry(file, options) for file in upload.files)
        jobs = await threads.storage.run(queue.submit_batch, owner, entries, key, context)
    batch = Batch.of(request.app.state.settings, await submission.wait_for_jobs(jobs))
    response.headers["Location"] = request.url_for("get_batch", batch_id=batch.id).path
    return batch


@router.get("/{batch_id}", summary="Get a batch", responses=errors.responses(404, 422))
async def get_batch(
    request: Request, batch_id: str, caller: Caller, queue: JobQueue, wait: Wait = 0
) -> Batch:
    """Returns the batch at once or, with `wait`, as soon as all its jobs have ended."""
    jobs = await threads.database.run(queue.batch, caller.owner, batch_id, caller.token)
    if wait and (unfinished := [job for job in jobs if not job.status.ended]):
        await queue.wait(unfinished, wait)
        jobs = await threads.database.run(queue.batch, caller.owner, batch_id, caller.token)
    return await to_thread.run_sync(Batch.of, request.app.state.settings, jobs)


@router.head("/{batch_id}/result", include_in_schema=False)
@router.get(
    "/{batch_id}/result",
    summary="Download a batch's results",
    response_class=Response,
    responses={
        200: {
            "description": "A zip of the images, and of `reports.json`, which accounts for every upload.",
            "content": openapi.binary_content("application/zip"),
        },
        **errors.responses(404, 409),
    },
)
async def get_batch_result(
    request: Request,
    batch_id: str,
    caller: Reader,
    queue: JobQueue,
    name: Annotated[str, Query(description="What a browser is to save the zip as, without `.zip`.")] = "",
) -> Response:
    """Returns the zip of the results, once every job has ended."""
    jobs = await threads.database.run(queue.batch, caller.owner, batch_id, caller.token)
    if left := sum(not job.status.ended for job in jobs):
        detail = f"{left} of the batch's {len(jobs)} jobs have not ended. Wait for them with ?wait=SECONDS."
        raise Problem(409, "batch_not_finished", detail)
    stem = filenames.safe_stem(name) or f"upscaled-{batch_id[:8]}"
    headers = {
        "Content-Type": "application/zip",
        "Content-Disposition": filenames.content_disposition(f"{stem}.zip", "attachment"),
        "Cache-Control": CACHE_CONTROL,
    }
    if request.method == "HEAD":
        return StreamingResponse([], headers=headers)
    size = sum(job.record.result.size for job in jobs if job.record.result)
    return await streaming.from_storage(request, zip_archive.stream_zip(_members(queue, jobs)), size, headers)


@router.post("/{batch_id}/cancel", summary="Cancel a batch", responses=errors.responses(403, 404))
async def cancel_batch(request: Request, batch_id: str, caller: Caller, queue: JobQueue) -> Batch:
    """Stops the jobs that have not ended. The results of the others stay."""
    await threads.database.run(lambda: queue.cancel(queue.batch(caller.owner, batch_id, caller.token)))
    jobs = await threads.database.run(queue.batch, caller.owner, batch_id, caller.token)
    return await to_thread.run_sync(Batch.of, request.app.state.settings, jobs)


@router.delete("/{batch_id}", summary="Delete a batch", status_code=204, responses=errors.responses(403, 404))
async def delete_batch(batch_id: str, caller: Caller, queue: JobQueue) -> None:
    """Deletes every job of the batch."""
    await threads.storage.run(lambda: queue.delete(queue.batch(caller.owner, batch_id, caller.token)))


def _members(queue: Queue, jobs: Sequence[Job]) -> Iterator[zip_archive.Member]:
    names = zip_archive.DistinctNames()
    made = datetime.fromtimestamp(max(job.finished_at or 0 for job in jobs), UTC)
    reports = []
    for job in jobs:
        record, file = job.record, None
        if result := record.result:
            file = names.claim(filenames.result_name(record.name, result.extension))
            yield zip_archive.Member(file, made, result.size, queue.read(result, 0, result.size))
        reports.append(
            {
                "id": job.id,
                "name": record.name,
                "status": job.status,
                "file": file,
                "report": record.report,
                "error": record.error and ProblemBody.of(record.error).model_dump(),
            }
        )
    text = json.dumps(reports, indent=2).encode()
    yield zip_archive.Member("reports.json", made, len(text), [text])
