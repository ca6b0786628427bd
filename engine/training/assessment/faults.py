"""Spoiling a good picture in the ways that uploads are spoilt, and saying by how much."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageOps

from engine.methods.codec import Codec
from engine.metrics.assessment.network import SIGMA_OF_THUMBNAIL, Faults, compression
from engine.metrics.recoding import webp_quality
from engine.training.networks import blurs, degradations, drawings
from engine.training.scenes import log_uniform

_FILTERS = Image.Resampling
_ENLARGERS = (
    *[_FILTERS.BICUBIC] * 3,
    *[_FILTERS.BILINEAR, _FILTERS.LANCZOS, _FILTERS.NEAREST] * 2,
    _FILTERS.HAMMING,
)
_SIGMA_OF_DISC, _SIGMA_OF_LINE = 0.53, 0.31
"""The sigma of the Gaussian that halves contrast at the same frequency: for each pixel of a disc's radius,
and for each of a line's length."""
_LASTING_OF_GAUSSIAN, _LASTING_OF_OTHERS = 0.72, 0.85
"""The share of a blur that seems to be left after deblurring. A disc, noise or a codec destroys more."""
_WEBP_QUALITIES = np.array([webp_quality(quantiser) for quantiser in range(128)])


@dataclass(frozen=True)
class Upload:
    picture: Image.Image
    faults: Faults = field(default_factory=Faults)
    codec: Codec = field(default_factory=Codec)
    """What its file says."""


def _convolved(rng: np.random.Generator, picture: Image.Image, points: np.ndarray) -> Image.Image:
    """The mean of the picture shifted to each of `points`, which are complex numbers."""
    points = points - points.mean()
    margin, (wide, high) = min(math.ceil(np.abs(points).max()) + 2, 24), picture.size
    pads = [(margin, margin + -(side + 2 * margin) % 32) for side in (high, wide)]
    planes: np.ndarray = np.asarray(picture, np.float32).transpose(2, 0, 1)
    planes = np.pad(planes, [(0, 0), *pads], "symmetric")
    down, across = (
        np.exp(-2j * np.pi * np.outer(shifts, frequencies).astype(np.float32))
        for shifts, frequencies in (
            (points.imag, np.fft.fftfreq(planes.shape[1])),
            (points.real, np.fft.rfftfreq(planes.shape[2])),
        )
    )
    # A lens blurs light, and an editor the stored values.
    linear = rng.random() < 0.2
    planes = np.fft.irfft2(np.fft.rfft2(planes**2 if linear else planes) * (down.T @ across / len(points)))
    planes = planes[:, margin : margin + high, margin : margin + wide].clip(0)
    planes = ((np.sqrt(planes) if linear else planes) + 0.5).clip(0, 255).astype(np.uint8)
    return Image.merge("RGB", [Image.fromarray(plane) for plane in planes])


def _defocus(rng: np.random.Generator, upload: Upload) -> Upload:
    sigma = log_uniform(rng, 0.35, 3.5) if rng.random() < 0.9 else log_uniform(rng, 3.5, 10)
    kind, lasting = rng.random(), _LASTING_OF_OTHERS
    if kind < 0.35 and sigma < 5:
        radius = sigma / _SIGMA_OF_DISC
        seeds = np.arange(round(24 + 5 * radius**2)) + 0.5
        # A sunflower's seeds fill a disc evenly.
        picture = _convolved(
            rng, upload.picture, radius * np.sqrt(seeds / len(seeds)) * np.exp(2.39996j * seeds)
        )
    elif kind < 0.43:
        picture = upload.picture.filter(ImageFilter.BoxBlur(max(sigma / _SIGMA_OF_LINE - 1, 0.3) / 2))
    elif kind < 0.7 and sigma < 2.5:
        seeds, lasting = np.arange(round(60 + 50 * sigma**2)) + 0.5, _LASTING_OF_GAUSSIAN
        radii = sigma * np.sqrt(-2 * np.log(seeds / len(seeds)))
        picture = _convolved(rng, upload.picture, radii * np.exp(2.39996j * seeds))
    else:
        picture, lasting = upload.picture.filter(ImageFilter.GaussianBlur(sigma)), _LASTING_OF_GAUSSIAN
    return Upload(picture, upload.faults._replace(blur=sigma, lasting_blur=lasting * sigma))


