"""All that we ask of DBOS: to hand each job's id to a worker, again and again until the job has ended.

The names here are stored with every waiting job, so they can never change.
"""

import logging
import threading
import time
from collections.abc import Callable, Collection

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions, WorkflowSerializationFormat

from app.jobs.database import Database, faults
from app.jobs.periodic import Periodic

_APPLICATION = "upcubic"
# By default the version is a hash of the code, and an upgrade would strand the jobs of the last release.
_APPLICATION_VERSION = "1"
_QUEUE = "upcubic.jobs"
_WORKFLOW = "upcubic.job"
_FRONT, _BACK = 1, 2
_POLL_SECONDS = 0.25
# A job that was under way each time that so many workers died is probably what kills them.
_MAX_INTERRUPTIONS = 20


class Interrupted(BaseException):
    """Leaves a workflow pending, for another worker to take over. DBOS would record an Exception as final."""


def _enqueue_options(priority: int) -> EnqueueOptions:
    return {
        "queue_name": _QUEUE,
        "workflow_name": _WORKFLOW,
        "app_version": _APPLICATION_VERSION,
        "serialization_type": WorkflowSerializationFormat.PORTABLE,
        "priority": priority,
    }


class Dispatch:
    """Every node can enqueue. Only one that calls `listen` launches DBOS and is given work."""

    def __init__(self, database: Database) -> None:
        self._database = database
        # Without a handler DBOS adds one with its own format; this way its lines go where ours do.
        logger = logging.getLogger("dbos")
        logger.addHandler(logging.NullHandler())
        logger.setLevel(logging.WARNING)
        self._client = DBOSClient(
            system_database_engine=database.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=_APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )
        self._listening = False
        self._slot_freed = threading.Event()
        self._refill = Periodic("job-refill", 3600, self._wake_until_refilled)

    def create_tables(self) -> None:
        with faults():
            DBOS.migrate(self._database.url)

    def enqueue(self, connection: sa.Connection, job_id: str) -> None:
        self._client.enqueue_in_transaction(connection, _enqueue_options(_BACK), job_id)

    def set_concurrency(self, slots: int) -> None:
        """How many jobs a worker may hold. DBOS keeps one figure for all workers."""
        with faults():
            queue = self._client.retrieve_queue(_QUEUE)
            if queue is None or queue.worker_concurrency != slots:
                self._client.register_queue(
                    _QUEUE, worker_concurrency=slots, polling_interval_sec=_POLL_SECONDS
                )

    def listen(self, worker: str, attempt: Callable[[str], bool]) -> None:
        """Call `attempt` with each job's id. It returns False to hand the job to some other worker."""

        @DBOS.step(name="upcubic.attempt")
        def step(job_id: str) -> bool:
            self._slot_freed.clear()
            return attempt(job_id)

        @DBOS.workflow(
            name=_WORKFLOW,
            max_recovery_attempts=_MAX_INTERRUPTIONS - 1,
            serialization_type=WorkflowSerializationFormat.PORTABLE,
        )
        def workflow(job_id: str) -> None:
            if step(job_id):
                self._slot_freed.set()
                self._refill.poke()
            else:
                DBOS.enqueue_workflow_with_options(_enqueue_options(_FRONT), job_id)

        DBOS(
            config={
                "name": _APPLICATION,
                "application_version": _APPLICATION_VERSION,
                "executor_id": worker,
                "system_database_url": self._database.url,
                "sys_db_pool_size": 10,
                "serializer": DBOSPortableJSONSerializer(),
                "enable_otlp": False,
                "log_level": "WARNING",
            }
        )
        try:
            with faults():
                DBOS.launch()
        except BaseException:
            DBOS.destroy(destroy_registry=True)
            raise
        self._listening = True
        self._refill.start()

    def wake(self) -> None:
        """Look for work now, and not at the next poll."""
        if self._listening:
            DBOS.wake_queue(_QUEUE)

    def busy_workers(self) -> set[str]:
        with faults():
            pending = self._client.list_workflows(
                name=_WORKFLOW, status="PENDING", load_input=False, load_output=False
            )
        return {workflow.executor_id for workflow in pending if workflow.executor_id}

    def take_over(self, workers: Collection[str]) -> None:
        with faults():
            DBOS.recover_workflows(list(workers))
        self.wake()

    def abandoned(self) -> dict[str, str]:
        """The workflows that DBOS has given up on, each with its job's id."""
        with faults():
            found = self._client.list_workflows(
                name=_WORKFLOW,
                status=["ERROR", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"],
                load_output=False,
                limit=100,
            )
        return {workflow.workflow_id: workflow.input["args"][0] for workflow in found if workflow.input}

    def completed(self, limit: int) -> list[str]:
        with faults():
            found = self._client.list_workflows(
                name=_WORKFLOW, status="SUCCESS", load_input=False, load_output=False, limit=limit
            )
        return [workflow.workflow_id for workflow in found]

    def forget(self, workflow_ids: Collection[str]) -> None:
        if workflow_ids:
            with faults():
                self._client.delete_workflows(list(workflow_ids))

    def close(self) -> None:
        if self._listening:
            self._listening = False
            self._refill.stop()
            DBOS.destroy(destroy_registry=True)

    def _wake_until_refilled(self) -> None:
        # DBOS counts a slot as free only once it has recorded the outcome, and does not say when that is.
        for pause in (0.005, 0.01, 0.025, 0.08):
            time.sleep(pause)
            self.wake()
            if not self._slot_freed.is_set():
                return
