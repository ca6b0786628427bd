import pytest
from playwright.sync_api import expect, sync_playwright

from tests.chromium import launch_chromium

PATIENCE_MS = 60_000


# Not for the session: Playwright holds an event loop, which would get in the way of other folders' tests.
@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def console():
    """The errors in the browser's console. A test that provokes one must take it out."""
    errors = []
    yield errors
    assert errors == []


@pytest.fixture
def tab(browser, console):
    context = browser.new_context(viewport={"width": 1280, "height": 800})
    context.set_default_timeout(PATIENCE_MS)
    tab = context.new_page()
    tab.on("console", lambda message: message.type == "error" and console.append(message.text))
    tab.on("pageerror", lambda error: console.append(str(error)))
    yield tab
    context.close()


@pytest.fixture
def page(tab, server):
    tab.goto(server.url)
    expect(tab.locator("#summary")).not_to_be_empty()
    return tab
