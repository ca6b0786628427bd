"""The wrapper around DBOS, which keeps tickets in order and hands one to a worker that has a free slot.

A ticket is a DBOS workflow that names a job. It only offers the job: the job's row says whether it still
needs to run. So a duplicate ticket does no harm, and a lost one is issued again.

DBOS has one concurrency limit for each queue. So workers of one size share a queue, and a job gets a ticket
in the queue of every size that it fits. Webhook attempts have a queue of their own.
"""

import logging
import re
import secrets
import threading
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, WorkflowSerializationFormat, WorkflowStatus
from dbos import error as dbos_errors

from app.jobs.db.database import Database
from app.jobs.outages import RepeatFilter, database_faults
from app.jobs.periodic import Periodic

_APPLICATION = "upcubic"
# By default the version is a hash of the code, and an upgrade would strand the tickets of the last release.
_APPLICATION_VERSION = "1"
_QUEUES = "upcubic.jobs"
_WORKFLOW = "upcubic.job"
_CALLS = "upcubic.webhooks"
_CALL = "upcubic.webhook"
_CALLS_AT_ONCE = 16
_LIVE = ["ENQUEUED", "PENDING"]
_FINISHED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
_POLL_SECONDS = 0.25
_PAGE = 200


class Interrupted(BaseException):
    """Ends a ticket's workflow without recording an outcome, because the worker is stopping."""


def queue_for(slots: int, memory_bytes: int) -> str:
    # The memory is rounded to two digits, since machines of one type differ by a few pages.
    return f"{_QUEUES}.{slots}x{memory_bytes / 1e9:.2g}GB"


def job_of(ticket: str) -> str:
    return ticket.partition("@")[0]


def _is_not_about_a_dropped_ticket(record: logging.LogRecord) -> bool:
    """A ticket may be dropped just as a worker takes it. That does no harm, but DBOS logs it as an error."""
    if record.exc_info and isinstance(record.exc_info[1], dbos_errors.DBOSNonExistentWorkflowError):
        return False
    # One that is dropped before its workflow starts is reported in words alone.
    return not re.search("Workflow status not found|Non-existent target workflow", record.getMessage())


