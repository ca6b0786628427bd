"""The network that estimates blur, noise, dither and compression from a sample of patches."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from engine import loops
from engine.methods import networks
from engine.methods.codec import Codec
from engine.methods.degradation import Degradation
from engine.regions import Layers
from engine.source import Source
from engine.threads import run_strips

NAME = "diagnosis"
LEAST_MOMENTS = 1e-3, 1e-5
"""Added to a channel's mean and its mean square before their logarithms are taken."""

BLURS = np.array([-0.9, -0.7, -0.5, -0.3, 0, 0.25, 0.4, 0.55, 0.7, 0.85, 1, 1.2, 1.45, 1.8, 2.2])
NOISES = np.array([0, 2, 3.5, 5.5, 8, 11, 15, 21, 29, 40])
STEPS = np.array([-1.6, -1.2, -0.9, -0.6, -0.35, 0, 0.25, 0.45, 0.6, 0.75, 0.9, 1.15, 1.5, 2.3])
"""Of JPEG, and under 0 of WebP."""
CLASSES = BLURS, NOISES, STEPS, np.array([0, 1]), np.array([0, 1])
"""The network gives the odds of each of these values; the last two are halved chroma and dither. Asked for
the values themselves, it answered 0 wherever it was in doubt, and learnt nothing of the harder cases."""
_SURE, _SURE_OF_CODEC, _SURE_IN_LOSSY = 0.8, 0.98, 0.6
"""With a lower probability, a fault counts as absent. A false alarm costs a clean picture the most, and a
codec hides the other faults."""
_SURE_OF_SHARPENING, _LIKELY_CODEC = 0.98, 0.9
"""A crisp picture looks much like a sharpened one, and loses decibels if it is softened."""
_NO_DOUBT = 0.85
_BLUR_ALONE, _BLUR_UNDER_CODEC = 0.96, 1.08
"""Corrections of the estimate. Too much deblurring draws halos, but a codec's artefacts pass for detail."""

Patch = tuple[Source, int, int]
"""An image, a top and a left."""


@cache
def _head() -> tuple[np.ndarray, list[np.ndarray]]:
    """What 1 is in each summed channel's integers, and the dense layers, whose last input is the bias."""
    with np.load(networks.FILE) as arrays:
        dense = sorted(key for key in arrays if key.startswith(f"{NAME}/dense/"))
        return arrays[f"{NAME}/units"], [arrays[key].astype(float) for key in dense]


def moments(
    patches: Sequence[Patch], threads: int, network: tuple[Layers, np.ndarray] | None = None
) -> np.ndarray:
    """(patch, layer, mean or mean square, channel).

    `network` gives other layers and units than the shipped.
    """
    layers, units = network or (networks.network(NAME, Degradation()), _head()[0])
    side = loops.moments.SIDE
    found = np.empty((len(patches), len(units), 2, units.shape[1]))

    def work(first: int, last: int) -> None:
        for k in range(first, last):
            source, top, left = patches[k]
            region = source.region(top, top + side, left, left + loops.moments.READ)
            # Transparent pixels count as black.
            colour = (
                region._replace(planes=region.planes[:, :-1].copy()) if source.channels % 2 == 0 else region
            )
            loops.moments.moments(colour, layers, *source.unit, found[k])

    run_strips(work, len(patches), 4, threads)
    return np.asarray(found / np.stack([units, units**2], 1))


def features(moments: np.ndarray) -> np.ndarray:
    """What the dense layers see of some patches."""
    return np.asarray((np.log(moments.mean(0) + np.array(LEAST_MOMENTS)[:, None]).ravel() + 4) / 3)


def probabilities(moments: np.ndarray) -> list[np.ndarray]:
    """Of each of the `CLASSES`."""
    values = features(moments)
    for k, matrix in enumerate(_head()[1]):
        values = matrix[:, :-1] @ (np.maximum(values, 0) if k else values) + matrix[:, -1]
    odds = [
        np.exp(part - part.max())
        for part in np.split(values, np.cumsum([len(each) for each in CLASSES[:-1]]))
    ]
    return [each / each.sum() for each in odds]


def _estimate(values: np.ndarray, chances: np.ndarray, sure: float) -> float:
    """The mean on the likelier side of zero, made smaller by any doubt."""
    side = max(values > 0, values < 0, key=lambda which: chances[which].sum())
    if (chance := chances[side].sum()) < sure:
        return 0.0
    return float(chances[side] @ values[side] / chance * min(chance / _NO_DOUBT, 1) ** 0.5)


def degradation(moments: np.ndarray, sharpest: int) -> Degradation:
    """Blur is judged on the first `sharpest` patches alone."""
    _, noises, steps, halved, dithered = probabilities(moments)
    # It may be sure of a codec, and not of which.
    lossy = steps[STEPS != 0].sum()
    step = _estimate(STEPS, steps, 0) if lossy >= _SURE_OF_CODEC else 0
    codec = Codec.from_levels(max(step, 0), halved[1], max(-step, 0)) if step else Codec()
    sure = _SURE_IN_LOSSY if step else _SURE
    blur = _estimate(BLURS, blurs := probabilities(moments[:sharpest])[0], sure)
    if blur < 0 and lossy < _LIKELY_CODEC:
        blur = _estimate(BLURS, blurs, _SURE_OF_SHARPENING)
    if blur > 0:
        blur = min(blur * (_BLUR_UNDER_CODEC if step else _BLUR_ALONE), float(BLURS[-1]))
    noise = _estimate(NOISES, noises, sure)
    return Degradation(codec, round(blur, 2), round(noise, 1), bool(dithered[1] >= _SURE))
