"""Cancelling, and a server that goes away: the page says what happened, and nothing else is lost."""

import re

import pytest
from playwright.sync_api import expect

from tests.jobs.calls import frozen
from tests.pictures import encoded, picture
from tests.server import Server
from tests.web.page import PHONE, download, enlarged, expect_result, submit, upload
from tests.web.site import PREFIX, serving_site

THREE = {f"{seed}.png": encoded(picture(seed=seed)) for seed in range(3)}


def test_cancel_under_one_picture_of_a_batch_cancels_that_one(page, server):
    with frozen(server.children()):
        batch = submit(page, THREE)
        page.get_by_role("button", name="1.png").click()
        page.get_by_role("button", name="Cancel this one").click()
        expect(page.locator("#status")).to_have_text("Cancelled")
    expect(page.get_by_role("link", name="Zip of 2")).to_be_visible()
    jobs = server.client.get(f"/v1/batches/{batch}").json()["jobs"]
    assert [job["status"] for job in jobs] == ["succeeded", "canceled", "succeeded"]


def test_on_a_phone_a_batch_can_be_run_again_after_a_cancel(page, server):
    page.set_viewport_size(PHONE)
    with frozen(server.children()):
        submit(page, THREE)
        page.get_by_role("button", name="Cancel this one").click()
        expect(page.locator("#status")).to_have_text("Cancelled")
    expect(page.get_by_role("link", name="Zip of 2")).to_be_visible()
    page.get_by_role("button", name="Enlarge 3 images").click()
    expect(page.locator("#enlarge")).to_have_text("All as zip")


def test_cancelling_a_second_run_brings_back_the_first_result(page, server):
    enlarged(page)
    saved = download(page)
    page.locator("[name=scale][value='3']").check()
    with frozen(server.children()):
        page.locator("#enlarge").click()
        expect(page.locator("#runs li")).to_have_count(2)
        page.get_by_role("button", name="Cancel", exact=True).click()
        expect(page.get_by_role("alert")).to_have_text("Cancelled. This is the previous result.")
    expect_result(page, 192, 128)
    assert download(page, "Download previous") == saved


def test_a_file_that_is_no_image_leaves_the_last_result_on_the_screen(page):
    enlarged(page)
    upload(page, {"notes.txt": b"not an image"})
    expect(page.get_by_role("alert")).to_contain_text("notes.txt: ")
    expect(page.locator("#file-name")).to_have_text("photo.png")
    expect_result(page, 192, 128)
    page.locator("[name=scale][value='3']").check()
    page.locator("#enlarge").click()
    expect_result(page, 288, 192)


@pytest.mark.parametrize("proxied", [True, False], ids=["behind a proxy", "with no proxy"])
def test_a_restart_is_announced_while_it_lasts_and_the_job_goes_on(tab, tmp_path, console, proxied):
    with serving_site() as site, Server(tmp_path, slots=0, root_path=PREFIX * proxied) as server:
        site.upstream = server.url
        tab.goto(f"{site.url}{PREFIX}/" if proxied else server.url)
        submit(tab)
        expect(tab.locator("#status")).to_have_text("Waiting in the queue")
        server.stop()
        expect(tab.locator("#outage")).to_be_visible()
        tab.get_by_role("button", name="Cancel", exact=True).click()
        expect(tab.get_by_role("alert")).to_contain_text("did not answer")

        server.env["UPCUBIC_SLOTS"] = "1"
        server.start()
        expect_result(tab, 192, 128)
        expect(tab.locator("#outage")).to_be_hidden()
        expect(tab.get_by_role("alert")).to_be_hidden()
        tab.close()
    assert any(("status of 502" if proxied else "ERR_CONNECTION_REFUSED") in line for line in console)
    console[:] = [line for line in console if not re.search(r"status of 50[23]|net::ERR_", line)]
