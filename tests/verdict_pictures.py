"""A sharp drawn scene, and copies of it that are ruined in one way each. Nothing was fitted to it."""

import functools

import numpy as np
from PIL import Image, ImageFilter

from engine.training.scenes import scene
from tests.pictures import encoded, opened


@functools.cache
def truth():
    grey = scene(np.random.default_rng(5), 320, artwork=False)[..., None]
    return Image.fromarray((255 * grey.clip(0, 1) ** [0.8, 1, 1.3]).round().astype(np.uint8))


def sharp():
    return truth().resize((160, 160), Image.Resampling.BICUBIC)


def defocused(sigma=3):
    return sharp().filter(ImageFilter.GaussianBlur(sigma))


def smeared(down=0, across=1):
    shifted = [np.roll(sharp(), (k * down, k * across), (0, 1)) for k in range(-4, 5)]
    return Image.fromarray(np.mean(shifted, 0).round().astype(np.uint8))


def blown_up(enlarger):
    return sharp().reduce(4).resize((160, 160), enlarger)


def noisy(sigma):
    noise = np.random.default_rng(0).normal(0, sigma, (160, 160, 3))
    return Image.fromarray((sharp() + noise).round().clip(0, 255).astype(np.uint8))


def compressed(format, quality):
    return opened(encoded(sharp(), format, quality=quality)).convert("RGB")


def mixed_files():
    """Files by name, whose verdicts at 2x are good, poor, none and fair."""
    return {
        "sharp.png": encoded(sharp()),
        "smeared.png": encoded(smeared()),
        "blank.png": encoded(Image.new("RGB", (64, 64), "teal")),
        "blocky.jpg": encoded(sharp(), "JPEG", quality=25),
    }
