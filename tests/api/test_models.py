"""Models in the operator's folder, as methods on every route of a real server."""

import hashlib
import io
import json
import re
import shutil
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from PIL import Image, ImageSequence

import engine
from app.security.url_signing import signed_url
from tests.commands.command import run
from tests.engine.models import checkpoint, compact, compact_as_onnx, onnx_file, public_model, safetensors
from tests.needs import public_images
from tests.pictures import encoded, picture
from tests.server import Server, wait_until

PUBLIC = [
    "realesr-general-x4v3.safetensors",
    "realesr-animevideov3.pth",
    "realesr-animevideov3-legacy.pth",
    "realesr-general-x4v3-onnx.onnx",
]
ODD_NAME = "2x Foo_v1.5 (Net+G)"
PHOTO = encoded(picture(48, 32))
KEY, SIGNING_KEY = "key", "signing-key"


def tiny(seed):
    return checkpoint(compact(seed=seed))


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    (models := folder / "data" / "models").mkdir(parents=True)
    for name in PUBLIC:
        shutil.copyfile(public_model(name), models / name)
    files = {
        f"{ODD_NAME}.pth": tiny(1),
        "Lanczos.safetensors": safetensors(compact(seed=2)),
        "twin.pth": tiny(3),
        "twin.onnx": compact_as_onnx(compact(seed=4)),
        "converted.pth": checkpoint({"conv_first.weight": np.ones((8, 3, 3, 3), np.float32)}),
        "converted.onnx": compact_as_onnx(compact(seed=5)),
        "replaced.pth": tiny(6),
        "removed.pth": tiny(7),
        "cut.pth": tiny(8)[:900],
        "a,b.pth": tiny(9),
        "weights.bin": b"ncnn",
        "classifier.onnx": onnx_file([("GlobalAveragePool", ["x"], "y", {})]),
        ".hidden.pth": tiny(10),
    }
    for name, data in files.items():
        (models / name).write_bytes(data)
    (folder / "photo.png").write_bytes(PHOTO)
    Image.open(public_images("real") / "dog.png").crop((120, 100, 160, 132)).save(folder / "dog.png")
    access = {"api_keys": KEY, "sources": f"here=file://{folder}", "signing_keys": SIGNING_KEY}
    with Server(folder, slots=1, direct_slots=1, **access) as server:
        server.client.headers["Authorization"] = f"Bearer {KEY}"
        server.models = models
        yield server


def post(service, route="upscale", data=PHOTO, headers=None, **options):
    wait = {"wait": 100} if route in ("jobs", "batches") else {}
    files = {"file": ("photo.png", data)}
    return service.client.post(f"/v1/{route}", params=wait, files=files, data=options, headers=headers)


def by_url(service, path, **options):
    return service.client.get(signed_url(SIGNING_KEY, "here", path, [*options.items()]))


def method_of(answer):
    return json.loads(answer.raise_for_status().headers["Upscale-Report"])["method"]


def libraries(process):
    return " ".join(each.path for each in process.memory_maps())


def children_with_runtime(service):
    return {child for child in service.children() if "onnxruntime" in libraries(child)}


