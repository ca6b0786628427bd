"""Enforcing a browser token's limits on a direct request."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from fastapi import Request

from app.errors import Problem
from app.jobs import Queue
from app.jobs.tokens import Token
from app.limits import Limits
from app.workers import ChildDied


@contextmanager
def count_image(request: Request, token: Token | None, check: Callable[[Limits], object]) -> Iterator[None]:
    """Count one image against the token, if the image passes `check`.

    The image is refunded if the server could not do the work. This call blocks.
    """
    queue: Queue = request.app.state.queue
    if token:
        check(token.narrow(request.app.state.settings.limits))
    if token is None or token.max_images is None:
        yield
        return
    queue.spend(token, 1)
    try:
        yield
    except (Problem, ChildDied) as error:
        problem = error.problem if isinstance(error, ChildDied) else error
        if problem.status in (429, 503) or problem.code == "memory_limit":
            with suppress(Problem):
                queue.spend(token, -1)
        raise
