"""The pool of child processes in which the pipeline runs.

A crashing codec, a time limit or a cancel costs one child, never the server or a neighbour's image.
"""

from app.workers.admission import Lane
from app.workers.errors import Cancelled, ChildDied, Closed
from app.workers.pool import Pool

__all__ = ["Cancelled", "ChildDied", "Closed", "Lane", "Pool"]
