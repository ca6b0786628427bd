"""A job, and the form in which it is stored. What one release stores, every later release must open."""

import json
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any

from app.errors import Problem

VERSION = 2
"""The version of the stored format.

Raise it whenever an older release would misread a row, and keep `load` able to read every earlier one.
"""


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELED = "canceled"

    @property
    def ended(self) -> bool:
        return self not in (Status.QUEUED, Status.RUNNING)


class DeliveryStatus(StrEnum):
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"


@dataclass(frozen=True)
class Delivery:
    """A webhook, and how far its delivery has come."""

    url: str
    status: DeliveryStatus = DeliveryStatus.PENDING
    attempts: int = 0
    attempted_at: float | None = None
    next_attempt_at: float | None = None
    response_status: int | None = None
    error: str | None = None


@dataclass(frozen=True)
class StoredResult:
    key: str
    media_type: str
    extension: str
    size: int
    sha256: str


@dataclass(frozen=True)
class StoredModel:
    """The model that a job names, as the node that accepted the job had it."""

    sha256: str
    working_bytes: int
    """Its memory on that node's number of threads."""


@dataclass(frozen=True)
class Record:
    """A job's request and outcome, which are stored as JSON that no query looks into."""

    name: str | None
    options: dict[str, Any]
    inputs: dict[str, str] = field(default_factory=dict)
    """Keys in the store, by role: `image`, and perhaps `reference` and `example`."""
    result: StoredResult | None = None
    report: dict[str, Any] | None = None
    error: Problem | None = None
    model: StoredModel | None = None


@dataclass(frozen=True)
class Job:
    id: str
    owner: str
    batch_id: str | None
    status: Status
    progress: float
    created_at: float
    started_at: float | None
    finished_at: float | None
    expires_at: float | None
    record: Record
    priority: int = 1
    """Jobs with the lowest number start first. It is stored in the column `turn`."""
    memory_bytes: int = 0
    """The memory that the work is estimated to need, or 0 if there is no estimate."""
    crashes: int = 0
    token: str | None = None
    """The id of the browser token that submitted the job."""
    webhook: Delivery | None = None
    """The job's own webhook, or that of its batch."""


def dump(record: Record) -> str:
    error = record.error
    # The JSON is ASCII only, since a file name may hold what a database cannot, such as a NUL.
    return json.dumps(
        {
            "name": record.name,
            "options": record.options,
            "inputs": record.inputs,
            "result": record.result and asdict(record.result),
            "report": record.report,
            "error": error and {"status": error.status, "code": error.code, "detail": error.detail},
            **({"model": asdict(record.model)} if record.model else {}),
        }
    )


def load(version: int, text: str) -> Record:
    if version > VERSION:
        raise Problem(
            503,
            "record_too_new",
            f"This job is stored in format {version}, and this node reads up to {VERSION}. Upgrade the node.",
        )
    stored = json.loads(text)
    return Record(
        name=stored["name"],
        options=stored["options"],
        inputs=stored["inputs"],
        result=stored["result"] and StoredResult(**stored["result"]),
        report=stored["report"],
        error=stored["error"] and Problem(**stored["error"]),
        model=StoredModel(**stored["model"]) if "model" in stored else None,
    )
