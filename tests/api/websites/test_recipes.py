"""The recipes for websites, run as written: signing, tokens in a browser, nginx and generated clients."""

import asyncio
import base64
import json
import os
import shutil
import subprocess
import sys
import time
from email.utils import parsedate_to_datetime
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.api.websites.hosts import KEY, SIGNING_KEY, bearer
from tests.api.websites.nginx import nginx
from tests.api.websites.test_image_urls import WEBP, signed
from tests.chromium import launch_chromium
from tests.docs.manual import code_blocks
from tests.needs import need
from tests.pictures import encoded, opened
from tests.samples import PNG, picture, refusal
from tests.server import wait_until
from tests.web.conftest import PATIENCE_MS

PAGE = """<!doctype html><meta charset=utf-8><title>shop</title><link rel=icon href=data:,>
<img id=shoe srcset="SRCSET" sizes="400px"> <input type=file> <img id=result>
<script>
RECIPE
document.querySelector("input").onchange = async ({ target }) => {
  const { token } = await (await fetch("/upload-token", { method: "POST" })).json();
  result.src = await enlarge(target.files[0], token, () => {});
};
</script>"""
RUN_TYPESCRIPT = """
import { readFileSync, writeFileSync } from "node:fs";
import { enlargeTwice } from "./use.js";

const blobs = await enlargeTwice(new File([readFileSync("photo.png")], "photo.png"), process.env.UPCUBIC_KEY);
for (const [n, blob] of blobs.entries()) writeFileSync(`${n}.png`, Buffer.from(await blob.arrayBuffer()));
"""


def run(folder, *command):
    env = {**os.environ, "SIGNING_KEY": SIGNING_KEY, "UPCUBIC_KEY": KEY}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def tool(name):
    return need(shutil.which(name), f"{name} on PATH, as .ci/run installs it")


def srcset(shop, folder):
    (recipe,) = code_blocks("recipes.md", "python", shop, "Signing image URLs")
    return run(folder, sys.executable, "-c", recipe)


def sizes(folder, *names):
    return [opened((folder / name).read_bytes()).size for name in names]


def test_node_signs_as_python_does(shop, tmp_path):
    (recipe,) = code_blocks("recipes.md", "js", shop, "Signing image URLs")
    printed = run(tmp_path, tool("node"), "--input-type=module", "-e", recipe)
    assert printed == srcset(shop, tmp_path)
    assert opened(shop.client.get(printed.split()[0]).content).width == 400


def test_a_page_on_another_origin_shows_a_srcset_and_uploads_with_no_key(shop, host, tmp_path, monkeypatch):
    monkeypatch.setenv("UPCUBIC_KEY", KEY)
    (endpoint,), backend = code_blocks("recipes.md", "python", shop, "A token endpoint"), {}
    exec(endpoint, backend)
    (recipe,) = code_blocks("recipes.md", "js", shop, "Browser")
    html = PAGE.replace("SRCSET", srcset(shop, tmp_path)).replace("RECIPE", recipe)
    host.answers["/"] = 200, {"Content-Type": "text/html"}, html.encode()
    site = httpx.AsyncClient(transport=httpx.ASGITransport(backend["app"]), base_url=host.url)
    host.answers["/upload-token"] = lambda call: (200, {}, asyncio.run(site.post(call.path)).content)

    seen = []
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        page = browser.new_page(device_scale_factor=2)
        page.set_default_timeout(PATIENCE_MS)
        page.on("request", lambda request: seen.append(f"{request.url} {request.headers}"))
        with page.expect_response("**/v1/images/**") as shown:
            page.goto(host.url)
        assert "width=800" in shown.value.url
        assert shown.value.headers["content-type"] == "image/webp"
        expect(page.locator("#shoe")).to_have_js_property("naturalWidth", 400, timeout=PATIENCE_MS)
        page.set_input_files("input", {"name": "a.png", "mimeType": "image/png", "buffer": PNG})
        expect(page.locator("#result")).to_have_js_property("naturalWidth", 192, timeout=PATIENCE_MS)
        everything = " ".join([page.content(), *seen])
    assert "Bearer upt." in everything
    assert KEY not in everything and SIGNING_KEY not in everything


