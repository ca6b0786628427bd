"""Tiny jobs of three keys through PostgreSQL and two workers, under seeded faults.

`python -m benchmarks.soak [JOBS] [--seed N]` fails unless every job ends once with its own result, no file
is left over, memory stays flat, and image URLs are served within ten seconds of each fault's end. Everything
runs on loopback, and stops by itself. As root it also mounts two small file systems, and fills them.
"""

import argparse
import io
import itertools
import json
import os
import random
import statistics
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import psutil
from PIL import Image

from benchmarks.soak_faults import WORKER_TIMEOUT, Website, faults, full_disks
from benchmarks.tables import TARGET_HEADERS, at_most, print_table
from tests.api.websites import hosts
from tests.disks import CannotMount, small_disk
from tests.jobs import services
from tests.jobs.calls import png
from tests.jobs.nodes import cluster
from tests.server import Server, wait_until

KEYS = ("first", "second", "third")
SLOTS = 2
BATCH = 25
BATCHES_AHEAD = 2
SIZE = (8, 8)
LARGE_SIZE = (2500, 2400)
"""Noise of this size gives a result that passes through the temporary folder."""
FACTORS = {SIZE: 2, LARGE_SIZE: 1}
DISK_MB = 250
STUCK_SECONDS = 180
GROWTH_MB = 30
RECOVERY_SECONDS = 10
FULL_DISK_WARNINGS = {"data disk full": "disk is full", "temporary folder full": "temporary folder failed"}

# The database itself notes each write that ends a job, or that changes the outcome of one that has ended.
AUDIT = """
CREATE TABLE endings (id text);
CREATE FUNCTION note_ending() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NULL; END';
CREATE TRIGGER ending AFTER UPDATE ON upcubic_jobs FOR EACH ROW
    WHEN (NEW.finished_at IS DISTINCT FROM OLD.finished_at OR NEW.record <> OLD.record)
    EXECUTE FUNCTION note_ending();
"""


class Callers:
    """They retry as the manual says, and check each result against its own upload."""

    def __init__(self, api: Server) -> None:
        self._api = api
        self.accepted: list[str] = []
        self.accepted_seeds: set[int] = set()
        self.outcomes: list[str] = []
        self.given_up = threading.Event()

    def run_batch(self, seeds: range, size: tuple[int, int] = SIZE) -> None:
        key = {"Authorization": f"Bearer {KEYS[seeds.start // BATCH % len(KEYS)]}"}
        deadline = time.monotonic() + STUCK_SECONDS

        def ask(method: str, url: str, headers: dict[str, str] = key, **how: object) -> httpx.Response:
            while time.monotonic() < deadline and not self.given_up.is_set():
                try:
                    response = self._api.client.request(method, url, headers=headers, **how)
                    if response.status_code not in (429, 503):
                        return response.raise_for_status()
                except httpx.TransportError:
                    pass
                time.sleep(0.3)
            raise TimeoutError

        try:
            files = [("file", ("a.png", png(seed, size))) for seed in seeds]
            options = {"method": "nearest", "metrics": False, "factor": FACTORS[size]}
            once = key | {"Idempotency-Key": str(seeds.start)}
            batch = ask("POST", "/v1/batches", once, files=files, data=options).json()
            self.accepted += [job["id"] for job in batch["jobs"]]
            self.accepted_seeds.update(seeds)
            while not batch["finished_at"]:
                batch = ask("GET", f"/v1/batches/{batch['id']}?wait=10").json()
            self.outcomes += [
                verdict(ask("GET", job["result_url"]).content, seed, size) if job["result_url"] else "lost"
                for job, seed in zip(batch["jobs"], seeds, strict=True)
            ]
        except (TimeoutError, httpx.HTTPStatusError) as error:
            self.outcomes += ["stuck" if isinstance(error, TimeoutError) else "lost"] * len(seeds)
            self.given_up.set()


def verdict(result: bytes, seed: int, size: tuple[int, int]) -> str:
    enlarged = FACTORS[size] * size[0], FACTORS[size] * size[1]
    expected = Image.open(io.BytesIO(png(seed, size))).resize(enlarged, Image.Resampling.NEAREST)
    return "right" if Image.open(io.BytesIO(result)).tobytes() == expected.tobytes() else "lost"


