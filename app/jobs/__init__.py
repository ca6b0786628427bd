"""The durable queue: jobs in a database, their files in a store, their dispatch by DBOS."""

from app.jobs.queue import Queue
from app.jobs.record import Job, Status, StoredResult
from app.jobs.submission import Entry

__all__ = ["Entry", "Job", "Queue", "Status", "StoredResult"]
