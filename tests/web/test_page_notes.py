"""The page shows what was done unasked, and undoes it with one click."""

import imagecodecs
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.engine.pictures import sprite
from tests.pipeline.test_notes import NOISY, SHARPENED
from tests.web.page import direct, download, enlarge_again, upload


@pytest.mark.parametrize(
    ("pixels", "words", "button", "undone"),
    [
        (sprite(), "pixel art", "Not pixel art", {"method": "neural", "params": '{"size": "large"}'}),
        (NOISY, "Removed noise", "Keep the grain", {"effort": "best", "denoise": "off"}),
    ],
    ids=["pixel art", "noise"],
)
def test_one_click_undoes_a_note(page, server, pixels, words, button, undone):
    upload(page, {"picture.png": (file := imagecodecs.png_encode(pixels))})
    expect(page.locator("#notes")).to_contain_text(words)
    with page.expect_response("**/v1/batches"):
        page.get_by_role("button", name=button).click()
    expect(page.locator("#notes li")).to_have_count(0)
    expect(page.locator("#viewer")).to_be_visible()
    assert download(page)[1] == direct(server, file, **undone).content


def test_automatic_restores_16_bit_and_reduced_pictures_and_never_softens(page):
    upload(page, {"sharpened.png": imagecodecs.png_encode(SHARPENED)})
    expect(page.locator("#diagnosis")).to_have_text("Looks oversharpened; left as it is.")
    upload(page, {"deep.png": imagecodecs.png_encode(NOISY * np.uint16(257))})
    expect(page.locator("#notes")).to_contain_text("Removed noise")
    page.locator("[name=scale][value=pixels]").check()
    page.locator("[name=width]").fill("100")
    enlarge_again(page)
    expect(page.locator("#after-label")).to_contain_text("100")
    expect(page.locator("#notes")).to_contain_text("Removed noise")
