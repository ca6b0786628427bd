"""Comparing methods and results: what is shown of a choice is what that choice gives."""

import base64

import imagecodecs
import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.signal import correlate

from tests.pictures import opened
from tests.pipeline.test_notes import NOISY
from tests.web.page import choose_method, download, enlarge_again, enlarged


@pytest.mark.parametrize("first", ["Best quality", "Square pixels"])
def test_a_rows_crop_is_cut_from_what_a_click_on_the_row_gives(page, first):
    page.get_by_label(first).check()
    enlarged(page, "noisy.png", imagecodecs.png_encode(NOISY))
    page.get_by_role("button", name="Compare methods").click()
    expect(page.locator("#crops")).to_have_attribute("aria-busy", "false")
    assert page.locator("#comparison .scroll").evaluate("box => box.scrollWidth - box.clientWidth") <= 0

    label = "neural (small)" if first == "Best quality" else "Best quality"
    canvas = page.locator("#crops li", has_text=label).locator("canvas")
    crop = opened(base64.b64decode(canvas.evaluate("canvas => canvas.toDataURL()").partition(",")[2]))
    with page.expect_response("**/v1/batches"):
        page.get_by_role("button", name=label, exact=True).click()
    expect(page.locator("#viewer")).to_be_visible()
    assert distance_to_nearest_part(crop, opened(download(page)[1])) < 0.1


def distance_to_nearest_part(crop, whole):
    """The least root-mean-square difference, in levels, between the crop and any part of the whole."""
    crop, whole = (np.asarray(image.convert("L"), float) for image in (crop, whole))
    products = correlate(whole, crop, "valid")
    squares = correlate(whole**2, np.ones_like(crop), "valid")
    return np.sqrt(max((squares - 2 * products).min() + (crop**2).sum(), 0) / crop.size)


def test_arrow_keys_walk_through_the_results_on_the_right(page):
    methods = ["lanczos", "bicubic", "bilinear"]
    choose_method(page, methods[-1])
    enlarged(page)
    for method in methods[-2::-1]:
        choose_method(page, method)
        enlarge_again(page)
    right = page.locator("#right-side")
    right.focus()
    for method in methods[1:]:
        page.keyboard.press("ArrowDown")
        expect(page.locator("#facts")).to_contain_text(method)
        expect(page.locator("#viewer")).to_be_visible()
        expect(right).to_be_focused()
        expect(right.locator("option")).to_contain_text(methods)
