"""Takes the README's two pictures: a small drawing of our own enlarged four times, and the page.

It needs Chromium, and the models that tests/README.md describes.
"""

import io
import math
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from playwright.sync_api import sync_playwright

from app.pipeline.report import Report
from benchmarks.lossy import noisy
from benchmarks.photos import MODELS, saved
from tests.chromium import launch_chromium
from tests.server import Server

SIZE, FACTOR, FINE = (76, 76), 4, 16
DOCS = Path(__file__).resolve().parents[1] / "docs"
MODEL = "realesr-general-x4v3"


def drawing() -> Image.Image:
    width, height = (FINE * side for side in SIZE)
    sky = np.linspace((70, 120, 200), (250, 200, 170), height)[:, None].repeat(width, axis=1)
    image = Image.fromarray(sky.astype(np.uint8))
    draw = ImageDraw.Draw(image)
    draw.ellipse((760, 90, 1100, 430), fill=(255, 214, 90))
    draw.polygon(
        [(0, 900), (330, 720), (620, 860), (950, 690), (width, 800), (width, height), (0, height)],
        (48, 104, 84),
    )
    x, y, radius = 440, 470, 370
    for angle in np.linspace(0.1, 0.1 + 2 * math.pi, 14, endpoint=False):
        end_x, end_y = x + radius * math.cos(angle), y + radius * math.sin(angle)
        draw.line((x, y, end_x, end_y), fill="white", width=15)
        draw.ellipse((end_x - 42, end_y - 42, end_x + 42, end_y + 42), fill=(205, 40, 60))
    draw.line([(270, 960), (x, y), (610, 960)], fill=(24, 30, 60), width=30, joint="curve")
    draw.rectangle((0, 950, width, height), fill=(24, 30, 60))
    draw.text((width / 2, 1080), "Fairground", fill="white", font=ImageFont.load_default(210), anchor="mm")
    return image.resize(SIZE, Image.Resampling.BICUBIC)


def panels(server: Server, name: str, image: Image.Image) -> dict[str, Image.Image]:
    """Return one row of the sheet, by caption."""

    def enlarge(method: str) -> tuple[Image.Image, Report]:
        options = {"factor": FACTOR, "method": method, "metrics": True}
        answer = server.client.post(
            "/v1/upscale", files={"file": saved(image)}, data=options
        ).raise_for_status()
        return Image.open(io.BytesIO(answer.content)), Report.model_validate_json(
            answer.headers["Upscale-Report"]
        )

    result, report = enlarge("auto")
    assessment = report.metrics.assessment
    reasons = "".join(f", {reason.code}" for reason in assessment.reasons)
    return {
        f"The pixels of a {name} PNG": image.resize(result.size, Image.Resampling.NEAREST),
        "Pillow Lanczos": image.resize(result.size, Image.Resampling.LANCZOS),
        f"upcubic (verdict: {assessment.verdict}{reasons})": result,
        "upcubic with Real-ESRGAN": enlarge(MODEL)[0],
    }


def draw_sheet(server: Server) -> None:
    inputs = {"noisy": noisy(drawing(), 10), "soft": drawing().filter(ImageFilter.GaussianBlur(1.1))}
    width, height = (FACTOR * side for side in SIZE)
    sheet = Image.new("RGB", (4 * (width + 6) + 6, len(inputs) * (height + 42)), "white")
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(20)
    for row, (name, image) in enumerate(inputs.items()):
        for column, (label, panel) in enumerate(panels(server, name, image).items()):
            left, top = 6 + column * (width + 6), 6 + row * (height + 42)
            sheet.paste(panel, (left, top))
            draw.text((left + width / 2, top + height + 18), label, "black", font, anchor="mm")
    sheet.save(DOCS / "side-by-side.png", optimize=True)


def photograph_page(server: Server) -> None:
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        page = browser.new_page(viewport={"width": 1280, "height": 860})
        page.goto(server.url)
        page.locator("[name=scale][value='4']").check()
        page.get_by_role("button", name="Try the sample").click()
        page.get_by_role("button", name="1:1").click()
        page.mouse.move(700, 500)
        page.mouse.down()
        page.mouse.move(700, 435)
        page.mouse.up()
        Image.open(io.BytesIO(page.screenshot())).save(DOCS / "page.png", optimize=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(folder, models_dir=MODELS) as server:
        draw_sheet(server)
        photograph_page(server)


if __name__ == "__main__":
    main()
