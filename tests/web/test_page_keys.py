"""Two people with a key each use one browser."""

import json

import pytest
from playwright.sync_api import expect

from tests.server import Server
from tests.web.earlier_storage import RELEASES, store_as
from tests.web.page import enlarged, expect_result, give_key, take_refusals

FIRST, SECOND = "the-first-users-key", "the-second-users-key"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("guarded"), api_keys=f"{FIRST},{SECOND}") as server:
        yield server


def change_key(tab, key):
    tab.get_by_role("button", name="Change key").click()
    with tab.expect_event("load"):
        tab.get_by_label("API key").fill(key)
        tab.keyboard.press("Enter")
    expect(tab.locator("#summary")).not_to_be_empty()


def test_a_second_key_neither_sees_nor_harms_the_first_ones_history(tab, guarded, console):
    tab.goto(guarded.url)
    give_key(tab, FIRST)
    first = enlarged(tab, "private.png")

    change_key(tab, SECOND)
    tab.goto(f"{guarded.url}/#{first}")
    expect(tab.get_by_role("alert")).to_contain_text("another key")
    assert "private.png" not in tab.content()
    expect(tab.locator("#enlarge")).to_have_text("Choose and enlarge")
    enlarged(tab, "mine.png")
    expect(tab.locator("#runs strong")).to_have_text(["mine.png"])
    tab.once("dialog", lambda dialog: dialog.accept())
    tab.get_by_role("button", name="Delete all").click()
    expect(tab.locator("#history")).to_be_hidden()

    change_key(tab, FIRST)
    expect(tab.locator("#runs strong")).to_have_text(["private.png"])
    tab.locator("#runs a").click()
    expect_result(tab, 192, 128)
    stored = json.dumps(tab.context.storage_state())
    assert "private.png" in stored
    assert FIRST not in stored
    take_refusals(console, 401)


def test_a_key_can_be_forgotten_and_is_then_asked_for_in_the_pages_words(tab, guarded, console):
    tab.goto(guarded.url)
    give_key(tab, FIRST)
    enlarged(tab, "private.png")
    tab.get_by_role("button", name="Change key").click()
    with tab.expect_event("load"):
        tab.get_by_role("button", name="Forget the present key").click()
    tab.get_by_role("button", name="Close").click()

    expect(tab.get_by_role("alert")).to_contain_text("Choose “Enter key”")
    expect(tab.get_by_role("alert")).not_to_contain_text("Authorization")
    assert "private.png" not in tab.content()
    assert tab.evaluate("sessionStorage.length") == 0
    take_refusals(console, 401)


@pytest.mark.parametrize("release", RELEASES)
def test_an_earlier_releases_history_goes_to_the_key_that_made_it(tab, guarded, console, release):
    store_as(release, tab, guarded, FIRST)
    tab.goto(guarded.url)
    give_key(tab, SECOND)
    enlarged(tab, "mine.png")
    expect(tab.locator("#runs strong")).to_have_text(["mine.png"])

    change_key(tab, FIRST)
    expect(tab.locator("#runs strong")).to_have_text(["old.png"])
    tab.locator("#runs a").click()
    expect_result(tab, 288, 192)
    console[:] = [line for line in console if "status of 404" not in line]
    take_refusals(console, 401)
