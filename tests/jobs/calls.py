"""What a caller does with jobs, and the images that the tests send."""

import functools
import io
import json
from contextlib import contextmanager, suppress

import numpy as np
import psutil
from PIL import Image

from tests.server import wait_until

SLOW = {"method": "hybrid", "factor": 6, "format": "jpeg"}
"""With `large_png`, a job of some seconds."""


@functools.cache
def png(seed=0, size=(48, 32)):
    """Each seed gives another image, so that one job's result cannot pass for another's."""
    pixels = np.random.default_rng(seed).integers(0, 256, (size[1], size[0], 3), np.uint8)
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "png", compress_level=0)
    return buffer.getvalue()


def large_png():
    return png(size=(2000, 1500))


def post_job(server, image=None, headers=None, name="photo.png", **options):
    files = {"file": (name, image or png())}
    return server.client.post("/v1/jobs", files=files, data=options, headers=headers)


def submit(server, image=None, **request):
    response = post_job(server, image, **request)
    assert response.status_code == 202, response.text
    return response.json()


def post_batch(server, files, headers=None, **options):
    parts = [("file", named) for named in files]
    return server.client.post("/v1/batches", files=parts, data=options, headers=headers)


def state(server, job, headers=None, **query):
    response = server.client.get(f"/v1/jobs/{job['id']}", params=query, headers=headers)
    assert response.status_code == 200, response.text
    return response.json()


def finish(server, job, headers=None):
    return state(server, job, headers, wait=100)


def result(server, job):
    job = finish(server, job)
    assert job["status"] == "succeeded", job
    return server.client.get(job["result_url"]).raise_for_status().content


def direct(server, image=None, **options):
    return (
        server.client.post("/v1/upscale", content=image or png(), params=options).raise_for_status().content
    )


def await_status(server, job, status):
    wait_until(lambda: state(server, job)["status"] == status, 60, f"the job to be {status}")


def events(response):
    return (json.loads(line[5:]) for line in response.iter_lines() if line.startswith("data:"))


def refusal(response):
    assert response.headers["content-type"] == "application/problem+json", response.text
    return response.status_code, response.json()["code"]


def unready(server):
    """Why the server is not ready, once its probe has noticed."""

    def look():
        response = server.client.get("/readyz")
        return response.status_code == 503 and response

    return wait_until(look, 15, "/readyz to fail")


def files_of(server, *jobs):
    """The stored uploads and results, of these jobs or of all."""
    names = sorted(path.name for path in (server.folder / "data" / "blobs").iterdir())
    names = [name for name in names if not name.endswith((".id", ".id.part", ".probe", ".probe.part"))]
    return [name for name in names if not jobs or name.startswith(tuple(job["id"] for job in jobs))]


@contextmanager
def frozen(processes):
    """Stopped children hold a job at `running` for as long as a test needs, however busy the machine is."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.suspend()
    try:
        yield
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()
