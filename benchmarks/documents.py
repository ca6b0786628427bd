"""How the time and memory of a book and of a fax grow with their pages, in a real server. Needs Linux."""

import argparse
import tempfile
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import psutil
from PIL import Image

from benchmarks.photos import mosaic
from benchmarks.requests import encoded
from benchmarks.tables import TARGET_HEADERS, at_most, print_table
from tests.documents import archive, tiff_of
from tests.server import Server, peak_bytes

_TIMES = 10
_OPTIONS = {"pages": "all", "effort": "fast"}


class _Cost(NamedTuple):
    cpu_seconds: float
    peak_bytes: int


def _book(page: np.ndarray, count: int) -> bytes:
    file = encoded(page, "JPEG")
    return bytes(archive({f"{number:03}.jpg": file for number in range(count)}))


def _fax(page: np.ndarray, count: int) -> bytes:
    return bytes(tiff_of([(Image.fromarray(page).convert("1"), {"compression": "group4"})] * count))


def _cost(first_page: bytes, document: bytes) -> _Cost:
    """Enlarge the document in a server of its own, whose processes have done one page before."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, slots=0, direct_slots=1, threads=1) as server,
    ):
        processes = [psutil.Process(server.process.pid), *server.descendants()]

        def enlarge(data: bytes) -> float:
            """Return the processor time that the server has taken so far."""
            with server.client.stream(
                "POST", "/v1/upscale", content=data, params=_OPTIONS, timeout=None
            ) as answer:
                sum(map(len, answer.raise_for_status().iter_raw()))
            return sum(sum(process.cpu_times()[:2]) for process in processes)

        before = enlarge(first_page)
        seconds = enlarge(document) - before
        return _Cost(seconds, sum(peak_bytes(process.pid) for process in processes))


def _growth(
    name: str, make: Callable[[np.ndarray, int], bytes], page: np.ndarray, count: int
) -> list[tuple[str, ...]]:
    one, short, long = (make(page, pages) for pages in (1, count, _TIMES * count))
    few, many = _cost(one, short), _cost(one, long)
    what, upload = f"{name} of {_TIMES * count} pages against {count}", round(len(long) / 1e6, 1)
    times = f"{many.cpu_seconds:.1f} s over {few.cpu_seconds:.2f} s"
    return [
        at_most(f"{what}: processor time, {times}", many.cpu_seconds / few.cpu_seconds, _TIMES, "x"),
        at_most(
            f"{what}: the processes' peaks grow by", (many.peak_bytes - few.peak_bytes) / 1e6, upload, " MB"
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="few pages, to try the script")
    count = 2 if parser.parse_args().smoke else 24
    page = mosaic(800, 1200)
    print("Pages of 800x1200 at 2x, on one thread. Memory may grow by the size of the longer upload.\n")
    print_table(
        TARGET_HEADERS, [*_growth("A CBZ", _book, page, count), *_growth("A fax", _fax, page, count // 2)]
    )


if __name__ == "__main__":
    main()
