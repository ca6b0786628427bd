"""What Chromium shows for our files, and for the public animations: frames, timing and colour."""

import base64

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from app.images import WRITE_FORMATS
from tests.chromium import launch_chromium
from tests.images.files import convert, distance, flat, png, read, saved, seen
from tests.images.profiles import DISPLAY_P3
from tests.images.quirks import WHOLE
from tests.images.test_public_files import samples

SHOW = """async ([encoded, type]) => {
  const decoder = new ImageDecoder({data: Uint8Array.fromBase64(encoded), type});
  await decoder.tracks.ready;
  await decoder.completed;
  const track = decoder.tracks.selectedTrack, frames = [];
  for (let frameIndex = 0; frameIndex < track.frameCount; frameIndex++) {
    const {image} = await decoder.decode({frameIndex});
    const [width, height] = [image.displayWidth, image.displayHeight];
    const context = new OffscreenCanvas(width, height).getContext("2d");
    context.drawImage(image, 0, 0);
    const pixels = new Uint8Array(context.getImageData(0, 0, width, height).data).toBase64();
    frames.push({width, pixels, microseconds: image.duration});
    image.close();
  }
  return {frames, plays: Number.isFinite(track.repetitionCount) ? track.repetitionCount + 1 : 0};
}"""
STILL = """async ([encoded, type]) => {
  const image = new Image();
  image.src = `data:${type};base64,${encoded}`;
  await new Promise((resolve, reject) => Object.assign(image, {onload: resolve, onerror: reject}));
  const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
  context.drawImage(image, 0, 0);
  return new Uint8Array(context.getImageData(0, 0, image.width, image.height).data).toBase64();
}"""
COLOUR = """async ([encoded, type]) => {
  const context = new OffscreenCanvas(16, 16).getContext("2d");
  context.drawImage(await createImageBitmap(new Blob([Uint8Array.fromBase64(encoded)], {type})), 0, 0);
  return [...context.getImageData(8, 8, 1, 1).data];
}"""
# Chromium shows less of these than is there.
BEYOND_CHROMIUM = (
    "gif with a stray zero",
    "bmp with no end",
    "bmp with no padding",
    "webp with too long",
    "webp with junk",
)
ODD = [name for name in WHOLE if not name.startswith(("jpeg", "tiff", *BEYOND_CHROMIUM))]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    blank = tmp_path_factory.mktemp("browser") / "blank.html"
    blank.write_text("<!doctype html>")
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        page = chromium.new_page()
        page.goto(blank.as_uri())
        yield lambda script, data: page.evaluate(
            script, [base64.b64encode(data).decode(), f"image/{read(data).header.format}"]
        )
        chromium.close()


def assert_plays_as(picture, shown, tolerance, name):
    assert len(shown["frames"]) == len(picture.frames), name
    for frame, truth in zip(picture.frames, shown["frames"], strict=True):
        pixels = np.frombuffer(base64.b64decode(truth["pixels"]), np.uint8).reshape(-1, truth["width"], 4)
        assert distance(seen(frame), seen(pixels)) <= tolerance, name
    if len(picture.frames) > 1:
        assert shown["plays"] == picture.timing.plays, name
        for delay, truth in zip(picture.timing.delays, shown["frames"], strict=True):
            assert delay <= 0.01 or abs(delay - truth["microseconds"] / 1e6) <= 0.001, name


@pytest.mark.parametrize("name", ODD)
def test_odd_files_are_read_as_a_browser_shows_them(browser, name):
    data = WHOLE[name][0]
    picture, shown = read(data), browser(STILL, data)
    pixels = np.frombuffer(base64.b64decode(shown), np.uint8).reshape(picture.header.height, -1, 4)
    assert distance(seen(picture.frames[0]), seen(pixels)) <= 1


def test_public_animations_are_read_as_a_browser_plays_them(browser):
    """Neither Pillow nor imagecodecs can be the judge: both lose alpha when they blend an APNG."""
    for name, data in (samples("animated") | samples("webp")).items():
        assert_plays_as(read(data), browser(SHOW, data), 1, name)


@pytest.mark.parametrize("format", ["gif", "png", "webp", "avif"])
@pytest.mark.parametrize("plays", [0, 1, 3])
def test_our_animations_play_as_their_source(browser, format, plays):
    # Pure colours, as Chromium stretches the levels of any full-range AVIF animation, libavif's own too.
    frames = [flat(255, 0, 0, 255), flat(255, 0, 0, 255), flat(0, 0, 0, 0)]
    frames[1][5:9, 3:7] = (0, 0, 0, 0) if plays else (0, 255, 0, 255)
    frames[2][2 * bool(plays) :] = (0, 0, 255, 255)
    source = saved(frames, "png", duration=[50, 120, 1000], loop=plays)
    assert_plays_as(read(source), browser(SHOW, convert(source, format).data), 1, format)


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_colours_on_screen_are_those_of_the_source(browser, format):
    colour = flat(180, 110, 70)
    for source in (
        saved(colour, "png", icc_profile=DISPLAY_P3),
        png(colour, gAMA=(100_000).to_bytes(4)),
        png(colour, cICP=bytes([12, 13, 0, 1])),
    ):
        expected = browser(COLOUR, source)
        assert distance(expected[:3], colour[0, 0]) > 8
        result = convert(source, format).data
        # Browsers do not show TIFF, so it goes round once more.
        assert (
            distance(browser(COLOUR, convert(result, "png").data if format == "tiff" else result), expected)
            <= 3
        )
