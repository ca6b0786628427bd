"""The page's plain choices, and what it tells before and after a run."""

import json
from itertools import product

import numpy as np
import pytest
from PIL import Image, ImageFilter
from playwright.sync_api import expect

import engine
from app.pipeline.options import parse_options
from benchmarks.photos import read_folder
from tests.needs import public_images
from tests.pictures import encoded, opened, picture
from tests.web.page import (
    LAPTOP,
    PHONE,
    choose_method,
    direct,
    download,
    enlarge_again,
    expect_result,
    upload,
)

BY = " \N{MULTIPLICATION SIGN} "


def test_the_plain_choices_lead_and_best_is_the_default(page, server):
    expect(page.locator("[name=method]")).to_be_hidden()
    upload(page)
    expect_result(page, 192, 128)
    assert download(page)[1] == direct(server, effort="best").content

    page.get_by_role("combobox", name="Clean up").select_option(label="Strong")
    page.get_by_role("radio", name="Fast").check()
    enlarge_again(page)
    assert download(page)[1] == direct(server, effort="fast", denoise="strong").content

    page.get_by_label("Square pixels").check()
    expect(page.get_by_role("combobox", name="Clean up")).to_be_hidden()
    enlarge_again(page)
    assert download(page)[1] == direct(server, method="nearest").content
    expect(page.locator("#verdict")).to_contain_text("no smoothing")

    page.get_by_label("Pixel art").check()
    enlarge_again(page)
    assert download(page) == ("photo-192x128-pixelart.png", direct(server, method="pixelart").content)


def test_the_diagnosis_is_told_in_plain_words_with_what_was_done_about_it(page):
    photo = read_folder(public_images("kodak"), "*08*")[0].reduce(2).crop((100, 60, 260, 180))
    soft = np.asarray(photo.filter(ImageFilter.GaussianBlur(1.2)))
    noisy = np.clip(soft + np.random.default_rng(0).normal(0, 8, soft.shape), 0, 255).astype(np.uint8)
    upload(page, {"old.png": encoded(Image.fromarray(noisy))})
    expect(page.locator("#diagnosis")).to_have_text("Looks soft and noisy; corrected both.")
    page.get_by_role("combobox", name="Clean up").select_option(label="Off")
    enlarge_again(page)
    expect(page.locator("#diagnosis")).to_have_text("Looks soft and noisy; corrected only the softness.")
    upload(page, {"clean.png": encoded(photo)})
    expect(page.locator("#diagnosis")).to_have_text("Looks clean and sharp; nothing to correct.")


def test_every_method_is_one_step_away_in_a_group_that_is_explained(page):
    choose_method(page, "dcci")
    expect(page.locator("#group-summary")).to_contain_text("From research papers. Worked out")
    assert sorted(page.locator("[name=method] optgroup option").all_text_contents()) == sorted(engine.METHODS)
    assert page.locator("optgroup[label=Others]").count() == 0

    choose_method(page, "neural")
    page.get_by_text("Parameters", exact=True).click()
    page.locator("[data-parameter=block_origin]").fill("3, 5")
    with page.expect_response("**/v1/batches") as submitted:
        upload(page)
    assert submitted.value.json()["jobs"][0]["options"]["params"] == {"block_origin": [3, 5]}


def test_a_print_is_cropped_to_its_paper_and_marked_with_its_dpi(page):
    page.get_by_label("Print", exact=True).check()
    for name, value in (("print_width", "2.54"), ("print_height", "2.54"), ("dpi", "150")):
        page.locator(f"#by-print [name={name}]").fill(value)
    page.get_by_label("If the shape differs").select_option(label="Crop to fill")
    upload(page)
    expect_result(page, 150, 150)
    expect(page.locator("#before img")).to_have_css("object-fit", "cover")
    assert opened(download(page)[1]).info["dpi"] == pytest.approx((150, 150), abs=0.1)


