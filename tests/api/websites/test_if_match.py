"""`If-Match` on an image URL."""

from tests.api.websites.test_image_urls import get
from tests.samples import PNG, refusal


def test_if_match_must_name_the_etag(shop, photos):
    (photos / "matched.png").write_bytes(PNG)
    url = "shop/matched.png?method=nearest"
    etag = get(shop, url).raise_for_status().headers["ETag"]
    assert get(shop, url, {"If-Match": etag}).status_code == 200
    assert refusal(get(shop, url, {"If-Match": '"other"'}), 412, "precondition_failed")
