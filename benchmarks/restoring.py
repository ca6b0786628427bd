"""Quality on blurred, noisy and resaved pictures, from file to file through the whole pipeline."""

import io
from collections.abc import Callable
from functools import partial

import numpy as np
from PIL import Image, ImageFilter
from scipy import ndimage

import engine
from benchmarks.lossy import WAIFU2X, noisy, rgb_psnr
from benchmarks.photos import PUBLIC, read_folder, saved
from benchmarks.quality import FILTERS, enlarged_file, psnr
from benchmarks.tables import print_table

_EFFORTS = ("normal", "best")
_MOST_LOST, _LEAST_GAIN_AT_1X = 0.1, 0.5


def halved(truth: Image.Image) -> Image.Image:
    return truth.resize((truth.width // 2, truth.height // 2), FILTERS.BICUBIC)


def soft(truth: Image.Image, sigma: float) -> Image.Image:
    return halved(truth.filter(ImageFilter.GaussianBlur(sigma)))


def _image(values: np.ndarray) -> Image.Image:
    return Image.fromarray(values.round().clip(0, 255).astype(np.uint8))


def _through_lens(truth: Image.Image, kernel: np.ndarray) -> Image.Image:
    return halved(_image(ndimage.convolve(np.asarray(truth, float), kernel[..., None] / kernel.sum())))


def _grainy(image: Image.Image) -> Image.Image:
    noise = ndimage.gaussian_filter(
        np.random.default_rng(0).standard_normal((*image.size[::-1], 3)), (0.5, 0.5, 0)
    )
    return _image(np.asarray(image) + 8 * noise / noise.std())


def _jpeg(image: Image.Image, quality: int) -> io.BytesIO:
    return saved(image, "JPEG", quality=quality)


def _cropped_and_resaved(image: Image.Image) -> io.BytesIO:
    wider = Image.fromarray(np.pad(np.asarray(image), ((3, 0), (5, 0), (0, 0)), "symmetric"))
    return _jpeg(Image.open(_jpeg(wider, 55)).crop((5, 3, *wider.size)), 90)


def _enlarged_before(truth: Image.Image) -> Image.Image:
    size = halved(truth).size
    return truth.resize((size[0] * 5 // 9, size[1] * 5 // 9), FILTERS.LANCZOS).resize(size, FILTERS.BICUBIC)


def _ordered_dither(image: Image.Image) -> Image.Image:
    pattern = np.array([[0, 2], [3, 1]])
    for _ in range(2):
        pattern = np.block([[4 * pattern, 4 * pattern + 2], [4 * pattern + 3, 4 * pattern + 1]])
    offsets = np.resize(np.resize(pattern, (image.height, 8)).T, image.size).T[..., None] / 64
    return _image(np.floor(np.asarray(image) / 255 * 7 + offsets) * 255 / 7)


_DISC = (np.hypot(*np.indices((9, 9)) - 4) <= 3.3).astype(float)

DEGRADATIONS: dict[str, Callable[[Image.Image], io.BytesIO]] = {
    "soft": lambda truth: saved(soft(truth, 2)),
    "soft JPEG": lambda truth: _jpeg(soft(truth, 1.6), 85),
    "noisy": lambda truth: saved(noisy(halved(truth), 10)),
    "noisy JPEG": lambda truth: _jpeg(_grainy(halved(truth)), 85),
    "sharpened": lambda truth: _jpeg(halved(truth).filter(ImageFilter.UnsharpMask(0.8, 100, 0)), 85),
    "resaved": lambda truth: saved(Image.open(_jpeg(halved(truth), 60))),
    "dithered": lambda truth: saved((small := halved(truth)).quantize(palette=small.quantize(64)), "GIF"),
    "defocused": lambda truth: saved(_through_lens(truth, _DISC)),
    "moved": lambda truth: _jpeg(_through_lens(truth, np.eye(5)), 90),
    "enlarged before": lambda truth: saved(_enlarged_before(truth)),
    "cropped and resaved": lambda truth: _cropped_and_resaved(halved(truth)),
    "camera noise": lambda truth: _jpeg(
        noisy(small := soft(truth, 1), np.sqrt(6 + 0.5 * np.asarray(small))), 92
    ),
    "ordered dither": lambda truth: saved(_ordered_dither(halved(truth))),
    "slightly soft": lambda truth: saved(soft(truth, 1.3)),
}
FLOORS = {
    "soft": (27.0, 27.7),
    "soft JPEG": (26.6, 27.4),
    "noisy": (28.75, 28.5),
    "noisy JPEG": (28.3, 28.8),
    "sharpened": (27.5, 28.1),
    "resaved": (28.0, 28.8),
    "dithered": (28.1, 28.7),
}


def _verdict(met: object) -> str:
    return "met" if met else "MISSED"


def degradations_table(kinds: list[list[Image.Image]]) -> None:
    print(
        "The trial images with a degradation, at 2x: RGB PSNR in dB, the mean of photos, comics and screens\n"
    )
    rows = []
    for name, degrade in DEGRADATIONS.items():
        files = [[(degrade(truth), truth) for truth in kind] for kind in kinds]
        options = {"deblur": "auto"} if name == "sharpened" else {}
        scores = [
            np.mean([np.mean([rgb_psnr(way, *pair, **options) for pair in kind]) for kind in files])
            for way in ("Lanczos", *_EFFORTS)
        ]
        floors = FLOORS.get(name)
        verdicts = [
            f"{floor}: {_verdict(score >= floor)}"
            for score, floor in zip(scores[1:], floors or (), strict=False)
        ]
        rows.append([name, *(f"{score:.2f}" for score in scores), " / ".join(verdicts)])
    print_table(["Degradation", "Pillow Lanczos", *_EFFORTS, "Floors"], rows)


def harm_table(truths: list[Image.Image]) -> None:
    print("What the diagnosis costs clean pictures at 2x, and what denoise=auto gains at 1x, in dB\n")
    rows = []
    for effort in _EFFORTS:
        losses, gains = [], []
        for truth in truths:
            small, enlarge = halved(truth), partial(engine.upscale, size=truth.size, effort=effort)
            off, left_out = (
                psnr(enlarge(small, denoise=way, deblur=way), np.asarray(truth), 2) for way in ("off", None)
            )
            losses.append(off - left_out)
            file = _jpeg(small, 40)
            cleaned = enlarged_file(file, small.size, denoise="auto", effort=effort)
            gains.append(
                psnr(cleaned, np.asarray(small), 2) - psnr(np.asarray(Image.open(file)), np.asarray(small), 2)
            )
        rows.append(
            [
                effort,
                f"{max(losses):.2f}: {_verdict(max(losses) <= _MOST_LOST)}",
                f"{np.mean(gains):.2f} ({min(gains):.2f}): {_verdict(np.mean(gains) >= _LEAST_GAIN_AT_1X)}",
            ]
        )
    print_table(
        ["Effort", f"Worst loss, at most {_MOST_LOST}", f"JPEG 40 (worst), at least {_LEAST_GAIN_AT_1X}"],
        rows,
    )


if __name__ == "__main__":
    trial = [read_folder(PUBLIC / "trial" / kind) for kind in WAIFU2X]
    degradations_table(trial)
    harm_table([*read_folder(PUBLIC / "kodak"), *(truth for kind in trial for truth in kind)])
