"""Accepting work: its files are made durable first, then its rows and tickets in one transaction."""

import hashlib
import json
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace

import sqlalchemy as sa

from app import pipeline
from app.errors import Problem
from app.jobs import record as records
from app.jobs import tokens
from app.jobs.db import heartbeats, repository
from app.jobs.db.database import Database
from app.jobs.db.tables import jobs, webhooks
from app.jobs.dispatch import Dispatch
from app.jobs.quota import Quota, next_priorities
from app.jobs.record import Delivery, DeliveryStatus, Job, Record, Status, StoredModel
from app.jobs.storage import blobs
from app.jobs.tokens import Token
from app.pipeline import Task, catalogue
from app.settings import Settings


@dataclass(frozen=True)
class Entry:
    name: str | None
    """The file's name, as it was uploaded."""
    task: Task
    refusal: Problem | None = None
    """Why the file was not even read. It fails its own job, and the rest of the batch goes on."""


@dataclass(frozen=True)
class SubmissionContext:
    """The browser token and the webhook that apply to every job of a submission."""

    token: Token | None = None
    webhook: str | None = None


@dataclass(frozen=True)
class _EarlierRequest:
    """The jobs and the fingerprint of an earlier request with the same idempotency key."""

    jobs: list[Job]
    fingerprint: str


class Submissions:
    def __init__(
        self, settings: Settings, database: Database, store: blobs.Store, dispatch: Dispatch, quota: Quota
    ) -> None:
        self._settings = settings
        self._database = database
        self._store = store
        self._dispatch = dispatch
        self._quota = quota

    def require_room(self, owner: str, key: str | None, size: int, token: Token | None) -> None:
        """Raise the problem that a submission of `size` bytes would get, unless it may be a repeat."""
        with self._database.transaction() as connection:
            if _earlier_request(connection, _scoped(key, owner, token)) is None:
                if token:
                    tokens.require_images(connection, token, 1)
                self._quota.require(connection, owner, 1, size)

    def spend(self, token: Token, count: int) -> None:
        with self._database.exclusive() as connection:
            tokens.spend(connection, token, count)

    def accept(
        self,
        owner: str,
        entries: Iterable[Entry],
        key: str | None,
        context: SubmissionContext,
        *,
        batch: bool,
    ) -> list[Job]:
        """Create a job for each entry. Entries are read one at a time, so a batch is never all in memory."""
        scoped_key = _scoped(key, owner, context.token)
        fingerprint_parts: list[object] = [batch, context.webhook] if context.webhook else [batch]
        if scoped_key:
            with self._database.transaction() as connection:
                earlier = _earlier_request(connection, scoped_key)
            if earlier is not None:
                return _replay(earlier, _digest([*fingerprint_parts, *map(_describe, entries)]))

        batch_id = blobs.new_id() if batch else None
        new: list[Job] = []
        written: dict[str, int] = {}
        images = 0
        try:
            for entry in entries:
                job, pages = self._prepare(owner, entry, context, batch_id, written)
                new.append(job)
                images += pages
                fingerprint_parts.append(key and _describe(entry))
        except BaseException:
            blobs.discard(self._store, written)
            raise

        fingerprint = key and _digest(fingerprint_parts)
        try:
            earlier = self._insert(new, images, written, context, scoped_key, fingerprint)
        except Problem as problem:
            # A commit whose answer was lost may have succeeded. Then only the sweeper can tell whether these
            # files are orphans.
            if problem.code != "database_unavailable":
                blobs.discard(self._store, written)
            raise
        if earlier is not None:
            blobs.discard(self._store, written)
            return _replay(earlier, fingerprint)
        self._dispatch.wake()
        return new

    def _prepare(
        self,
        owner: str,
        entry: Entry,
        context: SubmissionContext,
        batch_id: str | None,
        written: dict[str, int],
    ) -> tuple[Job, int]:
        """Return the entry's job, and how many images it counts as: one for each page."""
        task, token, limits = entry.task, context.token, self._settings.limits
        # A form in an odd charset can give half a surrogate pair, which no response could then hold.
        name = entry.name and entry.name.encode(errors="replace").decode()
        job = Job(
            id=blobs.new_id(),
            owner=owner,
            batch_id=batch_id,
            status=Status.QUEUED,
            progress=0,
            created_at=time.time(),
            started_at=None,
            finished_at=None,
            expires_at=None,
            record=Record(name, task.options.model_dump(mode="json"), model=_model_of(task)),
            token=token.id if token else None,
            webhook=Delivery(context.webhook) if context.webhook else None,
        )
        try:
            if entry.refusal:
                raise entry.refusal
            estimate = pipeline.check(task, token.narrow(limits) if token else limits)
        except Problem as problem:
            if batch_id is None:
                raise
            record = replace(job.record, error=problem.copy())
            return replace(job, status=Status.FAILED, finished_at=job.created_at, record=record), 1
        inputs = {}
        for role, data in _files(task).items():
            # One example serves a whole batch, and is stored once.
            key = f"{batch_id if batch_id and role == 'example' else job.id}.{role}"
            inputs[role] = key
            if key not in written:
                written[key] = len(data)
                self._store.put(key, data)
        record = replace(job.record, inputs=inputs)
        return replace(job, record=record, memory_bytes=estimate.memory_bytes), estimate.pages

    def _insert(
        self,
        new: list[Job],
        images: int,
        sizes: dict[str, int],
        context: SubmissionContext,
        key: str | None,
        fingerprint: str | None,
    ) -> _EarlierRequest | None:
        """Store the jobs, unless a request with the same idempotency key came first. That one is returned."""
        owner, queued = new[0].owner, [job for job in new if job.status is Status.QUEUED]
        with self._database.exclusive() as connection:
            if earlier := _earlier_request(connection, key):
                return earlier
            self._quota.require(connection, owner, len(queued), sum(sizes.values()))
            if context.token:
                # Jobs that failed at submission count too, or a token could fill the table with them.
                tokens.spend(connection, context.token, images)
            if context.webhook:
                subject, pending = new[0].batch_id or new[0].id, DeliveryStatus.PENDING.value
                connection.execute(
                    webhooks.insert().values(subject=subject, url=context.webhook, status=pending)
                )
            if key:
                # An expired job holds its key until it is swept.
                connection.execute(
                    jobs.update().where(jobs.c.idempotency_key == key).values(idempotency_key=None)
                )
            queues, largest = heartbeats.queues(connection), max(job.memory_bytes for job in new)
            fitting = min((size for size in queues.values() if size >= largest), default=None)
            priorities = dict(
                zip((job.id for job in queued), next_priorities(connection, owner, fitting), strict=False)
            )
            rows = [
                self._row(job, position, priorities.get(job.id, 1), sizes) for position, job in enumerate(new)
            ]
            rows[0] |= {"idempotency_key": key, "fingerprint": fingerprint}
            connection.execute(jobs.insert(), rows)
            for queue, memory_bytes in queues.items():
                for job in queued:
                    if job.memory_bytes <= memory_bytes:
                        self._dispatch.issue(connection, queue, job.id, priorities[job.id])
        return None

    def _row(self, job: Job, position: int, priority: int, sizes: dict[str, int]) -> dict[str, object]:
        files = job.record.inputs.values()
        return {
            "id": job.id,
            "version": records.VERSION,
            "owner": job.owner,
            "batch_id": job.batch_id,
            "position": position,
            "idempotency_key": None,
            "fingerprint": None,
            "status": job.status.value,
            "progress": 0,
            "crashes": 0,
            "created_at": job.created_at,
            "finished_at": job.finished_at,
            "expires_at": job.finished_at and job.finished_at + self._settings.result_ttl_seconds,
            "record": records.dump(job.record),
            "turn": priority,
            "token": job.token,
            "memory_bytes": job.memory_bytes,
            "stored_bytes": sum(sizes[key] for key in files if blobs.id_in(key) == job.id),
            "shared_bytes": sum(sizes[key] for key in files if blobs.id_in(key) != job.id),
        }


