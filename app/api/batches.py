"""The routes of batches: many files, one set of options, one job each, and a zip of the results."""

import itertools
import json
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse

from app.api import archive, downloads, errors, openapi, uploads
from app.api.job_schemas import Batch
from app.api.jobs import (
    CACHE_CONTROL,
    SUBMISSION_RESPONSES,
    IdempotencyKey,
    JobQueue,
    Owner,
    Reader,
    Wait,
    job_options,
)
from app.errors import Problem
from app.jobs import Entry, Job, Queue

router = APIRouter(prefix="/v1/batches", tags=["batches"], responses=errors.responses(401, 503))


@router.post(
    "",
    summary="Submit a batch",
    status_code=202,
    openapi_extra=openapi.upload_body("batch"),
    responses=SUBMISSION_RESPONSES,
)
async def create_batch(
    request: Request, response: Response, owner: Owner, queue: JobQueue, key: IdempotencyKey = None
) -> Batch:
    """Makes a job of each `file`. A bad file gives a failed job, and the others go on."""
    async with uploads.receive(request, max_files=request.app.state.settings.max_batch_files) as upload:
        options = job_options(upload.fields)
        if "reference" in upload.extras and len(upload.files) > 1:
            detail = "A reference is the truth for one image. Submit each pair as a job of its own."
            raise Problem(422, "invalid_option", detail)
        entries = (Entry(file.filename, upload.task(file, options)) for file in upload.files)
        jobs = await to_thread.run_sync(queue.submit_batch, owner, entries, key)
    batch = Batch.of(request, jobs)
    response.headers["Location"] = request.url_for("get_batch", batch_id=batch.id).path
    return batch


@router.get("/{batch_id}", summary="Get a batch", responses=errors.responses(404, 422))
async def get_batch(request: Request, batch_id: str, owner: Owner, queue: JobQueue, wait: Wait = 0) -> Batch:
    """The batch as it is now or, with `wait`, as soon as all its jobs have ended."""
    jobs = await to_thread.run_sync(queue.batch, owner, batch_id)
    if wait and (unfinished := [job for job in jobs if not job.status.ended]):
        await queue.wait(unfinished, wait)
        jobs = await to_thread.run_sync(queue.batch, owner, batch_id)
    return await to_thread.run_sync(Batch.of, request, jobs)


@router.head("/{batch_id}/result", include_in_schema=False)
@router.get(
    "/{batch_id}/result",
    summary="Download a batch's results",
    response_class=Response,
    responses={
        200: {
            "description": "A zip of the images, and of `reports.json`, which accounts for every upload.",
            "content": {"application/zip": {"schema": {"type": "string", "format": "binary"}}},
        },
        **errors.responses(404, 409),
    },
)
def get_batch_result(request: Request, batch_id: str, owner: Reader, queue: JobQueue) -> Response:
    """The zip, once every job has ended."""
    jobs = queue.batch(owner, batch_id)
    if left := sum(not job.status.ended for job in jobs):
        detail = f"{left} of the batch's {len(jobs)} jobs have not ended. Wait for them with ?wait=SECONDS."
        raise Problem(409, "batch_not_finished", detail)
    pieces = archive.stream_zip(_members(queue, jobs))
    # The first piece is read now, so that a store that is away gives an error and not a cut-off file.
    body = [] if request.method == "HEAD" else itertools.chain([next(pieces)], pieces)
    headers = {
        "Content-Disposition": downloads.content_disposition(f"upscaled-{batch_id[:8]}.zip", "attachment"),
        "Cache-Control": CACHE_CONTROL,
    }
    return StreamingResponse(body, headers=headers, media_type="application/zip")


@router.post("/{batch_id}/cancel", summary="Cancel a batch", responses=errors.responses(404))
def cancel_batch(request: Request, batch_id: str, owner: Owner, queue: JobQueue) -> Batch:
    """Stops the jobs that have not ended. The results of the others stay."""
    queue.cancel(queue.batch(owner, batch_id))
    return Batch.of(request, queue.batch(owner, batch_id))


@router.delete("/{batch_id}", summary="Delete a batch", status_code=204, responses=errors.responses(404))
def delete_batch(batch_id: str, owner: Owner, queue: JobQueue) -> None:
    """Deletes each of its jobs."""
    queue.delete(queue.batch(owner, batch_id))


def _members(queue: Queue, jobs: Sequence[Job]) -> Iterator[archive.Member]:
    names = archive.DistinctNames()
    made = datetime.fromtimestamp(max(job.finished_at or 0 for job in jobs), UTC)
    reports = []
    for job in jobs:
        record, file = job.record, None
        if result := record.result:
            file = names.claim(downloads.result_name(record.name, result.extension))
            yield archive.Member(file, made, result.size, queue.read(result, 0, result.size))
        reports.append(
            {
                "id": job.id,
                "name": record.name,
                "status": job.status,
                "file": file,
                "report": record.report,
                "error": record.error and errors.ProblemBody.of(record.error).model_dump(),
            }
        )
    text = json.dumps(reports, indent=2).encode()
    yield archive.Member("reports.json", made, len(text), [text])
