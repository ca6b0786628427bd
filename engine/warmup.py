"""Compiling ahead of the first request."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path

import numpy as np

from engine import loops, metrics
from engine.driver import upscale
from engine.methods import METHODS
from engine.models.loading import compact_method
from engine.models.quantising import FloatLayer
from engine.threads import cpu_count

_BACKWARDS = """
import os, sys, threading
# The pipe closes when the parent ends, however it does.
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
sys.path.insert(0, sys.argv[1])
from engine.warmup import exercises
for exercise in reversed(exercises()):
    exercise()
"""


def exercises() -> list[Callable[[], object]]:
    """Calls that reach every loop. Loops take images as bytes, so one image serves for every dtype.

    Two compilers start from the two ends. The last two calls reach the two slowest loops, and the first four
    take as long without needing either, so that neither is compiled twice.
    """
    rgba = np.random.default_rng(0).integers(0, 256, (32, 32, 4), np.uint8)
    pixels = rgba[..., :3]
    layer = FloatLayer(np.zeros((3, 3, 3, 3), np.float32), np.zeros(3, np.float32), np.ones(3, np.float32))
    return [
        partial(upscale, rgba, threads=1),
        partial(upscale, pixels, method="5pcc", threads=1),
        partial(upscale, pixels, method="5pcc", example=pixels, threads=1),
        partial(upscale, pixels, method="oriented", threads=1),
        *(partial(upscale, pixels, 3, method=method, threads=1) for method in METHODS),
        partial(upscale, pixels, method=compact_method("blank", "", [layer]), threads=1),
        *(
            partial(upscale, image, method="5pcc", params={"back_project": 1}, threads=1)
            for image in (pixels, rgba)
        ),
        partial(upscale, pixels, method="neural", params={"noise": 1}, threads=1),
        partial(upscale, pixels[..., 0] & 128, threads=1),
        partial(upscale, pixels, 3, method="5pcc", threads=1),
        partial(metrics.self_test, pixels, method="bicubic", threads=1),
    ]


@contextmanager
def _second_compiler() -> Iterator[None]:
    """A process that fills the cache from the other end of the list. A process compiles on one core."""
    command = [sys.executable, "-c", _BACKWARDS, str(Path(__file__).parents[1])]
    quiet = subprocess.DEVNULL
    try:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
    except OSError:
        yield
        return
    try:
        yield
    finally:
        # numba moves each file into the cache whole, so this leaves none broken.
        process.kill()
        process.communicate()


def _cache_is_cold() -> bool:
    upscale(np.zeros((1, 1), np.uint8), method="nearest", threads=1)
    return bool(loops.writing.repeat.stats.cache_misses)  # type: ignore[attr-defined]


def warm_up() -> None:
    """Compile every loop, or load it from the cache, so that no later call waits for the compiler."""
    with _second_compiler() if _cache_is_cold() and cpu_count() > 1 else nullcontext():
        for exercise in exercises():
            exercise()
