"""One job, from submission to deletion."""

import io
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
from PIL import Image

from tests.jobs.calls import (
    SLOW,
    direct,
    events,
    files_of,
    finish,
    large_png,
    png,
    post_batch,
    post_job,
    refusal,
    result,
    state,
    submit,
)


@pytest.fixture(scope="module")
def done(server):
    job = finish(server, submit(server))
    return job, server.client.get(job["result_url"])


def test_a_job_gives_the_bytes_of_the_direct_route_and_a_report(server):
    response = post_job(server, factor=3, method="5PCC", name="猫.png")
    assert response.status_code == 202
    job = response.json()
    assert response.headers["location"] == f"/v1/jobs/{job['id']}"
    assert re.fullmatch("[0-9a-f]{32}", job["id"])
    assert (job["status"], job["result_url"], job["expires_at"]) == ("queued", None, None)

    job = finish(server, job)
    assert (job["status"], job["progress"], job["error"], job["name"]) == ("succeeded", 1, None, "猫.png")
    assert (job["options"]["factor"], job["report"]["method"]["name"]) == (3, "5pcc")
    assert job["report"]["metrics"]["self_test"]["psnr"] > 0
    times = [
        datetime.fromisoformat(job[f"{name}_at"]) for name in ("created", "started", "finished", "expires")
    ]
    assert times == sorted(times)
    assert abs(times[3] - times[2] - timedelta(days=1)) < timedelta(milliseconds=1)

    download = server.client.get(job["result_url"])
    assert download.content == direct(server, factor=3, method="5pcc")
    assert download.headers["content-type"] == "image/png"
    assert download.headers["content-disposition"].endswith("%E7%8C%AB-upscaled.png")


def test_a_raw_body_takes_its_options_from_the_query(server):
    job = server.client.post("/v1/jobs?width=100&metrics=false", content=png()).json()
    assert Image.open(io.BytesIO(result(server, job))).size == (100, 67)
    assert state(server, job)["report"]["metrics"]["self_test"] is None


def test_a_name_that_is_not_valid_text_does_no_harm(server):
    head = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a+2AA-.png"\r\n\r\n'
    headers = {"Content-Type": "multipart/form-data; boundary=x; charset=utf-7"}
    job = server.client.post("/v1/jobs", content=head + png() + b"\r\n--x--\r\n", headers=headers).json()
    assert result(server, job) == direct(server)


def test_a_reference_is_kept_for_the_worker(server):
    files = {"file": png(), "reference": png(1, (96, 64))}
    job = finish(server, server.client.post("/v1/jobs", files=files).json())
    assert 5 < job["report"]["metrics"]["reference"]["psnr"] < 15


@pytest.mark.parametrize(
    ("image", "options", "status"),
    [(b"no image", {}, 415), (png(), {"facter": 2}, 422), (png(), {"width": 10}, 422)],
    ids=["no image", "unknown option", "smaller"],
)
def test_what_the_header_reveals_is_refused_at_submission(small, image, options, status):
    before = files_of(small)
    assert refusal(post_job(small, image, **options))[0] == status
    assert set(files_of(small)) <= set(before)


def test_a_later_failure_is_the_problem_that_the_direct_route_gives(server):
    damaged = bytearray(png())
    damaged[200:300] = bytes(100)
    job = finish(server, submit(server, bytes(damaged)))
    assert job["status"] == "failed"
    assert job["error"] == server.client.post("/v1/upscale", content=bytes(damaged)).json()
    assert refusal(server.client.get(f"/v1/jobs/{job['id']}/result")) == (409, "job_failed")


@pytest.mark.parametrize("wrong", ["0" * 32, "nothing", "%00", "%ff", "..%2e"])
def test_an_unknown_id_is_not_found_on_every_route(server, wrong):
    for method, tail in (("GET", ""), ("GET", "/result"), ("POST", "/cancel"), ("DELETE", "")):
        assert refusal(server.client.request(method, f"/v1/jobs/{wrong}{tail}")) == (404, "job_not_found")
        assert refusal(server.client.request(method, f"/v1/batches/{wrong}{tail}")) == (
            404,
            "batch_not_found",
        )
    assert refusal(server.client.get(f"/v1/jobs/{wrong}/events")) == (404, "job_not_found")


@pytest.mark.parametrize("wait", ["-1", "nan", "inf", "soon"])
def test_a_bad_wait_is_refused(server, done, wait):
    assert refusal(server.client.get(f"/v1/jobs/{done[0]['id']}?wait={wait}")) == (422, "invalid_option")


