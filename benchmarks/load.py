"""A server under load: its answers, its health check, its throughput and its memory. Needs Linux."""

import argparse
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection

import numpy as np
import psutil

from benchmarks.photos import mosaic
from benchmarks.requests import encoded, upscale
from benchmarks.tables import TARGET_HEADERS, at_most, print_table
from tests.server import Server

_CLIENTS = 16
_FLAT_GROWTH = 5


def _client(server: Server, image: bytes, going: Callable[[], object]) -> Counter[int]:
    """Post the image again and again. `http.client` is light, and so leaves the cores to the server."""
    answers: Counter[int] = Counter()
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=120)) as connection:
        while going():
            connection.request("POST", "/v1/upscale", image)
            response = connection.getresponse()
            response.read()
            answers[response.status] += 1
            time.sleep(float(response.getheader("Retry-After", 0)))
    return answers


def _load(
    server: Server, image: bytes, clients: int, going: Callable[[], object]
) -> tuple[Counter[int], float, list[float]]:
    """The answers by status, the images a second, and the times of `/healthz` meanwhile, in ms."""
    health = []
    began = time.perf_counter()
    with ThreadPoolExecutor(clients) as threads, closing(HTTPConnection("127.0.0.1", server.port)) as probe:
        runs = [threads.submit(_client, server, image, going) for _ in range(clients)]
        while not all(run.done() for run in runs):
            asked = time.perf_counter()
            probe.request("GET", "/healthz")
            probe.getresponse().read()
            health.append((time.perf_counter() - asked) * 1000)
            time.sleep(0.02)
    answers = sum((run.result() for run in runs), Counter())
    return answers, answers[200] / (time.perf_counter() - began), health


def _for_seconds(seconds: float) -> Callable[[], bool]:
    end = time.monotonic() + seconds
    return lambda: time.monotonic() < end


def _for_requests(count: int) -> Callable[[], bool]:
    tickets = iter([True] * count)
    return lambda: next(tickets, False)


def _memory_mb(server: Server) -> float:
    """Of all its processes, with shared pages counted once."""
    processes = [psutil.Process(server.process.pid), *server.descendants()]
    return sum(process.memory_full_info().pss for process in processes) / 1e6


def _server_seconds(server: Server) -> float:
    """The CPU time of the server process, without its children."""
    return sum(psutil.Process(server.process.pid).cpu_times()[:2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="how long the 16 clients keep on")
    parser.add_argument("--requests", type=int, default=2000, help="how many requests memory is watched over")
    arguments = parser.parse_args()
    large, small = encoded(mosaic(1920, 1080), "JPEG"), encoded(mosaic(768, 512), "JPEG")

    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        _, alone, _ = _load(server, large, 1, _for_seconds(arguments.seconds / 3))
        spent = _server_seconds(server)
        answers, together, health = _load(server, large, _CLIENTS, _for_seconds(arguments.seconds))
        server_ms = 1000 * (_server_seconds(server) - spent) / answers[200]
        result_mb = len(upscale(server, large)) / 1e6
        _load(server, small, _CLIENTS, _for_requests(arguments.requests // 10))
        before = _memory_mb(server)
        later, small_rate, _ = _load(server, small, _CLIENTS, _for_requests(arguments.requests))
        after = _memory_mb(server)

    print(f"JPEG in and out at 2x, `auto`; {_CLIENTS} clients for {arguments.seconds:g} s\n")
    print_table(
        ("Input", "Clients", "Images a second"),
        [("1920x1080", 1, alone), ("1920x1080", _CLIENTS, together), ("768x512", _CLIENTS, small_rate)],
    )
    print(
        f"A 1920x1080 request is {len(large) / 1e6:.1f} MB in and {result_mb:.1f} MB out, "
        f"and costs the server process {server_ms:.1f} ms of CPU.\n"
    )
    answers += later
    others = answers.total() - answers[200] - answers[429]
    growth = f"Memory's growth over {arguments.requests} requests, {before:.0f} to {after:.0f} MB"
    print_table(
        TARGET_HEADERS,
        [
            at_most(f"Answers other than 200 ({answers[200]}) and 429 ({answers[429]})", others, 0),
            at_most("`/healthz` at p99", round(float(np.percentile(health, 99)), 1), 50, " ms"),
            at_most(f"Throughput of one client over that of {_CLIENTS}", round(alone / together, 2), 1),
            at_most(growth, round(100 * (after / before - 1), 1), _FLAT_GROWTH, "%"),
        ],
    )


if __name__ == "__main__":
    main()
