import io
import json
import zipfile

from tests.jobs.calls import await_status, direct, files_of, frozen, png, post_batch, refusal


def finish(server, batch):
    return server.client.get(f"/v1/batches/{batch['id']}?wait=100").json()


def unzip(server, batch):
    response = server.client.get(batch["result_url"])
    assert response.headers["content-type"] == "application/zip"
    with zipfile.ZipFile(io.BytesIO(response.content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_bad_file_fails_alone_and_the_zip_accounts_for_every_upload(server):
    files = [("a.png", png(1)), ("notes.txt", b"no image"), ("b.png", png(2)), ("empty.png", b"")]
    response = post_batch(server, files, factor=3, format="webp")
    assert response.status_code == 202
    assert response.headers["location"] == f"/v1/batches/{response.json()['id']}"
    batch = finish(server, response.json())
    assert (batch["status"], batch["progress"]) == ("succeeded", 1)
    assert batch["counts"] == {"queued": 0, "running": 0, "succeeded": 2, "failed": 2, "canceled": 0}
    assert [job["name"] for job in batch["jobs"]] == [name for name, _ in files]
    assert batch["jobs"][1]["error"]["status"] == 415
    assert {job["expires_at"] for job in batch["jobs"]} == {batch["expires_at"]}

    members = unzip(server, batch)
    reports = json.loads(members.pop("reports.json"))
    assert members == {
        "a-upscaled.webp": direct(server, png(1), factor=3, format="webp"),
        "b-upscaled.webp": direct(server, png(2), factor=3, format="webp"),
    }
    assert [entry["file"] for entry in reports] == ["a-upscaled.webp", None, "b-upscaled.webp", None]
    for entry, job in zip(reports, batch["jobs"], strict=True):
        assert all(entry[field] == job[field] for field in ("id", "name", "status", "report", "error"))


def test_names_in_the_zip_are_safe_and_distinct(server):
    names = {
        "cat.png": "cat-upscaled.png",
        "CAT.jpg": "CAT-upscaled-2.png",
        "../../cat.png": "cat-upscaled-3.png",
        "C:\\dogs\\dog.png": "dog-upscaled.png",
        "caf\u00e9.png": "caf\u00e9-upscaled.png",
        "cafe\u0301.png": "cafe\u0301-upscaled-2.png",
        "..": "image-upscaled.png",
        "猫" * 300: "猫" * 66 + "-upscaled.png",
    }
    batch = finish(server, post_batch(server, [(name, png()) for name in names]).json())
    assert list(unzip(server, batch)) == [*names.values(), "reports.json"]


def test_the_zip_takes_a_name_and_makes_it_safe(server):
    batch = finish(server, post_batch(server, [("cat.png", png())]).json())
    names = {"cats-3x": "cats-3x", '../a"\r\nb': "_a___b", " . ": f"upscaled-{batch['id'][:8]}"}
    for given, saved in names.items():
        answer = server.client.get(f"/v1/batches/{batch['id']}/result", params={"name": given})
        assert answer.headers["Content-Disposition"].startswith(f'attachment; filename="{saved}.zip"')


def test_a_batch_of_bad_files_has_failed(server):
    batch = post_batch(server, [("notes.txt", b"no image")]).json()
    assert batch["status"] == "failed"
    assert list(unzip(server, batch)) == ["reports.json"]


def test_what_is_wrong_for_every_file_refuses_the_batch(server):
    files = [("a.png", png())] * 2
    assert refusal(post_batch(server, files, factor=99)) == (422, "invalid_option")
    assert refusal(post_batch(server, [("a.png", png())] * 101)) == (413, "too_many_files")
    parts = [*(("file", file) for file in files), ("reference", files[0])]
    assert refusal(server.client.post("/v1/batches", files=parts)) == (422, "invalid_option")


def test_a_retry_with_the_same_key_gets_the_same_batch(server):
    key, files = {"Idempotency-Key": "batch"}, [("a.png", png(1)), ("b.png", png(2))]
    batch = finish(server, post_batch(server, files, key).json())
    assert post_batch(server, files, key).json() == batch
    assert refusal(post_batch(server, files[:1], key)) == (409, "idempotency_key_reused")


def test_an_example_is_stored_once_and_goes_with_the_last_job(small):
    example = ("example", ("example.png", png(9, (128, 128))))
    parts = [("file", ("a.png", png(1))), ("file", ("b.png", png(2))), example]
    with frozen(small.children()):
        batch = small.client.post("/v1/batches", files=parts, data={"method": "5pcc"}).json()
        assert files_of(small, batch) == [f"{batch['id']}.example"]
        small.client.delete(f"/v1/jobs/{batch['jobs'][0]['id']}")
    expected = small.client.post("/v1/upscale?method=5pcc", files=parts[1:]).content
    assert unzip(small, finish(small, batch))["b-upscaled.png"] == expected
    assert small.client.delete(f"/v1/batches/{batch['id']}").status_code == 204
    assert files_of(small, batch, *batch["jobs"]) == []
    assert refusal(small.client.get(batch["result_url"])) == (404, "batch_not_found")


def test_an_unfinished_batch_has_no_zip_and_can_be_canceled(small):
    with frozen(small.children()):
        batch = post_batch(small, [("a.png", png()), ("b.png", png()), ("c.txt", b"no image")]).json()
        await_status(small, batch["jobs"][0], "running")
        batch = small.client.get(f"/v1/batches/{batch['id']}").json()
        assert (batch["status"], batch["jobs"][2]["expires_at"]) == ("running", None)
        assert refusal(small.client.get(batch["result_url"])) == (409, "batch_not_finished")
        batch = small.client.post(f"/v1/batches/{batch['id']}/cancel").json()
    assert batch["status"] == "canceled"
    assert [job["status"] for job in batch["jobs"]] == ["canceled", "canceled", "failed"]
