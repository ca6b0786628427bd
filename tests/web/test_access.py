"""The browser and a server that has keys: the page behind a proxy, and the recipe from a second origin."""

import pytest
from playwright.sync_api import Error, expect

from tests.docs.manual import code_blocks
from tests.pictures import encoded, opened, picture
from tests.server import Server
from tests.web.page import download, expect_result, take_refusals, upload
from tests.web.site import PREFIX, serving_site

KEY = "a-key-for-the-tests"


@pytest.fixture(scope="module")
def site():
    with serving_site() as site:
        yield site


@pytest.fixture(scope="module")
def guarded(tmp_path_factory, site):
    with Server(tmp_path_factory.mktemp("guarded"), api_keys=KEY, cors_origins=site.url) as server:
        yield server


def test_under_a_prefix_the_page_asks_for_a_key_and_then_works(tab, site, console, tmp_path):
    with Server(tmp_path, api_keys=KEY, root_path=PREFIX) as server:
        site.upstream = server.url
        tab.goto(f"{site.url}{PREFIX}/")
        tab.get_by_label("API key").fill("wrong")
        tab.keyboard.press("Enter")
        refusal = server.client.get("/v1/methods", headers={"Authorization": "Bearer wrong"}).json()
        expect(tab.locator("#key-reason")).to_have_text(refusal["detail"])

        # Whoever closes the dialog is told why nothing works, and is asked again when it matters.
        tab.keyboard.press("Escape")
        expect(tab.get_by_role("alert")).to_have_text(refusal["detail"])
        upload(tab)
        tab.get_by_label("API key").fill(KEY)
        tab.keyboard.press("Enter")
        expect_result(tab, 192, 128)
        take_refusals(console, 401)

        assert opened(download(tab)[1]).size == (192, 128)
        expect(tab.locator("#curl")).to_contain_text(f"{site.url}{PREFIX}/v1/upscale")
        expect(tab.locator("#curl")).to_contain_text("Bearer $KEY")
        assert KEY not in tab.content()


def run_recipe(tab, server, data, key=KEY):
    (recipe,) = code_blocks("recipes.md", "js", server, "Browser")
    return tab.evaluate(
        """async ([bytes, key]) => {
            RECIPE
            const seen = [];
            const file = new File([new Uint8Array(bytes)], "a.png");
            const url = await enlarge(file, key, (done) => seen.push(done));
            const image = Object.assign(new Image(), { src: url });
            await image.decode();
            return [image.naturalWidth, image.naturalHeight, seen.at(-1)];
        }""".replace("RECIPE", recipe),
        [list(data), key],
    )


def test_the_browser_recipe_works_from_an_allowed_origin(tab, site, guarded):
    tab.goto(site.url)
    assert run_recipe(tab, guarded, encoded(picture())) == [384, 256, 1]


def test_an_allowed_origin_can_read_errors(tab, site, guarded, console):
    tab.goto(site.url)
    with pytest.raises(Error, match="key is not one of this server's"):
        run_recipe(tab, guarded, encoded(picture()), key="wrong")
    take_refusals(console, 401)


def test_another_origin_is_kept_out(tab, guarded, console):
    with serving_site() as stranger:
        tab.goto(stranger.url)
        with pytest.raises(Error, match="Failed to fetch"):
            run_recipe(tab, guarded, encoded(picture()))
    assert any("blocked by CORS policy" in line for line in console)
    console.clear()
