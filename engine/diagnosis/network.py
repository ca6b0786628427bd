"""The network that estimates blur, noise, dither and compression from a sample of patches."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from engine import loops
from engine.diagnosis.sample import Patch
from engine.methods import networks
from engine.methods.degradation import Degradation
from engine.regions import Layers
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
