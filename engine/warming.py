"""Compiling ahead of the first request."""

import numpy as np

from engine import metrics
from engine.driver import upscale
from engine.methods import METHODS


def warm_up() -> None:
    """Compile every loop, or load it from the cache, so that no later call waits for the compiler.

    Loops take images as bytes, so one small image serves for every dtype and channel count.
    """
    pixels = np.random.default_rng(0).integers(0, 256, (32, 32, 3), np.uint8)
    for method in METHODS:
        upscale(pixels, 3, method=method, threads=1)
    upscale(np.dstack([pixels, pixels[..., 0]]), threads=1)
    upscale(pixels, method="5pcc", example=pixels, threads=1)
    metrics.self_test(pixels, threads=1)
