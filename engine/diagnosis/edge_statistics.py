"""Statistics of the steps between neighbouring pixels, which tell a drawn edge from a sampled one."""

from functools import cached_property

import numpy as np

_PARALLEL, _NEARLY_PARALLEL, _OPPOSITE = 0.97, 0.8, -0.99
"""Thresholds for the cosine between one step of colour and the next."""
_LEAST_JUMP, _LEAST_STROKE = 24, 160
"""Thresholds for the distance between two colours, in 8-bit levels."""
_BETWEEN = 0.4
"""A colour lies between two if it is nearer to their mean than this share of their distance."""
_MOST_COMPARED = 128


def colour_codes(pixels: np.ndarray) -> np.ndarray:
    """Pack 8- or 16-bit (..., channel) pixels into one uint32 of 8-bit RGBA each.

    Transparent pixels become 0.
    """
    channels = pixels.shape[-1]
    samples = pixels if pixels.dtype == np.uint8 else pixels >> 8
    rgba = np.full((*pixels.shape[:-1], 4), 255, np.uint8)
    for c in range(3):
        rgba[..., c] = samples[..., c if channels > 2 else 0]
    codes = rgba.view(np.uint32)[..., 0]
    if channels % 2 == 0:
        rgba[..., 3] = samples[..., -1]
        codes *= rgba[..., 3] > 0
    return codes


def as_rgba(codes: np.ndarray) -> np.ndarray:
    return codes[..., None].view(np.uint8)


class EdgeStatistics:
    """Statistics of the steps in some tiles of an image.

    A step is a pair of neighbours that differ, along a row or a column.

    Each statistic is computed when it is first used.
    """

    def __init__(self, tiles: np.ndarray) -> None:
        """`tiles` is (tile, row, column) of `colour_codes`."""
        self.tiles = tiles
        palette, indices = np.unique(tiles, return_inverse=True)
        self.colours, self.alphas = len(palette), as_rgba(palette)[:, 3]
        self._palette = as_rgba(palette).astype(np.float32)
        self._palette[:, :3] *= self._palette[:, 3:] / 255
        # Every row and every column, end to end. A line's last pixel is followed by no step.
        lines = indices.reshape(tiles.shape), indices.reshape(tiles.shape).swapaxes(1, 2)
        pixels = np.concatenate([part.ravel() for part in lines])
        following = np.concatenate([np.dstack([part[..., 1:], part[..., -1:]]).ravel() for part in lines])
        places = np.flatnonzero(pixels != following)
        self.steps = len(places)
        self._from, self._to, self._adjacent = pixels[places], following[places], np.diff(places) == 1
        self._vectors = self._palette.take(self._to, axis=0) - self._palette.take(self._from, axis=0)
        self._lengths = np.sqrt(np.einsum("ij,ij->i", self._vectors, self._vectors))

    def _share(self, steps: np.ndarray) -> float:
        return np.count_nonzero(steps) / max(self.steps, 1)

    @cached_property
    def _cosines(self) -> np.ndarray:
        """The cosine between each step and the next, or 0 if the two are not adjacent."""
        products = np.einsum("ij,ij->i", self._vectors[:-1], self._vectors[1:])
        return np.asarray(products * self._adjacent / (self._lengths[:-1] * self._lengths[1:]))

    @staticmethod
    def _either_step(pairs: np.ndarray) -> np.ndarray:
        return np.asarray(np.append(pairs, False) | np.append(False, pairs))

    def under(self, distance: float) -> float:
        """The share of steps whose two colours are less than `distance` apart."""
        return self._share(self._lengths < distance)

    @cached_property
    def ramps(self) -> float:
        """The share of the contrast that passes through an intermediate colour, as antialiased edges do."""
        return float(self._lengths[self._either_step(self._cosines > _PARALLEL)].sum() / self._lengths.sum())

    @cached_property
    def reversals(self) -> float:
        """The share of steps that the next one undoes: a half in random dots, and more in a dither."""
        return self._share(self._cosines < _OPPOSITE)

    @cached_property
    def strokes(self) -> float:
        """The share of steps that are the sides of a strong line one pixel wide, as in small print."""
        return self._share(self._either_step(self._cosines < _OPPOSITE) & (self._lengths > _LEAST_STROKE))

    @cached_property
    def jumps(self) -> float:
        """The share of steps that skip an intermediate colour of the image, as a lens's edges would not."""
        sudden = (self._lengths > _LEAST_JUMP) & ~self._either_step(self._cosines > _NEARLY_PARALLEL)
        low, high = np.minimum(self._from, self._to)[sudden], np.maximum(self._from, self._to)[sudden]
        pairs, counts = np.unique(low * self.colours + high, return_counts=True)
        first, second = (self._palette[ends] for ends in np.divmod(pairs, self.colours))
        # Distances from whole numbers in float64, which are exact, so that every machine decides alike.
        middles = np.rint((first + second) / 2, dtype=float)
        palette = np.rint(self._palette[:: -(-self.colours // _MOST_COMPARED)], dtype=float)
        nearest = ((palette**2).sum(axis=1) - 2 * middles @ palette.T).min(axis=1) + (middles**2).sum(axis=1)
        return float(counts[nearest < _BETWEEN**2 * ((first - second) ** 2).sum(axis=1)].sum() / self.steps)

    @cached_property
    def hard_silhouette(self) -> float:
        """Of the steps out of full transparency, the share that go straight to opaque."""
        ends = self.alphas[self._from], self.alphas[self._to]
        reached = np.maximum(*ends)[np.minimum(*ends) == 0]
        return float(np.mean(reached == 255)) if len(reached) else 0.0

    @cached_property
    def _equal_neighbours(self) -> np.ndarray:
        _, height, width = self.tiles.shape
        inner = self.tiles[:, 1:-1, 1:-1]
        count = np.full(inner.shape, -1, np.int8)
        for y, x in np.ndindex(3, 3) if inner.size else ():
            count += self.tiles[:, y : height - 2 + y, x : width - 2 + x] == inner
        return count

    @cached_property
    def specks(self) -> float:
        """Of the pixels next to a step, the share whose colour none of their eight neighbours has."""
        at_steps = self._equal_neighbours[self._equal_neighbours < 8]
        return float(np.mean(at_steps == 0)) if len(at_steps) else 0.0