def _smear(rng: np.random.Generator, upload: Upload) -> Upload:
    length = log_uniform(rng, 2, 20) if rng.random() < 0.88 else log_uniform(rng, 20, 48)
    angle = rng.uniform(0, math.pi) if rng.random() < 0.7 else rng.integers(4) * math.pi / 4
    count = round(8 + 2 * length)
    # A hand does not shake along a straight line.
    headings = angle + (rng.random() < 0.25) * rng.normal(0, 0.7) * np.linspace(-1, 1, count)
    points = np.cumsum(np.exp(1j * headings)) * length / count
    if length > 4 and rng.random() < 0.3:
        # An editor draws its line on whole pixels.
        points = np.round(points - points.mean())
    picture = _convolved(rng, upload.picture, points)
    return Upload(picture, upload.faults._replace(smear=_SIGMA_OF_LINE * length))


def _blow_up(rng: np.random.Generator, upload: Upload) -> Upload:
    size, times = upload.picture.size, log_uniform(rng, 1.6, 8)
    times = min(round(times) if rng.random() < 0.5 else times, min(size) / 10)
    reducer = rng.choice([_FILTERS.BICUBIC, _FILTERS.LANCZOS, _FILTERS.BOX, _FILTERS.BILINEAR])
    small = upload.picture.resize((round(size[0] / times), round(size[1] / times)), reducer)
    if rng.random() < 0.25:
        small = degradations.round_trip(small, "JPEG", quality=int(rng.integers(60, 96)))
    sigma, picture = (
        SIGMA_OF_THUMBNAIL * times,
        small.resize(size, _ENLARGERS[rng.integers(len(_ENLARGERS))]),
    )
    return Upload(picture, upload.faults._replace(blur=sigma, lasting_blur=sigma))


def _add_noise(rng: np.random.Generator, upload: Upload, least: float = 3, most: float = 55) -> Upload:
    sigma = log_uniform(rng, least, most)
    if (kind := rng.random()) < 0.06 and sigma > 10:
        # Salt and pepper.
        specks = rng.random((*upload.picture.size[::-1], 1)) / (sigma / 140) ** 2
        speckled = np.where(specks < 1, 255 * (specks < 0.5), np.asarray(upload.picture))
        picture = Image.fromarray(speckled.astype(np.uint8))
    elif kind < 0.2:
        # Coarse grain, as of film or of a picture that was enlarged a little.
        wide, high = upload.picture.size
        field = Image.fromarray(rng.normal(128, 40, (high, wide, 3)).clip(0, 255).astype(np.uint8))
        grain = np.asarray(field.filter(ImageFilter.GaussianBlur(rng.uniform(0.6, 1.3))), np.float32)
        grain = grain[..., : rng.choice([1, 3])] - grain.mean()
        noisy = np.asarray(upload.picture) + grain * (sigma / grain.std())
        picture = Image.fromarray(noisy.round().clip(0, 255).astype(np.uint8))
    else:
        picture = degradations.add_noise(rng, upload.picture, sigma)
    return Upload(picture, upload.faults._replace(noise=math.hypot(sigma, upload.faults.noise)))


