"""The before and after view, judged by what is on the screen."""

import io

import numpy as np
import pytest
from PIL import ExifTags, Image, ImageOps
from playwright.sync_api import expect

from tests.pictures import encoded, opened, picture
from tests.web.page import download, expect_result, upload


def on_screen(page, side):
    """The fitted image with the divider pushed aside, so that only `side` shows."""
    page.get_by_role("slider").press("End" if side == "before" else "Home")
    return opened(page.screenshot(clip=page.locator(f"#{side} img").bounding_box())).convert("RGB")


def difference(shown, wanted):
    small = [np.asarray(image.resize((12, 12), Image.Resampling.BOX), float) for image in (shown, wanted)]
    return np.median(np.abs(small[0] - small[1]))


@pytest.mark.parametrize(
    ("format", "orientation"), [("JPEG", 6), ("PNG", 3), ("WEBP", 2), ("AVIF", 8), ("TIFF", 6), ("HEIF", 6)]
)
def test_both_sides_are_upright_whatever_the_browser_makes_of_the_file(page, format, orientation):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    stored = picture()
    upright = ImageOps.exif_transpose(opened(encoded(stored, exif=exif)))
    data = heic(stored, exif) if format == "HEIF" else encoded(stored, format, exif=exif)

    # The picture is soft, and must stay so to be compared with its original.
    page.locator("[name=deblur]").select_option("off")
    upload(page, {"turned": data})
    expect_result(page, 2 * upright.width, 2 * upright.height)
    assert difference(on_screen(page, "before"), upright) < 6
    assert difference(on_screen(page, "after"), upright) < 6
    assert difference(ImageOps.mirror(upright), upright) > 20


def heic(image, exif):
    pillow_heif = pytest.importorskip("pillow_heif")
    buffer = io.BytesIO()
    pillow_heif.encode("RGB", image.size, image.tobytes(), buffer, exif=exif.tobytes(), quality=95)
    return buffer.getvalue()


def test_the_divider_follows_the_mouse(page):
    upload(page)
    expect_result(page, 192, 128)
    view = page.locator("#view").bounding_box()
    page.get_by_role("slider").hover()
    page.mouse.down()
    page.mouse.move(view["x"] + view["width"] / 4, view["y"] + 100)
    page.mouse.up()
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuenow", "25")
    expect(page.locator("#before")).to_have_css("clip-path", "inset(0px 75% 0px 0px)")


def test_zoom_and_pan_go_down_to_the_results_own_pixels(page):
    noise = np.random.default_rng(0).integers(0, 256, (64, 96, 3), dtype=np.uint8)
    upload(page, {"noise.png": encoded(Image.fromarray(noise))})
    expect_result(page, 192, 128)
    result = opened(download(page)[1]).convert("RGB")
    page.get_by_role("slider").press("Home")
    for _ in range(8):
        page.get_by_role("button", name="Zoom in").click()
    expect(page.locator("#zoom-level")).to_have_text("6400%")

    start = page.locator("#after img").bounding_box()
    page.mouse.move(600, 400)
    page.mouse.down()
    page.mouse.move(450, 300)
    page.mouse.up()
    page.locator("#view").press("ArrowLeft")
    box = page.locator("#after img").bounding_box()
    assert (box["x"] - start["x"], box["y"] - start["y"]) == pytest.approx((-150 + 60, -100), abs=1)
    assert box == page.locator("#before img").bounding_box()

    screen = opened(page.screenshot()).convert("RGB")
    column, row = int(500 - box["x"]) // 64, int(400 - box["y"]) // 64
    for x, y in [(column, row), (column + 1, row), (column, row + 1)]:
        left, top = round(box["x"]) + 64 * x, round(box["y"]) + 64 * y
        inside = screen.crop((left + 4, top + 4, left + 60, top + 60))
        assert inside.getcolors() == [(56 * 56, result.getpixel((x, y)))]


def test_the_wheel_zooms_on_the_detail_under_the_pointer(page):
    upload(page)
    expect_result(page, 192, 128)

    def under_pointer():
        box = page.locator("#after img").bounding_box()
        return (300 - box["x"]) / box["width"], (250 - box["y"]) / box["height"]

    before, level = under_pointer(), page.locator("#zoom-level").text_content()
    page.mouse.move(300, 250)
    page.mouse.wheel(0, -600)
    expect(page.locator("#zoom-level")).not_to_have_text(level)
    assert under_pointer() == pytest.approx(before, abs=0.002)
    page.get_by_role("button", name="Fit").click()
    expect(page.locator("#zoom-level")).to_have_text(level)


def test_two_fingers_zoom(page):
    upload(page)
    expect_result(page, 192, 128)
    width = page.locator("#after img").bounding_box()["width"]
    touch = page.context.new_cdp_session(page)
    touch.send("Emulation.setTouchEmulationEnabled", {"enabled": True, "maxTouchPoints": 2})
    for kind, reach in [("touchStart", 50), ("touchMove", 75), ("touchMove", 100)]:
        fingers = [{"x": 300 - reach, "y": 300}, {"x": 300 + reach, "y": 300}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    # JavaScript rounds a half up, and Python to the even number.
    expect(page.locator("#zoom-level")).to_have_text(f"{int(100 * 2 * width / 192 + 0.5)}%")
