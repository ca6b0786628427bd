"""What each bank is taught: how a scene becomes the small image that the bank is to double."""

import io
import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from PIL import Image

from engine.geometry import Sampling
from engine.methods.banks import JPEG_QUALITIES, Bank
from engine.training.fitting import Pair, doubled, fit
from engine.training.scenes import scene

_FILTERS = Image.Resampling
_REDUCERS = (
    _FILTERS.BICUBIC,
    _FILTERS.BOX,
    _FILTERS.BICUBIC,
    _FILTERS.LANCZOS,
    _FILTERS.BICUBIC,
    _FILTERS.BILINEAR,
    _FILTERS.BICUBIC,
)
"""Uploads have been through all sorts of lenses and resizers, and the banks must suit them all."""
_ARTWORK_EVERY = 6


def _eight_bits(image: np.ndarray) -> np.ndarray:
    return np.asarray(np.round(image.clip(0, 1) * 255), np.uint8)


def _reduce(image: np.ndarray, factor: int, index: int, sampling: Sampling) -> np.ndarray:
    if sampling == "point":
        return image[::factor, ::factor]
    # Text and drawings are mostly rendered straight onto their pixels, which is what a box does.
    reducer = _FILTERS.BOX if index % (2 * _ARTWORK_EVERY) == 0 else _REDUCERS[index % len(_REDUCERS)]
    side = len(image) // factor
    return _eight_bits(np.asarray(Image.fromarray(image).resize((side, side), reducer))) / np.float32(255)


def _through_jpeg(image: np.ndarray, quality: int) -> np.ndarray:
    file = io.BytesIO()
    Image.fromarray(_eight_bits(image)).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file)) / np.float32(255)


def _pairs(
    scenes: Sequence[np.ndarray], factor: int, sampling: Sampling, then: Callable[[np.ndarray], np.ndarray]
) -> list[Pair]:
    return [(then(_reduce(truth, factor, index, sampling)), truth) for index, truth in enumerate(scenes)]


def _first_and_later(scenes: Sequence[np.ndarray], sampling: Sampling) -> Iterator[tuple[str, np.ndarray]]:
    pairs = _pairs(scenes, 2, sampling, np.asarray)
    if sampling == "point":
        # Samples may lie any distance apart, and so be far less alike than neighbouring pixels.
        pairs += _pairs([truth[::2, ::2] for truth in scenes], 2, sampling, np.asarray)
    first = fit(pairs, sampling)
    yield sampling, first
    bank = Bank.of(first, sampling)
    yield f"{sampling}_later", fit(_pairs(scenes, 4, sampling, lambda small: doubled(small, bank)), sampling)


def build(seed: int, scene_count: int, side: int) -> Iterator[tuple[str, np.ndarray]]:
    """Each bank's name and filters. `side`, a scene's, is a multiple of 4."""
    scenes = [
        scene(np.random.default_rng([seed, k]), side, k % _ARTWORK_EVERY == 0) for k in range(scene_count)
    ]
    yield from itertools.chain(_first_and_later(scenes, "area"), _first_and_later(scenes, "point"))
    for quality in JPEG_QUALITIES:
        yield (
            f"jpeg{quality}",
            fit(_pairs(scenes, 2, "area", partial(_through_jpeg, quality=quality)), "area"),
        )
