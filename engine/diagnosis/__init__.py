"""What a picture's pixels show of its degradation, whatever its file says."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine import loops
from engine.diagnosis import network
from engine.diagnosis.pixel_art import has_matrix_code, is_pixel_art
from engine.diagnosis.repetition import find_repetition
from engine.diagnosis.sample import choose_patches
from engine.methods.degradation import Degradation
from engine.repetition import Repetition
from engine.request import Pixels
from engine.source import Source
from engine.threads import thread_count

_PATCHES, _FRAMES = 20, 4
_LEAST_SIDE, _LEAST_PIXELS = 12, 32 * 32
"""A smaller picture holds too little to go by, and counts as clean."""
_MOST_CELLS = 16
"""Along a side. So few blocks are a chart or a tile, and no photograph."""
_RHO, _LAG = 0.95, 4


@dataclass(frozen=True)
class Diagnosis:
    """Estimates, from a sample of the pixels."""

    blur: float
    """A Gaussian's sigma in input pixels, beyond that of a clean reduction; under 0 if it was sharpened."""
    noise: float
    """Sigma, in levels of 255."""
    jpeg_quality: int | None
    """The quality that its artefacts suggest, whatever the file is now."""
    dithered: bool
    pixel_art: bool
    repeated: int
    """n, if it was enlarged before by repeating each pixel n times; else 1."""


class Examination:
    """One look at a picture, or at all the frames of an animation.

    Nothing is worked out until it is needed.
    """

    def __init__(self, frames: Sequence[Pixels], alpha: str = "opacity", threads: int = 1) -> None:
        """With no frames, nothing is found."""
        count = min(len(frames), _FRAMES)
        # Not only the first frame, which may be a title or a blank.
        self._frames = [frames[(2 * k + 1) * len(frames) // (2 * count)] for k in range(count)]
        self._all_frames, self._alpha, self._threads = frames, alpha, threads

    @cached_property
    def repetition(self) -> Repetition:
        return find_repetition(map(Source, self._all_frames))

    @cached_property
    def _colours(self) -> list[Source]:
        return [(source := Source(frame)).layer(source.layers(self._alpha)[0]) for frame in self._frames]

    @cached_property
    def _sources(self) -> list[Source]:
        """The true pixels, of which all else is said."""
        return [self.repetition.true_pixels(source) for source in self._colours]

    @cached_property
    def pixel_art(self) -> bool:
        few = all(max(each.height, each.width) <= _MOST_CELLS for each in self._sources)
        return is_pixel_art(self._sources) or (
            few and self.repetition.times > 1 and is_pixel_art(self._colours)
        )

    @cached_property
    def matrix_code(self) -> bool:
        return any(map(has_matrix_code, self._sources))

    @cached_property
    def _patches(self) -> tuple[list[network.Patch], list[network.Patch]]:
        """The sharpest, and the others."""
        sharpest, others = [], []
        for source in self._sources:
            patches, count = choose_patches(source, loops.moments.SIDE, _PATCHES // len(self._sources))
            sharpest += patches[:count]
            others += patches[count:]
        return sharpest, others

    @cached_property
    def degradation(self) -> Degradation:
        if self.pixel_art or not any(
            min(each.height, each.width) >= _LEAST_SIDE and each.height * each.width >= _LEAST_PIXELS
            for each in self._sources
        ):
            return Degradation()
        sharpest, others = self._patches
        return network.degradation(network.moments([*sharpest, *others], self._threads), len(sharpest))

    @cached_property
    def scene_variance(self) -> float:
        """That of `sensor`'s model of the scene, in levels of 255 squared, from how near pixels differ."""
        side, squares = loops.moments.SIDE, []
        for source, top, left in (patch for some in self._patches for patch in some):
            luma = source.guide(source.region(top, top + side, left, left + side)).planes[:side, 0, :side]
            squares.append(np.square(255.0 * (luma[:, _LAG:] - luma[:, :-_LAG]), dtype=float).mean())
        return max(
            (float(np.nan_to_num(squares).mean()) / 2 - self.degradation.noise**2 / 2) / (1 - _RHO**_LAG), 50
        )

    @cached_property
    def diagnosis(self) -> Diagnosis:
        degradation = self.degradation
        jpeg = degradation.codec.lossy and degradation.codec.webp_quantiser is None
        quality = degradation.codec.jpeg_quality if jpeg else None
        return Diagnosis(
            degradation.blur,
            degradation.noise,
            quality,
            degradation.dithered,
            self.pixel_art,
            self.repetition.times,
        )


def diagnose(pixels: Pixels, *, alpha: str = "opacity", threads: int | None = None) -> Diagnosis:
    """Estimate a picture's blur, noise and earlier compression, in a few milliseconds at any size.

    Args:
        pixels: As for `upscale`. A picture of under about 32x32 pixels counts as clean.
        alpha: `opacity`, or `data` if the colour under the last of 2 or 4 channels matters.
        threads: By default, one for each core. The result does not depend on it.

    Raises:
        InputError: If any of these cannot be used.
    """
    return Examination([pixels], alpha, thread_count(threads)).diagnosis