def test_progress_moves_during_a_long_job(small):
    job = submit(small, large_png(), **SLOW)
    with small.client.stream("GET", job["events_url"]) as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        seen = list(events(response))
    progress = [event["progress"] for event in seen]
    assert progress == sorted(progress)
    assert len({value for value in progress if 0 < value < 1}) >= 3
    assert seen[-1] == state(small, job)
    assert seen[-1]["status"] == "succeeded"

    # This result is read from the store in several pieces.
    whole = small.client.get(seen[-1]["result_url"]).content
    assert len(whole) == seen[-1]["report"]["output"]["bytes"] > 10_000_000
    assert small.client.get(seen[-1]["result_url"], headers={"Range": "bytes=7-"}).content == whole[7:]


def test_an_event_source_that_reconnects_after_the_end_is_told_to_stop(server, done):
    url = done[0]["events_url"]
    (last_id,) = re.findall("^id: (.*)$", server.client.get(url).text, re.MULTILINE)
    assert server.client.get(url, headers={"Last-Event-ID": last_id}).status_code == 204


def test_head_and_etag(server, done):
    job, whole = done
    head = server.client.head(job["result_url"])
    for name in ("content-length", "content-type", "etag", "accept-ranges"):
        assert head.headers[name] == whole.headers[name]
    etag = whole.headers["etag"]
    for condition, status in ((etag, 304), (f'"a", W/{etag}', 304), ('"other"', 200)):
        assert (
            server.client.get(job["result_url"], headers={"If-None-Match": condition}).status_code == status
        )
    for condition, status in ((etag, 206), ('"other"', 200)):
        headers = {"Range": "bytes=1-2", "If-Range": condition}
        assert server.client.get(job["result_url"], headers=headers).status_code == status


@pytest.mark.parametrize(
    ("asked", "part"),
    [
        ("0-0", slice(1)),
        ("10-19", slice(10, 20)),
        ("10-", slice(10, None)),
        ("-7", slice(-7, None)),
        ("-99999999", slice(None)),
        ("5-99999999", slice(5, None)),
    ],
)
def test_a_range(server, done, asked, part):
    job, whole = done
    response = server.client.get(job["result_url"], headers={"Range": f"bytes={asked}"})
    start, stop, _ = part.indices(len(whole.content))
    assert (response.status_code, response.content) == (206, whole.content[part])
    assert response.headers["content-range"] == f"bytes {start}-{stop - 1}/{len(whole.content)}"


def test_a_range_outside_is_refused_and_nonsense_is_ignored(server, done):
    job, whole = done
    for asked in (f"bytes={len(whole.content)}-", "bytes=-0"):
        response = server.client.get(job["result_url"], headers={"Range": asked})
        assert refusal(response) == (416, "bad_range")
        assert response.headers["content-range"] == f"bytes */{len(whole.content)}"
    for asked in ("bytes=5-1", "bytes=-", "rows=1-2", "bytes=0-1,4-5", "bytes=" + "9" * 5000 + "-"):
        response = server.client.get(job["result_url"], headers={"Range": asked})
        assert (response.status_code, response.content) == (200, whole.content)


def test_cancel_leaves_a_finished_job_alone_and_delete_removes_it(server):
    job = finish(server, submit(server))
    assert server.client.post(f"/v1/jobs/{job['id']}/cancel").json() == job
    assert server.client.delete(f"/v1/jobs/{job['id']}").status_code == 204
    assert files_of(server, job) == []
    assert refusal(server.client.get(job["result_url"])) == (404, "job_not_found")


def test_racing_requests_with_one_idempotency_key_make_one_job(small):
    before = set(files_of(small))
    with ThreadPoolExecutor(12) as threads:
        jobs = list(threads.map(lambda _: submit(small, headers={"Idempotency-Key": "race"}), range(12)))
    (job_id,) = {job["id"] for job in jobs}
    assert {name[:32] for name in set(files_of(small)) - before} == {job_id}


def test_an_idempotency_key_is_bound_to_its_request_until_the_job_is_gone(server):
    key = {"Idempotency-Key": "bound"}
    job = finish(server, submit(server, headers=key))
    assert submit(server, headers=key, factor="2.0") == job
    for other in (
        post_job(server, png(1), key),
        post_job(server, headers=key, factor=3),
        post_batch(server, [("photo.png", png())], key),
    ):
        assert refusal(other) == (409, "idempotency_key_reused")
    server.client.delete(f"/v1/jobs/{job['id']}")
    assert submit(server, png(1), headers=key)["id"] != job["id"]
