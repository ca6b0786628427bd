"""Quality on lossy and noisy inputs, from file to file through the whole pipeline."""

import argparse
import io
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.photos import PUBLIC, read_folder, saved
from benchmarks.quality import EFFORTS, FILTERS, enlarged_file, gain_cell, psnr, reduced
from benchmarks.tables import print_table

Damage = Callable[[Image.Image], io.BytesIO]

TRIAL_CODECS: dict[str, Damage] = {
    "clean": saved,
    "JPEG": partial(saved, format="JPEG", quality=75),
    "WebP": partial(saved, format="WEBP", quality=75),
}
TRIAL_FLOORS = {
    "normal": {
        "photos": (30.49, 27.69, 28.13),
        "comics": (35.96, 32.21, 32.23),
        "screens": (30.09, 27.39, 27.68),
    },
    "best": {
        "photos": (30.82, 27.92, 28.34),
        "comics": (36.48, 32.57, 32.50),
        "screens": (32.46, 29.17, 29.01),
    },
}
WAIFU2X = {"photos": (31.07, 28.18, 28.42), "comics": (36.86, 32.68, 32.61), "screens": (32.61, 28.76, 28.18)}
"""Its cunet model in ncnn, at noise level 1 for the lossy inputs. It is not run here."""


def _twice(image: Image.Image) -> io.BytesIO:
    return saved(Image.open(saved(image, "JPEG", quality=70)), "JPEG", quality=85)


def noisy(image: Image.Image, sigma: float | np.ndarray = 5) -> Image.Image:
    noise = sigma * np.random.default_rng(0).standard_normal((image.height, image.width, 3))
    return Image.fromarray((np.asarray(image) + noise).round().clip(0, 255).astype(np.uint8))


DAMAGES: dict[str, Damage] = {
    **{f"JPEG {level}": partial(saved, format="JPEG", quality=level) for level in (30, 50, 75, 90, 95)},
    "JPEG 70, then 85": _twice,
    **{f"WebP {level}": partial(saved, format="WEBP", quality=level) for level in (50, 75, 90)},
    **{f"AVIF {level}": partial(saved, format="AVIF", quality=level, speed=8) for level in (50, 75, 90)},
    "noise of sigma 5": lambda image: saved(noisy(image)),
}


def _by(way: str, file: io.BytesIO, size: tuple[int, int], **options: object) -> np.ndarray:
    if way in EFFORTS:
        return enlarged_file(file, size, effort=way, **options)
    return np.asarray(Image.open(file).convert("RGB").resize(size, FILTERS.LANCZOS))


def rgb_psnr(way: str, file: io.BytesIO, truth: Image.Image, **options: object) -> float:
    error = (_by(way, file, truth.size, **options) - np.asarray(truth, float))[4:-4, 4:-4]
    return float(10 * np.log10(255**2 / np.mean(error**2)))


def trial_scores(way: str, kind: str) -> list[float]:
    """RGB PSNR on one kind of trial image, for each codec."""
    pairs = reduced(read_folder(PUBLIC / "trial" / kind), 2, FILTERS.BICUBIC)
    return [
        float(np.mean([rgb_psnr(way, damage(small), truth) for small, truth in pairs]))
        for damage in TRIAL_CODECS.values()
    ]


def trial_table() -> None:
    print(f"The trial images at 2x: {' / '.join(TRIAL_CODECS)}, RGB PSNR in dB\n")

    def cell(values: Sequence[float]) -> str:
        return " / ".join(f"{value:.2f}" for value in values)

    rows = []
    for way in ("Pillow Lanczos", *EFFORTS):
        found = {kind: trial_scores(way, kind) for kind in WAIFU2X}
        rows.append([way, *map(cell, found.values())])
        if floors := TRIAL_FLOORS.get(way):
            met = {
                kind: "met" if all(np.greater_equal(found[kind], floors[kind])) else "MISSED"
                for kind in floors
            }
            rows.append([f"floor for {way}", *(f"{cell(floors[kind])}: {met[kind]}" for kind in floors)])
    print_table(["", *WAIFU2X], [*rows, ["waifu2x, as recorded", *map(cell, WAIFU2X.values())]])


def gains_table(images: Sequence[Image.Image]) -> None:
    print("Gain over Pillow Lanczos at 2x, reduced by bicubic and then damaged: mean (worst image), dB\n")
    pairs, rows = reduced(images, 2, FILTERS.BICUBIC), []
    for name, damage in DAMAGES.items():
        files = [(damage(small), truth) for small, truth in pairs]
        lanczos, *ours = (
            np.array([psnr(_by(way, file, truth.size), np.asarray(truth), 2) for file, truth in files])
            for way in ("Lanczos", *EFFORTS)
        )
        rows.append([name, *(gain_cell(scores - lanczos) for scores in ours)])
    print_table(["Input", *EFFORTS], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, nargs="?", help="your own images, instead of the trial's and Kodak"
    )
    if (folder := parser.parse_args().folder) is None:
        trial_table()
    gains_table(read_folder(folder or PUBLIC / "kodak"))
