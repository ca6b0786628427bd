"""What a large result adds to the memory of an idle server's processes. Needs Linux."""

import argparse
import itertools
import tempfile
from pathlib import Path

import psutil

from benchmarks.photos import mosaic
from benchmarks.requests import encoded
from benchmarks.tables import TARGET_HEADERS, at_most, print_table
from tests.server import Server, peak_bytes

_MOST_ADDED_MB = 200
_FACTOR = 4


class Meter:
    """It adds up each process's own peak, and counts what one kept of earlier requests. Both err high."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._processes = [psutil.Process(server.process.pid), *server.descendants()]
        self._idle = sum(process.memory_info().rss for process in self._processes)

    def added_mb(self, image: bytes, route: str, **options: object) -> tuple[int, int]:
        """At the peak, from the upload to the end of the download; and the size of the file."""
        for process in self._processes:
            Path(f"/proc/{process.pid}/clear_refs").write_text("5")  # Forgets its peak so far.
        size = self._fetch(image, route, {"factor": _FACTOR, **options})
        peak = sum(peak_bytes(process.pid) for process in self._processes)
        return round((peak - self._idle) / 1e6), round(size / 1e6)

    def _fetch(self, image: bytes, route: str, options: dict[str, object]) -> int:
        client = self._server.client
        if route == "direct":
            answer = client.stream("POST", "/v1/upscale", content=image, params=options, timeout=None)
        else:
            job = client.post("/v1/jobs", content=image, params=options).raise_for_status().json()
            while job["status"] in ("queued", "running"):
                job = client.get(f"/v1/jobs/{job['id']}", params={"wait": 30}).json()
            if job["error"]:
                raise SystemExit(job["error"]["detail"])
            answer = client.stream("GET", job["result_url"])
        with answer as response:
            return sum(map(len, response.raise_for_status().iter_raw()))


def _photograph(server: Server, scale: float) -> list[tuple[str, ...]]:
    photo, meter, rows = mosaic(round(4000 * scale), round(3000 * scale)), Meter(server), []
    image = encoded(photo, "JPEG")
    cases = ["fast", "normal", "best"], ["jpeg", "png", "tiff"], ["direct", "job"]
    for effort, format, route in itertools.product(*cases):
        added, size = meter.added_mb(image, route, format=format, effort=effort)
        what = f"{_FACTOR**2 * photo.size / 3e6:.3g} MP as {size} MB of {format.upper()}, `{effort}`, {route}"
        rows.append(at_most(what, added, _MOST_ADDED_MB, " MB"))
    return rows


def _ten_times_the_height(server: Server, scale: float) -> list[tuple[str, ...]]:
    meter, added, own, width = Meter(server), [], [], round(4000 * scale)
    for height in (round(3000 * scale), round(30_000 * scale)):
        photo = mosaic(width, height)
        image = encoded(photo, "JPEG")
        added.append(meter.added_mb(image, "direct", format="png", effort="fast")[0])
        own.append(photo.nbytes + 2 * len(image))
    what = (
        f"Ten times the height, {width}x{height} to PNG, {added[1]} MB less {added[0]} MB; "
        "against the input's pixels, and its file in the server and the child"
    )
    return [at_most(what, added[1] - added[0], round((own[1] - own[0]) / 1e6), " MB")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="small images, to try the script")
    scale = 0.1 if parser.parse_args().smoke else 1
    settings = {"slots": 1, "direct_slots": 1, "max_input_pixels": 10**9, "max_output_pixels": 10**10}

    print(f"A JPEG photograph at {_FACTOR}x: the peak of all the server's processes, less their idle size\n")
    with tempfile.TemporaryDirectory() as folder:
        with Server(f"{folder}/photograph", **settings) as server:
            rows = _photograph(server, scale)
        with Server(f"{folder}/tall", **settings) as server:
            rows += _ten_times_the_height(server, scale)
    print_table(TARGET_HEADERS, rows)


if __name__ == "__main__":
    main()
