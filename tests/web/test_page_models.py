"""The choice "Adds detail", with and without models."""

from playwright.sync_api import expect

from tests.engine.models import checkpoint, compact
from tests.server import Server
from tests.web.page import direct, download, enlarge_again, expect_result, upload

# A name is text, and a form's option would collapse its spaces.
NAME = "2x <b>Net  v1.5"


def test_a_model_is_chosen_with_a_strength_and_called_invented(tab, tmp_path):
    (models := tmp_path / "data" / "models").mkdir(parents=True)
    for seed, name in enumerate(["1x First", NAME]):
        (models / f"{name}.pth").write_bytes(checkpoint(compact(seed=seed)))
    with Server(tmp_path, slots=1, direct_slots=1) as server:
        tab.goto(server.url)
        upload(tab)
        expect_result(tab, 192, 128)
        tab.get_by_label("Adds detail").check()
        expect(tab.locator("#invented")).to_be_visible()
        expect(tab.locator("#no-models")).to_be_hidden()
        expect(tab.locator("#by-cleanup")).to_be_hidden()
        tab.locator("[name=model]").select_option(value=NAME)
        tab.get_by_role("slider", name="Strength").fill("0.6")
        tab.get_by_label("Keep the original's colours").uncheck()
        enlarge_again(tab)
        expect(tab.locator("#diagnosis")).to_contain_text("invented")
        params = '{"strength": 0.6, "keep_colours": false}'
        assert download(tab)[1] == direct(server, method=NAME, params=params).content

        tab.reload()
        expect(tab.locator("#diagnosis")).to_contain_text("invented")
        expect(tab.locator("[name=model]")).to_have_value(NAME)
        expect(tab.locator("#strength-shown")).to_have_text("60%")


def test_with_no_model_the_page_says_how_to_add_one(page):
    page.get_by_label("Adds detail").check()
    expect(page.locator("#no-models")).to_contain_text("data/models")
    expect(page.locator("#no-models")).to_be_visible()
    expect(page.locator("#by-model")).to_be_hidden()
    upload(page)
    expect(page.locator("#status")).to_contain_text("Correct the marked option")
    page.get_by_label("Best quality").check()
    enlarge_again(page)
    expect_result(page, 192, 128)
