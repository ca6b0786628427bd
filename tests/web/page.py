"""What a visitor does on the page."""

import base64

from playwright.sync_api import expect

from tests.pictures import encoded, opened, picture
from tests.server import wait_until

PHOTO = encoded(picture())
LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 360, "height": 640}

STORED_ORIGINALS = """async (id) => {
    const { loadOriginals } = await import("./static/js/originals.js");
    return (await loadOriginals(id))?.length ?? 0;
}"""


def upload(page, files=None):
    """Pick files, given by name, in the browser's dialog."""
    with page.expect_file_chooser() as dialog:
        page.locator("[data-pick]:visible").click()
    files = files or {"photo.png": PHOTO}
    dialog.value.set_files(
        [
            {"name": name, "mimeType": "application/octet-stream", "buffer": data}
            for name, data in files.items()
        ]
    )


def submit(page, files=None):
    """Upload files, and return the batch's id as soon as the page has it."""
    with page.expect_response("**/v1/batches") as submitted:
        upload(page, files)
    batch = submitted.value.json()["id"]
    page.wait_for_url(f"**/#{batch}")
    return batch


def enlarged(page, name="photo.png", data=PHOTO):
    """Enlarge one file, and return the batch's id once the result is shown and the original is stored."""
    batch = submit(page, {name: data})
    expect(page.locator("#viewer")).to_be_visible()
    wait_until(lambda: page.evaluate(STORED_ORIGINALS, batch), what="the original to be stored")
    return batch


def shown_pixels(page, side):
    """The picture on the slider's side `before` or `after`, as an RGB image."""
    address = page.locator(f"#{side} img").evaluate(
        """(image) => {
            const canvas = Object.assign(document.createElement("canvas"), {
                width: image.naturalWidth, height: image.naturalHeight,
            });
            canvas.getContext("2d").drawImage(image, 0, 0);
            return canvas.toDataURL();
        }"""
    )
    return opened(base64.b64decode(address.partition(",")[2])).convert("RGB")


def give_key(page, key):
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")
    expect(page.locator("#change-key")).to_have_text("Change key")
    expect(page.locator("#summary")).not_to_be_empty()


def choose_method(page, name):
    page.get_by_label("By name").check()
    page.locator("[name=method]").select_option(name)


def open_parameters(page, source=None):
    page.locator("#parameters:not([open]) summary").click()
    if source:
        page.locator("[name=source]").select_option(source)


def attach(page, field, name, data):
    page.locator(f"[name={field}]").set_input_files({"name": name, "mimeType": "image/png", "buffer": data})


def enlarge_again(page):
    with page.expect_response("**/v1/batches"):
        page.locator("#enlarge").click()
    expect(page.locator("#viewer")).to_be_visible()


def direct(server, data=PHOTO, **options):
    """What the API gives for the same request."""
    return server.client.post("/v1/upscale", files={"file": data}, data=options)


def expect_result(page, width, height):
    expect(page.locator("#after-label")).to_have_text(f"Enlarged {width}×{height}")  # noqa: RUF001
    expect(page.locator("#viewer")).to_be_visible()


def download(page, label="Download"):
    with page.expect_download() as saved:
        page.get_by_role("link", name=label, exact=True).click()
    return saved.value.suggested_filename, saved.value.path().read_bytes()


def take_refusals(console, status):
    """Chromium itself logs each HTTP error, however well the page deals with it."""
    assert console
    assert all(f"the server responded with a status of {status}" in line for line in console)
    console.clear()
