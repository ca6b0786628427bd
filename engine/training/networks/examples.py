"""Pairs of a small image and its ground truth, and batches of patches cut from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from engine.methods.degradation import Degradation
from engine.training.networks import degradations

Pool = degradations.Kind | Literal["doubled", "screenshots", "prints"]

SIDE = 48
"""The side of a patch, without the border that the first layer reads."""
_BATCH, _RANDOM = 8, 2
"""The size of a batch, and how many of its patches are random. The others are the busiest of those drawn."""


class Batch(NamedTuple):
    pixels: np.ndarray
    """uint8 (patch, y, x, RGB), with a border of one pixel."""
    levels: np.ndarray
    """The levels of the degradation that the network is to undo in each patch."""
    bases: np.ndarray
    """The pixels whose enlargement the network corrects: the input, less any grain that is to stay."""
    truths: np.ndarray
    """The uint8 ground truth of each patch, without the border."""


def make_uploads(
    rng: np.random.Generator,
    truths: Mapping[str, np.ndarray],
    count: int,
    kind: degradations.Kind,
    factor: int = 2,
    doubled_twice: bool = False,
) -> dict[str, np.ndarray]:
    """The fields of `Examples` other than `truths`, made from the ground-truth tiles in turn."""
    tiles, screens = truths["tiles"], truths["screens"]
    smalls = np.empty((count, *[tiles.shape[1] // factor] * 2, 3), np.uint8)
    levels, to_undo = np.empty((2, count, 6), np.float32)
    bases, base_of = [smalls[0]], np.zeros(count, int)
    for k in range(count):
        made = degradations.upload(
            rng, tiles[k % len(tiles)], kind, screens[k % len(tiles)], factor, doubled_twice
        )
        smalls[k], levels[k] = made.pixels, made.degradation.levels()
        undone = made.degradation if kind == "restoring" else Degradation(made.degradation.codec)
        to_undo[k] = undone.levels()
        if made.without_grain:
            to_undo[k], base_of[k] = Degradation(blur=made.degradation.blur).levels(), len(bases)
            bases.append(np.asarray(made.without_grain))
    return {
        "smalls": smalls,
        "levels": levels,
        "to_undo": to_undo,
        "bases": np.stack(bases),
        "base_of": base_of,
    }


@dataclass(frozen=True)
class Examples:
    truths: np.ndarray
    """The ground-truth tiles. Small image k belongs to tile k modulo their count."""
    smalls: np.ndarray
    levels: np.ndarray
    """The levels of each small image's degradation."""
    to_undo: np.ndarray
    """The levels of the part of that degradation that is to be undone."""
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
        """The fields other than `truths`, for small images whose whole degradation is to be undone."""
        to_undo, none = levels.astype(np.float32), np.zeros(len(smalls), int)
        return {
            "smalls": np.stack(smalls),
            "levels": to_undo,
            "to_undo": to_undo,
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
        # Busyness is measured on the ground truth, or noise would count as detail and blur as none.
        scale = self.scale
        greens = [
            self.truths[k % len(self.truths), scale * y :: 4 * scale, scale * x :, 1][
                : side // 4, : scale * side
            ]
            for k, y, x in places
        ]
        busyness = np.abs(np.diff(np.array(greens, np.int16), 2)).sum((1, 2))
        return places[[*range(_RANDOM), *(_RANDOM + np.argsort(-busyness[_RANDOM:])[: count - _RANDOM])]]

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
        levels = self.to_undo[places[:, 0]]
        # The diagnosis is never quite right about the blur and the noise.
        levels[:, 3:5] *= np.exp(rng.normal(0, (0.04, 0.1), (_BATCH, 2)))
        return Batch(pixels, levels, bases, truths)
