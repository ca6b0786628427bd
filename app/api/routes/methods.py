"""What this server can do: its methods, formats and limits."""

from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request
from pydantic import BaseModel, Field

from app.api import auth, errors
from app.images import READ_FORMATS, WRITE_FORMATS
from app.pipeline import catalogue
from app.settings import Settings

router = APIRouter(prefix="/v1", tags=["images"], dependencies=[Depends(auth.caller)])


class MethodInfo(BaseModel):
    name: str = Field(examples=["bicubic"])
    summary: str
    takes_example: bool = Field(description="Whether it can fit itself to an `example` upload.")
    has_tiles: bool = Field(description="Whether `POST /v1/tiles` can show what it chooses for each tile.")
    invents: bool = Field(description="Whether it is a model, which adds detail that the input lacks.")
    params: dict[str, Any] = Field(description="The JSON Schema of its `params`.")


class FormatLists(BaseModel):
    read: list[str]
    write: list[str]


class ServerLimits(BaseModel):
    upload_bytes: int = Field(description="For each file.")
    input_pixels: int
    output_pixels: int = Field(description="Summed over frames.")
    frames: int
    pages: int = Field(description="In a TIFF or an archive.")
    document_pixels: int = Field(description="Summed over pages, each of which is held to `output_pixels`.")
    unpacked_bytes: int = Field(description="Summed over an archive's files.")
    batch_files: int
    queued_jobs: int
    job_timeout_seconds: float
    result_ttl_seconds: float


class Capabilities(BaseModel):
    methods: list[MethodInfo]
    formats: FormatLists
    limits: ServerLimits
    caller: str | None = Field(
        default=None,
        description="An opaque id of the key or browser token, under which a client can file what it stores. "
        "It opens nothing. Null on a server without keys.",
    )


@router.get("/methods", summary="List methods, formats and limits", responses=errors.responses(401))
def list_methods(request: Request, caller: Annotated[auth.Caller, Depends(auth.caller)]) -> Capabilities:
    """Returns everything that a client needs to draw a form for the options."""
    settings: Settings = request.app.state.settings
    broken = request.app.state.pool.readiness.broken_formats
    return Capabilities(
        methods=[
            MethodInfo(
                name=method.name,
                summary=method.summary,
                takes_example=method.takes_example,
                has_tiles=method.has_tiles,
                invents=method.invents,
                params=method.params.model_json_schema(),
            )
            for method in catalogue.current().methods()
            if not (method.invents and caller.token and not caller.token.models)
        ],
        formats=FormatLists(
            read=list(READ_FORMATS), write=[name for name in WRITE_FORMATS if name not in broken]
        ),
        limits=ServerLimits(
            **asdict(settings.limits),
            batch_files=settings.max_batch_files,
            queued_jobs=settings.max_queued_jobs,
            job_timeout_seconds=settings.job_timeout_seconds,
            result_ttl_seconds=settings.result_ttl_seconds,
        ),
        caller=caller.token.id if caller.token else caller.owner or None,
    )
