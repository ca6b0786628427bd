"""From the diagnosis network's probabilities to a degradation. In doubt, each estimate fades towards none.

A picture that is restored by mistake loses more than a damaged one gains, so a blur is believed only if
some other evidence agrees with the network. `benchmarks/census.py` says which pictures set the limits.
"""

from collections.abc import Sequence

import numpy as np

from engine.diagnosis import spectrum
from engine.diagnosis.network import BLURS, NOISES, STEPS, moments, probabilities
from engine.diagnosis.sample import Patch
from engine.methods.codec import Codec
from engine.methods.degradation import Degradation

_SURE_OF_DITHER, _SURE_OF_CODEC, _LIKELY_CODEC = 0.8, 0.98, 0.9
_BLUR_ALONE, _BLUR_UNDER_CODEC = 0.96, 1.08
"""Corrections of the estimate. Too much deblurring draws halos, but a codec's artefacts pass for detail."""
_LEAST_BLUR, _LEAST_NOISE = 0.05, 0.5
"""Smaller estimates count as none. Undoing them would not be visible, and would run a second network."""
_SLIGHT_NOISE = 3.5
"""Up to this sigma, one patch is too little to see noise in."""


def _ramp(value: float, none: float, full: float) -> float:
    """0 at `none`, 1 at `full`, and a straight line between."""
    return min(max((value - none) / (full - none), 0.0), 1.0)


def _on_side(values: np.ndarray, chances: np.ndarray, sign: int) -> tuple[float, float]:
    """The mean of the classes on one side of zero, and the probability of that side."""
    side = sign * values > 0
    chance = float(chances[side].sum())
    return float(chances[side] @ values[side]) / max(chance, 1e-30), chance


def _least_in_a_patch(found: np.ndarray, kind: int, values: np.ndarray) -> float:
    """The mean estimate of the two patches that show the least of one kind of fault, each judged alone."""
    return float(np.mean(sorted(probabilities(patch[None])[kind] @ values for patch in found)[:2]))


def _noise(patches: Sequence[Patch], found: np.ndarray, chances: np.ndarray, lossy: float) -> float:
    """The noise of the patches, whose moments are `found`. `lossy` is the probability of a codec."""
    noise, chance = _on_side(NOISES, chances, 1)
    # A codec hides noise, so less certainty is asked for under one.
    noise *= _ramp(chance, 0.4, 0.95 - 0.15 * lossy)
    if noise <= _SLIGHT_NOISE or lossy >= _SURE_OF_CODEC:
        return noise
    # Real noise is in every patch that is neither blank nor clipped. The grain of paper or cloth is not.
    rough = (np.diff(spectrum.luma_of(patches)) != 0).mean(axis=(1, 2)) > 0.7
    everywhere = _least_in_a_patch(found[rough], 1, NOISES) if rough.any() else noise
    return lossy * noise + (1 - lossy) * min(noise, max(1.4 * everywhere, _SLIGHT_NOISE))


def _blur(patches: Sequence[Patch], found: np.ndarray, noise: float, lossy: float) -> float:
    """The blur of the sharpest patches, whose moments are `found`. `lossy` is the probability of a codec."""
    chances = probabilities(found)[0]
    sharpening, chance = _on_side(BLURS, chances, -1)
    if chance > 0.5:
        # A crisp picture looks much like a sharpened one, unless a codec shows that a camera made it.
        doubts = (
            (0.5, 0.7) if lossy >= _SURE_OF_CODEC else (0.8, 0.9) if lossy >= _LIKELY_CODEC else (0.98, 0.99)
        )
        return sharpening * _ramp(chance, *doubts)
    blur, chance = _on_side(BLURS, chances, 1)
    if chance <= 0.5:
        return 0.0
    seen, least = spectrum.measure(patches, noise), _least_in_a_patch(found, 0, BLURS.clip(0))
    # Many clean pictures are as soft as a blur of 0.4, but they keep a trace of the finest detail.
    beyond_nature = max(_ramp(blur, 0.43, 0.55), _ramp(seen.finest_share, 0.045, 0.025))
    belief = max(
        # A real blur is in every patch, and a scene that is soft by nature has some that are sharp.
        _ramp(chance, 0.65, 0.9) * min(_ramp(least / blur, 0.4, 0.7), beyond_nature),
        # Motion leaves the edges along it sharp, but removes fine detail in its own direction.
        _ramp(chance, 0.5, 0.7) * _ramp(seen.smear, 4.5, 8),
        # Under noise, one patch is too little to judge by. Noise and blur are seldom both false alarms.
        _ramp(chance, 0.55, 0.8) * _ramp(noise, 2.5, 4.5),
        # Steps as steep as those of print and line art are never soft by nature.
        _ramp(chance, 0.85, 0.95) * _ramp(seen.steepest, 95, 120),
    )
    # Weaves and stripes can look blurred, but a blur leaves little fine detail.
    belief *= min(_ramp(seen.finest_share, 0.35, 0.2), _ramp(seen.detail_share, 0.92, 0.78))
    # Faint detail says little, and least of all under a codec, which would have erased its finest part.
    belief *= _ramp(seen.contrast, 2 + 4 * lossy, 6 + 8 * lossy)
    corrected = blur * (_BLUR_UNDER_CODEC if lossy >= _SURE_OF_CODEC else _BLUR_ALONE)
    return belief * min(corrected, float(BLURS[-1]))


def degradation(sharpest: Sequence[Patch], others: Sequence[Patch], threads: int) -> Degradation:
    """What the patches show. Blur is judged on the sharpest alone."""
    found = moments(patches := [*sharpest, *others], threads)
    _, noises, steps, halved, dithered = probabilities(found)
    # The network may be sure of a codec, and not of which.
    (jpeg, jpeg_chance), (webp, webp_chance) = _on_side(STEPS, steps, 1), _on_side(STEPS, steps, -1)
    lossy, codec = jpeg_chance + webp_chance, Codec()
    if lossy >= _SURE_OF_CODEC:
        doubt = min(max(jpeg_chance, webp_chance) / 0.85, 1) ** 0.5
        levels = (jpeg * doubt, halved[1], 0) if jpeg_chance >= webp_chance else (0, 1, -webp * doubt)
        codec = Codec.from_levels(*levels)
    noise = _noise(patches, found, noises, lossy)
    blur = _blur(sharpest, found[: len(sharpest)], noise, lossy)
    return Degradation(
        codec,
        round(blur, 2) if abs(blur) >= _LEAST_BLUR else 0.0,
        round(noise, 1) if noise >= _LEAST_NOISE else 0.0,
        bool(dithered[1] >= _SURE_OF_DITHER),
    )
