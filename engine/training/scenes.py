"""Synthetic scenes: "dead leaves", shapes of every size that hide one another, as real things do."""

import math
import string

import numpy as np
from PIL import Image, ImageDraw, ImageFont

_OVERSAMPLING = 3
_TEXTURES = 6


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _frequencies(side: int) -> tuple[np.ndarray, np.ndarray]:
    return np.fft.fftfreq(side).astype(np.float32)[:, None], np.fft.rfftfreq(side).astype(np.float32)


def _blur(plane: np.ndarray, sigma: float) -> np.ndarray:
    v, u = _frequencies(len(plane))
    return np.fft.irfft2(np.fft.rfft2(plane) * np.exp(-2 * (math.pi * sigma) ** 2 * (u * u + v * v)))


def _texture(rng: np.random.Generator, side: int) -> np.ndarray:
    """Noise with a falling spectrum, often drawn out in one direction like hair or grain."""
    v, u = _frequencies(side)
    angle, stretch = rng.uniform(0, math.pi), log_uniform(rng, 1, 12)
    along, across = u * math.cos(angle) + v * math.sin(angle), v * math.cos(angle) - u * math.sin(angle)
    spectrum = ((stretch * along) ** 2 + across**2 + log_uniform(rng, 0.01, 0.15) ** 2) ** -rng.uniform(
        0.6, 1.3
    )
    plane = np.fft.irfft2(np.fft.rfft2(rng.standard_normal((side, side), np.float32)) * spectrum)
    return np.asarray(plane / plane.std())


def _outline(rng: np.random.Generator, radius: float) -> np.ndarray:
    """An ellipse, a ragged blob, a bar or a polygon about the origin, as complex numbers."""
    kind = rng.random()
    turn = np.linspace(0, 2 * math.pi, 12 + int(min(radius, 60)), endpoint=False)
    if kind < 0.35:
        points = np.cos(turn) + 1j * log_uniform(rng, 0.15, 1) * np.sin(turn)
    elif kind < 0.6:
        waves = np.arange(2, 9)[:, None]
        ripple = (
            rng.normal(0, 0.3, waves.shape) / waves * np.cos(waves * turn + rng.uniform(0, 7, waves.shape))
        )
        points = np.exp(1j * turn + ripple.sum(axis=0))
    elif kind < 0.85:
        points = 1.5 * (
            np.array([1, -1, -1, 1]) + 1j * log_uniform(rng, 0.04, 0.8) * np.array([1, 1, -1, -1])
        )
    else:
        points = np.exp(1j * np.sort(rng.uniform(0, 2 * math.pi, rng.integers(3, 7))))
    return np.asarray(radius * points)


def _draw_leaf(
    rng: np.random.Generator, draw: ImageDraw.ImageDraw, centre: complex, radius: float, leaf: int
) -> None:
    upright = rng.random() < 0.2
    heading = np.exp(
        1j * (rng.integers(4) * math.pi / 2 + rng.normal(0, 0.03) if upright else rng.uniform(0, 7))
    )
    kind = rng.random()
    if kind < 0.9 or radius < 4 * _OVERSAMPLING:
        points = centre + heading * _outline(rng, radius)
        draw.polygon(points.view(float).tolist(), fill=leaf)
    elif kind < 0.98:
        # One or several parallel strokes: a twig, a wire, a fence.
        t = np.linspace(-1.5, 1.5, 24)
        width = log_uniform(rng, 0.5, 4) * _OVERSAMPLING
        stroke = radius * (t + 1j * (0 if upright else rng.normal(0, 0.25)) * t * t)
        gap = width * rng.uniform(1.7, 4)
        for k in range(1 if rng.random() < 0.7 else rng.integers(2, 9)):
            points = centre + heading * (stroke + 1j * k * gap)
            draw.line(points.view(float).tolist(), fill=leaf, width=round(width))
    else:
        font = ImageFont.load_default(round(log_uniform(rng, 10, 48) * _OVERSAMPLING))
        word = "".join(rng.choice(list(string.ascii_letters + string.digits), rng.integers(2, 9)))
        draw.text((centre.real, centre.imag), word, fill=leaf, font=font, anchor="mm")