def hash_of(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize("file", PUBLIC)
def test_a_real_model_gives_the_same_on_every_route(service, file, tmp_path):
    dog, options = service.folder / "dog.png", {"method": Path(file).stem, "factor": "4"}
    before = children_with_runtime(service)
    direct = post(service, data=dog.read_bytes(), **options)
    assert file.endswith(".onnx") or children_with_runtime(service) == before
    assert method_of(direct)["params"]["sha256"] == hash_of(service.models / file)

    job = post(service, "jobs", dog.read_bytes(), **options).json()
    assert service.client.get(job["result_url"]).content == direct.content
    assert by_url(service, "dog.png", **options).content == direct.content
    flags = [f"--{name}={value}" for name, value in options.items()]
    done = run(str(dog), *flags, "--models-dir", str(service.models), "-o", str(tmp_path / "large.png"))
    assert done.exit_code == 0, done.stderr
    assert (tmp_path / "large.png").read_bytes() == direct.content

    pixels, result = np.asarray(Image.open(dog)), np.asarray(Image.open(tmp_path / "large.png"))
    model = engine.load_model(service.models / file)
    np.testing.assert_array_equal(result, engine.upscale(pixels, 4, method=model))
    assert 0.5 < np.abs(result - engine.upscale(pixels, 4).astype(int)).mean() < 12


@pytest.mark.parametrize(
    ("given", "name", "file"),
    [
        (ODD_NAME.upper(), ODD_NAME, f"{ODD_NAME}.pth"),
        ("lanczos.safetensors", "Lanczos.safetensors", "Lanczos.safetensors"),
        ("Lanczos", "lanczos", None),
        ("twin", "twin", "twin.pth"),
        ("twin.pth", "twin", "twin.pth"),
        ("twin.onnx", "twin.onnx", "twin.onnx"),
        ("converted", "converted", "converted.onnx"),
    ],
)
def test_each_name_leads_to_one_file(service, given, name, file):
    method = method_of(post(service, method=given))
    assert (method["name"], method["params"].get("sha256")) == (name, file and hash_of(service.models / file))


def test_the_lists_of_methods_agree(service):
    listed = {each["name"]: each["invents"] for each in service.client.get("/v1/methods").json()["methods"]}
    assert [name for name, invents in listed.items() if not invents] == list(engine.METHODS)
    assert {ODD_NAME, "Lanczos.safetensors", "twin", "twin.onnx", "converted"} <= listed.keys()
    assert not {"cut", "a,b", "weights", ".hidden", "converted.pth"} & listed.keys()

    paths = service.client.get("/openapi.json").json()["paths"]

    def form(route):
        body = paths[f"/v1/{route}"]["post"]["requestBody"]["content"]["multipart/form-data"]
        return body["schema"]["properties"]

    assert form("upscale")["method"]["enum"] == form("batches")["method"]["enum"] == list(listed)
    assert re.fullmatch(form("compare")["methods"]["pattern"], ",".join(listed))
    assert not re.fullmatch(form("compare")["methods"]["pattern"], "twin_onnx")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cut", "download it again"),
        ("a,b", "Rename the file"),
        ("weights", "its kind is not known"),
        ("converted.pth", "upcubic convert"),
        ("classifier", "it enlarges no trial picture"),
    ],
)
def test_a_file_that_cannot_be_used_is_logged_and_refused_with_the_cause(service, name, cause):
    answer = post(service, method=name)
    assert (answer.status_code, answer.json()["code"]) == (422, "unusable_model")
    assert cause in answer.json()["detail"]
    assert any(answer.json()["detail"] in line["message"] for line in service.log_lines())


def test_a_name_is_never_a_path(service):
    for name in ("../models/twin.pth", str(service.models / "twin.pth"), "./twin", ".hidden"):
        problem = post(service, method=name).json()
        assert problem["code"] == "invalid_option"
        assert "choose from auto" in problem["detail"]


@pytest.mark.parametrize(
    ("route", "options", "words"),
    [
        ("jobs", {"method": "twin", "effort": "best"}, "has only one effort"),
        ("jobs", {"method": "twin", "params": json.dumps({"sha256": "0" * 64})}, "is not the one"),
        ("upscale", {"method": "twin", "strength": "0.5"}, 'Send params={"strength": 0.5} instead.'),
        ("tiles", {"method": "twin"}, "twin has no tiles"),
        ("compare", {"methods": "twin", "sampling": "point"}, "cannot keep the input's samples"),
    ],
)
def test_what_a_model_cannot_honour_is_refused_at_once(service, route, options, words):
    answer = post(service, route, **options)
    assert answer.status_code == 422
    assert words in answer.json()["detail"]


def test_compare_tries_a_model_only_if_it_is_named(service):
    assert {each["method"] for each in post(service, "compare").json()["results"]} == set(engine.METHODS)
    files = {"file": PHOTO, "reference": encoded(picture(96, 64))}
    methods = f"bicubic, {ODD_NAME},twin,TWIN.pth,twin.onnx"
    results = service.client.post("/v1/compare", files=files, data={"methods": methods}).json()["results"]
    assert sorted(each["method"] for each in results) == [ODD_NAME, "bicubic", "twin", "twin.onnx"]
    assert len({each["reference"]["psnr"] for each in results}) == 4