class Dispatch:
    """Issues and tracks tickets. Only a node that calls `listen` launches DBOS and receives tickets."""

    def __init__(self, database: Database) -> None:
        self._database = database
        # Without a handler DBOS adds one with its own format; this way its lines go where ours do.
        logger = logging.getLogger("dbos")
        logger.addHandler(logging.NullHandler())
        logger.addFilter(_is_not_about_a_dropped_ticket)
        logger.addFilter(RepeatFilter())
        logger.setLevel(logging.WARNING)
        self._client = DBOSClient(
            system_database_engine=database.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=_APPLICATION,
            lazy=True,
            retry_connection_errors=False,
            observability_query_timeout_sec=database.seconds,
        )
        self._listening_to: str | None = None
        self._slot_freed = threading.Event()
        self._closed = threading.Event()
        self._refill = Periodic("job-refill", 3600, self._wake_until_refilled)

    def create_tables(self) -> None:
        with database_faults():
            DBOS.migrate(self._database.url)

    def open_queue(self, queue: str, slots: int) -> None:
        with database_faults():
            if self._client.retrieve_queue(queue) is None:
                self._client.register_queue(
                    queue, worker_concurrency=slots, polling_interval_sec=_POLL_SECONDS
                )

    def issue(
        self, connection: sa.Connection, queue: str, job_id: str, priority: int, copy: str = ""
    ) -> None:
        """Issue a ticket for a job, unless it has that ticket already."""
        self._enqueue(connection, queue, _WORKFLOW, f"{job_id}@{queue}{copy}", priority, job_id)

    def issue_call(self, subject: str, number: int) -> None:
        """Issue a ticket for one attempt at a webhook, unless that attempt has one already."""
        with self._database.transaction() as connection:
            self._enqueue(connection, _CALLS, _CALL, f"{_CALL}:{subject}:{number}", 1, subject, number)
        DBOS.wake_queue(_CALLS)

    def calls_handed_out(self) -> list[WorkflowStatus]:
        return self._find(name=_CALL, status=["PENDING", *_FINISHED])

    def issue_spare(self, queue: str, job_id: str, priority: int) -> None:
        with self._database.transaction() as connection:
            self.issue(connection, queue, job_id, priority, copy=f"#{secrets.token_hex(4)}")

    def issue_missing(self, queue: str, priorities: dict[str, int]) -> bool:
        """Make sure that each job has a live ticket in the queue. Returns whether any had none."""
        found = self._find(workflow_ids=[f"{job_id}@{queue}" for job_id in priorities])
        self.drop([each.workflow_id for each in found if each.status not in _LIVE])
        live = {job_of(each.workflow_id) for each in found if each.status in _LIVE}
        if missing := [job_id for job_id in priorities if job_id not in live]:
            with self._database.transaction() as connection:
                for job_id in missing:
                    self.issue(connection, queue, job_id, priorities[job_id])
            self.wake()
        return bool(missing)

    def taken(self) -> dict[str, str | None]:
        """Return the tickets that have been handed out, each with its worker."""
        return {each.workflow_id: each.executor_id for each in self._find(status="PENDING")}

    def withdraw(self, job_ids: Sequence[str]) -> None:
        """Drop these jobs' waiting tickets."""
        for start in range(0, len(job_ids), _PAGE):
            self._drop_all(status="ENQUEUED", workflow_id_prefix=list(job_ids[start : start + _PAGE]))

    def drop(self, tickets: Iterable[str]) -> None:
        if to_delete := list(tickets):
            with database_faults():
                self._client.delete_workflows(to_delete)

    def drop_finished(self) -> None:
        self._drop_all(status=_FINISHED)

    def queues(self) -> set[str]:
        with database_faults():
            return {queue.name for queue in self._client.list_queues() if queue.name.startswith(_QUEUES)}

    def drop_queues(self, queues: Collection[str]) -> None:
        for queue in queues:
            self._drop_all(queue_name=queue)
            with database_faults():
                self._client.delete_queue(queue)

    def interruptions_in_format_1(self) -> dict[str, int]:
        """Return how often each job of a format 1 database was interrupted.

        That format left the count to DBOS, and named a workflow's job only in its input.
        """
        found = self._find(queue_name=_QUEUES, status=["PENDING", *_FINISHED[1:]], load_input=True)
        return {
            each.input["args"][0]: max((each.recovery_attempts or 0) - 1, 0) for each in found if each.input
        }

    def listen(
        self,
        worker: str,
        queue: str,
        attempt: Callable[[str], None],
        call: Callable[[str, int], None] | None = None,
    ) -> None:
        """Call `attempt` with the job of each ticket that this worker is given, and `call` for webhooks."""

        @DBOS.step(name="upcubic.attempt")
        def step(job_id: str) -> None:
            self._slot_freed.clear()
            try:
                attempt(job_id)
            except Interrupted:
                # The slot stays taken, or DBOS would go on handing tickets to a worker that is stopping.
                self._closed.wait()
                raise

        @DBOS.workflow(name=_WORKFLOW, serialization_type=WorkflowSerializationFormat.PORTABLE)
        def workflow(job_id: str) -> None:
            step(job_id)
            self._slot_freed.set()
            self._refill.wake()

        if call:
            self.open_queue(_CALLS, _CALLS_AT_ONCE)

            @DBOS.workflow(name=_CALL, serialization_type=WorkflowSerializationFormat.PORTABLE)
            def deliver(subject: str, number: int) -> None:
                DBOS.run_step({"name": "upcubic.call"}, call, subject, number)

        # No caller waits on this pool, and DBOS would answer its timeout with a pause.
        engine = self._database.new_engine(self._database.seconds, pool_timeout=3600)
        DBOS(
            config={
                "name": _APPLICATION,
                "application_version": _APPLICATION_VERSION,
                "executor_id": worker,
                "system_database_engine": engine,
                "run_migrations": False,
                "use_listen_notify": False,
                "serializer": DBOSPortableJSONSerializer(),
                "enable_otlp": False,
                "log_level": "WARNING",
            }
        )
        try:
            DBOS.listen_queues([queue, _CALLS] if call else [queue])
            with database_faults():
                DBOS.launch()
        except BaseException:
            DBOS.destroy(destroy_registry=True)
            engine.dispose()
            raise
        self._listening_to = queue
        self._refill.start()

    def wake(self) -> None:
        """Look for work now, and not at the next poll."""
        if queue := self._listening_to:
            DBOS.wake_queue(queue)

    def close(self) -> None:
        if self._listening_to:
            self._listening_to = None
            self._refill.stop()
            DBOS.destroy(destroy_registry=True)
        self._closed.set()

    def _enqueue(
        self,
        connection: sa.Connection,
        queue: str,
        workflow: str,
        ticket: str,
        priority: int,
        *arguments: object,
    ) -> None:
        self._client.enqueue_in_transaction(
            connection,
            {
                "queue_name": queue,
                "workflow_name": workflow,
                "workflow_id": ticket,
                "app_version": _APPLICATION_VERSION,
                "serialization_type": WorkflowSerializationFormat.PORTABLE,
                "priority": priority,
            },
            *arguments,
        )

    def _find(self, **filters: Any) -> list[WorkflowStatus]:
        with database_faults():
            return self._client.list_workflows(
                load_output=False, **{"name": _WORKFLOW, "load_input": False, **filters}
            )

    def _drop_all(self, **filters: Any) -> None:
        while True:
            found = self._find(limit=_PAGE, **filters)
            self.drop(each.workflow_id for each in found)
            if len(found) < _PAGE:
                return

    def _wake_until_refilled(self) -> None:
        # DBOS counts a slot as free only once it has recorded the outcome, and does not say when that is.
        for pause in (0.005, 0.01, 0.025, 0.08):
            time.sleep(pause)
            self.wake()
            if not self._slot_freed.is_set():
                return
