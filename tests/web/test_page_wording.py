"""What the page says of a result is true of that result, and is said in the words of the page's controls."""

import re

import imagecodecs
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.needs import public_images
from tests.pictures import encoded, opened, picture
from tests.pipeline.test_notes import SOFT
from tests.web.page import attach, download, enlarge_again, enlarged, upload


@pytest.mark.parametrize("format", ["jpeg", "png"])
def test_a_score_says_that_it_is_of_luma_and_from_before_a_lossy_saving(page, format):
    truth = picture(192, 128)
    attach(page, "reference", "truth.png", encoded(truth))
    page.locator("[name=format]").select_option(format)
    enlarged(page, data=encoded(truth.resize((96, 64))))
    saving = ", before saving as JPEG" if format == "jpeg" else ""
    expect(page.locator("#verdict")).to_have_text(
        re.compile(rf"^[\d.]+ dB against your reference{saving}\.$")
    )
    expect(page.locator("#explanation")).to_contain_text("(luma), before saving")
    expect(page.locator("#runs li")).to_contain_text("dB before saving" if saving else "dB")


def test_the_self_tests_gain_is_not_claimed_for_a_picture_that_was_corrected(page):
    enlarged(page, data=imagecodecs.png_encode(SOFT))
    expect(page.locator("#diagnosis")).to_contain_text("Looks soft; corrected it")
    expect(page.locator("#verdict")).to_have_text("No estimate for this image.")
    expect(page.locator("#explanation")).to_contain_text("Add a reference")


def test_a_qr_code_is_kept_square_and_is_not_told_to_choose_pixel_art(page):
    code = public_images("cases") / "qr_1px.png"
    page.locator("[name=scale][value='4']").check()
    enlarged(page, "code.png", code.read_bytes())
    expect(page.locator("#diagnosis")).to_have_text("Looks like pixel art or a code; kept its pixels square.")
    expect(page.locator("#bench")).not_to_contain_text("Pixel art")
    expect(page.locator("#bench")).not_to_contain_text("method=")
    expect(page.locator("#notes button")).to_be_visible()
    modules = np.asarray(opened(code.read_bytes()).convert("L"))
    assert np.array_equal(opened(download(page)[1]).convert("L"), modules.repeat(4, 0).repeat(4, 1))


@pytest.mark.parametrize(("width", "label"), [(48, "Reduced 48×32"), (96, "Same size 96×64")])  # noqa: RUF001
def test_a_result_that_is_no_larger_is_not_called_enlarged(page, width, label):
    page.get_by_label("Pixels", exact=True).check()
    page.locator("[name=width]").fill(str(width))
    enlarged(page)
    expect(page.locator("#after-label")).to_have_text(label)


def test_a_depth_is_named_only_where_it_is_known(page):
    enlarged(page, "fax.png", encoded(picture().convert("1")))
    expect(page.locator("#facts")).to_contain_text("PNG")
    expect(page.locator("#facts")).not_to_contain_text("8-bit")
    enlarged(page, "deep.png", imagecodecs.png_encode(np.asarray(picture()) * np.uint16(257)))
    expect(page.locator("#facts")).to_contain_text("16-bit PNG")


def test_a_warning_names_the_control_and_not_the_option(page):
    twelve_bits = np.asarray(picture(192, 128).convert("L")) * np.uint16(16)
    attach(page, "reference", "truth.png", imagecodecs.png_encode(twelve_bits))
    enlarged(page, "deep.png", imagecodecs.png_encode(twelve_bits[::2, ::2].copy()))
    expect(page.locator("#warnings")).to_contain_text("“Peak value”")
    expect(page.locator("#warnings")).not_to_contain_text("data_range")
    page.get_by_text("More options").click()
    page.get_by_label("Peak value").fill("4095")
    enlarge_again(page)
    expect(page.locator("#warnings")).not_to_contain_text("Peak value")


def test_the_request_to_correct_an_option_goes_once_it_is_corrected(page):
    page.get_by_label("Other", exact=True).check()
    page.get_by_label("Factor").fill("99")
    upload(page)
    expect(page.locator("#status")).to_contain_text("Correct the marked option")
    page.get_by_label("Factor").fill("3")
    expect(page.locator("#status")).to_have_text("Ready to enlarge.")


def test_on_a_phone_a_refusal_does_not_stay_under_the_button(page):
    page.set_viewport_size({"width": 390, "height": 844})
    enlarged(page, data=encoded(picture(200, 300)))
    page.get_by_label("Pixels", exact=True).check()
    page.locator("[name=width]").fill("9000")
    enlarge_again(page)
    expect(page.locator("#refusal")).to_contain_text("more than 16 times")
    expect(page.locator("#viewer")).to_be_visible()
    expect(page.locator("[name=width]")).to_be_in_viewport(ratio=1)
    refusal, button = (page.locator(selector).bounding_box() for selector in ("#refusal", ".go"))
    assert refusal["y"] + refusal["height"] <= button["y"]
