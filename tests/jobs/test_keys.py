"""Jobs on a server with keys, behind a proxy that strips a path prefix."""

import pytest

from tests.jobs.calls import finish, png, post_batch, refusal, submit
from tests.server import Server

FIRST, SECOND = ({"Authorization": f"Bearer {key}"} for key in ("first-key", "second-key"))
PREFIX = "/tools/upscaler"


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keyed")
    with Server(folder, api_keys="first-key,second-key", root_path=PREFIX, slots=1, direct_slots=1) as server:
        yield server


def stripped(url):
    assert url.startswith(f"{PREFIX}/v1/")
    return url.removeprefix(PREFIX)


def test_a_job_or_batch_is_not_there_for_another_key(keyed):
    batch = post_batch(keyed, [("a.png", png())], FIRST).json()
    job = finish(keyed, batch["jobs"][0], FIRST)
    routes = [("GET", ""), ("GET", "/result"), ("POST", "/cancel"), ("DELETE", "")]
    for base, more in ((f"/v1/jobs/{job['id']}", [("GET", "/events")]), (f"/v1/batches/{batch['id']}", [])):
        for method, tail in routes + more:
            assert refusal(keyed.client.request(method, base + tail, headers=SECOND))[0] == 404
            assert refusal(keyed.client.request(method, base + tail))[0] == 401
    assert finish(keyed, job, FIRST) == job


def test_urls_hold_the_prefix_and_work_without_the_key(keyed):
    response = post_batch(keyed, [("a.png", png())], FIRST)
    batch = keyed.client.get(stripped(response.headers["location"]) + "?wait=100", headers=FIRST).json()
    (job,) = batch["jobs"]
    assert keyed.client.get(stripped(job["result_url"])).content.startswith(b"\x89PNG")
    assert keyed.client.head(stripped(job["result_url"])).status_code == 200
    assert '"status":"succeeded"' in keyed.client.get(stripped(job["events_url"])).text
    assert keyed.client.get(stripped(batch["result_url"])).content.startswith(b"PK")


def test_a_token_only_reads_only_its_own_job_and_stays_out_of_the_log(keyed):
    job, other = (finish(keyed, submit(keyed, headers=FIRST), FIRST) for _ in range(2))
    token = job["result_url"].partition("?token=")[2]
    assert keyed.client.get(stripped(job["result_url"])).status_code == 200
    for method, path in (
        ("GET", f"/v1/jobs/{other['id']}/result"),
        ("GET", f"/v1/jobs/{other['id']}/events"),
        ("POST", f"/v1/jobs/{job['id']}/cancel"),
        ("DELETE", f"/v1/jobs/{job['id']}"),
        ("POST", "/v1/jobs"),
    ):
        assert refusal(keyed.client.request(method, path, params={"token": token}))[0] == 401
    stored = b"".join(path.read_bytes() for path in (keyed.folder / "data").glob("jobs.sqlite*"))
    for secret in (token, "first-key"):
        assert secret not in keyed.log
        assert secret.encode() not in stored


def test_each_key_has_its_own_idempotency_keys(keyed):
    first, second = (submit(keyed, headers={**key, "Idempotency-Key": "1"}) for key in (FIRST, SECOND))
    assert first["id"] != second["id"]
