"""The Prometheus metrics of this process."""

from typing import get_args

from prometheus_client import Counter, Gauge, Histogram, disable_created_metrics

from app.pipeline.report import Report, Verdict

disable_created_metrics()  # type: ignore[no-untyped-call]

_SECONDS = (0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 10, 30, 120, 600)

REQUESTS = Counter("upcubic_requests_total", "HTTP requests answered.", ["method", "route", "status"])
REQUEST_SECONDS = Histogram(
    "upcubic_request_seconds", "Time to answer an HTTP request.", ["method", "route"], buckets=_SECONDS
)
STEP_SECONDS = Histogram("upcubic_step_seconds", "Time in each pipeline step.", ["step"], buckets=_SECONDS)
IMAGES = Counter("upcubic_images_total", "Images enlarged.", ["lane", "method"])
VERDICTS = Counter("upcubic_verdicts_total", "Results by the verdict of their assessment.", ["verdict"])
MEGAPIXELS = Counter("upcubic_megapixels_total", "Megapixels read and written.", ["side"])
FAILURES = Counter("upcubic_failures_total", "Images that the pool refused or failed on.", ["lane", "code"])
QUEUE_DEPTH = Gauge("upcubic_queue_depth", "Jobs waiting, on all nodes; NaN while the database is down.")
OLDEST_WAIT = Gauge("upcubic_oldest_waiting_seconds", "Age of the oldest job that waits; 0 with none.")
WORKERS = Gauge("upcubic_workers", "Living processes that take jobs, on all nodes.")
STORED_BYTES = Gauge("upcubic_stored_bytes", "Uploads and results in the storage.")
BUSY_SLOTS = Gauge("upcubic_busy_slots", "Child processes at work.", ["lane"])
RESERVED_BYTES = Gauge("upcubic_reserved_memory_bytes", "Memory of the images in work and of unsent answers.")
UNSENT_BYTES = Gauge("upcubic_unsent_bytes", "Memory of the answers that callers have yet to read.")
UPLOADING_BYTES = Gauge("upcubic_uploading_bytes", "Uploads held in memory or in temporary files.")
CONNECTIONS = Gauge("upcubic_connections", "Open HTTP connections.")

# Each starts at 0, or a rate would miss the first poor result.
for _verdict in get_args(Verdict):
    VERDICTS.labels(_verdict)


def count_image(lane: str, report: Report) -> None:
    IMAGES.labels(lane, report.method.name).inc()
    if assessment := report.metrics.assessment:
        VERDICTS.labels(assessment.verdict).inc()
    for step, milliseconds in report.timings_ms:
        STEP_SECONDS.labels(step).observe(milliseconds / 1000)
    for side, image in (("input", report.input), ("output", report.output)):
        MEGAPIXELS.labels(side).inc(image.width * image.height * report.output.frames / 1e6)