def test_the_size_that_is_foreseen_is_the_servers(page):
    boxes = product([None, 50, 97, 333, 1700], [None, 31, 200], ["fill", "contain", "cover"])
    cases = [{"factor": factor} for factor in (1, 1.5, 2.35, 16)] + [
        {"width": width, "height": height, "fit": fit, "if_larger": if_larger, "turn_box": turn}
        for (width, height, fit), if_larger, turn in product(
            boxes, ["refuse", "keep", "reduce"], [False, True]
        )
    ]

    def on_the_server(case):
        try:
            return list(parse_options(case).layout_for(97, 65).size)
        except engine.InputError:
            return None

    foreseen = page.evaluate(
        """async (cases) => {
            const { layOut } = await import("./static/js/sizing.js");
            const layouts = JSON.parse(cases).map((options) => layOut({ width: 97, height: 65 }, options));
            return layouts.map(({ size, refusal }) => (refusal ? null : [size.width, size.height]));
        }""",
        json.dumps(cases),
    )
    assert foreseen == [on_the_server(case) for case in cases]


def test_a_changed_option_shows_its_size_and_marks_the_result_as_previous(page):
    upload(page)
    expect_result(page, 192, 128)
    expect(page.locator("#stale")).to_be_hidden()

    page.locator("[name=scale][value='4']").check()
    expect(page.locator("#outlook")).to_have_text(f"96{BY}64 → 384{BY}256")
    assert download(page, "Download previous")[0] == "photo-192x128.png"
    page.locator("[name=scale][value='2']").check()
    expect(page.locator("#stale")).to_be_hidden()

    page.locator("[name=scale][value='4']").check()
    page.get_by_role("button", name="Update").click()
    expect_result(page, 384, 256)
    assert download(page)[0] == "photo-384x256.png"


def test_failures_and_notes_are_on_the_first_screen(page):
    page.set_viewport_size(LAPTOP)
    page.locator("[name=format]").select_option("jpeg")
    moving = encoded(picture(), "GIF", save_all=True, append_images=[picture(seed=1)])
    good = {f"{n}.png": encoded(picture(16, 16)) for n in range(5)}
    upload(page, {"moving.gif": moving, **good, "bad.png": b"text", "worse.png": b"%PDF-1.7"})
    expect(page.locator("#tally strong")).to_have_text("6 of 8 enlarged, 2 failed")
    expect_result(page, 192, 128)
    expect(page.locator("#warnings")).to_contain_text("only the first")
    for part in ("#tally", "#warnings", "#download", "#viewer", "#enlarge"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)

    page.locator("#tally").get_by_role("button", name="worse.png").click()
    expect(page.locator("#waiting")).to_have_class("waiting failed")
    expect(page.locator("#warnings")).to_be_hidden()
    expect(page.locator("#runs")).to_contain_text("6 of 8 enlarged, 2 failed")


def test_on_a_phone_the_next_step_is_always_on_the_screen(page):
    page.set_viewport_size(PHONE)
    expect(page.locator("#enlarge")).to_be_in_viewport(ratio=0.99)
    upload(page)
    expect_result(page, 192, 128)
    for part in ("#download", "[name=scale][value='3']", "#compare"):
        page.locator(part).scroll_into_view_if_needed()
        expect(page.locator("#enlarge")).to_be_in_viewport(ratio=0.99)
        expect(page.locator("#outlook")).to_be_in_viewport(ratio=0.99)

    expect(page.locator("#enlarge")).to_have_text("Download")
    with page.expect_download() as saved:
        page.locator("#enlarge").click()
    assert saved.value.suggested_filename == "photo-192x128.png"
    page.locator("[name=scale][value='3']").check()
    expect(page.locator("#enlarge")).to_have_text("Enlarge")
    enlarge_again(page)
    expect_result(page, 288, 192)


def test_compare_repeats_no_method_and_does_not_rank_pixel_art(page):
    palette = np.array([(20, 20, 60), (250, 210, 60), (240, 80, 60)], np.uint8)
    sprite = Image.fromarray(palette[np.random.default_rng(0).integers(0, 3, (20, 20))])
    # At so slight a factor, auto is sensor.
    page.get_by_label("Other", exact=True).check()
    page.get_by_label("Factor").fill("1.25")
    upload(page, {"sprite.png": encoded(sprite)})
    expect_result(page, 25, 25)
    page.get_by_role("button", name="Compare methods").click()
    expect(page.locator("#compare-doubt")).to_contain_text("cannot judge pixel art")
    listed = [label.split()[0] for label in page.locator("#ranking th").all_text_contents()]
    assert sorted(listed) == sorted(set(engine.METHODS) - {"auto"})
    expect(page.locator("#ranking td").first).to_be_hidden()
