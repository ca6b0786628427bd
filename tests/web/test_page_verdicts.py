"""The page leads with the verdict, and sorts a batch by it."""

from playwright.sync_api import expect

from tests.verdict_pictures import mixed_files
from tests.web.page import LAPTOP, expect_result, upload


def test_a_batch_shows_its_verdicts_and_sorts_worst_first(page):
    page.set_viewport_size(LAPTOP)
    upload(page, mixed_files())
    names = page.locator("#strip strong")
    expect(page.locator("#strip .hint")).to_have_text(["Good", "Poor", "Done", "Fair"])
    expect(page.locator("#tally")).to_contain_text("1 poor, 1 fair, 1 good")
    expect(page.locator("#assessment")).to_have_text("Good: fit to use.")
    expect(page.locator("#scores")).to_contain_text("Expected PSNR")
    expect(page.locator("#scores")).to_contain_text("Compares methods, not pictures")

    page.get_by_label("Worst first").check()
    expect(names).to_have_text(["smeared.png", "blocky.jpg", "blank.png", "sharp.png"])
    expect(page.locator("#assessment")).to_contain_text("Poor: needs a look. The picture is smeared")
    expect(page.locator("#diagnosis")).to_be_hidden()
    expect_result(page, 320, 320)
    expect(page.locator("#strip [aria-current=true]")).to_contain_text("smeared.png")
    for part in "#assessment", "#viewer", "#worst-first":
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)

    page.locator("#strip").get_by_role("button", name="blank.png").click()
    expect(page.locator("#assessment")).to_be_hidden()
    page.get_by_label("Worst first").uncheck()
    expect(names).to_have_text(list(mixed_files()))
