"""Delivers webhooks. As with jobs, a row says what is to be done, and a DBOS workflow is a ticket to do it.

Each attempt is one workflow, on a queue apart from the jobs'. Between attempts a delivery is only its row, so
it holds no thread, and any worker can continue it.
"""

import logging
import random
import time

import sqlalchemy as sa

from app.jobs.db.database import Database
from app.jobs.db.heartbeats import Heartbeats
from app.jobs.db.repository import JobRepository, active
from app.jobs.db.tables import jobs, webhooks
from app.jobs.dispatch import Dispatch
from app.jobs.periodic import Periodic
from app.jobs.record import DeliveryStatus
from app.jobs.webhooks import client
from app.settings import Settings

log = logging.getLogger(__name__)

# The pauses add up to sixteen hours, which is less than the time for which a result is kept by default.
_PAUSES = (1, 5, 30, 120, 600, 1800, 3600, 7200, 14_400, 28_800)
# This is fewer calls than a worker makes at once, so one key's slow receiver does not delay other keys.
_CALLS_A_KEY = 4
_STUCK_SECONDS = 8 * client.SECONDS
_GONE = 410

_pending = webhooks.c.status == DeliveryStatus.PENDING.value
_its_jobs = (jobs.c.id == webhooks.c.subject) | (jobs.c.batch_id == webhooks.c.subject)


class WebhookSender:
    def __init__(
        self,
        settings: Settings,
        database: Database,
        repository: JobRepository,
        heartbeats: Heartbeats,
        dispatch: Dispatch,
    ) -> None:
        self._settings = settings
        self._database = database
        self._repository = repository
        self._heartbeats = heartbeats
        self._dispatch = dispatch
        self.thread = Periodic("webhook-sender", 0.5, self._issue_due)

    def attempt(self, subject: str, number: int) -> None:
        """Make the attempt that follows `number` earlier ones, unless it has been made."""
        this_try = (webhooks.c.subject == subject) & (webhooks.c.attempts == number) & _pending
        job = self._repository.job(subject)
        event_jobs = [job] if job else self._repository.batch(subject)
        if not event_jobs:
            with self._database.transaction() as connection:
                connection.execute(webhooks.delete().where(this_try))
            return
        delivery = event_jobs[0].webhook
        if delivery is None or delivery.attempts != number or delivery.status is not DeliveryStatus.PENDING:
            return
        result = client.call(self._settings, delivery.url, event_jobs)
        now, retry_at = time.time(), None
        if result.error is None:
            status = DeliveryStatus.DELIVERED
        elif result.status == _GONE or number >= len(_PAUSES):
            status = DeliveryStatus.FAILED
        else:
            pause = min(max(_PAUSES[number], result.retry_after), _PAUSES[-1])
            status, retry_at = DeliveryStatus.PENDING, now + pause * random.uniform(1, 1.1)
        outcome = {
            "status": status.value,
            "attempts": number + 1,
            "response_status": result.status,
            "error": result.error,
        }
        times = {"attempted_at": now, "next_attempt_at": retry_at}
        with self._database.transaction() as connection:
            connection.execute(webhooks.update().where(this_try).values(**outcome, **times))
        log.info("webhook", extra={"fields": {"subject": subject, **outcome}})
        self.thread.wake()

    def _issue_due(self) -> None:
        self._drop_dead_tickets()
        now = time.time()
        ended = _pending & webhooks.c.next_attempt_at.is_(None) & ~sa.exists().where(_its_jobs, active)
        owner = sa.select(sa.func.min(jobs.c.owner)).where(_its_jobs).scalar_subquery()
        place = sa.func.row_number().over(
            partition_by=owner, order_by=(webhooks.c.next_attempt_at, webhooks.c.subject)
        )
        due = (
            sa.select(webhooks.c.subject, webhooks.c.attempts, place.label("place"))
            .where(_pending, webhooks.c.next_attempt_at <= now)
            .subquery()
        )
        with self._database.transaction() as connection:
            # Select first, since on SQLite even an update of no rows takes the write lock.
            if connection.scalar(sa.select(webhooks.c.subject).where(ended).limit(1)):
                connection.execute(webhooks.update().where(ended).values(next_attempt_at=now))
            tries = connection.execute(sa.select(due).where(due.c.place <= _CALLS_A_KEY)).all()
        for subject, number, _ in tries:
            self._dispatch.issue_call(subject, number)

    def _drop_dead_tickets(self) -> None:
        """Drop tickets that are finished, stuck or held by a dead worker.

        If the attempt is still due, its ticket is then issued again.
        """
        if tickets := self._dispatch.calls_handed_out():
            alive, long_ago = self._heartbeats.alive(), (time.time() - _STUCK_SECONDS) * 1000
            self._dispatch.drop(
                each.workflow_id
                for each in tickets
                if each.status != "PENDING"
                or each.executor_id not in alive
                or (each.updated_at or 0) < long_ago
            )
