"""The page's history: a reload and Back lose nothing, and results can be deleted."""

import re
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.jobs.calls import frozen
from tests.pictures import encoded, picture
from tests.server import Server, wait_until
from tests.web.earlier_storage import RELEASES, store_as
from tests.web.page import (
    PHOTO,
    STORED_ORIGINALS,
    choose_method,
    download,
    enlarge_again,
    enlarged,
    expect_result,
    shown_pixels,
    submit,
    take_refusals,
    upload,
)

TWO = {"one.png": PHOTO, "two.png": encoded(picture(seed=1))}


def test_a_reload_and_back_bring_back_the_result_its_options_and_its_original(page):
    choose_method(page, "bicubic")
    page.get_by_text("Parameters", exact=True).click()
    page.locator("[data-parameter=alpha]").fill("-0.75")
    page.locator("[name=scale][value='3']").check()
    enlarged(page)
    saved = download(page)

    page.reload()
    expect_result(page, 288, 192)
    expect(page.locator("[data-parameter=alpha]")).to_have_value("-0.75")
    assert download(page) == saved

    page.get_by_role("link", name="OpenAPI").click()
    page.go_back()
    expect_result(page, 288, 192)
    page.locator("[name=scale][value='4']").check()
    page.locator("#enlarge").click()
    expect_result(page, 384, 256)


def test_results_are_listed_opened_and_deleted_from_the_server_and_the_browser(page, server):
    name = "<img src=x>.png"
    first, second = enlarged(page, name), enlarged(page)
    page.goto(server.url)
    expect(page.locator("#runs strong")).to_have_text(["photo.png", name])
    expect(page.locator("#history")).to_contain_text("The server stores results for 24 hours.")

    page.locator("#runs a").last.click()
    expect(page.locator("#file-name")).to_have_text(name)
    expect_result(page, 192, 128)
    page.get_by_role("button", name=f"Delete {name}").click()
    expect(page.locator("#runs strong")).to_have_text(["photo.png"])
    expect(page.locator("#welcome")).to_be_visible()
    assert [server.client.get(f"/v1/batches/{id}").status_code for id in (first, second)] == [404, 200]
    assert [page.evaluate(STORED_ORIGINALS, id) for id in (first, second)] == [0, 1]

    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete all").click()
    expect(page.locator("#history")).to_be_hidden()
    assert server.client.get(f"/v1/batches/{second}").status_code == 404


def test_a_card_lasts_as_long_as_its_result_however_long_the_work_took(tab, tmp_path, console):
    with Server(tmp_path, result_ttl_seconds=3, slots=1, direct_slots=1) as brief:
        tab.goto(brief.url)
        wait_until(lambda: len(brief.children()) == 2, what="the children")
        with frozen(brief.children()):
            batch = submit(tab)
            wait_until(lambda: tab.evaluate(STORED_ORIGINALS, batch), what="the original to be stored")
            tab.wait_for_timeout(3500)
            tab.goto(brief.url)
            expect(tab.locator("#runs li")).to_contain_text("Not finished")
        expect(tab.locator("#runs li")).to_contain_text("Stored until")

        expect(tab.locator("#history")).to_be_hidden()
        assert brief.client.get(f"/v1/batches/{batch}").status_code == 404
        wait_until(lambda: not tab.evaluate(STORED_ORIGINALS, batch), what="the original to be removed")
        tab.goto(f"{brief.url}/#{batch}")
        expect(tab.get_by_role("alert")).to_contain_text("has expired")
        take_refusals(console, 404)


def test_a_clock_that_is_ahead_loses_no_result(page):
    enlarged(page)
    page.clock.set_fixed_time(datetime.now() + timedelta(days=3))
    page.reload()
    expect_result(page, 192, 128)
    expect(page.locator("#runs li")).to_contain_text("Stored until")


