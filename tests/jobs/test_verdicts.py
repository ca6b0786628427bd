"""The assessment reaches every place where a caller decides: reports, batches, the zip and Prometheus."""

import dataclasses
import json

import numpy as np
import pytest
from PIL import Image

from app import pipeline
from app.limits import Limits
from app.pipeline.options import Options
from engine.metrics import assess
from tests.jobs.calls import post_batch
from tests.jobs.test_batches import finish, unzip
from tests.pictures import encoded
from tests.verdict_pictures import mixed_files, sharp, smeared


def assessment_of(picture, **options):
    task = pipeline.Task(encoded(picture), Options(**{"metrics": True, **options}))
    return pipeline.run(task, Limits(), threads=1).report.metrics.assessment


def test_a_batch_counts_its_verdicts(server):
    def poor_so_far():
        lines = server.client.get("/metrics").text.splitlines()
        return next(
            float(line.split()[1])
            for line in lines
            if line.startswith('upcubic_verdicts_total{verdict="poor"}')
        )

    before = poor_so_far()
    batch = finish(server, post_batch(server, [*mixed_files().items(), ("bad.png", b"text")]).json())
    assert batch["verdicts"] == {"good": 1, "fair": 1, "poor": 1}
    found = [job["report"]["metrics"]["assessment"] for job in batch["jobs"][:4]]
    assert [each and each["verdict"] for each in found] == ["good", "poor", None, "fair"]
    assert found[1] == json.loads(json.dumps(dataclasses.asdict(assess(smeared()))))
    reports = json.loads(unzip(server, batch)["reports.json"])
    assert [entry["report"]["metrics"]["assessment"] for entry in reports[:4]] == found
    assert poor_so_far() == before + 1


def test_there_is_none_without_metrics():
    assert assessment_of(sharp(), metrics=False) is None


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ({"format": "jpeg", "quality": 3}, "poor"),
        ({"format": "webp", "quality": 18, "lossless": False}, "fair"),
        ({"format": "jpeg", "quality": 60}, "good"),
        ({"format": "png", "quality": 3}, "good"),
        ({"format": "webp", "quality": 3, "lossless": True}, "good"),
    ],
)
def test_a_low_quality_counts_where_the_format_uses_it(options, verdict):
    found = assessment_of(sharp(), **options)
    assert found.verdict == verdict
    assert [reason.code for reason in found.reasons] == ["output_quality"] * (verdict != "good")


def test_the_expected_scores_use_the_data_range():
    grey = sharp().convert("L")
    twelve_bits = Image.fromarray(np.asarray(grey, np.uint16) * 16)
    assert assessment_of(twelve_bits).psnr is None
    found = assessment_of(twelve_bits, method="lanczos", data_range=4095)
    assert found.psnr == pytest.approx(assessment_of(grey, method="lanczos").psnr, abs=1)
