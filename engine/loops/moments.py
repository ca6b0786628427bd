"""The diagnosis network's convolutions on one patch, and the means and mean squares of their outputs."""

import numpy as np

from engine.loops.access import load, scratch
from engine.loops.compiler import inline, jit
from engine.loops.convolution import BLOCK, LARGEST, ROWS, convolve, kernels, workspace
from engine.loops.network import encode, zeros
from engine.loops.pairs import half
from engine.loops.simd import first_lanes, splat, total
from engine.regions import LANES, Layers, Region

DEPTH = 5
SIDE = 50
"""The side of a patch."""
READ = 2 * BLOCK
"""The number of columns that a patch's region must have."""
INSIDE = SIDE - 2 * DEPTH


@inline
def _add_up(ring: np.ndarray, start: int, out: np.ndarray) -> None:
    # A square of 12 bits is exact as a float, so fusing it with the sum gives the same on every CPU.
    for channel in range(out.shape[1]):
        values = squares = splat(0.0)
        for y in range(start, start + INSIDE):
            for plane in range(channel // 2 * 2, channel // 2 * 2 + 2):
                for x in range(0, INSIDE // 2, LANES):
                    pairs = load(ring, (y, plane, start // 2 + x))
                    value = first_lanes(half(pairs, channel % 2), INSIDE // 2 - x)
                    values += value
                    squares += value * value
        out[0, channel], out[1, channel] = total(values) / INSIDE**2, total(squares) / INSIDE**2


@jit
def moments(region: Region, layers: Layers, low: float, gain: float, out: np.ndarray) -> None:
    """Fill `out`, (every second layer, mean or mean square, channel), from a region's top left patch."""
    ring, ycc = zeros(SIDE + 2, out.shape[2], READ // 2 + LANES).view(np.int32), scratch(1, 3, READ)[0]
    buffer, sums = workspace(out.shape[2] // 2)
    # Not literals, for which numba would compile the callees a second time.
    left, width, least, most = np.array([0, READ, 0, LARGEST])
    for y in range(SIDE):
        encode(region.planes, y, left, width, low, gain, ycc, ring[y])
    start, blocks = 0, np.arange(READ // BLOCK)
    for k in range(DEPTH):
        weights = kernels(layers.weights, start, layers.shapes[k, 0], layers.shapes[k, 1])
        start += weights.size
        for top in range(0, SIDE - 2 * (k + 1), ROWS):
            convolve(
                ring, top, blocks, weights, layers.biases[k], layers.shifts[k], least, most, buffer, sums
            )
        if k % 2 == 0:
            _add_up(ring, DEPTH - 1 - k, out[k // 2])