def growth_mb(samples: list[int]) -> float:
    """From the second quarter of the run, when caches have filled, to the last."""
    quarter = max(len(samples) // 4, 1)
    return (statistics.median(samples[-quarter:]) - statistics.median(samples[quarter : 2 * quarter])) / 1e6


def leftovers(
    api: Server, postgres: services.Postgres, storage: Path, batches: list[tuple[str, str]]
) -> list[int]:
    """Delete every job. Counts the files that crashes orphaned, and the files and tickets that stay."""
    url = api.env["UPCUBIC_DATABASE_URL"]
    for batch_id, key in batches:
        api.client.delete(f"/v1/batches/{batch_id}", headers={"Authorization": f"Bearer {key}"})

    def files() -> list[Path]:
        return [path for path in storage.iterdir() if "installation.id" not in path.name]

    def tickets() -> int:
        return postgres.execute("SELECT count(*) FROM dbos.workflow_status", url=url)[0][0]

    # An orphan is left for an hour, and looked for when a node starts.
    orphans = files()
    for path in orphans:
        with suppress(FileNotFoundError):
            os.utime(path, (0, 0))
    api.stop()
    api.start()
    try:
        wait_until(lambda: not files() and not tickets(), 30)
    except TimeoutError:
        return [len(orphans), len(files()), tickets()]
    return [len(orphans), 0, 0]


def soak(jobs: int, seed: int, folder: Path, postgres: services.Postgres) -> list[tuple[str, ...]]:
    storage, chance = folder / "shared", random.Random(seed)
    with ExitStack() as standbys, ExitStack() as stack:
        database, origin = map(stack.enter_context, (services.host_name(postgres), hosts.hosting()))
        temporary = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        try:
            for disk in (storage, temporary):
                stack.enter_context(small_disk(disk, DISK_MB))
        except CannotMount as error:
            print(f"No disk will be filled: {error}")
        url = database.url(postgres.new_database())
        settings = {
            "database_url": url,
            "storage_url": storage,
            "api_keys": ",".join(KEYS),
            "worker_timeout_seconds": WORKER_TIMEOUT,
            "sources": f"origin={origin.url}",
            "signing_keys": hosts.SIGNING_KEY,
            "env": {"TMPDIR": str(temporary)},
        }
        api, *workers = stack.enter_context(cluster(folder, SLOTS, SLOTS, **settings))
        postgres.execute(AUDIT, url=url)
        callers, website, dealt = Callers(api), Website(api, origin), Counter[str]()
        kinds = faults(database, standbys, website, api, *workers)
        calls: list[Future[None]] = []
        large_calls: list[Future[None]] = []

        def submit_large() -> None:
            seed = jobs + len(large_calls)
            large_calls.append(beside.submit(callers.run_batch, range(seed, seed + 1), LARGE_SIZE))
            wait_until(lambda: seed in callers.accepted_seeds, STUCK_SECONDS, "the large job to be accepted")

        if temporary.is_mount():
            kinds |= full_disks(storage, temporary, submit_large, *workers)
        recovery = dict.fromkeys(kinds, 0.0)
        watched = {"server": psutil.Process(api.process.pid), "worker": workers[1].process}
        memory: dict[str, list[int]] = {name: [] for name in watched}

        def watch_until(condition: Callable[[], bool]) -> None:
            while not (condition() or all(call.done() for call in calls)):
                time.sleep(0.2)
                for name, process in watched.items():
                    memory[name].append(process.memory_info().rss)

        def ended() -> int:
            return postgres.execute("SELECT count(*) FROM endings", url=url)[0][0]

        # Every kind once in a small run, and four times in a large one.
        rounds = min(jobs // 2500 + 1, 4)
        order = [name for _ in range(rounds) for name in chance.sample(list(kinds), len(kinds))]
        batches = [range(start, min(start + BATCH, jobs)) for start in range(0, jobs, BATCH)]
        began = time.monotonic()
        with ThreadPoolExecutor(len(KEYS) * BATCHES_AHEAD) as threads, ThreadPoolExecutor() as beside:
            # Each fault has its share of the jobs and strikes in their midst, however long the last one took.
            for place, name in enumerate(order, 1):
                first, share = len(calls), batches[len(calls) : len(batches) * place // len(order)]
                calls += [threads.submit(callers.run_batch, seeds) for seeds in share]
                due = BATCH * (first + len(share) * chance.uniform(0.1, 0.6))
                watch_until(lambda due=due: ended() >= due)
                kinds[name](chance.uniform(1, 3))
                dealt[name] += 1
                recovery[name] = max(recovery[name], website.seconds_until_served())
            watch_until(lambda: False)
            for call in calls + large_calls:
                call.result()
        seconds = time.monotonic() - began

        outcomes = Counter(callers.outcomes)
        endings = Counter(row[0] for row in postgres.execute("SELECT id FROM endings", url=url))
        rows = postgres.execute("SELECT id, batch_id FROM upcubic_jobs", url=url)
        unasked = {job_id for job_id, _ in rows} - set(callers.accepted)
        # A batch is a 404 to the other two keys.
        owned = list(itertools.product({batch_id for _, batch_id in rows}, KEYS))
        taken_back = sum(node.log.count(" back from ") for node in (api, *workers))
        logs = "".join(worker.log for worker in workers)
        unmet = sum(name in dealt and words not in logs for name, words in FULL_DISK_WARNINGS.items())
        orphans, files, tickets = leftovers(api, postgres, storage, owned)

    print(f"{jobs} jobs in {seconds:.0f} s: {jobs / seconds:.1f} jobs a second, faults included.")
    print(f"Seed {seed}: {json.dumps(dealt)}. They interrupted {taken_back} jobs.\n")
    return [
        at_most("Jobs lost, failed or wrong", outcomes["lost"], 0),
        at_most("Jobs stuck", outcomes["stuck"], 0),
        at_most(
            "Jobs that did not end exactly once", sum(endings[each] != 1 for each in callers.accepted), 0
        ),
        at_most("Full disks that no worker's log names", unmet, 0),
        at_most("Jobs made twice by a retry", len(unasked), 0),
        *(
            at_most(f"Seconds until an image URL is served: {name}", longest, RECOVERY_SECONDS)
            for name, longest in recovery.items()
        ),
        # A crash may orphan each slot's file, and a commit that fails, a batch's.
        at_most("Files left to the hourly sweep", orphans, dealt.total() * (2 * SLOTS + BATCH)),
        at_most("Files left after it", files, 0),
        at_most("Tickets left", tickets, 0),
        *(at_most(f"Growth of the {name}, MB", growth_mb(memory[name]), GROWTH_MB) for name in watched),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", type=int, nargs="?", default=10_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder to leave the logs in")
    given = parser.parse_args()
    if given.jobs < 14 * BATCH:
        parser.error(f"give at least {14 * BATCH} jobs, so that every fault meets some")
    with tempfile.TemporaryDirectory() as scratch, services.postgres() as postgres:
        rows = soak(given.jobs, given.seed, given.keep or Path(scratch), postgres)
    print_table(TARGET_HEADERS, rows)
    if any(row[-1] == "missed" for row in rows):
        raise SystemExit("The soak failed.")


if __name__ == "__main__":
    main()
