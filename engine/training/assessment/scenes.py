"""The good pictures that the assessment learns from, with the kinds that are easily taken for faulty."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from engine.training.networks import drawings
from engine.training.scenes import log_uniform

_FILTERS = Image.Resampling
_LONGEST = 704
_HELD_OUT = 8
"""One picture in so many is kept from the fit, to test it on."""

Pictures = Sequence[Image.Image]


@dataclass(frozen=True)
class Scene:
    picture: Image.Image
    kind: str
    shows_blur: bool = True
    """False if it would look the same when blurred, at least in one direction."""


def _pick(rng: np.random.Generator, pictures: Pictures) -> Image.Image:
    return pictures[int(rng.integers(len(pictures)))]


def _image(values: np.ndarray) -> Image.Image:
    return Image.fromarray((values + 0.5).clip(0, 255).astype(np.uint8))


def _size(rng: np.random.Generator) -> tuple[int, int]:
    return int(rng.integers(200, 520)), int(rng.integers(200, 520))


def _crop(rng: np.random.Generator, picture: Image.Image, least: float) -> Image.Image:
    wide, high = (round(side * rng.uniform(least, 1)) for side in picture.size)
    left, top = int(rng.integers(picture.width - wide + 1)), int(rng.integers(picture.height - high + 1))
    return picture.crop((left, top, left + wide, top + high))


def _blob(rng: np.random.Generator, size: tuple[int, int], area: float) -> Image.Image:
    """The mask of an ellipse or a rectangle that covers about that share of the picture."""
    mask, stretch = Image.new("L", size), rng.uniform(0.75, 1.3)
    wide, high = size[0] * math.sqrt(area) * stretch, size[1] * math.sqrt(area) / stretch
    left, top = rng.random() * (size[0] - wide), rng.random() * (size[1] - high)
    draw = ImageDraw.Draw(mask)
    (draw.ellipse if rng.random() < 0.75 else draw.rectangle)((left, top, left + wide, top + high), 255)
    return mask


def _with_subject(rng: np.random.Generator, background: Image.Image, photos: Pictures) -> Image.Image:
    mask = _blob(rng, background.size, log_uniform(rng, 0.03, 0.45))
    left, top, right, bottom = box = mask.getbbox() or (0, 0, 1, 1)
    subject = _pick(rng, photos).resize((right - left, bottom - top), _FILTERS.BICUBIC, reducing_gap=2)
    background.paste(subject, box, mask.filter(ImageFilter.BoxBlur(int(rng.choice([0, 1, 4])))).crop(box))
    return background


def _shallow_focus(rng: np.random.Generator, photos: Pictures) -> Scene:
    """A sharp subject before a background that is out of focus, or smeared as the camera followed it."""
    photo, size, amount = _pick(rng, photos), _size(rng), log_uniform(rng, 2, 14)
    radii = (amount, amount) if rng.random() < 0.85 else (1.5 * amount, 0)
    blurred = photo.resize(size, _FILTERS.BILINEAR).filter(ImageFilter.GaussianBlur(radii))
    return Scene(_with_subject(rng, blurred, photos), "shallow focus")


def _sky(rng: np.random.Generator, photos: Pictures) -> Scene:
    """A gradient, often with clouds, and often over a strip of land or behind one small thing."""
    wide, high = size = _size(rng)
    top, bottom = rng.uniform(0, 255, 3), rng.uniform(60, 255, 3)
    y, x = np.ogrid[0 : 1 : high * 1j, 0 : 1 : wide * 1j]
    ramp = (
        y * rng.uniform(0.3, 1) + x * rng.normal(0, 0.2) if rng.random() < 0.8 else np.hypot(x - 0.5, y - 0.4)
    )
    values = (top + ramp[..., None] * (bottom - top)).astype(np.float32)
    if rng.random() < 0.5:
        frequency = np.hypot(np.fft.fftfreq(high)[:, None], np.fft.rfftfreq(wide)) + 0.004
        spectrum = np.fft.rfft2(rng.standard_normal((high, wide))) * frequency ** -rng.uniform(1.3, 1.9)
        clouds = np.fft.irfft2(spectrum, (high, wide))
        values += (clouds / clouds.std()).clip(rng.uniform(-3, 0.5))[..., None] * rng.uniform(4, 30)
    values += rng.choice([0, 0, 1, 2.5]) * rng.standard_normal((high, wide, 1), np.float32)
    sky, kind = _image(values), rng.random()
    if kind < 0.35:
        land = _pick(rng, photos).resize((wide, wide * 2 // 3), _FILTERS.BICUBIC)
        sky.paste(land, (0, round(high * rng.uniform(0.7, 0.92))))
    elif kind < 0.55:
        sky = _with_subject(rng, sky, photos)
    return Scene(sky.crop((0, 0, *size)), "sky", shows_blur=kind < 0.55)


def _stripes(rng: np.random.Generator, photos: Pictures) -> Scene:
    """Sharp bars, waves or streaks that all run one way, as blinds, cloth and planks do."""
    (wide, high), fine, kind = _size(rng), 4, rng.random()
    angle = rng.choice([0, math.pi / 2, math.pi / 4, *rng.uniform(0, math.pi, 3)])
    places, period = np.arange(1600 * fine) / fine, log_uniform(rng, 5, 70)
    ends = np.array([drawings.colour(rng), rng.uniform(0, 255, 3)])
    if kind < 0.35:
        profile = ends[(places / period % 1 < rng.uniform(0.15, 0.85)).astype(int)]
    elif kind < 0.6:
        bars = np.searchsorted(np.cumsum(rng.exponential(period / 2, 2000) + 2), places)
        profile = rng.uniform(0, 255, (2001, 3))[bars] if rng.random() < 0.5 else ends[bars % 2]
    elif kind < 0.8:
        profile = (
            ends[0] + (ends[1] - ends[0]) * (0.5 + 0.5 * np.sin(places * 6.3 / min(period, 18)))[:, None]
        )
    else:
        row = np.asarray(_pick(rng, photos))[40]
        profile = np.resize(row, (1600, 3)).repeat(fine, 0) + rng.normal(0, 12, (1600, 1)).repeat(fine, 0)
    profile = np.asarray(sum(np.roll(profile, shift, 0) for shift in range(fine))) / fine
    y, x = np.ogrid[:high, :wide]
    across = x * math.cos(angle) + y * math.sin(angle) + rng.choice([0, 0, 3]) * np.sin((x + y) / 50)
    values = profile.astype(np.float32)[(fine * (across + 700)).astype(int)]
    values += rng.choice([0, 0, 2, 4]) * rng.standard_normal((high, wide, 1), np.float32)
    return Scene(_image(values), "stripes", shows_blur=False)


def _flat_drawing(rng: np.random.Generator, _: Pictures) -> Scene:
    """A few plain shapes, as in a logo or a diagram."""
    wide, high = _size(rng)
    canvas = Image.new("RGB", (2 * wide, 2 * high), drawings.colour(rng))
    draw, outline = ImageDraw.Draw(canvas), (0, 0, 0) if rng.random() < 0.3 else None
    for _shape in range(round(log_uniform(rng, 2, 20))):
        corners = rng.random((3, 2)) * canvas.size
        fill, box = tuple(rng.integers(256, size=3).tolist()), np.sort(corners[:2], 0).ravel().tolist()
        if (kind := rng.random()) < 0.3:
            draw.polygon(corners.ravel().tolist(), fill)
        else:
            (draw.ellipse if kind < 0.65 else draw.rectangle)(box, fill, outline, int(rng.integers(2, 12)))
    return Scene(canvas.reduce(2), "flat drawing")


def _cells(rng: np.random.Generator, _: Pictures) -> Scene:
    """A heat map or a board. Its cells are meant to be square, and are larger than a thumbnail's blocks."""
    wide, high = (round(log_uniform(rng, 20, 70)) for _ in range(2))
    high = wide if rng.random() < 0.6 else high
    values = rng.random((500 // high, 500 // wide))
    if rng.random() < 0.5:
        values = np.sin(np.cumsum(np.cumsum(values - 0.5, 0), 1) * rng.uniform(0.1, 0.6)) / 2 + 0.5
    colours = [np.interp(values, (0, 0.5, 1), stops) for stops in rng.uniform(0, 255, (3, 3))]
    return Scene(_image(np.dstack(colours).repeat(high, 0).repeat(wide, 1)), "cells")


def _cut_out(rng: np.random.Generator, photos: Pictures) -> Scene:
    photo = _pick(rng, photos).convert("RGBA")
    photo.putalpha(_blob(rng, photo.size, rng.uniform(0.3, 0.8)))
    return Scene(photo, "cut-out")


_PAINTERS: list[tuple[Callable[[np.random.Generator, Pictures], Scene], float]] = [
    (_shallow_focus, 0.07),
    (_sky, 0.035),
    (_stripes, 0.03),
    (_flat_drawing, 0.03),
    (_cells, 0.015),
    (_cut_out, 0.02),
]
"""Each function that makes a scene when it is asked, and its share of the scenes."""
_STOCK_SHARES = {"photos": 0.5, "art": 0.13, "emoji": 0.05, "screens": 0.09, "drawings": 0.03}


def _read(files: Sequence[Path]) -> list[Image.Image]:
    """Each picture at two sizes. Large ones are reduced, because most are soft at their full size."""
    pictures = []
    for file in files:
        picture: Image.Image = Image.open(file)
        picture = picture.convert("RGBA" if file.parent.name == "emoji" else "RGB")
        picture.thumbnail((_LONGEST, _LONGEST), _FILTERS.LANCZOS, reducing_gap=1.4)
        pictures += [
            picture,
            picture.resize((picture.width * 5 // 9, picture.height * 5 // 9), _FILTERS.LANCZOS),
        ]
    return pictures


class Scenes:
    """An endless supply of scenes, from either the pictures to fit to or those that are held out."""

    def __init__(self, rng: np.random.Generator, folder: Path, held_out: bool) -> None:
        files = sorted(path for path in folder.rglob("*") if path.suffix in (".png", ".webp"))
        files = [file for k, file in enumerate(files) if (k % _HELD_OUT == 0) == held_out]
        self._stock = {name: _read([f for f in files if f.parent.name == name]) for name in ("art", "emoji")}
        photos = _read([file for file in files if file.parent.name not in self._stock])
        if not (photos and all(self._stock.values())):
            raise SystemExit(f"{folder} needs PNG or WebP pictures in art/, emoji/ and a further folder.")
        count, painters = len(photos) // 8 + 1, (drawings.line_art, drawings.collage, drawings.screentone)
        self._stock |= {
            "photos": photos,
            "screens": [drawings.page(rng, photos) for _ in range(2 * count)],
            "drawings": [painters[max(k % 5 - 2, 0)](rng, photos) for k in range(count // 2 + 1)],
        }

    def draw(self, rng: np.random.Generator) -> Scene:
        shares = [*_STOCK_SHARES.values(), *(share for _, share in _PAINTERS)]
        index = int(rng.choice(len(shares), p=shares))
        if index >= len(_STOCK_SHARES):
            return _PAINTERS[index - len(_STOCK_SHARES)][0](rng, self._stock["photos"])
        kind = list(_STOCK_SHARES)[index]
        picture = _crop(rng, _pick(rng, self._stock[kind]), 0.9 if kind == "emoji" else 0.55)
        if kind == "emoji" and rng.random() < 0.35:
            paper = Image.new("RGBA", picture.size, drawings.colour(rng))
            picture = Image.alpha_composite(paper, picture).convert("RGB")
        return Scene(_varied(rng, picture, grainy=kind == "photos"), kind)


def _varied(rng: np.random.Generator, picture: Image.Image, grainy: bool) -> Image.Image:
    """The picture turned, and sometimes grey, dark, pale, harder, or with the fine grain of film."""
    if (turn := int(rng.integers(8))) < 7:
        picture = picture.transpose(Image.Transpose(turn))
    if picture.mode == "RGBA":
        return picture
    if rng.random() < 0.25:
        picture = Image.merge("RGB", [picture.getchannel(int(k)) for k in rng.permutation(3)])
    if rng.random() < 0.1:
        picture = picture.convert("L").convert("RGB")
    if (kind := rng.random()) < 0.3:
        gain = log_uniform(rng, 0.12, 0.6) if kind < 0.12 else rng.uniform(0.6, 1.4)
        lift = 0 if kind < 0.08 else rng.random() * 255 * (1 - gain)
        picture = picture.point((np.arange(256) * gain + lift).round().clip(0, 255).astype(int).tolist() * 3)
    if grainy and rng.random() < 0.25:
        grain = rng.uniform(0.5, 3) * rng.standard_normal((picture.height, picture.width, 1), np.float32)
        picture = _image(np.asarray(picture) + grain)
    return picture
