"""What a picture's pixels show of its degradation, whatever its file says."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine import loops
from engine.diagnosis import spectrum, verdict
from engine.diagnosis.cells import are_square_cells
from engine.diagnosis.pixel_art import has_matrix_code, is_pixel_art
from engine.diagnosis.repetition import find_repetition
from engine.diagnosis.sample import Patch, choose_patches
from engine.methods.degradation import Degradation
from engine.repetition import Repetition
from engine.request import Pixels
from engine.source import Source
from engine.threads import thread_count

_PATCHES, _FRAMES = 20, 4
_LEAST_SIDE, _LEAST_PIXELS = 12, 32 * 32
"""A smaller picture holds too little to go by, and counts as clean."""
_MOST_CELLS = 16
"""A picture with so few blocks along a side is a chart or a tile, and no photograph."""
_LEAST_DEEP_CONTRAST, _CONTRAST_SAMPLE_SIDE = 1 / 8, 128
_RHO, _LAG = 0.95, 4


@dataclass(frozen=True)
class Diagnosis:
    """What a sample of a picture's pixels shows. These are estimates."""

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
    """What the pixels of one picture show, with all its frames and bands.

    Nothing is worked out until it is needed.
    """

    def __init__(
        self, frames: Sequence[Pixels], alpha: str = "opacity", threads: int = 1, bands: Sequence[Pixels] = ()
    ) -> None:
        """`bands` are a multispectral picture's further channels, each as an image of its own."""
        count = min(len(frames), _FRAMES)
        # Not only the first frame, which may be a title or a blank.
        self._frames = [frames[(2 * k + 1) * len(frames) // (2 * count)] for k in range(count)]
        self._all_images, self._bands, self._alpha, self._threads = [*frames, *bands], bands, alpha, threads
        self.dtype = Source(frames[0]).dtype

    def _colour(self, image: Pixels) -> Source:
        source = Source(image)
        return source.layer(source.layers(self._alpha)[0])

    def _true_colours(self, images: Sequence[Pixels]) -> list[Source]:
        return [self.repetition.true_pixels(self._colour(image)) for image in images]

    @cached_property
    def suits_networks(self) -> bool:
        """Whether every frame and band has enough contrast for the networks, which see only 11 bits."""
        return self.dtype == np.uint8 or all(_has_contrast(self._colour(each)) for each in self._all_images)

    @cached_property
    def repetition(self) -> Repetition:
        return find_repetition(map(Source, self._all_images))

    @cached_property
    def _sources(self) -> list[Source]:
        """The sampled frames without any repeated pixels. The other estimates are made of these."""
        return self._true_colours(self._frames)

    @cached_property
    def pixel_art(self) -> bool:
        few_cells = all(max(each.height, each.width) <= _MOST_CELLS for each in self._sources)
        drawn = is_pixel_art(self._sources) or (
            few_cells and self.repetition.times > 1 and is_pixel_art(map(self._colour, self._frames))
        )
        return drawn and (not self._bands or is_pixel_art(self._sources + self._true_colours(self._bands)))

    @cached_property
    def square_cells(self) -> bool:
        """Whether it is a code, a marker or a chart, whose cells would be spoilt by any smoothing."""
        side, drawn = self.repetition.times, self.pixel_art
        if side > 1 and all(are_square_cells(each, side, drawn) for each in self._sources):
            return True
        return drawn and any(map(has_matrix_code, self._sources))

    @cached_property
    def _patches(self) -> tuple[list[Patch], list[Patch]]:
        return _sharpest_and_other_patches(self._sources)

    @cached_property
    def degradation(self) -> Degradation:
        """Of several bands, only the blur and the noise that all of them share."""
        first = self._sources[0]
        if (
            self.pixel_art
            or self.square_cells
            or min(first.height, first.width) < _LEAST_SIDE
            or (first.height * first.width < _LEAST_PIXELS)
        ):
            return Degradation()
        found = verdict.degradation(*self._patches, self._threads)
        for band in self._bands:
            if found.needs_restoring:
                patches = _sharpest_and_other_patches(self._true_colours([band]))
                other = verdict.degradation(*patches, self._threads)
                blur, noise = min(found.blur, other.blur, key=abs), min(found.noise, other.noise)
                found = Degradation(found.codec, blur, noise, found.dithered and other.dithered)
        return found

    @cached_property
    def scene_variance(self) -> float:
        """The variance in `sensor`'s model of the scene, in levels of 255 squared."""
        luma = spectrum.luma_of([*self._patches[0], *self._patches[1]])
        squares = np.square(luma[..., _LAG:] - luma[..., :-_LAG])
        return max((float(squares.mean()) / 2 - self.degradation.noise**2 / 2) / (1 - _RHO**_LAG), 50)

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


def _sharpest_and_other_patches(sources: Sequence[Source]) -> tuple[list[Patch], list[Patch]]:
    sharpest, others = [], []
    for source in sources:
        patches, count = choose_patches(source, loops.moments.SIDE, _PATCHES // len(sources))
        sharpest += patches[:count]
        others += patches[count:]
    return sharpest, others


def _has_contrast(source: Source) -> bool:
    """False for a dim 16-bit or float image, and for radiances that are tiny beside the sun's."""
    down, across = (-(-side // _CONTRAST_SAMPLE_SIDE) for side in (source.height, source.width))
    sample = np.atleast_3d(source.pixels)[::down, ::across, : 3 if source.channels > 2 else 1].astype(float)
    sample = sample[np.isfinite(sample)]
    low, high = np.percentile(sample, (2, 98)) if sample.size else (0, 0)
    gain = 1 / 65535 if source.dtype == np.uint16 else source.unit[1]
    return bool((high - low) * gain >= _LEAST_DEEP_CONTRAST)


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
