"""Padding, and files of several pages, on the page."""

import io
from itertools import product
from typing import get_args

import pytest
import tifffile
from playwright.sync_api import expect

from app.limits import Limits
from app.pipeline import Task, check
from app.pipeline.options import parse_options
from engine.sizing import Gravity
from tests.documents import book, fax_pages, members_of, tiff_of
from tests.pictures import opened
from tests.web.page import PHOTO, download, expect_result, upload


def test_a_padded_result_has_its_original_laid_over_the_picture(page):
    page.get_by_label("Pixels", exact=True).check()
    page.locator("[name=width]").fill("192")
    page.locator("[name=height]").fill("192")
    expect(page.get_by_label("Align to")).to_be_hidden()
    page.get_by_label("If the shape differs").select_option("pad")
    page.get_by_label("Align to").select_option("bottom")
    page.get_by_text("More options").click()
    page.locator("[name=background]").fill("teal")
    page.get_by_label("Flatten transparency").check()
    upload(page)
    expect_result(page, 192, 192)
    expect(page.locator("#outlook strong")).to_have_text("192 × 192")  # noqa: RUF001
    before, after = (page.locator(f"#{side} img").bounding_box() for side in ("before", "after"))
    expected = after | {"y": after["y"] + after["height"] / 3, "height": after["height"] * 2 / 3}
    assert before == pytest.approx(expected, abs=0.5)
    assert opened(download(page)[1]).crop((0, 0, 192, 64)).getcolors() == [(192 * 64, (0, 128, 128))]


def test_a_book_and_a_fax_show_their_first_page_and_download_whole(page):
    upload(page, {"comic.cbz": book(3)})
    expect(page.locator("#after-label")).to_have_text("Enlarged 32×24 · page 1 of 3")  # noqa: RUF001
    name, data = download(page)
    assert (name, list(members_of(data))) == ("comic-32x24.cbz", list(members_of(book(3))))

    upload(page, {"fax.tif": tiff_of(fax_pages())})
    expect(page.locator("#after-label")).to_contain_text("page 1 of 6")
    expect(page.locator("#facts")).to_contain_text("6 pages")
    assert len(tifffile.TiffFile(io.BytesIO(download(page)[1])).pages) == 6


def test_the_page_places_a_picture_as_the_server_does(page):
    cases = [
        {"width": width, "height": height, "fit": fit, "gravity": gravity}
        for (width, height), fit, gravity in product(
            [(200, 151), (231, 99)], ["pad", "cover"], get_args(Gravity)
        )
    ]
    foreseen = page.evaluate(
        """async (cases) => {
            const { layOut } = await import("./static/js/sizing.js");
            return cases.map((options) => layOut({ width: 96, height: 64 }, options))
                .map(({ size, corner }) => [size.width, size.height, corner.x + 0, corner.y + 0]);
        }""",
        cases,
    )
    plans = [check(Task(PHOTO, parse_options(case)), Limits()) for case in cases]
    assert foreseen == [[*plan.size, *plan.placement.offsets] for plan in plans]
