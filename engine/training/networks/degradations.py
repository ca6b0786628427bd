"""How a ground-truth tile becomes the small image that a user might upload."""

import io
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from PIL import Image, ImageFilter

from engine.methods.codec import PERIOD, Codec
from engine.methods.degradation import LEAST_BLUR, MOST_BLUR, Degradation
from engine.metrics.recoding import webp_quality
from engine.training.networks import blurs
from engine.training.scenes import log_uniform

Kind = Literal["clean", "mild", "lossy", "restoring"]

_FILTERS = Image.Resampling
_REDUCERS = (*[_FILTERS.BICUBIC] * 8, _FILTERS.LANCZOS, _FILTERS.LANCZOS, _FILTERS.BOX, _FILTERS.BOX)
"""The filters that reduce a clean image.

Softer ones count as a blur, because training on them as clean makes sharp inputs ring.
"""
_BAYER = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) / 16 - 15 / 32


@dataclass(frozen=True)
class Upload:
    pixels: Image.Image
    degradation: Degradation
    without_grain: Image.Image | None = None
    """The picture before its noise and artefacts, if the network is to keep those, as with `denoise=off`."""


def _image(values: np.ndarray) -> Image.Image:
    return Image.fromarray(values.round().clip(0, 255).astype(np.uint8))


def reduced(rng: np.random.Generator, image: Image.Image, side: int, boxed: bool = False) -> Image.Image:
    return image.resize((side, side), _FILTERS.BOX if boxed else _REDUCERS[rng.integers(len(_REDUCERS))])


def _subpixel(rng: np.random.Generator, image: Image.Image, side: int) -> Image.Image:
    """Reduce as ClearType draws text: red, green and blue each lie a third of a pixel further along."""
    thirds = np.asarray(
        image.resize((3 * image.width, side), _FILTERS.BOX).resize((3 * side, side), _FILTERS.BOX)
    )
    spread = np.pad(thirds, ((0, 0), (2, 2), (0, 0)), "edge")
    # FreeType's default filter, and its light one.
    taps = np.array([(8, 77, 86, 77, 8), (0, 85, 86, 85, 0)][rng.integers(2)]) / 256
    smooth = sum(tap * spread[:, k : k + 3 * side] for k, tap in enumerate(taps))
    return _image(np.dstack([np.asarray(smooth)[:, c::3, c] for c in range(3)]))


def add_noise(rng: np.random.Generator, image: Image.Image, sigma: float, grey: bool = False) -> Image.Image:
    pixels = np.asarray(image, np.float32)
    noise: np.ndarray = rng.standard_normal((4, *pixels.shape[:2]), np.float32)
    colour = 0 if grey else rng.choice([0, 1, 1, rng.random()])
    noise = (
        colour * noise[:3] + np.sqrt(1 - colour**2) * noise[3]
        if np.ptp(pixels[::16], axis=2).any()
        else noise[3:]
    )
    if rng.random() < 0.5:
        # Film, demosaicing and resizing all make grain that is wider than a pixel.
        for _ in range(rng.choice([1, 1, 1, 2, 3])):
            near = rng.uniform(0.05, 0.5)
            for axis in (1, 2):
                noise = noise + near * (np.roll(noise, 1, axis) + np.roll(noise, -1, axis))
    noise = noise.transpose(1, 2, 0)
    if rng.random() < 0.35:
        # A sensor's noise grows with the light, and a camera's tone curve then lifts that of the shadows.
        noise = noise * ((pixels + 20) / 128) ** rng.uniform(-0.5, 0.6)
    return _image(pixels + noise * (sigma / noise.std()))