def _draw_box(
    rng: np.random.Generator, draw: ImageDraw.ImageDraw, centre: complex, radius: float, leaf: int
) -> None:
    """Draw a panel, a frame or a rule, as in a screenshot."""
    step = 2 * _OVERSAMPLING
    left, top = (step * round(place / step) for place in (centre.real - radius, centre.imag - radius))
    wide, high = (step * math.ceil(log_uniform(rng, 0.1, 4) * radius / step) for _ in range(2))
    fill = leaf if rng.random() < 0.7 else None
    draw.rectangle((left, top, left + wide - 1, top + high - 1), fill=fill, outline=leaf, width=step)


def _layer(
    rng: np.random.Generator, side: int, cover: float, smallest: float, textures: np.ndarray, artwork: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The shade and the opacity of a layer of leaves, enough to cover the frame `cover` times."""
    fine = side * _OVERSAMPLING
    canvas = Image.new("I", (fine, fine))
    draw = ImageDraw.Draw(canvas)
    draw.fontmode = "1"
    centres, radii = [0j], [float(fine)]
    area = 0.0
    while area < cover * fine**2:
        # A density that falls with the cube of the radius looks the same at every scale.
        radius = min(smallest * _OVERSAMPLING / math.sqrt(1 - rng.random()), fine / 5)
        centre = complex(*rng.uniform(0, fine, 2))
        if artwork and rng.random() < 0.3:
            _draw_box(rng, draw, centre, radius, len(radii))
        else:
            _draw_leaf(rng, draw, centre, radius, len(radii))
        centres.append(centre)
        radii.append(radius)
        area += 1.5 * radius**2
    leaf, count = np.asarray(canvas), len(radii)

    def per_leaf(values: np.ndarray) -> np.ndarray:
        return np.asarray(values.astype(np.float32)[leaf])

    y, x = np.ogrid[:fine, :fine]
    slope = rng.normal(0, 0 if artwork else 0.06, (2, count)) / radii
    level = rng.beta(1.2, 1.2, count) - slope[0] * np.real(centres) - slope[1] * np.imag(centres)
    shade = (
        per_leaf(level)
        + per_leaf(slope[0]) * x.astype(np.float32)
        + per_leaf(slope[1]) * y.astype(np.float32)
    )
    grain = textures[rng.integers(len(textures), size=count)[leaf], y // _OVERSAMPLING, x // _OVERSAMPLING]
    shade += per_leaf(rng.exponential(0 if artwork else 0.11, count)) * grain
    opacity = (leaf > 0).astype(np.float32)
    shade, opacity = (
        np.asarray(Image.fromarray(p).reduce(_OVERSAMPLING)) for p in (shade * opacity, opacity)
    )
    return shade, opacity


def scene(rng: np.random.Generator, side: int, artwork: bool) -> np.ndarray:
    """A grey float32 picture in 0..1.

    A photograph has three layers of textured leaves, each in its own focus, and a little grain. Artwork has
    flat leaves, all sharp, and what is upright in it lies on whole pixels of the half-sized image.
    """
    textures = np.array([_texture(rng, side) for _ in range(_TEXTURES)])
    smallest = log_uniform(rng, 3, 18)
    picture = 0.5 + (0 if artwork else 0.1) * textures[0]
    for cover in (1.5, 0.4, 0.25):
        shade, opacity = _layer(rng, side, cover, smallest, textures, artwork)
        if not artwork:
            sigma = log_uniform(rng, 0.28, 1.2) * (rng.uniform(1, 3) if rng.random() < 0.2 else 1)
            shade, opacity = _blur(shade, sigma), _blur(opacity, sigma)
        picture = shade + (1 - opacity) * picture
    picture = 0.5 + (picture - 0.5) * log_uniform(rng, 0.3, 1)
    picture = np.asarray(picture.clip(0, 1), np.float32)
    return picture if artwork else with_grain(rng, picture, 0.015)


def with_grain(rng: np.random.Generator, picture: np.ndarray, most: float) -> np.ndarray:
    """Add noise and detail about a pixel in size, with a strength of up to about `most`."""
    grain = 2 * _blur(rng.standard_normal(picture.shape), 0.5)
    return np.asarray(picture + rng.uniform(0, most) * grain, np.float32)
