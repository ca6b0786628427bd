"""Drawn ground truth: pages of text and controls, line art, screentones, and pictures in panels."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from engine.training.scenes import log_uniform

SIDE = 512

_FONT_FOLDER = Path("/usr/share/fonts")
_FAMILIES = {
    "LiberationSans-": 5,
    "LiberationSerif-": 2,
    "LiberationMono-": 1.5,
    "DejaVuSans": 1,
    "DejaVuSerif": 0.4,
}
_LETTERS = list("eeeeeeeetttttaaaaaoooooiiiiinnnnnsssshhhrrrrdddlllccuummwwffggyyppbbvkjxqz")
_SIGNS = list("0123456789" * 3 + ".,:;-+/()%$&@#?!'\"=<>[]_")

Colour = tuple[int, ...]


@lru_cache(maxsize=1)
def _fonts() -> tuple[list[Path], np.ndarray]:
    """Font files, and how often to use each."""
    files, shares = [], []
    for family, share in _FAMILIES.items():
        found = sorted(_FONT_FOLDER.rglob(f"{family}*.ttf"), key=lambda path: path.name)
        if not found:
            raise SystemExit(
                "Training needs the DejaVu and Liberation fonts: fonts-dejavu, fonts-liberation."
            )
        for path in found:
            slanted, bold = path.stem.endswith(("Italic", "Oblique")), "Bold" in path.stem
            files.append(path)
            shares.append(share * (0.15 if slanted else 1) * (0.4 if bold else 1))
    return files, np.array(shares) / sum(shares)


def _font(rng: np.random.Generator, size: float) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    if rng.random() < 0.1:
        return ImageFont.load_default(size)
    files, shares = _fonts()
    return ImageFont.truetype(
        files[rng.choice(len(files), p=shares)], size, layout_engine=ImageFont.Layout.BASIC
    )


def _words(rng: np.random.Generator, length: int) -> str:
    text = ""
    while len(text) < length:
        kind = rng.random()
        word = "".join(rng.choice(_SIGNS if kind < 0.15 else _LETTERS, rng.integers(1, 9)))
        text += (word.upper() if kind > 0.93 else word.title() if kind > 0.72 else word) + " "
    return text


def colour(rng: np.random.Generator) -> Colour:
    """A random colour, mostly of those that screens are made of: white, black, and light and dark greys."""
    kind = rng.random()
    if kind < 0.3:
        return (255 * int(kind < 0.2),) * 3
    if kind < 0.65:
        level = 255 * rng.beta(0.6, 0.6) + rng.normal(0, rng.choice([0, 6]), 3)
    else:
        level = 255 * rng.beta(0.6, 0.6, 3)
    return tuple(int(value) for value in level.clip(0, 255))


def _ink(rng: np.random.Generator, paper: Colour) -> Colour:
    """A colour that can be read on `paper`."""
    least = rng.uniform(40, 125)
    while abs(np.dot(np.subtract(ink := colour(rng), paper), (0.3, 0.6, 0.1))) < least:
        pass
    return ink


def _paragraph(rng: np.random.Generator, page: Image.Image, paper: Colour, aliased: bool) -> None:
    size = log_uniform(rng, 10, 18) if aliased else log_uniform(rng, 12, 64)
    # Drawn larger and averaged, text is unhinted and lies between pixels, as on a phone or a Mac.
    fine = 1 if aliased or rng.random() < 0.4 else 3
    font, ink = _font(rng, round(size * fine)), _ink(rng, paper)
    mask = Image.new("L", (page.width * fine, page.height * fine))
    draw = ImageDraw.Draw(mask)
    draw.fontmode = "1" if aliased else "L"
    for top in np.arange(rng.uniform(0, 12), page.height, size * rng.uniform(1.15, 2)):
        line = _words(rng, int(rng.uniform(0.6, 2.4) * page.width / size))
        draw.text((int(rng.integers(2, 16 * fine)), fine * round(top)), line, fill=255, font=font)
    gamma = log_uniform(rng, 0.7, 1.3)
    page.paste(ink, mask=mask.reduce(fine).point(lambda value: round(255 * (value / 255) ** gamma)))


def _curve(rng: np.random.Generator, side: float, bend: float) -> list[float]:
    steps = np.exp(
        1j * (rng.uniform(0, 7) + np.cumsum(np.full(32, rng.normal(0, bend)) + rng.normal(0, bend, 32)))
    )
    points = complex(*rng.uniform(0, side, 2)) + np.cumsum(steps) * log_uniform(rng, 0.04, 0.7) * side / 32
    return list(points.view(float))


def _shapes(rng: np.random.Generator, page: Image.Image, paper: Colour, count: int, aliased: bool) -> None:
    """Draw buttons, dots, rules, frames and the lines of a chart."""
    fine = 1 if aliased else 4
    large = page.resize((page.width * fine, page.height * fine), Image.Resampling.NEAREST)
    draw = ImageDraw.Draw(large)
    for _ in range(count):
        # A screen at its own resolution has its edges on whole pixels of the half-sized image.
        step = fine * int(rng.choice([1, 1, 2]))
        left, top = (step * int(rng.integers(side // step)) for side in large.size)
        wide, high = (step * math.ceil(log_uniform(rng, 6, 160) * fine / step) for _ in range(2))
        box = left, top, left + wide - 1, top + high - 1
        width, kind = step * int(rng.choice([1, 1, 2])), rng.random()
        fill, line = colour(rng) if rng.random() < 0.5 else None, _ink(rng, paper)
        if kind < 0.125:
            draw.rectangle((left, top, box[2] + 4 * wide, top + width - 1), line)
        elif kind < 0.25:
            draw.rectangle((left, top, left + width - 1, box[3] + 4 * high), line)
        elif kind < 0.6:
            radius = rng.choice([0, 1]) * log_uniform(rng, 2, 30) * fine
            draw.rounded_rectangle(box, radius, fill, line if fill is None or kind < 0.45 else None, width)
        elif kind < 0.72:
            draw.ellipse((left, top, left + wide / 3, top + wide / 3), fill, fill or line, width)
        else:
            draw.line(
                _curve(rng, large.width, rng.choice([0, 0.15])),
                line,
                round(log_uniform(rng, 1, 4) * fine),
                "curve",
            )
    page.paste(large.reduce(fine))


def _crop(rng: np.random.Generator, photos: Sequence[Image.Image], size: tuple[int, int]) -> Image.Image:
    photo = photos[int(rng.integers(len(photos)))]
    left, top = (
        int(rng.integers(max(1, whole - part))) for whole, part in zip(photo.size, size, strict=True)
    )
    return photo.crop((left, top, left + size[0], top + size[1]))


def _panels(rng: np.random.Generator) -> list[tuple[int, int, int, int]]:
    rows = [0, *sorted(rng.choice(np.arange(60, SIDE - 59, 37), rng.integers(1, 4), replace=False)), SIDE]
    boxes = []
    for top, bottom in pairwise(rows):
        split = int(rng.integers(100, SIDE - 100))
        boxes += [(0, int(top), split, int(bottom)), (split, int(top), SIDE, int(bottom))]
    return boxes


def page(rng: np.random.Generator, photos: Sequence[Image.Image]) -> Image.Image:
    """A screenshot. Some are of old screens, with no smoothing and with dithered pictures."""
    whole, aliased = Image.new("RGB", (SIDE, SIDE)), rng.random() < 0.12
    for left, top, right, bottom in _panels(rng):
        paper, kind = colour(rng), rng.random()
        panel = Image.new("RGB", (right - left, bottom - top), paper)
        if kind < 0.1:
            panel = _crop(rng, photos, panel.size)
            panel = panel.quantize(16).convert("RGB") if aliased else panel
            panel = panel.convert("P").convert("RGB") if kind < 0.02 else panel
        if kind > 0.6:
            _shapes(rng, panel, paper, int(rng.integers(3, 18)), aliased)
        if 0.06 < kind < 0.85:
            _paragraph(rng, panel, paper, aliased)
        whole.paste(panel, (left, top))
    return whole


def line_art(rng: np.random.Generator, photos: Sequence[Image.Image]) -> Image.Image:
    """Inked outlines over flat colour, blank paper or soft shading."""
    fine, kind = 3 * SIDE, rng.random()
    canvas = Image.new("RGB", (fine, fine), colour(rng))
    if kind < 0.4:
        canvas = _crop(rng, photos, (48, 48)).resize(canvas.size, Image.Resampling.BILINEAR)
    draw, ink = ImageDraw.Draw(canvas), tuple(int(v) for v in rng.exponential(18, 3).clip(0, 255))
    for _ in range(rng.integers(60, 200)):
        points = _curve(rng, fine, 0.14)
        if kind < 0.8 and rng.random() < 0.4:
            draw.polygon(points, tuple(int(v) for v in 255 * rng.beta(2, 1.2, 3)))
        width = log_uniform(rng, 2, 14)
        # A pen's stroke swells towards its middle.
        for k in range(0, len(points) - 2, 6):
            draw.line(points[k : k + 10], ink, max(1, round(width * math.sin(0.3 + k / 24))))
    return canvas.resize((SIDE, SIDE), rng.choice([Image.Resampling.BOX, Image.Resampling.BICUBIC]))


def collage(rng: np.random.Generator, photos: Sequence[Image.Image]) -> Image.Image:
    """Pictures with gutters between them, as in a gallery or a comic."""
    whole = Image.new("RGB", (SIDE, SIDE), (255, 255, 255) if rng.random() < 0.5 else colour(rng))
    for left, top, right, bottom in _panels(rng):
        gap = int(rng.integers(3, 18))
        size = right - left - 2 * gap, bottom - top - 2 * gap
        whole.paste(_crop(rng, photos, size), (left + gap, top + gap))
    if rng.random() < 0.6:
        # Reduced from a larger page, so that the panels' edges lie between pixels.
        side = int(rng.integers(int(SIDE * 0.6), SIDE))
        whole = whole.resize(
            (side, side),
            rng.choice([Image.Resampling.LANCZOS, Image.Resampling.BICUBIC, Image.Resampling.BOX]),
        )
    return whole


def screentone(rng: np.random.Generator, photos: Sequence[Image.Image]) -> Image.Image:
    """Printed dots and lines, as in manga or a newspaper, down to the finest that a halved picture holds."""
    whole, fine = Image.new("RGB", (SIDE, SIDE)), 3
    for left, top, right, bottom in _panels(rng):
        size = fine * (right - left), fine * (bottom - top)
        angle = rng.choice([math.pi / 4, math.pi / 4, 0, rng.uniform(0, math.pi)])
        step = 2 * math.pi / (fine * log_uniform(rng, 4.2, 14))
        y, x = np.indices(size[::-1], np.float32) * np.float32(step)
        screen = np.cos(x * math.cos(angle) + y * math.sin(angle))
        if rng.random() < 0.8:
            screen = (screen + np.cos(y * math.cos(angle) - x * math.sin(angle))) / 2
        tone = Image.new("L", size, int(rng.integers(50, 220)))
        if rng.random() < 0.4:
            tone = _crop(rng, photos, (24, 24)).convert("L").resize(size, Image.Resampling.BILINEAR)
        mask = Image.fromarray(127.5 * (screen + 1) > np.asarray(tone)).convert("L")
        for _ in range(rng.integers(8)):
            width = round(log_uniform(rng, 3, 30))
            ImageDraw.Draw(mask).line(
                _curve(rng, max(size), 0.14), 255 * int(rng.random() < 0.7), width, "curve"
            )
        paper = (255, 255, 255) if rng.random() < 0.7 else colour(rng)
        whole.paste(paper, (left, top, right, bottom))
        ink = (0, 0, 0) if paper == (255, 255, 255) else _ink(rng, paper)
        whole.paste(ink, (left, top), mask.reduce(fine))
    return whole
