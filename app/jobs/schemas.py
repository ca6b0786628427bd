"""Jobs and batches as callers see them."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Self

from pydantic import BaseModel, Field, ValidatorFunctionWrapHandler, field_validator

from app.jobs.record import DeliveryStatus, Status
from app.jobs.record import Job as StoredJob
from app.pipeline.options import Options, stored_options
from app.pipeline.report import Report
from app.problem_body import ProblemBody
from app.security import api_keys
from app.settings import Settings


class Webhook(BaseModel):
    """The state of a webhook's delivery."""

    url: str
    status: DeliveryStatus
    attempts: int
    attempted_at: datetime | None
    next_attempt_at: datetime | None
    response_status: int | None = Field(description="The receiver's answer to the last attempt.")
    error: str | None = Field(description="Why the last attempt failed.")

    @classmethod
    def of(cls, job: StoredJob) -> Self | None:
        return cls.model_validate(job.webhook, from_attributes=True) if job.webhook else None


class Job(BaseModel):
    id: str
    batch_id: str | None = Field(description="The batch that it belongs to, if any.")
    name: str | None = Field(description="The uploaded file's name.")
    status: Status
    progress: float = Field(description="From 0 to 1.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None = Field(description="When the job and its result go; set once it has ended.")
    options: Options
    report: Report | None
    result_url: str | None = Field(description="Set once the job has succeeded. It needs no API key.")
    events_url: str = Field(description="For `EventSource`. It needs no API key.")
    error: ProblemBody | None = Field(description="Why the job failed.")
    webhook: Webhook | None = Field(description="In a batch, the batch has it.")

    @field_validator("options", mode="wrap")
    @classmethod
    def _keep_options(cls, options: object, validate: ValidatorFunctionWrapHandler) -> object:
        """Checking them again would refuse a job whose model is gone."""
        return options if isinstance(options, Options) else validate(options)

    @classmethod
    def of(cls, settings: Settings, job: StoredJob) -> Self:
        record = job.record
        return cls(
            id=job.id,
            batch_id=job.batch_id,
            name=record.name,
            status=job.status,
            progress=job.progress,
            created_at=datetime.fromtimestamp(job.created_at, UTC),
            started_at=_datetime(job.started_at),
            finished_at=_datetime(job.finished_at),
            expires_at=_datetime(job.expires_at),
            options=stored_options(record.options),
            report=Report.model_validate(record.report) if record.report else None,
            result_url=_link(settings, job.owner, "jobs", job.id, "result") if record.result else None,
            events_url=_link(settings, job.owner, "jobs", job.id, "events"),
            error=ProblemBody.of(record.error) if record.error else None,
            webhook=None if job.batch_id else Webhook.of(job),
        )


class JobList(BaseModel):
    jobs: list[Job] = Field(description="Newest first.")
    next_cursor: str | None = Field(description="The `cursor` of the next page; null on the last.")


class Counts(BaseModel):
    queued: int
    running: int
    succeeded: int
    failed: int
    canceled: int


class Verdicts(BaseModel):
    """How many results have each verdict. Those with no assessment are not counted."""

    good: int
    fair: int
    poor: int

    @classmethod
    def of(cls, jobs: Sequence[Job]) -> Self:
        assessments = (job.report.metrics.assessment for job in jobs if job.report)
        counts = Counter(each.verdict for each in assessments if each)
        return cls(good=counts["good"], fair=counts["fair"], poor=counts["poor"])


class Batch(BaseModel):
    id: str
    status: Status = Field(description="Once every job has ended, `succeeded` if any did: see `counts`.")
    progress: float = Field(description="From 0 to 1.")
    counts: Counts
    verdicts: Verdicts
    created_at: datetime
    finished_at: datetime | None
    expires_at: datetime | None
    result_url: str = Field(description="The zip, there once every job has ended. It needs no API key.")
    webhook: Webhook | None
    jobs: list[Job] = Field(description="One for each file, in the order of the upload.")

    @classmethod
    def of(cls, settings: Settings, members: Sequence[StoredJob]) -> Self:
        batch_id = str(members[0].batch_id)
        counts = Counter(job.status for job in members)
        status = _batch_status(counts)
        jobs = [Job.of(settings, job) for job in members]
        return cls(
            id=batch_id,
            status=status,
            progress=round(sum(1 if job.status.ended else job.progress for job in members) / len(members), 3),
            counts=Counts(**{each.value: counts[each] for each in Status}),
            verdicts=Verdicts.of(jobs),
            created_at=datetime.fromtimestamp(members[0].created_at, UTC),
            finished_at=_datetime(max(job.finished_at or 0 for job in members)) if status.ended else None,
            expires_at=_datetime(members[0].expires_at) if status.ended else None,
            result_url=_link(settings, members[0].owner, "batches", batch_id, "result"),
            webhook=Webhook.of(members[0]),
            jobs=jobs,
        )


def _batch_status(counts: Counter[Status]) -> Status:
    if counts[Status.RUNNING] or (counts[Status.QUEUED] and counts[Status.SUCCEEDED]):
        return Status.RUNNING
    return next(
        each for each in (Status.QUEUED, Status.SUCCEEDED, Status.CANCELED, Status.FAILED) if counts[each]
    )


def _datetime(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


def _link(settings: Settings, owner: str, kind: str, subject: str, part: str) -> str:
    """Return the link to a job's or batch's result or events.

    It is a path and not a whole URL, because behind a proxy we know our prefix but not the host that callers
    use.
    """
    key = api_keys.key_of(settings.api_keys, owner)
    query = f"?token={api_keys.link_token_of(key, subject)}" if key else ""
    return f"{settings.root_path}/v1/{kind}/{subject}/{part}{query}"
