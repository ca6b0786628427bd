"""Pairs of a small image and its truth, and batches of patches cut from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from engine.methods.degradation import Degradation
from engine.training.networks import degradations

Pool = degradations.Kind | Literal["doubled", "screenshots", "prints"]

SIDE = 48
"""Of a patch, without the border that the first layer reads."""
_BATCH, _ANY = 8, 2
"""Of a batch, two patches are any, and the others the busiest of those drawn."""


class Batch(NamedTuple):
    pixels: np.ndarray
    """uint8 (patch, y, x, RGB), with a border of one pixel."""
    levels: np.ndarray
    """What the network is told of each patch."""
    bases: np.ndarray
    """What it is to correct: the pixels, less any grain that is to stay."""
    truths: np.ndarray
    """uint8, enlarged, without the border."""


def make_uploads(
    rng: np.random.Generator,
    truths: Mapping[str, np.ndarray],
    count: int,
    kind: degradations.Kind,
    factor: int = 2,
    doubled_twice: bool = False,
) -> dict[str, np.ndarray]:
    """The fields of `Examples`, but for the truths, which are taken in turn."""
    tiles, screens = truths["tiles"], truths["screens"]
    smalls = np.empty((count, *[tiles.shape[1] // factor] * 2, 3), np.uint8)
    levels, told = np.empty((2, count, 6), np.float32)
    bases, base_of = [smalls[0]], np.zeros(count, int)
    for k in range(count):
        made = degradations.upload(
            rng, tiles[k % len(tiles)], kind, screens[k % len(tiles)], factor, doubled_twice
        )
        smalls[k], levels[k] = made.pixels, made.degradation.levels()
        told[k] = (made.degradation if kind == "restoring" else Degradation(made.degradation.codec)).levels()
        if made.without_grain:
            told[k], base_of[k] = Degradation(blur=made.degradation.blur).levels(), len(bases)
            bases.append(np.asarray(made.without_grain))
    return {"smalls": smalls, "levels": levels, "told": told, "bases": np.stack(bases), "base_of": base_of}


@dataclass(frozen=True)
class Examples:
    truths: np.ndarray
    """That of small image k is number k modulo their count."""
    smalls: np.ndarray
    levels: np.ndarray
    """Those of what each has been through."""
    told: np.ndarray
    """Those of what is to be undone."""
    bases: np.ndarray
    base_of: np.ndarray
    """For each small image, the number of the one in `bases` that lacks its grain; 0 if none is to stay."""

    among: np.ndarray | None = None
    """The small images to draw from, if not all."""

    @property
    def scale(self) -> int:
        return int(self.truths.shape[1] // self.smalls.shape[1])

    @staticmethod
    def fields_of(smalls: Sequence[np.ndarray], levels: np.ndarray) -> dict[str, np.ndarray]:
        """For small images of which all is to be undone."""
        told, none = levels.astype(np.float32), np.zeros(len(smalls), int)
        return {
            "smalls": np.stack(smalls),
            "levels": told,
            "told": told,
            "bases": smalls[0][None],
            "base_of": none,
        }

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return (
            rng.integers(len(self.smalls), size=count)
            if self.among is None
            else rng.choice(self.among, count)
        )

    def places(self, rng: np.random.Generator, count: int, drawn: int, side: int) -> np.ndarray:
        """The image, top and left of `count` squares, out of `drawn` at random."""
        corners = rng.integers(self.smalls.shape[1] - side + 1, size=(drawn, 2))
        places = np.column_stack([self.draw(rng, drawn), corners])
        if drawn == count:
            return places
        # Judged by the truth, or noise would count as detail and blur as none.
        scale = self.scale
        greens = [
            self.truths[k % len(self.truths), scale * y :: 4 * scale, scale * x :, 1][
                : side // 4, : scale * side
            ]
            for k, y, x in places
        ]
        busyness = np.abs(np.diff(np.array(greens, np.int16), 2)).sum((1, 2))
        return places[[*range(_ANY), *(_ANY + np.argsort(-busyness[_ANY:])[: count - _ANY])]]

    def batch(self, rng: np.random.Generator, drawn: int = _BATCH) -> Batch:
        places, side = self.places(rng, _BATCH, drawn, SIDE + 2), SIDE + 2
        pixels = np.stack([self.smalls[k, y : y + side, x : x + side] for k, y, x in places])
        bases = pixels.copy()
        for base, (k, y, x) in zip(bases, places, strict=True):
            if self.base_of[k]:
                base[:] = self.bases[self.base_of[k], y : y + side, x : x + side]
        scale, large = self.scale, self.scale * SIDE
        truths = np.stack(
            [
                self.truths[k % len(self.truths), scale * (y + 1) :, scale * (x + 1) :][:large, :large]
                for k, y, x in places
            ]
        )
        levels = self.told[places[:, 0]]
        # The diagnosis is never quite right about the blur and the noise.
        levels[:, 3:5] *= np.exp(rng.normal(0, (0.04, 0.1), (_BATCH, 2)))
        return Batch(pixels, levels, bases, truths)
