"""The job queue over HTTP, on a real server with the default settings: SQLite and a folder."""

import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
from PIL import Image

from benchmarks.photos import mosaic, saved
from benchmarks.tables import at_most, best_ms, print_table
from tests.server import Server, running, wait_until

SMALL_JOBS = 100
STREAM_JOBS = 300
CLIENTS = 8
ROUNDS = 9


def photograph(width: int, height: int, format: str) -> bytes:
    return saved(Image.fromarray(mosaic(width, height)), format, quality=90).getvalue()


def submit(server: Server, image: bytes, **options: object) -> str:
    response = server.client.post("/v1/jobs", content=image, params=options)
    return response.raise_for_status().headers["Location"]


def run_job(server: Server, image: bytes, **options: object) -> None:
    """Submit, wait and download."""
    job = server.client.get(submit(server, image, **options), params={"wait": 100}).json()
    if job["status"] != "succeeded":
        raise SystemExit(f"A job did not succeed: {job}")
    server.client.get(job["result_url"]).raise_for_status()


def median_ms(server: Server, image: bytes) -> float:
    return statistics.median(best_ms(lambda: run_job(server, image), rounds=1)[0] for _ in range(SMALL_JOBS))


def jobs_per_second(server: Server, image: bytes) -> float:
    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as clients:
        list(clients.map(lambda _: run_job(server, image), range(STREAM_JOBS)))
    return STREAM_JOBS / (time.perf_counter() - start)


def metrics_percent(server: Server, image: bytes) -> float:
    default, without = best_ms(
        lambda: run_job(server, image), lambda: run_job(server, image, metrics=False), rounds=ROUNDS
    )
    return (default / without - 1) * 100


def cancel_ms(server: Server, image: bytes) -> float:
    """From asking to cancel a long job until its child process has ended."""
    url = submit(server, image, factor=8, method="hybrid")
    wait_until(lambda: server.client.get(url).json()["progress"] > 0)
    children: list[psutil.Process] = server.children()
    start = time.perf_counter()
    server.client.post(f"{url}/cancel").raise_for_status()
    wait_until(lambda: not all(map(running, children)))
    return (time.perf_counter() - start) * 1000


def main() -> None:
    small = photograph(256, 256, "jpeg")
    large = {format: photograph(1920, 1080, format) for format in ("PNG", "JPEG")}
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        run_job(server, small)
        rows = [
            at_most("256x256 JPEG at 2x, submission to result, median ms", median_ms(server, small), 100),
            [f"The same with {CLIENTS} clients, jobs a second", jobs_per_second(server, small), "", ""],
            *(
                at_most(
                    f"Default metrics on a 1920x1080 {name} at 2x, % added",
                    metrics_percent(server, image),
                    25,
                )
                for name, image in large.items()
            ),
            at_most(
                "Cancel until the work has stopped, worst ms",
                max(cancel_ms(server, large["JPEG"]) for _ in range(5)),
                1000,
            ),
        ]
    print_table(["Jobs", "Measured", "Target", ""], rows)


if __name__ == "__main__":
    main()
