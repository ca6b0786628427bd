"""The arrays that pass between the driver and the loops."""

from typing import NamedTuple

import numpy as np

LANES = 16
"""The number of samples in one vector.

Loops work on whole vectors, so rows of floats are padded to a multiple of it.
"""

PLANES = 0
"""The `Sink.sample_bytes` of a sink that keeps its float rows."""

SNUG, NEAR, WIDE, FAR = range(4)
"""How far apart the inputs of a vector of output columns lie, from the quickest to gather to the slowest.

With SNUG, all their taps lie in one vector. With NEAR, WIDE and FAR, the input advances from one column to
the next by at most 1, by 2, and by more.
"""


class Region(NamedTuple):
    """A rectangle of an image. Past the image's edges it is mirrored or wrapped."""

    planes: np.ndarray
    """float32 (row, channel, column): integers scaled to 0..1, colour premultiplied by alpha."""
    top: int
    left: int
    """The image coordinates of the first sample. They are negative inside the border."""


class Sink(NamedTuple):
    """Where a loop puts its result: a vector at a time with `put`, or a row of `rows` and then `flush`."""

    rows: np.ndarray
    """float32 (row, channel, column): every row with PLANES, and otherwise one that is reused."""
    pixels: np.ndarray
    """The bytes of the result, from `origin` on."""
    sample_bytes: int
    """1, 2 or 4 for uint8, uint16 or float32, or PLANES."""
    top: int
    bottom: int
    left: int
    right: int
    origin: tuple[int, int] = (0, 0)
    """The row and the column, in the result, at which `pixels` starts."""


class Taps(NamedTuple):
    """For each output row and column, the input index that its taps are counted from, and their weights."""

    rows: np.ndarray
    row_weights: np.ndarray
    """(row, weight)"""
    columns: np.ndarray
    column_weights: np.ndarray
    """(weight, column)"""

    @classmethod
    def of(
        cls, rows: np.ndarray, row_weights: np.ndarray, columns: np.ndarray, column_weights: np.ndarray
    ) -> "Taps":
        """Build taps from weights that have a row for each position. Columns are padded to whole vectors."""
        count = len(columns)
        padded_columns = np.full(padded(count), columns[-1], np.int32)
        padded_columns[:count] = columns
        padded_weights = empty_planes(1, column_weights.shape[1], count)[0]
        padded_weights[:, :count], padded_weights[:, count:] = column_weights.T, 0
        return cls(rows, np.ascontiguousarray(row_weights, np.float32), padded_columns, padded_weights)

    def spread(self, count: int, aligned: bool = True) -> int:
        """SNUG, NEAR, WIDE or FAR, for `count` taps per output column.

        Unless `aligned`, a vector may start at any column.
        """
        step = np.diff(self.columns).max()
        if step > 1:
            return WIDE if step == 2 else FAR
        span = (self.columns[LANES - 1 :: LANES] - self.columns[::LANES]).max()
        return SNUG if aligned and span + count <= LANES else NEAR


class Field(NamedTuple):
    """Values at tile centres, and where each row and column of a finer grid lies between them."""

    values: np.ndarray
    """float32 (tile row, value, tile column), with spare rows and columns at the end."""
    grid: Taps
    """The tile before each position, and the fraction of the way to the next."""


class Cells(NamedTuple):
    """Which outputs lie in which input pixel, along one direction. Inputs count from a margin's start."""

    positions: np.ndarray
    nearest: np.ndarray
    """For each output, its position in the input, and the index of the nearest input pixel."""
    starts: np.ndarray
    pixels: np.ndarray
    """For each input, its first output, and its index in the image after mirroring or wrapping."""


class Layers(NamedTuple):
    """A network in the layout that its loop reads, with the biases for one image's degradation.

    An int32 holds two weights.
    """

    shapes: np.ndarray
    """For each layer, the number of its groups of outputs and of its pairs of inputs."""
    weights: np.ndarray
    """The Winograd-transformed kernels. Each layer's are (group, row, pair, column, output of the group)."""
    biases: np.ndarray
    shifts: np.ndarray
    """(layer, output): an activation is its sum plus its bias, shifted right by this many bits."""
    scale: int
    """The factor by which the network enlarges."""


def padded(width: int) -> int:
    return -(-width // LANES) * LANES


def empty_planes(rows: int, channels: int, width: int) -> np.ndarray:
    """Uninitialised float rows that start on a cache line, so that a vector never straddles two."""
    size = rows * channels * padded(width)
    spare = np.empty(size + LANES, np.float32)
    start = -(spare.__array_interface__["data"][0] // 4) % LANES
    return spare[start : start + size].reshape(rows, channels, -1)


def plane_sink(top: int, bottom: int, left: int, right: int, channels: int) -> Sink:
    """A sink that keeps its rows as floats, for a further step."""
    rows = empty_planes(bottom - top, channels, right - left)
    return Sink(rows, np.empty((0, 0), np.uint8), PLANES, top, bottom, left, right)
