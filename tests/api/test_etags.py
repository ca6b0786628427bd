"""What an ETag follows, and the requests that are conditional on it."""

import importlib.metadata
import runpy
from pathlib import Path

import pytest

from app.pipeline.options import Options
from tests.jobs.calls import finish, refusal, submit
from tests.needs import ROOT


def etag_after_a_start():
    request = runpy.run_path(ROOT / "app/api/renditions.py")["RenditionRequest"]
    return request("shop", "a.png", Options(), False).etag("1")


@pytest.mark.parametrize("changed", ["networks.npz", "banks.npz", "driver.py", "png.py", "steps.py"])
def test_an_image_urls_etag_follows_the_weights_and_the_code(monkeypatch, changed):
    before, read = etag_after_a_start(), Path.read_bytes
    assert etag_after_a_start() == before
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b"\n" * (path.name == changed))
    assert etag_after_a_start() != before


@pytest.mark.parametrize("changed", ["upcubic", "imagecodecs", "pillow", "isal", "numba"])
def test_an_image_urls_etag_follows_the_codecs(monkeypatch, changed):
    before, version = etag_after_a_start(), importlib.metadata.version
    monkeypatch.setattr(importlib.metadata, "version", lambda name: version(name) + ".1" * (name == changed))
    assert etag_after_a_start() != before


def test_if_match_must_name_the_etag(server):
    url = finish(server, submit(server, method="nearest"))["result_url"]
    etag = server.client.head(url).headers["ETag"]
    for right in (etag, "*", f'"other", {etag}'):
        assert server.client.get(url, headers={"If-Match": right}).status_code == 200
    for wrong in ('"other"', f"W/{etag}"):
        for more in ({}, {"Range": "bytes=0-9"}, {"If-None-Match": etag}):
            answer = server.client.get(url, headers={"If-Match": wrong, **more})
            assert refusal(answer) == (412, "precondition_failed")