def _saved(rng: np.random.Generator, upload: Upload, quality: int, webp: float) -> Upload:
    """The upload as a JPEG of that quality, or with the chance `webp` as a WebP."""
    if rng.random() < webp:
        codec = Codec(webp_quantiser=int(np.abs(_WEBP_QUALITIES - quality).argmin()))
        picture = degradations.round_trip(
            upload.picture, "WEBP", quality=quality, method=int(rng.choice([2, 4]))
        )
    else:
        codec = Codec(quality, bool(rng.random() < 0.85))
        picture = degradations.round_trip(
            upload.picture, "JPEG", quality=quality, subsampling=2 * codec.subsampled
        )
    worst = max(upload.faults.compression, compression(codec))
    return Upload(picture, upload.faults._replace(compression=worst), codec)


def _compress(rng: np.random.Generator, upload: Upload) -> Upload:
    quality = round(log_uniform(rng, 4, 60)) - int(rng.integers(4))
    if rng.random() < 0.12:
        # As if it was cropped afterwards.
        picture = degradations.cropped_jpeg(rng, upload.picture, quality)
        return Upload(picture, upload.faults._replace(compression=compression(Codec(quality))))
    if rng.random() < 0.07:
        picture = degradations.round_trip(upload.picture, "AVIF", quality=quality, speed=9, max_threads=1)
        # This JPEG looks about as bad: one of 6 for an AVIF of 10, 28 for 30, and 70 for 50.
        alike = Codec(min(round(3 + quality / 10 + quality**2 / 40), 85))
        return Upload(picture, upload.faults._replace(compression=compression(alike)))
    return _saved(rng, upload, quality, webp=0.45)


def _framed(rng: np.random.Generator, picture: Image.Image) -> Image.Image:
    """The picture with bars, a mount or a small caption, which are sharp whatever the picture is."""
    kind, colour = (
        rng.random(),
        drawings.colour(rng) if rng.random() < 0.5 else (255 * int(rng.integers(2)),) * 3,
    )
    if kind < 0.25 and min(picture.size) > 120:
        picture, size = picture.copy(), int(rng.integers(10, 17))
        place = rng.random() * picture.width / 2, rng.choice([size / 2, picture.height - 1.7 * size])
        text = "".join(rng.choice(list("0123456789 Saeinorst/"), rng.integers(6, 16)))
        ImageDraw.Draw(picture).text(place, text, "white" if kind < 0.18 else colour, font_size=size)
        return picture
    bars = [round(log_uniform(rng, 0.02, 0.6) * side) for side in picture.size]
    if kind > 0.7:
        bars[rng.integers(2)] = 0
    return ImageOps.expand(picture, (bars[0], bars[1]), colour)


def spoil(rng: np.random.Generator, picture: Image.Image, shows_blur: bool, framed: bool) -> Upload:
    """An upload made from an RGB picture. About half have no fault that matters."""
    upload, kind = Upload(picture), rng.random()
    if kind < 0.42 and shows_blur:
        upload = (_defocus if kind < 0.16 else _smear if kind < 0.31 else _blow_up)(rng, upload)
        if rng.random() < 0.22:
            upload = _add_noise(rng, upload, 1, 14)
    elif 0.42 < kind < 0.55:
        upload = _add_noise(rng, upload)
    if rng.random() < 0.05:
        upload = replace(upload, picture=blurs.sharpened(rng, upload.picture)[0])
    if framed:
        upload = replace(upload, picture=_framed(rng, upload.picture))
    if 0.55 < kind < 0.72 or rng.random() < 0.03:
        upload = _compress(rng, upload)
    if rng.random() < 0.35:
        upload = _saved(rng, upload, int(rng.integers(65, 98)), webp=0.15)
    elif rng.random() < 0.02:
        upload = replace(
            upload, picture=upload.picture.quantize(256, Image.Quantize.FASTOCTREE).convert("RGB")
        )
    faults = upload.faults
    if faults.noise > 2 or faults.compression > 0.5:
        faults = faults._replace(lasting_blur=max(faults.lasting_blur, _LASTING_OF_OTHERS * faults.blur))
    # Many lossy pictures were saved again as PNG.
    return Upload(upload.picture, faults, upload.codec if rng.random() < 0.6 else Codec())
