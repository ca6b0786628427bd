"""The commands and recipes in the manual, run as written. Those for websites are in tests/api/websites."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest
from PIL import Image

from tests.docs.manual import code_blocks
from tests.engine import models
from tests.needs import need
from tests.pictures import picture
from tests.server import Server


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "holiday").mkdir()
    for name in ("photo.jpg", "logo.png", "holiday/beach.jpg"):
        picture().save(tmp_path / name)
    return tmp_path


def run_all(interpreter, blocks, folder):
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    for block in blocks:
        done = subprocess.run(
            [*interpreter, block],
            cwd=folder,
            env={**os.environ, "PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, block + done.stderr


def sizes(folder, *names):
    return [Image.open(folder / name).size for name in names]


def test_curl(server, folder):
    need(shutil.which("curl"), "curl")
    run_all(["sh", "-ec"], code_blocks("recipes.md", "sh", server, "curl"), folder)
    assert sizes(folder, "photo-3x.jpg", "wide.webp", "bicubic.jpg") == [(288, 192), (1200, 800), (192, 128)]


def test_python(server, folder):
    run_all([sys.executable, "-c"], code_blocks("recipes.md", "python", server, "Python"), folder)
    assert sizes(folder, "photo-2x.png", "photo-8x.jpg") == [(192, 128), (768, 512)]


def test_the_command_line(folder):
    blocks = [block for block in code_blocks("cli.md", "sh") if " install " not in block]
    run_all(["sh", "-ec"], blocks, folder)
    made = sizes(folder, "big.png", "enlarged/beach.webp", "sharp/photo.jpg", "sharp/logo.png")
    assert made == [(384, 256), (1200, 800), (192, 128), (192, 128)]
    assert sizes(folder, "photo-upscaled-192x128.jpg", "piped.webp") == [(192, 128)] * 2


@pytest.mark.parametrize("page", ["formats.md", "methods.md", "metrics.md", "pixel-art.md", "restoring.md"])
def test_the_command_that_opens_a_page(folder, page):
    for name in ("photo", "sprite", "old-photo", "film-scan"):
        picture().save(folder / f"{name}.png")
    picture(192, 128).save(folder / "truth.png")
    block = code_blocks(page, "sh")[0]
    run_all(["sh", "-ec"], [block], folder)
    assert all(sizes(folder, *re.findall(r" -o (\S+)", block)))


def test_the_first_examples_of_the_api_and_of_jobs(server, folder):
    need(shutil.which("curl") and shutil.which("jq"), "curl and jq")
    for name in ("photo", "other"):
        picture(200, 128).save(folder / f"{name}.png")
    blocks = [block for page in ("api.md", "jobs.md") for block in code_blocks(page, "sh", server)]
    run_all(["sh", "-ec"], ["".join(block for block in blocks if "curl" in block)], folder)
    assert sizes(folder, "large.jpg", "large.png") == [(600, 384), (800, 512)]
    assert "other-upscaled.webp" in zipfile.ZipFile(folder / "results.zip").namelist()


def test_the_engine_as_a_library(folder):
    (folder / "realesr-general-x4v3.pth").write_bytes(models.checkpoint(models.compact(scale=4)))
    run_all([sys.executable, "-c"], code_blocks("python.md", "python"), folder)
    assert sizes(folder, "photo-3x.png") == [(288, 192)]


def test_the_first_use_of_a_model(folder):
    """A small model stands in for the download."""
    download, command = code_blocks("models.md", "sh")[0].splitlines()
    (file := folder / re.findall(r" -o (\S+)", download)[0]).parent.mkdir(parents=True)
    file.write_bytes(models.checkpoint(models.compact(scale=4)))
    run_all(["sh", "-ec"], [command], folder)
    assert sizes(folder, "large.png") == [(384, 256)]


def test_a_model_on_a_server(folder):
    need(shutil.which("curl"), "curl")
    (folder / "realesr-general-x4v3.pth").write_bytes(models.checkpoint(models.compact(scale=4)))
    with Server(folder, models_dir=folder, slots=0, direct_slots=1) as server:
        run_all(["sh", "-ec"], [code_blocks("models.md", "sh", server)[1]], folder)
    assert sizes(folder, "large.jpg") == [(384, 256)]


def test_pages_and_books(folder):
    page = picture().convert("1")
    page.save(folder / "fax.tif", save_all=True, append_images=[page], dpi=(200, 200))
    with zipfile.ZipFile(folder / "comic.cbz", "w") as comic:
        comic.write(folder / "logo.png", "1.png")
    run_all(["sh", "-ec"], code_blocks("formats.md", "sh", section="Pages and books"), folder)
    (fax,) = map(Image.open, folder.glob("fax-upscaled*"))
    assert (fax.n_frames, fax.info["dpi"]) == (2, (400, 400))
    assert zipfile.ZipFile(folder / "large.cbz").namelist() == ["1.webp"]


def test_video_frames(folder):
    need(shutil.which("jq"), "jq")
    (folder / "frames").mkdir()
    for number in (100, 101):
        picture(seed=number).save(folder / "frames" / f"0{number}.png")
    run_all(["sh", "-ec"], code_blocks("restoring.md", "sh", section="Video frames"), folder)
    assert (folder / "large" / "0100.png").read_bytes() == (folder / "sample.png").read_bytes()
    assert sizes(folder, "large/0101.png") == [(192, 128)]


def test_the_readmes_job_prints_its_metrics(server, folder):
    need(shutil.which("curl") and shutil.which("jq"), "curl and jq")
    picture().save(folder / "photo.png")
    (block,) = (block for block in code_blocks("../README.md", "sh", server) if "/v1/jobs" in block)
    printed = subprocess.run(["sh", "-ec", block], cwd=folder, capture_output=True, check=True).stdout
    assert json.loads(printed)["self_test"]["psnr"] > 30


def test_the_papers_methods(server, folder):
    need(shutil.which("curl"), "curl")
    picture().save(folder / "photo.png")
    for section in ("Back-projection", "What each tile chose"):
        run_all(["sh", "-ec"], code_blocks("methods.md", "sh", server, section), folder)
    assert sizes(folder, "large.png") == [(192, 128)]


def test_the_readmes_curl_line(server, folder):
    need(shutil.which("curl"), "curl")
    picture().save(folder / "photo.png")
    (line,) = (block for block in code_blocks("../README.md", "sh", server) if block.startswith("curl"))
    run_all(["sh", "-ec"], [line], folder)
    assert sizes(folder, "large.png") == [(192, 128)]