def _dither(rng: np.random.Generator, image: Image.Image) -> Image.Image:
    """Reduce to a small palette, as a tile has only some of a picture's colours, and mostly dither.

    It is small, as a tile has only some of a picture's colours.
    """
    kind, colours = rng.random(), round(log_uniform(rng, 8, 96))
    if kind < 0.1:
        return image.convert("P").convert("RGB")
    if kind < 0.2:
        step = 255 / rng.integers(4, 16)
        pattern = np.tile(_BAYER, (image.height // 4, image.width // 4))[..., None]
        return _image((np.asarray(image) / step + pattern).round() * step)
    palette = image.quantize(
        colours, Image.Quantize.FASTOCTREE if rng.random() < 0.25 else Image.Quantize.MEDIANCUT
    )
    if kind < 0.3:
        pattern = np.tile(_BAYER, (image.height // 4, image.width // 4))[..., None]
        image = _image(np.asarray(image) + pattern * rng.uniform(12, 40))
    return image.quantize(palette=palette, dither=Image.Dither(3 * (kind > 0.38))).convert("RGB")


def round_trip(image: Image.Image, format: str, **options: Any) -> Image.Image:
    file = io.BytesIO()
    image.save(file, format, **options)
    return Image.open(file).convert("RGB")


def _quality(rng: np.random.Generator) -> int:
    return round(rng.triangular(40, 82, 100.4) if rng.random() < 0.85 else rng.uniform(10, 60))


def cropped_jpeg(rng: np.random.Generator, image: Image.Image, quality: int) -> Image.Image:
    """Compress as a JPEG whose block grid may lie anywhere, as after cropping."""
    top, left = (int(shift) for shift in rng.integers(PERIOD, size=2) * rng.integers(2))
    padded = Image.fromarray(np.pad(np.asarray(image), ((top, 0), (left, 0), (0, 0)), "symmetric"))
    return round_trip(padded, "JPEG", quality=quality).crop((left, top, *padded.size))


def _last_codec(
    rng: np.random.Generator, image: Image.Image, quality: int, jpeg: float
) -> tuple[Image.Image, Codec]:
    if (kind := rng.random()) < jpeg:
        halved = bool(rng.random() < 0.8)
        return round_trip(image, "JPEG", quality=quality, subsampling=2 * halved), Codec(quality, halved)
    if kind < 0.97:
        quantiser = min(range(128), key=lambda each: abs(webp_quality(each) - quality))
        return round_trip(image, "WEBP", quality=quality), Codec(webp_quantiser=quantiser)
    # AVIF's strength is only guessed.
    guess = rng.uniform(4, 14) if quality > 81 else (95 - quality) * rng.uniform(0.3, 0.8)
    avif_quality = max(quality - int(rng.integers(25)), 35)
    image = round_trip(image, "AVIF", quality=avif_quality, speed=9, max_threads=1)
    return image, Codec(webp_quantiser=round(guess))


def compressed(rng: np.random.Generator, image: Image.Image, kind: Kind) -> tuple[Image.Image, Codec]:
    """The image after a lossy codec or two, and the worst of them."""
    mild = kind == "mild"
    earlier = int(rng.integers(80 if mild else 45, 95)) if rng.random() < 0.12 else 100
    if earlier < 100:
        image = cropped_jpeg(rng, image, earlier)
    quality = int(rng.integers(82, 101)) if mild else _quality(rng)
    image, codec = _last_codec(rng, image, quality, 0.82 if kind == "restoring" else 0.64)
    return image, Codec(earlier, True) if earlier < quality and not mild else codec


def _blur_and_reduce(
    rng: np.random.Generator, truth: Image.Image, side: int
) -> tuple[Image.Image, np.ndarray, Codec]:
    """A blurred small image, its blur's response, and any JPEG compression from before it was enlarged."""
    sigma, kind = rng.uniform(0.2, 1.3) if rng.random() < 0.85 else rng.uniform(1.3, MOST_BLUR), rng.random()
    if kind < 0.76:
        truth, response = blurs.lens_blur(rng, truth, sigma * truth.width / (2 * side))
        return reduced(rng, truth, side), response, Codec()
    if kind < 0.82:
        small = reduced(rng, truth, side).filter(ImageFilter.GaussianBlur(sigma))
        return small, blurs.gaussian_response(sigma), Codec()
    if kind < 0.85:
        return truth.resize((side, side), _FILTERS.BILINEAR), blurs.gaussian_response(0.34), Codec()
    smaller = round(side / log_uniform(rng, 1.2, 3.2))
    small, codec, factor = reduced(rng, truth, smaller), Codec(), side / smaller
    if rng.random() < 0.3:
        small, codec = _last_codec(rng, small, int(rng.integers(60, 96)), 1)
    enlarger = (_FILTERS.BILINEAR, _FILTERS.BICUBIC, _FILTERS.BICUBIC, _FILTERS.LANCZOS)[rng.integers(4)]
    last = (
        blurs.gaussian_response(0.41 * factor)
        if enlarger == _FILTERS.BILINEAR
        else blurs.cubic_response(factor)
    )
    response = blurs.cubic_response(factor) * last / blurs.cubic_response(1)
    # Unlike a lens, this keeps coarse detail, which a network would oversharpen if given the full blur.
    return small.resize((side, side), enlarger), response**0.45, codec


def _blur_sigma(response: np.ndarray) -> float:
    return float(np.clip(blurs.equivalent_sigma(response), LEAST_BLUR, MOST_BLUR))


def _degrade(rng: np.random.Generator, truth: Image.Image, side: int) -> Upload:
    soft = noisy = sharp = dithered = False
    while not (soft or noisy or sharp or dithered):
        soft, noisy, sharp, dithered = (bool(each) for each in rng.random(4) < (0.33, 0.24, 0.09, 0.06))
    if soft:
        image, response, earlier = _blur_and_reduce(rng, truth, side)
    else:
        image, response, earlier = reduced(rng, truth, side), blurs.gaussian_response(0), Codec()
    noise = noisy * (log_uniform(rng, 1.5, 32) if rng.random() < 0.6 else rng.uniform(3, 16))
    noise_last, codec, plain = rng.random() < 0.08, Codec(), image
    if noisy and not noise_last:
        image = add_noise(rng, image, noise)
    if sharp:
        image, gain = blurs.sharpened(rng, image)
        response, noise = response * gain, noise * (1 if noise_last else gain[-1])
    if dithered:
        image = _dither(rng, image)
    if rng.random() < (0.15 if dithered else 0.55):
        image, codec = compressed(rng, image, "restoring")
    if noisy and noise_last:
        image = add_noise(rng, image, noise)
    degradation = Degradation(codec if codec.lossy else earlier, _blur_sigma(response), noise, dithered)
    return Upload(image, degradation, plain if soft and not sharp and rng.random() < 0.08 else None)


def scanned_print(rng: np.random.Generator, truth: np.ndarray) -> Upload:
    """A JPEG, often of a toned monochrome picture, with grey grain or none, and some saved again.

    Phones leave such noise too. Without these, the diagnosis goes by colour, and takes grain for texture.
    """
    large, side = Image.fromarray(truth), len(truth) // 2
    if rng.random() < 0.5:
        tone = rng.uniform(0, 30) * np.array([rng.uniform(0.3, 1), 0, -rng.uniform(0.3, 1.5)])
        grey = np.asarray(large.convert("L"), np.float32)[..., None]
        large = _image(128 + (grey - 128) * rng.uniform(0.6, 1) + rng.uniform(-15, 25) + tone)
    response = blurs.gaussian_response(0)
    if rng.random() < 0.4:
        large, response = blurs.lens_blur(rng, large, rng.uniform(0.25, 1))
    image, noise = reduced(rng, large, side), log_uniform(rng, 2.5, 20) * (rng.random() < 0.65)
    if noise:
        image = add_noise(rng, image, noise, grey=True)
    if rng.random() < 0.2:
        image, gain = blurs.sharpened(rng, image)
        response, noise = response * gain, noise * gain[-1]
    image, codec = _last_codec(rng, image, quality := int(rng.integers(50, 96)), 1)
    if quality < 80 and rng.random() < 0.4:
        image = cropped_jpeg(rng, image, int(rng.integers(quality + 5, 96)))
    return Upload(image, Degradation(codec, _blur_sigma(response), noise))


def upload(
    rng: np.random.Generator, truth: np.ndarray, kind: Kind, screen: bool, factor: int, doubled_twice: bool
) -> Upload:
    """Make an upload of that `kind` from a tile. `screen` says that the tile is mostly text and controls."""
    side = len(truth) // factor
    large = Image.fromarray(truth[: side * factor, : side * factor])
    if kind == "restoring":
        return _degrade(rng, large, side)
    # The first of two doublings oversharpens what a box reduced, and the second must learn not to build on
    # that.
    boxed = doubled_twice and rng.random() < 0.25
    image = (
        _subpixel(rng, large, side) if screen and rng.random() < 0.08 else reduced(rng, large, side, boxed)
    )
    plain, noise = image, rng.uniform(1, 8) * (rng.random() < 0.02)
    if noise:
        image = add_noise(rng, image, noise)
    if kind == "clean":
        return Upload(image, Degradation(noise=noise), plain if noise else None)
    image, codec = compressed(rng, image, kind)
    return Upload(image, Degradation(codec, noise=noise))
