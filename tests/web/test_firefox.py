"""The page's main path in Firefox."""

import io
import shutil
import zipfile

import pytest

from tests.needs import need
from tests.pictures import encoded, opened, picture
from tests.server import wait_until
from tests.web.firefox import SECONDS, running_firefox
from tests.web.page import PHOTO, direct


@pytest.fixture
def firefox(tmp_path):
    program = need(shutil.which("firefox-esr"), "Debian's firefox-esr on PATH")
    with running_firefox(program, tmp_path) as running:
        yield running


def test_enlarge_download_reload_compare_and_a_batch(firefox, server, tmp_path):
    def choose(files):
        for name, data in files.items():
            (tmp_path / name).write_bytes(data)
        firefox.choose_files("#files", [tmp_path / name for name in files])

    def download(selector, name):
        firefox.click(selector)
        path = tmp_path / name
        wait_until(lambda: path.exists() and path.stat().st_size, SECONDS, name)
        return path.read_bytes()

    firefox.open(server.url)
    firefox.wait_for("#accepted", "PNG")
    firefox.click("#sample")
    firefox.wait_for("#after-label", "Enlarged 960")

    choose({"photo.png": PHOTO})
    firefox.wait_for("#after-label", "Enlarged 192")
    wanted = direct(server, effort="best", denoise="auto", deblur="sharpen").content
    assert download("#download", "photo-192x128.png") == wanted

    firefox.reload()
    firefox.wait_for("#before-label", "Original 96")
    firefox.wait_for("#runs", "Stored until")
    firefox.click("#compare:enabled")
    firefox.wait_for("#crops[aria-busy=false]", "bicubic")

    choose({"scan.tiff": encoded(picture(40, 30), "TIFF"), "other.jpg": encoded(picture(), "JPEG")})
    firefox.wait_for("#after-label", "Enlarged 80")
    archive = zipfile.ZipFile(io.BytesIO(download("#download-all", "scan-and-1-more-2x.zip")))
    assert opened(archive.read("other-upscaled.jpg")).size == (192, 128)
    assert firefox.errors == []