def test_every_frame_of_an_animation_in_a_batch_goes_through_the_model(service):
    frames, file = [picture(48, 32), picture(48, 32).rotate(180)], io.BytesIO()
    frames[0].save(file, "png", save_all=True, append_images=frames[1:])
    (job,) = post(service, "batches", file.getvalue(), method=ODD_NAME).json()["jobs"]
    assert job["options"]["method"] == ODD_NAME
    result = Image.open(io.BytesIO(service.client.get(job["result_url"]).content))
    model = engine.load_model(service.models / f"{ODD_NAME}.pth")
    for frame, large in zip(frames, ImageSequence.Iterator(result), strict=True):
        # The colours come from `auto`, whose one diagnosis of all frames may differ a little from a still's.
        still = engine.upscale(np.asarray(frame), method=model).astype(int)
        assert np.abs(large.convert("RGB") - still).max() <= 1
        assert np.abs(engine.upscale(np.asarray(frame)) - still).max() > 5


def test_a_browser_token_uses_models_only_if_it_was_made_to(service):
    def holder(**claims):
        return {"Authorization": f"Bearer {service.client.post('/v1/tokens', json=claims).json()['token']}"}

    def sees_models(headers):
        return any(
            each["invents"] for each in service.client.get("/v1/methods", headers=headers).json()["methods"]
        )

    plain, allowed = holder(), holder(models=True)
    assert (sees_models(plain), sees_models(allowed)) == (False, True)
    for route, option in ("upscale", "method"), ("jobs", "method"), ("compare", "methods"):
        assert post(service, route, headers=plain, **{option: "twin"}).json()["code"] == "key_required"
        assert post(service, route, headers=allowed, **{option: "twin"}).is_success


def test_the_server_itself_loads_no_runtime(service):
    post(service, method="twin.onnx").raise_for_status()
    assert children_with_runtime(service)
    assert not re.search("onnxruntime|llvmlite|torch", libraries(psutil.Process(service.process.pid)))


def test_progress_moves_and_a_cancel_stops_the_model(service):
    large = encoded(picture(2000, 1500), "JPEG")
    params = {"method": "realesr-general-x4v3", "metrics": False}
    job_url, seen = service.client.post("/v1/jobs", content=large, params=params).headers["Location"], set()

    def has_moved():
        seen.add(service.client.get(job_url).json()["progress"])
        return sum(0.1 < each < 0.5 for each in seen) >= 2

    wait_until(has_moved, 60)
    before, began = set(service.children()), time.monotonic()
    assert service.client.post(f"{job_url}/cancel").json()["status"] == "canceled"
    wait_until(lambda: before - set(service.children()))
    assert time.monotonic() - began < 10


def test_a_restart_with_other_models(service):
    """This changes the server, and so comes last."""
    done = post(service, "jobs", method="removed", params='{"strength": 0.5}').json()
    etags = {name: by_url(service, "photo.png", method=name).headers["ETag"] for name in ("replaced", "twin")}

    service.stop()
    service.env["UPCUBIC_SLOTS"] = "0"
    service.start()
    queued = {
        name: service.client.post("/v1/jobs", content=PHOTO, params={"method": name}).headers["Location"]
        for name in ("removed", "replaced", "twin", "twin.onnx")
    }
    (service.models / "removed.pth").unlink()
    (service.models / "replaced.pth").write_bytes(tiny(11))
    assert post(service, method="replaced").json()["code"] == "model_changed"

    service.stop()
    service.env |= {"UPCUBIC_SLOTS": "1", "UPCUBIC_MODEL_PROVIDERS": "CUDAExecutionProvider"}
    service.start()
    errors = [service.client.get(url, params={"wait": 100}).json()["error"] for url in queued.values()]
    assert [each and each["code"] for each in errors] == [
        "model_missing",
        "model_changed",
        None,
        "unusable_model",
    ]
    assert "CUDAExecutionProvider is missing" in errors[-1]["detail"]

    assert service.client.get(f"/v1/jobs/{done['id']}").json() == done
    assert done in service.client.get("/v1/jobs").json()["jobs"]
    assert service.client.get(done["result_url"]).is_success
    assert by_url(service, "photo.png", method="replaced").headers["ETag"] != etags["replaced"]
    assert by_url(service, "photo.png", method="twin").headers["ETag"] == etags["twin"]
