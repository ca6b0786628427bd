"""How files come in, and that each is shown as what it is."""

import re

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.pictures import encoded, picture
from tests.web.page import PHOTO, enlarge_again, enlarged, expect_result, shown_pixels, upload

SCANS = [picture(seed=seed) for seed in (1, 2)]
SCAN_FILES = [encoded(scan, "BMP") for scan in SCANS]


def drop(page, selector, *paths):
    """Drag real files and folders from the desktop, which a script in the page cannot do."""
    page.locator(selector).scroll_into_view_if_needed()
    box = page.locator(selector).bounding_box()
    place = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
    data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
    browser = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": step, "data": data, **place})


@pytest.mark.parametrize("hashing", [True, False], ids=["HTTPS or localhost", "plain HTTP"])
def test_a_second_scan_of_the_same_name_and_size_has_its_own_original(page, hashing):
    assert len(SCAN_FILES[0]) == len(SCAN_FILES[1])
    if not hashing:
        page.evaluate("Object.defineProperty(crypto, 'subtle', { value: undefined })")
    for scan, file in zip(SCANS, SCAN_FILES, strict=True):
        enlarged(page, "scan.bmp", file)
        assert shown_pixels(page, "before").tobytes() == scan.tobytes()
        expect(page.locator("#sides")).to_be_hidden()


def test_a_file_that_is_chosen_again_under_another_name_is_known(page):
    enlarged(page, "scan.bmp", SCAN_FILES[0])
    enlarged(page, "copy.bmp", SCAN_FILES[0])
    expect(page.locator("#right-side option")).to_have_count(2)


def test_scans_of_one_name_and_size_in_a_batch_keep_their_originals_after_a_reload_too(page):
    page.locator("#files").set_input_files(
        [{"name": "scan.bmp", "mimeType": "image/bmp", "buffer": file} for file in SCAN_FILES]
    )
    for _ in range(2):
        for index, scan in enumerate(SCANS):
            page.locator("#strip button").nth(index).click()
            expect_result(page, 192, 128)
            assert shown_pixels(page, "before").tobytes() == scan.tobytes()
        page.reload()


def test_a_file_dropped_on_the_reference_field_becomes_the_reference(page, tmp_path):
    enlarged(page)
    picture(192, 128).save(tmp_path / "truth.png")
    drop(page, "[name=reference]", tmp_path / "truth.png")
    expect(page.locator("[name=reference]")).to_have_value(re.compile("truth.png$"))
    expect(page.locator("#file-name")).to_have_text("photo.png")
    enlarge_again(page)
    expect(page.locator("#verdict")).to_contain_text("against your reference")


def test_a_dropped_folder_gives_its_files_in_order(page, tmp_path):
    (tmp_path / "album" / "more").mkdir(parents=True)
    for name in ("loose.png", "album/10.png", "album/9.png", "album/more/deep.png", "album/.DS_Store"):
        (tmp_path / name).write_bytes(PHOTO)
    drop(page, "#welcome", tmp_path / "loose.png", tmp_path / "album")
    expect(page.locator("#strip strong")).to_have_text(["loose.png", "9.png", "10.png", "deep.png"])
    expect(page.get_by_role("link", name="All as zip")).to_be_visible()


def test_a_slow_upload_shows_its_progress_and_can_be_cancelled(page):
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    slow = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 100_000}
    network.send("Network.emulateNetworkConditions", slow)
    upload(page, {"large.bmp": encoded(picture(1000, 1000), "BMP")})
    expect(page.locator("#status")).to_have_text(re.compile(r"Uploading, [1-9]\d?%"))
    assert 0 < float(page.locator("#progress").get_attribute("value")) < 1
    page.get_by_role("button", name="Cancel", exact=True).click()
    expect(page.locator("#status")).to_have_text("Cancelled")
    expect(page.locator("#history")).to_be_hidden()


def test_a_tiff_has_a_thumbnail(page):
    red = Image.new("RGB", (96, 64), (200, 0, 0))
    upload(page, {"photo.png": PHOTO, "red.tiff": encoded(red, "TIFF")})
    middle = "(canvas) => [...canvas.getContext('2d').getImageData(44, 44, 1, 1).data]"
    assert page.locator("#strip li").last.locator("canvas").evaluate(middle) == [200, 0, 0, 255]


@pytest.mark.parametrize(("format", "moves"), [("tiff", False), ("gif", True)])
def test_an_animation_is_previewed_moving_only_if_its_result_moves(page, format, moves):
    first, *others = (picture(seed=seed) for seed in range(7))
    page.locator("[name=format]").select_option(format)
    enlarged(
        page, "film.gif", encoded(first, "GIF", save_all=True, append_images=others, duration=50, loop=0)
    )
    views = {page.locator("#view").screenshot() for _ in range(5)}
    assert (len(views) > 1) == moves