def test_nginx_caches_a_copy_for_each_format(shop, tmp_path):
    (recipe,) = code_blocks("recipes.md", "nginx", shop)
    url = signed("shop/shoes/red%20%C3%A9%C3%A9n.png?format=auto")
    with nginx(tmp_path, recipe.replace("/var/cache/", f"{tmp_path}/")) as client:
        answers = [client.get(url, headers=each) for each in (WEBP, {})]
        made = [each.headers["Date"] for each in answers]
        wait_until(lambda: time.time() > parsedate_to_datetime(made[-1]).timestamp() + 2)
        answers += [client.get(url, headers=each) for each in ({"Accept": "image/webp"}, {})]
        refusal(client.get(url.replace("auto", "png")), 403, "bad_signature")
    # By these the next cache knows a copy's age.
    assert [each.headers["Date"] for each in answers[2:]] == made
    found = [(each.headers["X-Cache"], opened(each.content).format) for each in answers]
    assert found == [("MISS", "WEBP"), ("MISS", "PNG"), ("HIT", "WEBP"), ("HIT", "PNG")]


def generate(shop, folder, generator):
    tool(generator)
    (folder / "photo.png").write_bytes(PNG)
    (commands,) = code_blocks("recipes.md", "sh", shop, "Generated clients")
    run(folder, "sh", "-ec", next(line for line in commands.splitlines() if line.startswith(generator)))


def test_a_generated_python_client(shop, tmp_path):
    generate(shop, tmp_path, "openapi-python-client")
    (recipe,) = code_blocks("recipes.md", "python", shop, "Generated clients")
    # The generator's own Python, which has what its clients import.
    run(tmp_path, Path(tool("openapi-python-client")).resolve().with_name("python"), "-c", recipe)
    assert sizes(tmp_path, "python-3x.png", "python-job.png") == [(144, 96), (96, 64)]
    paths = shop.client.get("/openapi.json").json()["paths"]
    operations = {each["operationId"] for path in paths.values() for each in path.values()}
    assert operations <= {path.stem for path in tmp_path.glob("upcubic_client/api/*/*.py")}


def test_a_generated_typescript_client(shop, tmp_path):
    modules = Path(tool("tsc")).resolve().parents[2]
    need((modules / "openapi-fetch").is_dir(), "openapi-fetch beside typescript")
    generate(shop, tmp_path, "openapi-typescript")
    (recipe,) = code_blocks("recipes.md", "ts", shop)
    (tmp_path / "node_modules").symlink_to(modules)
    (tmp_path / "package.json").write_text('{"type": "module"}')
    (tmp_path / "use.ts").write_text(recipe)
    run(tmp_path, "tsc", "--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022", "use.ts")
    run(tmp_path, "node", "--input-type=module", "-e", RUN_TYPESCRIPT)
    assert sizes(tmp_path, "0.png", "1.png") == [(144, 96), (96, 64)]


@pytest.mark.parametrize("route", ["upscale", "jobs", "batches", "compare"])
def test_an_image_sent_as_text_is_told_how_to_send_a_file(shop, route):
    text = base64.b64encode(PNG).decode()
    for body in (text, json.dumps({"file": text}, indent=2), f"data:image/png;base64,{text}", f"file={text}"):
        answer = shop.client.post(f"/v1/{route}", content=body, headers=bearer())
        assert "-F file=@" in refusal(answer, 415, "unsupported_format")


def test_an_image_that_is_only_labelled_as_json_is_accepted(shop):
    headers = bearer() | {"Content-Type": "application/json"}
    # The GIF begins with `GIF89a=`, or `GIF87a=`, as a URL-encoded form might.
    for image in (PNG, encoded(picture(61, 8), "gif")):
        assert shop.client.post("/v1/upscale", content=image, headers=headers).status_code == 200
