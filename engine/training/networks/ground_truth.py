"""The ground-truth tiles that the networks learn to produce: crops of public pictures and of our drawings."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from engine.training.networks import drawings
from engine.training.scenes import scene

SIDE = 256

Pictures = Sequence[Image.Image]

_PHOTO_SCALES = (1, 0.7, 0.5)
"""The scales at which photographs are cropped. Most are soft at full size, and most uploads were reduced."""
_SHARES = {"art": 0.11, "emoji": 0.015}
"""The share of the tiles for each folder that holds no photographs."""


def _read(folder: Path, scales: Sequence[float]) -> list[Image.Image]:
    scaled = []
    for file in sorted(path for path in folder.rglob("*") if path.suffix in (".png", ".webp")):
        opened = Image.open(file)
        picture = opened.convert("RGBA" if opened.has_transparency_data else "RGB")
        for scale in scales:
            size = round(picture.width * scale), round(picture.height * scale)
            if min(size) > SIDE:
                scaled.append(picture.resize(size, Image.Resampling.LANCZOS))
    if not scaled:
        raise SystemExit(f"There are no PNG or WebP pictures in {folder}.")
    return scaled


def _crop(rng: np.random.Generator, image: Image.Image) -> np.ndarray:
    left, top = (int(rng.integers(side - SIDE + 1)) for side in image.size)
    part = image.crop((left, top, left + SIDE, top + SIDE))
    if part.mode == "RGBA":
        part = Image.alpha_composite(Image.new("RGBA", part.size, drawings.colour(rng)), part)
    return np.asarray(part.convert("RGB"))


def _busyness(tile: np.ndarray) -> float:
    green = tile[::4, :, 1].astype(np.int16)
    return float(np.abs(np.diff(green, 2, axis=1)).mean())


def _crops(rng: np.random.Generator, pictures: Pictures, count: int) -> Iterator[np.ndarray]:
    shares = np.sqrt([picture.width * picture.height for picture in pictures])
    for _ in range(count):
        # Busy crops teach the most, but a network that never sees a sky leaves blotches in one.
        tries = rng.choice(len(pictures), rng.choice([1, 2, 3, 4]), p=shares / shares.sum())
        tile = max((_crop(rng, pictures[k]) for k in tries), key=_busyness)
        tile = np.rot90(tile, int(rng.integers(4)))[:, :: rng.choice([-1, 1])]
        if rng.random() < 0.25:
            tile = tile[..., rng.permutation(3)]
        if rng.random() < 0.3:
            gain, grain = rng.uniform(0.6, 1.3, 3).mean() * rng.uniform(0.9, 1.1, 3), rng.exponential(1.5)
            noisy = tile * gain + grain * rng.standard_normal((SIDE, SIDE, rng.choice([1, 1, 3])))
            tile = noisy.round().clip(0, 255).astype(np.uint8)
        yield tile


def _tinted_scene(rng: np.random.Generator, _: Pictures) -> Image.Image:
    """One of the banks' grey scenes, with each level given a colour."""
    grey = scene(rng, 320, artwork=rng.random() < 0.6)
    stops = np.linspace(0, 1, 6)
    colours = stops[:, None] + rng.normal(0, rng.uniform(0.02, 0.2), (6, 3))
    planes = [np.interp(grey, stops, channel) for channel in colours.T]
    return Image.fromarray((255 * np.dstack(planes)).round().clip(0, 255).astype(np.uint8))


_PAINTERS: list[tuple[Callable[[np.random.Generator, Pictures], Image.Image], float, int]] = [
    (drawings.page, 0.21, 5),
    (drawings.collage, 0.05, 3),
    (drawings.line_art, 0.025, 5),
    (drawings.screentone, 0.015, 3),
    (_tinted_scene, 0.015, 10),
]
"""Each function that draws pictures, its share of the tiles, and the number of tiles cut from one picture."""


def _tiles(folder: Path, count: int, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield tiles, each with whether it shows a screen."""
    others = sorted(path for path in folder.iterdir() if path.is_dir() and path.name not in _SHARES)
    photos = [photo for path in others for photo in _read(path, _PHOTO_SCALES)]
    for paint, share, crops in _PAINTERS:
        for _ in range(round(count * share / crops)):
            picture = paint(rng, photos)
            yield from ((_crop(rng, picture), paint is drawings.page) for _ in range(crops))
    for name, share in _SHARES.items():
        yield from (
            (tile, False) for tile in _crops(rng, _read(folder / name, (1, 1, 0.7)), round(count * share))
        )
    yield from ((tile, False) for tile in _crops(rng, photos, count))


def make_truths(folder: Path, count: int, seed: int) -> dict[str, np.ndarray]:
    """`tiles`, uint8 (tile, y, x, RGB) in random order, and which of them are `screens`."""
    rng = np.random.default_rng(seed)
    tiles, screens = np.empty((count, SIDE, SIDE, 3), np.uint8), np.empty(count, bool)
    for k, (tile, screen) in zip(rng.permutation(count), _tiles(folder, count, rng), strict=False):
        tiles[k], screens[k] = tile, screen
    for tile in tiles[::14]:
        tile[:] = np.asarray(Image.fromarray(tile).convert("L"))[..., None]
    return {"tiles": tiles, "screens": screens}
