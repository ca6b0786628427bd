"""The arrays that pass between the driver and the loops."""

from typing import NamedTuple

import numpy as np

LANES = 16
"""Samples in one vector. Loops work on whole vectors, so rows of floats are padded to a multiple."""

PLANES = 0
"""The `Sink.sample_bytes` of a sink that keeps its float rows."""

SNUG, NEAR, WIDE, FAR = range(4)
"""How far the inputs of a vector of output columns spread, from the quickest to gather to the slowest:
all their taps lie in one vector; or from one column to the next they advance by at most 1, 2, or more."""


class Region(NamedTuple):
    """Part of an image, with borders that are mirrored or wrapped."""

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
    """The row and the column of the first of `pixels`."""


class Taps(NamedTuple):
    """For each output row and column: the input that it is reckoned from, and its weights."""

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
        """From weights that have a row for each position. Columns are padded to whole vectors."""
        count = len(columns)
        spare_columns = np.full(padded(count), columns[-1], np.int32)
        spare_columns[:count] = columns
        spare_weights = empty_planes(1, column_weights.shape[1], count)[0]
        spare_weights[:, :count], spare_weights[:, count:] = column_weights.T, 0
        return cls(rows, np.ascontiguousarray(row_weights, np.float32), spare_columns, spare_weights)

    def spread(self, count: int, aligned: bool = True) -> int:
        """For `count` taps an output column. Unless `aligned`, a vector may start at any column."""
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
    """For each output: where it lies, and in which pixel of the image."""
    starts: np.ndarray
    pixels: np.ndarray
    """For each input: its first output, and the pixel that stands for it, if it is beyond an edge."""


class Layers(NamedTuple):
    """A network, laid out for its loop and told what one image has been through.

    An int32 holds two weights.
    """

    shapes: np.ndarray
    """For each layer, its groups of outputs and its pairs of inputs."""
    weights: np.ndarray
    """Layer after layer, each (group, mixture of rows, pair, mixture of columns, output of the group)."""
    biases: np.ndarray
    shifts: np.ndarray
    """(layer, output): an activation is its sum plus its bias, shifted right by this many bits."""
    scale: int
    """The factor by which it enlarges."""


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
