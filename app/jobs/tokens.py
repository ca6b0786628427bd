"""What a browser token allows, and the count of the images that it has used.

The count must be shared by all nodes, include direct requests, and outlast deleted jobs. So it is kept in a
row of its own in the jobs table: an ended job that no key owns, which is swept like any other.
"""

import time
from dataclasses import dataclass, replace

import sqlalchemy as sa

from app.errors import Problem
from app.jobs import record as records
from app.jobs.db.tables import jobs
from app.limits import Limits

_NO_KEY = "tally"
# An upload that began in time may end after the token has expired.
_GRACE_SECONDS = 3600


@dataclass(frozen=True)
class Token:
    id: str
    expires_at: int
    max_output_pixels: int | None
    max_images: int | None
    models: bool = False

    def narrow(self, limits: Limits) -> Limits:
        limits = replace(limits, allows_models=self.models)
        if not (most := self.max_output_pixels):
            return limits
        return replace(
            limits,
            output_pixels=min(most, limits.output_pixels),
            document_pixels=min(most, limits.document_pixels),
        )


def expired() -> Problem:
    return Problem(401, "token_expired", "The token has expired. Ask for a new one.")


def require_images(connection: sa.Connection, token: Token, count: int) -> None:
    if token.max_images is None:
        return
    if time.time() > token.expires_at + _GRACE_SECONDS:
        raise expired()
    left = token.max_images - (
        connection.scalar(sa.select(jobs.c.position).where(jobs.c.id == token.id)) or 0
    )
    if count > left:
        detail = f"The token has {left} of its {token.max_images} images left. Ask for a new one."
        raise Problem(403, "token_used_up", detail)


def spend(connection: sa.Connection, token: Token, count: int) -> None:
    """Count images against the token, inside an exclusive transaction. A negative count refunds them."""
    if token.max_images is None:
        return
    require_images(connection, token, count)
    counted = jobs.update().where(jobs.c.id == token.id).values(position=jobs.c.position + count)
    if not connection.execute(counted).rowcount:
        connection.execute(
            jobs.insert().values(
                id=token.id,
                version=records.VERSION,
                owner=_NO_KEY,
                position=count,
                status=records.Status.CANCELED.value,
                progress=0,
                crashes=0,
                created_at=time.time(),
                # The row expires well after the last use, even if the sweeping node's clock is off.
                expires_at=token.expires_at + 2 * _GRACE_SECONDS,
                record=records.dump(records.Record(None, {})),
            )
        )