def test_each_card_tells_what_became_of_its_batch_on_show_or_not(page, server):
    held = page.locator("#runs .hint:last-child")
    with frozen(server.children()):
        submit(page, {"left.png": PHOTO})
        submit(page, {"replaced.png": TWO["two.png"]})
        page.locator("[name=scale][value='3']").check()
        page.locator("#enlarge").click()
        expect(held).to_have_text(["Not finished", "No result", "Not finished"])
    expect(held).to_have_text([re.compile("Stored until"), "No result", re.compile("Stored until")])
    expect(page.locator("#runs li").nth(1)).to_contain_text("Cancelled")
    expect(page.locator("#runs li").nth(2)).to_contain_text("192 × 128")  # noqa: RUF001


def test_a_double_click_makes_one_batch(page, server):
    enlarged(page)
    sent = []
    page.on("request", lambda request: request.url.endswith("/v1/batches") and sent.append(request))
    page.locator("[name=scale][value='3']").check()
    with frozen(server.children()):
        # A hand is slow enough for the first click's upload to be done.
        page.locator("#enlarge").click()
        expect(page.locator("#runs li")).to_have_count(2)
        page.locator("#enlarge").click()
    expect_result(page, 288, 192)
    expect(page.locator("#runs .hint:last-child")).to_contain_text(["Stored until"] * 2)
    assert len(sent) == 1


def test_cards_and_zips_tell_the_sizes_of_one_batch_apart(page):
    upload(page, TWO)
    assert download(page, "All as zip")[0] == "one-and-1-more-2x.zip"
    page.locator("[name=scale][value='3']").check()
    enlarge_again(page)
    assert download(page, "All as zip")[0] == "one-and-1-more-3x.zip"
    expect(page.locator("#runs li")).to_contain_text(["3×", "2×"])  # noqa: RUF001


@pytest.mark.parametrize("label", ["All as zip", "Download"])
def test_the_download_of_a_deleted_batch_is_explained_and_not_begun(page, server, console, label):
    begun = []
    page.on("download", lambda download: begun.append(download))
    batch = submit(page, TWO)
    expect(page.get_by_role("link", name="All as zip")).to_be_visible()
    expect(page.locator("#runs li")).to_contain_text("Stored until")
    expect_result(page, 192, 128)
    server.client.delete(f"/v1/batches/{batch}")
    page.get_by_role("link", name=label, exact=True).click()
    expect(page.locator("#status")).to_contain_text("no longer has this result")
    expect(page.locator("#history")).to_be_hidden()
    assert "check the id" not in page.locator("body").inner_text().lower()
    assert not begun
    take_refusals(console, 404)


def test_a_result_that_the_server_has_lost_can_be_made_again(page, server, console):
    server.client.delete(f"/v1/batches/{enlarged(page)}")
    page.reload()
    expect(page.locator("#status")).to_contain_text("no longer has this result")
    take_refusals(console, 404)
    page.locator("#enlarge").click()
    expect_result(page, 192, 128)


def test_a_result_can_be_downloaded_though_the_browser_has_lost_the_original(page):
    enlarged(page)
    page.evaluate("import('./static/js/originals.js').then(({ dropOriginals }) => dropOriginals(() => true))")
    page.reload()
    expect(page.locator("#status")).to_contain_text("no longer has the original")
    assert download(page)[0] == "photo-192x128.png"
    expect(page.locator("#enlarge")).to_have_text("Choose and enlarge")


@pytest.mark.parametrize("release", RELEASES)
def test_what_an_earlier_release_stored_opens_with_its_options_and_its_original(tab, server, release):
    store_as(release, tab, server)
    tab.goto(server.url)
    expect(tab.locator("#runs li")).to_contain_text("Stored until")
    tab.locator("#runs a").click()
    expect_result(tab, 288, 192)
    expect(tab.locator("[name=method]")).to_have_value("bicubic")
    expect(tab.locator("#stale")).to_be_hidden()
    assert shown_pixels(tab, "before").tobytes() == picture().tobytes()

    choose_method(tab, "lanczos")
    enlarge_again(tab)
    expect(tab.locator("#left-side option")).to_contain_text(["Original", "bicubic"])
