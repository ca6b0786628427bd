"""The arrays that pass between the driver and the loops."""

from typing import NamedTuple

import numpy as np

LANES = 16
"""Samples in one vector. Loops work on whole vectors, so rows of floats are padded to a multiple."""

PLANES = 0
"""The `Sink.sample_bytes` of a sink that keeps its float rows."""


class Band(NamedTuple):
    """Part of an image, with mirrored borders."""

    planes: np.ndarray
    """float32 (row, channel, column): integers scaled to 0..1, colour premultiplied by alpha."""
    top: int
    left: int
    """The image coordinates of the first sample. They are negative inside the border."""


class Sink(NamedTuple):
    """Where a loop puts its rows: it fills a row of `rows`, then calls `flush`."""

    rows: np.ndarray
    """float32 (row, channel, column), used in rotation."""
    pixels: np.ndarray
    """The bytes of the band's rows in the result."""
    sample_bytes: int
    """1, 2 or 4 for uint8, uint16 or float32, or PLANES."""
    top: int
    bottom: int


class Columns(NamedTuple):
    """The input column under each output column, in the form that `pick` takes."""

    starts: np.ndarray
    """For each vector of output columns, its first input column."""
    offsets: np.ndarray
    """For each output column, its input column less that start."""


class Field(NamedTuple):
    """Values at tile centres, and where each row and column of a finer grid lies between them."""

    values: np.ndarray
    """float32 (tile row, value, tile column), with spare rows and columns at the end."""
    rows: np.ndarray
    row_fractions: np.ndarray
    columns: Columns
    column_fractions: np.ndarray


def padded(width: int) -> int:
    return -(-width // LANES) * LANES


def empty_planes(rows: int, channels: int, width: int) -> np.ndarray:
    """Uninitialised float rows that start on a cache line, so that a vector never straddles two."""
    size = rows * channels * padded(width)
    spare = np.empty(size + LANES, np.float32)
    start = -(spare.__array_interface__["data"][0] // 4) % LANES
    return spare[start : start + size].reshape(rows, channels, -1)


def plane_sink(top: int, bottom: int, channels: int, width: int) -> Sink:
    """A sink that keeps its rows as floats, for a further step."""
    return Sink(empty_planes(bottom - top, channels, width), np.empty((0, 0), np.uint8), PLANES, top, bottom)


def per_column(values: np.ndarray) -> np.ndarray:
    """Rows of one value an output column, as float32 padded to whole vectors."""
    rows: np.ndarray = empty_planes(1, len(values), values.shape[1])[0]
    rows[:, : values.shape[1]] = values
    rows[:, values.shape[1] :] = values[:, -1:]
    return rows


def columns(index: np.ndarray) -> Columns:
    vectors = np.full(padded(len(index)), index[-1], np.int32)
    vectors[: len(index)] = index
    starts = vectors[::LANES].copy()
    return Columns(starts, vectors - starts.repeat(LANES))
