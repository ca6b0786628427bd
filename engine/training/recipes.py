"""The training pairs of each bank: how a scene becomes the small image that the bank is to double."""

import io
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from PIL import Image

from engine.geometry import Sampling
from engine.methods.banks import JPEG_QUALITIES, Bank
from engine.training.fitting import Pair, doubled, fit
from engine.training.scenes import scene, with_grain

_FILTERS = Image.Resampling
_REDUCERS = (*[_FILTERS.BICUBIC] * 4, *[_FILTERS.LANCZOS] * 2, _FILTERS.BOX)
"""The reducing filters vary, as uploads have been through all sorts of lenses and resizers.

Softer ones are left out: they gain from any sharpening, and training on them makes sharp inputs ring.
"""
_ARTWORK_EVERY = 6


def _eight_bits(image: np.ndarray) -> np.ndarray:
    return np.asarray(np.round(image.clip(0, 1) * 255), np.uint8)


def _unit(image: Image.Image | np.ndarray) -> np.ndarray:
    return np.asarray(np.asarray(image) / np.float32(255))


def _reduce(image: np.ndarray, factor: int, index: int, sampling: Sampling) -> np.ndarray:
    if sampling == "point":
        return image[::factor, ::factor]
    # Text and drawings are mostly rendered straight onto their pixels, which is what a box does.
    reducer = _FILTERS.BOX if index % (2 * _ARTWORK_EVERY) == 0 else _REDUCERS[index % len(_REDUCERS)]
    side = len(image) // factor
    return _unit(_eight_bits(np.asarray(Image.fromarray(image).resize((side, side), reducer))))


def _through_jpeg(image: np.ndarray, quality: int) -> np.ndarray:
    file = io.BytesIO()
    Image.fromarray(_eight_bits(image)).save(file, "JPEG", quality=quality)
    return _unit(Image.open(file))


def _pairs(
    scenes: Sequence[np.ndarray], factor: int, sampling: Sampling, then: Callable[[np.ndarray], np.ndarray]
) -> list[Pair]:
    return [(then(_reduce(truth, factor, index, sampling)), truth) for index, truth in enumerate(scenes)]


def _first_and_second(scenes: Sequence[np.ndarray], sampling: Sampling) -> Iterator[tuple[str, np.ndarray]]:
    # Samples may lie any distance apart, and so be far less alike than a camera's neighbouring pixels.
    sparse = [truth[::2, ::2] for truth in scenes] if sampling == "point" else []
    pairs = _pairs([*scenes, *sparse], 2, sampling, np.asarray)
    first = fit(pairs, sampling)
    yield sampling, first
    bank = Bank.of(first, sampling)
    yield f"{sampling}_second", fit(_pairs(scenes, 4, sampling, lambda small: doubled(small, bank)), sampling)


def build(seed: int, scene_count: int, side: int) -> Iterator[tuple[str, np.ndarray]]:
    """Fit each bank, and yield its name and filters. `side` is that of a scene, and a multiple of 4."""
    scenes = [
        scene(np.random.default_rng([seed, k]), side, k % _ARTWORK_EVERY == 0) for k in range(scene_count)
    ]
    yield from _first_and_second(scenes, "area")
    # A point sample has no area to average fine detail away, so these scenes get more grain.
    rng = np.random.default_rng(seed)
    yield from _first_and_second([with_grain(rng, truth, 0.05) for truth in scenes], "point")
    for quality in JPEG_QUALITIES:
        pairs = _pairs(scenes, 2, "area", partial(_through_jpeg, quality=quality))
        yield f"jpeg{quality}", fit(pairs, "area")