def _scoped(key: str | None, owner: str, token: Token | None) -> str | None:
    """Scope an idempotency key to its owner and token, so that a guessed key reveals nobody else's job."""
    return key and _digest([owner, key, token.id] if token else [owner, key])


def _replay(earlier: _EarlierRequest, fingerprint: str | None) -> list[Job]:
    if earlier.fingerprint != fingerprint:
        raise Problem(
            409,
            "idempotency_key_reused",
            "This Idempotency-Key was used for a request with other files or options. Send a new key.",
        )
    return earlier.jobs


def _earlier_request(connection: sa.Connection, key: str | None) -> _EarlierRequest | None:
    if key is None:
        return None
    first = connection.execute(sa.select(jobs).where(jobs.c.idempotency_key == key)).first()
    if first is None:
        return None
    made = repository.unexpired(
        connection, jobs.c.batch_id == first.batch_id if first.batch_id else jobs.c.id == first.id
    )
    return _EarlierRequest(made, first.fingerprint) if made else None


def _model_of(task: Task) -> StoredModel | None:
    methods = catalogue.current()
    method = methods.find(task.options.method)
    return StoredModel(method.sha256, method.working_bytes(methods.threads)) if method.sha256 else None


def _files(task: Task) -> dict[str, bytes]:
    files = {"image": task.image, "reference": task.reference, "example": task.example}
    return {role: data for role, data in files.items() if data is not None}


def _describe(entry: Entry) -> object:
    # Defaults are left out, so that an option added by a later release does not change a stored fingerprint.
    options = entry.task.options.model_dump(mode="json", exclude_defaults=True)
    files = {role: hashlib.sha256(data).hexdigest() for role, data in _files(entry.task).items()}
    return [entry.name, options, files]


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
