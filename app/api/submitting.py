"""What the submission of a job and of a batch have in common."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Header, Query, Request

from app.api import auth, errors, threads, uploads
from app.errors import Problem
from app.jobs import Job, Queue
from app.jobs.submission import SubmissionContext
from app.jobs.webhooks import client
from app.pipeline.options import Options, parse_options


async def _queue(request: Request) -> Queue:
    queue: Queue = request.app.state.queue
    return queue


JobQueue = Annotated[Queue, Depends(_queue)]
Caller = Annotated[auth.Caller, Depends(auth.caller)]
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

RESPONSES: dict[int | str, dict[str, Any]] = {
    202: {
        "description": "Accepted, and stored durably.",
        "headers": {"Location": {"description": "Where to ask for its state.", "schema": {"type": "string"}}},
    },
    **errors.responses(403, 408, 409, 413, 415, 422, 429),
}


@dataclass(frozen=True)
class Submission:
    """The request and its parameters, as a dependency of the routes that submit a job or a batch."""

    request: Request
    caller: Caller
    queue: JobQueue
    key: IdempotencyKey = None
    wait: Wait = 0

    async def require_room(self) -> None:
        """Refuse the submission before its body is read, if the queue has no room for it."""
        size = uploads.declared_bytes(self.request)
        await threads.database.run(
            self.queue.require_room, self.caller.owner, self.key, size, self.caller.token
        )

    def read(self, upload: uploads.Upload) -> tuple[Options, SubmissionContext]:
        fields = dict(upload.fields)
        if "wait" in fields and "wait" not in self.request.query_params:
            raise Problem(422, "unknown_option", "`wait` belongs in the query: ?wait=SECONDS.")
        fields.pop("wait", None)
        if webhook := fields.pop("webhook", "").strip():
            # Otherwise any visitor could have signed calls made to any path on the operator's hosts.
            if self.caller.token:
                raise auth.key_required("A browser token cannot name a webhook.")
            client.require_allowed(self.request.app.state.settings, webhook)
        options = parse_options({**fields, "metrics": fields.get("metrics") or True})
        return options, SubmissionContext(self.caller.token, webhook or None)

    async def wait_for_jobs(self, jobs: list[Job]) -> list[Job]:
        """Wait for up to `wait` seconds, and return the jobs' latest state.

        The jobs are already accepted, so the caller must get their ids even if the database fails now.
        """
        first, caller = jobs[0], self.caller
        if self.wait and (unfinished := [job for job in jobs if not job.status.ended]):
            await self.queue.wait(unfinished, self.wait)
            with suppress(Problem):
                if first.batch_id:
                    return await threads.database.run(self.queue.batch, caller.owner, first.batch_id)
                return [await threads.database.run(self.queue.job, caller.owner, first.id)]
        return jobs


SubmissionDependency = Annotated[Submission, Depends()]
