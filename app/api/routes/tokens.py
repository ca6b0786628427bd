"""The route that gives out browser tokens."""

import math
import time
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from app.api import auth, errors, openapi, uploads
from app.errors import Problem
from app.jobs import tokens
from app.jobs.storage import blobs
from app.security import api_keys

router = APIRouter(prefix="/v1/tokens", tags=["tokens"], responses=errors.responses(401, 403, 408, 413, 422))


class TokenRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    expires_in: int = Field(default=900, ge=1, le=86_400, description="Seconds.")
    max_output_pixels: int | None = Field(
        default=None, ge=1, lt=2**53, description="In each result, summed over frames and pages."
    )
    max_images: int | None = Field(
        default=None, ge=1, le=10**9, description="In all, on every route. Each page is one."
    )
    models: bool = Field(default=False, description="Whether it may name a model, which takes far longer.")


class Token(BaseModel):
    token: str = Field(description="For `Authorization: Bearer`.")
    expires_at: datetime


@router.post("", summary="Make a browser token", openapi_extra=openapi.json_body(TokenRequest))
async def create_token(
    request: Request, response: Response, owner: Annotated[str, Depends(auth.owner)]
) -> Token:
    """Makes a short-lived substitute for the key. Its jobs belong to the key, and it sees only its own."""
    key = api_keys.key_of(request.app.state.settings.api_keys, owner)
    if key is None:
        raise auth.key_required("This server has no keys, so a token would limit nobody.")
    # FastAPI would read a body of any size, with no deadline, before it looked at the key.
    try:
        body = TokenRequest.model_validate_json(await uploads.small_body(request) or b"{}")
    except ValidationError as error:
        faults = (f"{(*fault['loc'], 'The body')[0]:.60}: {fault['msg']}." for fault in error.errors())
        raise Problem(422, "invalid_option", " ".join(faults)) from None
    expires_at = math.ceil(time.time()) + body.expires_in
    token = tokens.Token(blobs.new_id(), expires_at, body.max_output_pixels, body.max_images, body.models)
    response.headers["Cache-Control"] = "no-store"
    return Token(token=auth.bearer_for(key, token), expires_at=datetime.fromtimestamp(expires_at, UTC))
