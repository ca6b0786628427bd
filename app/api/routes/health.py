"""The routes for supervisors, load balancers and Prometheus."""

import math
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import BaseModel, Field

from app import monitoring
from app.api import auth, errors, threads
from app.errors import Problem
from app.jobs import Queue
from app.workers import Pool
from app.workers.errors import CannotStart

router = APIRouter(tags=["monitoring"])

_QUEUE_GAUGES = (monitoring.QUEUE_DEPTH, monitoring.OLDEST_WAIT, monitoring.STORED_BYTES, monitoring.WORKERS)

_Scope = Annotated[
    Literal["all", "direct"],
    Query(description="`direct` asks only about direct requests and image URLs, which need no database."),
]


class Health(BaseModel):
    status: Literal["ok"]
    broken_formats: dict[str, str] | None = Field(
        default=None,
        description="In `/readyz`, if there are any: the formats that cannot be written, and why.",
    )
    warnings: list[str] | None = Field(
        default=None,
        description="In `/readyz`, if there are any: that a disk is full, or no worker is alive.",
    )


@router.get("/healthz", summary="Is it alive?", response_model_exclude_none=True)
async def get_health() -> Health:
    """Answers as long as the process serves HTTP."""
    return Health(status="ok")


@router.get(
    "/readyz",
    summary="Is it able to work?",
    responses=errors.responses(422, 503),
    response_model_exclude_none=True,
)
async def get_readiness(request: Request, scope: _Scope = "all") -> Health:
    """Answers 200 while images can be enlarged, and the database and the storage take writes."""
    pool: Pool = request.app.state.pool
    if not pool.ready:
        pool.readiness.require()
        raise Problem(503, "warming_up", "The server is warming up; its first start takes about a minute.")
    if cause := pool.start_failure:
        raise CannotStart(cause).problem
    broken = {name: fault.cause for name, fault in pool.readiness.broken_formats.items()} or None
    if scope == "direct":
        return Health(status="ok", broken_formats=broken, warnings=pool.warnings or None)
    queue: Queue = request.app.state.queue
    queue.check()
    warnings = list(dict.fromkeys([*queue.warnings(), *pool.warnings]))
    return Health(status="ok", broken_formats=broken, warnings=warnings or None)


@router.get(
    "/metrics",
    summary="Prometheus figures",
    response_class=PlainTextResponse,
    dependencies=[Depends(auth.owner)],
    responses=errors.responses(401, 403),
)
async def get_metrics(request: Request) -> PlainTextResponse:
    """Returns metrics of requests, step times, the queue, workers, memory and failures, for Prometheus."""
    queue: Queue = request.app.state.queue
    values: tuple[float, ...]
    try:
        usage, workers = await threads.database.run(lambda: (queue.usage(), queue.workers()))
        values = (usage.waiting, usage.longest_wait_seconds, usage.stored_bytes, workers)
    except Problem:
        values = (math.nan,) * len(_QUEUE_GAUGES)
    for gauge, value in zip(_QUEUE_GAUGES, values, strict=True):
        gauge.set(value)
    return PlainTextResponse(generate_latest(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
