"""Enforcing a browser token's limits on a direct request."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from fastapi import Request

from app.errors import Problem
from app.jobs import Queue
from app.jobs.tokens import Token
from app.limits import Limits
from app.pipeline import Estimate
from app.workers import ChildDied


@contextmanager
def count_image(request: Request, token: Token | None, check: Callable[[Limits], object]) -> Iterator[None]:
    """Count an image against the token, or each of a document's pages, if it passes `check`.

    The image is refunded if the server could not do the work. This call blocks.
    """
    queue: Queue = request.app.state.queue
    checked = check(token.narrow(request.app.state.settings.limits)) if token else None
    images = checked.pages if isinstance(checked, Estimate) else 1
    if token is None or token.max_images is None:
        yield
        return
    queue.spend(token, images)
    try:
        yield
    except (Problem, ChildDied) as error:
        problem = error.problem if isinstance(error, ChildDied) else error
        if problem.status in (429, 503) or problem.code == "memory_limit":
            with suppress(Problem):
                queue.spend(token, -images)
        raise
