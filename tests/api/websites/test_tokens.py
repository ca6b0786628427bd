"""Browser tokens, listing jobs, and waiting on submission."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from app.api.auth import bearer_for
from app.jobs.tokens import Token
from tests.api.websites.hosts import KEY, OTHER_KEY, bearer
from tests.jobs.calls import post_batch, post_job, submit
from tests.pictures import opened
from tests.samples import PNG, refusal
from tests.server import wait_until


def token(shop, key=KEY, **limits):
    answer = shop.client.post("/v1/tokens", headers=bearer(key), json=limits or None).raise_for_status()
    assert key not in answer.text
    assert answer.headers["Cache-Control"] == "no-store"
    return bearer(answer.json()["token"])


def upscale(shop, headers, **options):
    return shop.client.post("/v1/upscale", content=PNG, params=options, headers=headers)


def listed(shop, headers, **query):
    return shop.client.get("/v1/jobs", params=query, headers=headers).raise_for_status().json()


def test_a_token_sees_only_its_own_jobs_and_its_key_sees_them_all(shop):
    mine, theirs = token(shop), token(shop)
    repeat = {"Idempotency-Key": "the-same"}
    jobs = [submit(shop, headers=who | repeat) for who in (mine, theirs, bearer())]
    assert len({job["id"] for job in jobs}) == 3
    batch = post_batch(shop, [("a.png", PNG)], theirs).json()
    hidden = [f"/v1/jobs/{job['id']}" for job in (*jobs[1:], *batch["jobs"])] + [f"/v1/batches/{batch['id']}"]
    for url in hidden:
        for verb, tail in (
            ("GET", ""),
            ("GET", "/result"),
            ("GET", "/events"),
            ("POST", "/cancel"),
            ("DELETE", ""),
        ):
            assert shop.client.request(verb, url + tail, headers=mine).status_code == 404
        assert shop.client.get(url, headers=bearer()).status_code == 200
    assert [job["id"] for job in listed(shop, mine)["jobs"]] == [jobs[0]["id"]]
    done = shop.client.get(f"/v1/jobs/{jobs[0]['id']}?wait=100", headers=mine).json()
    assert opened(shop.client.get(done["result_url"]).content).size == (96, 64)


def test_a_token_has_none_of_the_keys_powers(shop, host):
    mine = token(shop)
    assert shop.client.get("/v1/methods", headers=mine).status_code == 200
    refusal(shop.client.post("/v1/tokens", headers=mine), 403, "key_required")
    refusal(shop.client.get("/metrics", headers=mine), 403, "key_required")
    refusal(post_job(shop, headers=mine, webhook=f"{host.url}/hook"), 403, "key_required")
    refusal(shop.client.post("/v1/tokens"), 401, "unauthorized")


def test_a_token_ends_with_its_time_or_its_key_and_cannot_be_changed(shop):
    brief = token(shop, expires_in=1)
    wait_until(lambda: shop.client.get("/v1/methods", headers=brief).status_code == 401)
    refusal(upscale(shop, brief), 401, "token_expired")
    parts = token(shop, max_images=1, max_output_pixels=1)["Authorization"].split(".")
    for place in range(1, len(parts)):
        changed = [*parts[:place], parts[place][:-1] + "01"[parts[place][-1] == "0"], *parts[place + 1 :]]
        refusal(upscale(shop, {"Authorization": ".".join(changed)}), 401, "unauthorized")
    claims = Token("0" * 32, 2**40, None, None)
    assert upscale(shop, bearer(bearer_for(KEY, claims))).status_code == 200
    refusal(upscale(shop, bearer(bearer_for("a-withdrawn-key", claims))), 401, "unauthorized")


def test_the_limit_on_pixels_holds_on_every_route(shop):
    mine = token(shop, max_output_pixels=96 * 64)
    assert upscale(shop, mine).status_code == 200
    refusal(upscale(shop, mine, factor=2.1), 413, "output_too_large")
    refusal(post_job(shop, headers=mine, factor=3), 413, "output_too_large")
    (job,) = post_batch(shop, [("a.png", PNG)], mine, factor=3).json()["jobs"]
    assert job["error"]["code"] == "output_too_large"
    tiny = token(shop, max_output_pixels=100)
    refusal(shop.client.post("/v1/compare", content=PNG, headers=tiny), 413, "input_too_large")
    refusal(shop.client.post("/v1/tiles", content=PNG, headers=tiny), 413, "output_too_large")


def test_images_are_counted_over_all_routes_and_deleting_gives_none_back(shop):
    mine = token(shop, max_images=4)
    refusal(upscale(shop, mine, width=5), 422, "invalid_option")
    assert upscale(shop, mine).status_code == 200
    assert shop.client.post("/v1/compare?methods=nearest", content=PNG, headers=mine).status_code == 200
    assert "2 of its 4" in refusal(post_batch(shop, [("a.png", PNG)] * 3, mine), 403, "token_used_up")
    shop.client.delete(f"/v1/jobs/{submit(shop, headers=mine)['id']}", headers=mine).raise_for_status()
    once = mine | {"Idempotency-Key": "last"}
    assert submit(shop, headers=once)["id"] == submit(shop, headers=once)["id"]
    refusal(upscale(shop, mine), 403, "token_used_up")
    refusal(post_job(shop, headers=mine), 403, "token_used_up")
    tally = mine["Authorization"].split(".")[1]
    for who in (mine, bearer()):
        refusal(shop.client.delete(f"/v1/jobs/{tally}", headers=who), 404, "job_not_found")


def test_racing_requests_cannot_pass_the_count(shop):
    mine = token(shop, max_images=3)
    with ThreadPoolExecutor(8) as callers:
        answers = callers.map(
            lambda n: upscale(shop, mine) if n % 2 else post_job(shop, headers=mine), range(8)
        )
        assert sum(answer.is_success for answer in answers) == 3


@pytest.mark.parametrize(
    "body", ['{"expires_in": 86401}', '{"max_images": 0}', '{"max_image": 1}', "[]", "{"]
)
def test_a_wrong_limit_gives_no_token(shop, body):
    refusal(shop.client.post("/v1/tokens", headers=bearer(), content=body), 422, "invalid_option")


def test_jobs_are_listed_newest_first_by_cursor(shop):
    mine = token(shop, OTHER_KEY)
    files = [("file", (f"{n}.png", PNG if n % 2 else b"no image")) for n in range(5)]
    batch = shop.client.post("/v1/batches?wait=100", files=files, headers=mine).json()
    assert (batch["counts"]["succeeded"], batch["counts"]["failed"]) == (2, 3)
    first = listed(shop, mine, limit=3)
    late = shop.client.post("/v1/jobs?wait=100&factor=3", content=PNG, headers=mine)
    assert (late.status_code, late.json()["report"]["output"]["width"]) == (202, 144)
    rest = listed(shop, mine, limit=2, cursor=first["next_cursor"])
    assert (first["jobs"] + rest["jobs"], rest["next_cursor"]) == (batch["jobs"][::-1], None)
    assert [job["name"] for job in listed(shop, mine, status="failed")["jobs"]] == ["4.png", "2.png", "0.png"]
    assert listed(shop, bearer(OTHER_KEY), limit=1)["jobs"] == [late.json()]
    assert late.json() not in listed(shop, bearer())["jobs"]
    for query in ("cursor=x", "status=done", "limit=0"):
        refusal(shop.client.get(f"/v1/jobs?{query}", headers=mine), 422, "invalid_option")
    assert "query" in refusal(post_job(shop, headers=mine, wait=5), 422, "unknown_option")


def test_a_server_with_no_keys_lists_nothing_and_calls_nobody(server, stranger):
    refusal(server.client.get("/v1/jobs"), 403, "key_required")
    refusal(server.client.post("/v1/tokens"), 403, "key_required")
    refusal(server.client.get(f"/v1/images/a/b.png?sig={'0' * 64}"), 403, "bad_signature")
    assert "UPCUBIC_WEBHOOK_ORIGINS" in refusal(post_job(server, webhook=stranger.url), 422, "invalid_option")


def test_each_key_and_token_has_a_caller_id_that_opens_nothing(shop, server):
    def caller(headers):
        return shop.client.get("/v1/methods", headers=headers).json()["caller"]

    ids = [caller(headers) for headers in (bearer(KEY), bearer(OTHER_KEY), token(shop), token(shop))]
    assert len(set(ids)) == 4
    assert caller(bearer(KEY)) == ids[0]
    assert [shop.client.get("/v1/methods", headers=bearer(each)).status_code for each in ids] == [401] * 4
    assert server.client.get("/v1/methods").json()["caller"] is None
