"""Produces the image that an image URL asks for: fetches the original, then plans or enlarges it."""

import asyncio
import hashlib
import json
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from dataclasses import dataclass

from anyio import to_thread

from app import pipeline
from app.api import threads, uploads
from app.api.uploads.spool import File, UploadBudget
from app.errors import Problem
from app.pipeline import Task, Written, catalogue, fingerprint
from app.pipeline.options import Options
from app.settings import Settings
from app.sources.reader import SourceReader
from app.workers import Pool
from app.workers.admission import busy
from app.workers.result_transfer import ResultFile

_INSTALLATION = fingerprint.of_installation()


@dataclass(frozen=True)
class RenditionRequest:
    source: str
    path: str
    options: Options
    prefers_webp: bool

    def etag(self, version: str) -> str:
        """Return the result's ETag. It covers the installation, since another may give other bytes."""
        options = self.options.model_dump(mode="json")
        facts = [_INSTALLATION, self.source, self.path, version, options, self.prefers_webp]
        if model_hash := catalogue.current().find(self.options.method).sha256:
            facts.append(model_hash)
        return f'"{hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:32]}"'


@dataclass(frozen=True)
class Rendition:
    etag: str
    media_type: str
    extension: str
    result: tuple[Written, ResultFile] | None = None
    """The enlarged image, or None if it was only planned."""

    def close(self) -> None:
        if self.result:
            asyncio.get_running_loop().run_in_executor(None, self.result[1].close)


class Renditions:
    def __init__(self, settings: Settings, pool: Pool, upload_budget: UploadBudget) -> None:
        self._settings, self._pool, self._upload_budget = settings, pool, upload_budget
        self._sources = {
            name: SourceReader(name, url, settings) for name, url in settings.source_urls.items()
        }
        # An <img> never retries, so a page's many images must wait here and not overflow the pool's backlog,
        # most of which is left to the API's callers. Each source has its own semaphore, because one source
        # may be slow.
        slots = settings.direct_slots + settings.direct_backlog // 4
        self._fetching = {name: asyncio.Semaphore(slots) for name in self._sources}
        self._enlarging = asyncio.Semaphore(slots)

    async def etag(self, requested: RenditionRequest) -> str:
        if requested.source not in self._sources:
            detail = f"There is no source {requested.source!r:.60}. UPCUBIC_SOURCES names them."
            raise Problem(404, "source_not_found", detail)
        return requested.etag(await self._sources[requested.source].version(requested.path))

    async def make(self, requested: RenditionRequest, *, only_plan: bool) -> Rendition:
        self._pool.readiness.require()
        async with self._acquire(self._fetching[requested.source]), self._upload_budget.spool(0) as spool:
            file = File(spool, self._settings.max_upload_bytes)

            async def write(piece: bytes) -> None:
                with uploads.spool_faults():
                    await file.write(piece)

            etag = requested.etag(await self._sources[requested.source].fetch(requested.path, write))
            async with nullcontext() if only_plan else self._acquire(self._enlarging):
                task, plan = await to_thread.run_sync(lambda: self._plan(file.read(), requested))
                result = None if only_plan else await self._enlarge(task)
        return Rendition(etag, plan.output.media_type, plan.output.extension, result)

    @asynccontextmanager
    async def _acquire(self, slots: asyncio.Semaphore) -> AsyncIterator[None]:
        try:
            async with asyncio.timeout(self._settings.direct_wait_seconds):
                await slots.acquire()
        except TimeoutError:
            raise busy() from None
        try:
            yield
        finally:
            slots.release()

    def _plan(self, image: bytes, requested: RenditionRequest) -> tuple[Task, pipeline.Estimate]:
        if requested.prefers_webp:
            task = Task(image, requested.options.model_copy(update={"format": "webp"}), name=requested.path)
            try:
                return task, pipeline.check(task, self._settings.limits)
            except Problem as problem:
                if problem.code != "too_large_for_format":
                    raise
        task = Task(image, requested.options, name=requested.path)
        return task, pipeline.check(task, self._settings.limits)

    async def _enlarge(self, task: Task) -> tuple[Written, ResultFile]:
        cancelled = threading.Event()
        try:
            return await threads.in_pool(
                lambda: self._pool.write(task, lane="direct", cancelled=cancelled.is_set)
            )
        finally:
            cancelled.set()
