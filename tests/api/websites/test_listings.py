"""The shop's recipe for square pictures, and documents by image URL and with a browser token."""

import shlex

import numpy as np
import pytest
from PIL import Image

from app.commands.sign import sign
from app.settings import Settings
from tests.api.websites.hosts import SIGNING_KEY
from tests.api.websites.test_tokens import token
from tests.docs.manual import code_blocks
from tests.documents import book, members_of
from tests.jobs.calls import post_job
from tests.pictures import opened
from tests.samples import refusal, report_of

SETTINGS = Settings(signing_keys=SIGNING_KEY)


@pytest.mark.parametrize(
    ("name", "size"), [("tall.jpg", (400, 800)), ("wide.jpg", (2000, 500)), ("clear.png", (800, 400))]
)
def test_the_recipe_gives_a_square_webp_on_white(shop, photos, name, size):
    image = Image.new("RGB", size, "teal")
    if name == "clear.png":
        image.putalpha(0)
        image.paste("teal", (300, 100, 500, 300))
    image.save(photos / name)
    (recipe,) = code_blocks("recipes.md", "sh", section="Square pictures for a shop")
    answer = shop.client.get(sign(SETTINGS, f"shop/{name}", shlex.split(recipe)[3:], None))
    assert report_of(answer)["warnings"] == []
    result = opened(answer.content)
    assert (result.format, result.size, result.mode) == ("WEBP", (1600, 1600), "RGB")
    pixels = np.asarray(result, int)
    assert (pixels[:390, :390] == 255).all() and (pixels[-390:, -390:] == 255).all()
    assert np.abs(pixels[800, 800] - (0, 128, 128)).max() <= 3


def test_an_image_url_gives_a_book_or_its_cover(shop, photos):
    (photos / "book.cbz").write_bytes(book(3))
    url = sign(SETTINGS, "shop/book.cbz", ["method=bicubic"], None)
    assert len(members_of(shop.client.get(url).content)) == 4
    assert shop.client.head(url).headers["Content-Type"] == "application/vnd.comicbook+zip"
    assert opened(shop.client.get(sign(SETTINGS, "shop/book.cbz", ["pages=first"], None)).content).size == (
        32,
        24,
    )


@pytest.mark.parametrize("route", ["direct", "job"])
def test_a_tokens_limits_count_every_page(shop, route):
    def send(pages, headers):
        if route == "job":
            return post_job(shop, book(pages), headers, method="nearest")
        return shop.client.post("/v1/upscale?method=nearest", content=book(pages), headers=headers)

    refusal(send(3, token(shop, max_output_pixels=2000)), 413, "output_too_large")
    five = token(shop, max_images=5)
    assert send(3, five).is_success
    assert "2 of its 5" in refusal(send(3, five), 403, "token_used_up")
