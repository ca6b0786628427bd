"""Swagger UI at /docs."""

from playwright.sync_api import expect

from tests.pictures import opened
from tests.web.page import PHOTO

FILE = {"name": "waves.png", "mimeType": "image/png", "buffer": PHOTO}


def try_out(tab, server, operation):
    tab.goto(f"{server.url}/docs#/{operation}")
    tab.get_by_role("button", name="Try it out").click()


def execute(tab, path):
    with tab.expect_response(f"**{path}*") as answer:
        tab.get_by_role("button", name="Execute").click()
    assert answer.value.ok, answer.value.text()
    return answer.value


def test_every_operation_opens_and_can_be_tried(tab, server):
    paths = server.client.get("/openapi.json").json()["paths"]
    tab.goto(f"{server.url}/docs")
    operations = tab.locator(".opblock:has([data-path^='/'])")
    count = sum(map(len, paths.values()))
    expect(operations).to_have_count(count)
    # Clicks from a script need no scrolling and no animation, which take most of a minute in all.
    click = "buttons => buttons.forEach(button => button.click())"
    operations.locator(".opblock-summary-control").evaluate_all(click)
    expect(operations.locator(".try-out__btn")).to_have_count(count)
    operations.locator(".try-out__btn").evaluate_all(click)
    expect(operations.locator("button.execute")).to_have_count(count)
    assert "Could not render" not in tab.locator("body").text_content()


def test_an_image_is_enlarged_with_no_other_host(tab, server):
    urls = []
    tab.on("request", lambda request: urls.append(request.url))
    try_out(tab, server, "images/upscale")
    tab.locator("[data-property-name=file] input").set_input_files(FILE)
    expect(tab.locator("[data-param-name]")).to_have_count(0)
    expect(tab.locator("[data-property-name]").first).to_have_attribute("data-property-name", "file")
    tab.locator("[data-property-name=factor] input[type=text]").fill("3")
    tab.locator("[data-property-name=params] input[type=text]").fill("{}")
    execute(tab, "/v1/upscale")
    expect(tab.locator(".live-responses-table img")).to_have_js_property("naturalWidth", 288)
    assert all(url.removeprefix("blob:").startswith((server.url, "data:")) for url in urls)


def test_a_tiff_result_has_a_download_link(tab, server):
    try_out(tab, server, "images/upscale")
    tab.locator("[data-property-name=file] input").set_input_files(FILE)
    tab.locator("[data-property-name=format] select").select_option("tiff")
    execute(tab, "/v1/upscale")
    with tab.expect_download() as saved:
        tab.get_by_role("link", name="Download file").click()
    assert saved.value.suggested_filename == "waves-upscaled.tif"
    assert opened(saved.value.path().read_bytes()).size == (192, 128)


def test_a_batch_of_two_files_can_be_submitted(tab, server):
    operation = server.client.get("/openapi.json").json()["paths"]["/v1/batches"]["post"]
    try_out(tab, server, f"{operation['tags'][0]}/{operation['operationId']}")
    files = tab.locator("[data-property-name=file]")
    for index in range(2):
        files.locator(".json-schema-form-item-add").click()
        files.locator("input[type=file]").nth(index).set_input_files(FILE)
    assert [job["name"] for job in execute(tab, "/v1/batches").json()["jobs"]] == ["waves.png"] * 2
