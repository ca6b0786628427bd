"""Random blurs and sharpening, and the Gaussian sigma that measures them all."""

import math

import numpy as np
from PIL import Image, ImageFilter

from engine.training.scenes import log_uniform

FREQUENCIES = np.linspace(0.01, 0.25, 25)
"""The frequencies, in cycles per pixel of the small image, at which a blur's response is given.

The response is the share of contrast that the blur leaves.
"""

_REACH = 14
_Y, _X = np.indices((2 * _REACH + 1,) * 2) - _REACH
_RINGS = np.mean(
    [
        np.cos(np.pi * FREQUENCIES[:, None] * (_X * math.cos(angle) + _Y * math.sin(angle)).ravel())
        for angle in np.arange(8) * np.pi / 8
    ],
    axis=0,
)
"""The matrix that takes a kernel on the ground truth's pixels to its response, averaged over directions."""


def gaussian_response(sigma: float) -> np.ndarray:
    return np.asarray(np.exp(-2 * (np.pi * sigma * FREQUENCIES) ** 2))


def cubic_response(reduction: float) -> np.ndarray:
    """The approximate response of a bicubic resize to or from a grid that many times coarser."""
    return np.asarray(np.exp(-0.71 * (2 * reduction * FREQUENCIES) ** 3.5))


def equivalent_sigma(response: np.ndarray) -> float:
    """The sigma of the Gaussian that matches where contrast is halved, or else at the last frequency.

    It is negative for a response that sharpens.
    """
    at = min([*np.flatnonzero(response < 0.5), len(response) - 1])
    variance = -math.log(max(response[at], 0.05)) / (2 * (np.pi * FREQUENCIES[at]) ** 2)
    return math.copysign(math.sqrt(abs(variance)), variance)


def _gaussian(along: np.ndarray, across: np.ndarray) -> np.ndarray:
    kernel = np.exp(-0.5 * (along**2 + across**2))
    return np.asarray(kernel / kernel.sum())


def _kernel(rng: np.random.Generator, sigma: float) -> np.ndarray:
    """A random blur kernel. It is centred, so that it does not shift the picture."""
    angle, kind = rng.uniform(0, np.pi), rng.random()
    u, v = (_X * math.cos(angle) + _Y * math.sin(angle)), (_Y * math.cos(angle) - _X * math.sin(angle))
    radius = np.hypot(u, v)
    if kind < 0.25:
        return _gaussian(u / sigma, v / sigma)
    if kind < 0.42:
        stretch = rng.uniform(1, 1.35)
        return _gaussian(u / (sigma * stretch), v * stretch / sigma)
    if kind < 0.65:
        # Defocus: a disc, whose rim the lens's own blur softens.
        return np.asarray(np.clip((1.85 * sigma - radius) / rng.uniform(1, 1 + sigma) + 0.5, 0, 1))
    if kind < 0.85:
        # Real lenses have a sharp core in a wide glow: Moffat's profile.
        power = rng.uniform(1.8, 4)
        return np.asarray((1 + (radius / sigma) ** 2 / (2 * power - 2.6)) ** -power)
    # A little motion, along a line.
    length, lens = min(2 * sigma, 5), max(0.6, sigma * rng.uniform(0.3, 0.8))
    return np.asarray(sum(_gaussian((u - step) / lens, v / lens) for step in np.linspace(-length, length, 9)))


def lens_blur(rng: np.random.Generator, truth: Image.Image, sigma: float) -> tuple[Image.Image, np.ndarray]:
    """The truth, blurred by about `sigma` pixels of the small image, and that blur's response."""
    if rng.random() < 0.3:
        return truth.filter(ImageFilter.GaussianBlur(2 * sigma)), gaussian_response(sigma)
    kernel = _kernel(rng, 2 * sigma)
    kernel /= kernel.sum()
    placed = np.zeros(truth.size[::-1], np.float32)
    placed[_Y, _X] = kernel
    # A lens blurs light, and an editor the stored values.
    planes, linear = np.asarray(truth).transpose(2, 0, 1).astype(np.float32, order="C"), rng.random() < 0.25
    planes = np.fft.irfft2(np.fft.rfft2(planes**2 if linear else planes) * np.fft.rfft2(placed)).clip(0)
    planes = (np.sqrt(planes) if linear else planes).round().clip(0, 255).astype(np.uint8)
    return Image.merge("RGB", [Image.fromarray(plane) for plane in planes]), _RINGS @ kernel.ravel()


def sharpened(rng: np.random.Generator, image: Image.Image) -> tuple[Image.Image, np.ndarray]:
    """The small image after an unsharp mask, and its response."""
    radius = log_uniform(rng, 0.5, 1.6)
    amount = log_uniform(rng, 0.5, 1.8) / max(radius, 0.8) ** 0.7
    mask = ImageFilter.UnsharpMask(radius, round(100 * amount), int(rng.choice([0, 0, 0, 3])))
    return image.filter(mask), 1 + amount * (1 - gaussian_response(radius))
