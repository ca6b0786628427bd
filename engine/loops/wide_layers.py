"""The layers of a wide network, such as other people's models: a 3x3 convolution in integers, and a PReLU.

The arithmetic is that of `convolution.py`, and as exact. There a vector holds 16 pixels, which suits 16
channels or fewer. Here it holds 16 channels of one pixel, so that Winograd's products become 24 products of
matrices, whose sums fill the registers. A *tile* is the four rows by two columns that one transform gives.

Activations are (row, column, pair of channels).
"""

from functools import partial
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from engine.loops import x86
from engine.loops.access import I64, address_in, load, prefetch, read, scratch, store, write
from engine.loops.compiler import inline, intrinsic, jit
from engine.loops.convolution import transform_rows, transform_rows_back
from engine.loops.pairs import add_halves, multiply_pairs, narrow, subtract, subtract_halves
from engine.loops.simd import INTS, Vec, broadcast, call, round_to_ints, to_floats, where
from engine.regions import LANES

GROUP = 2 * LANES
"""The channels that are worked out together: a vector of the even ones, and one of the odd."""
LARGEST = 1638
"""An input's largest magnitude. A transformed value can be 20 times as large, and must fit in 16 bits."""
_TERMS, _TILES = 24, 12
"""The transformed values of a tile, and the tiles in a batch."""
_TERM = _TILES * LANES


@intrinsic
def _multiply(_: Any, inputs: Any, weights: Any, sums: Any, group: Any, term: Any) -> Any:
    """Multiply one transformed value of every tile by its weights, and sum over the pairs of inputs.

    `inputs` is (16 pairs, term, tile and pair), `weights` is (group, term, pair, output), and `sums` is
    (term, tile and output).
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        features, (group, term) = x86.features(context), values[3:]
        shape = context.make_array(signature.args[1])(context, builder, values[1]).shape
        pairs = builder.extract_value(shape, 2)

        at = partial(address_in, context, builder, signature, values)

        def add_products(totals: list[Any], source: Any, kernel: Any, vectors: int) -> None:
            factors = [read(builder, builder.gep(kernel, [I64(k * LANES)]), INTS) for k in range(vectors)]
            for tile in range(len(totals) // vectors):
                value = broadcast(builder, builder.load(builder.gep(source, [I64(tile * LANES)])))
                for total, factor in zip(totals[tile * vectors :], factors, strict=False):
                    product = multiply_pairs(builder, features, factor, value)
                    builder.store(builder.add(builder.load(total), product), total)

        def accumulate(first_tile: Any, tiles: int, first_output: Any, vectors: int) -> None:
            totals = [cgutils.alloca_once_value(builder, INTS(None)) for _ in range(tiles * vectors)]
            with cgutils.for_range_slice(builder, I64(0), pairs, I64(LANES)) as (first_pair, part):
                source = at(0, tiles * LANES, part, term, builder.mul(first_tile, I64(LANES)))
                count = call(builder, "llvm.smin.i64", I64, builder.sub(pairs, first_pair), I64(LANES))
                with cgutils.for_range(builder, count) as loop:
                    pair = builder.add(first_pair, loop.index)
                    kernel = at(1, vectors * LANES, group, term, pair, first_output)
                    add_products(totals, builder.gep(source, [loop.index]), kernel, vectors)
            start = builder.add(builder.mul(first_tile, I64(GROUP)), first_output)
            result = at(2, (tiles - 1) * GROUP + vectors * LANES, term, start)
            for k, total in enumerate(totals):
                place = k // vectors * GROUP + k % vectors * LANES
                write(builder, builder.gep(result, [I64(place)]), builder.load(total))

        # As many sums as the CPU's registers hold.
        tiles, vectors = (12, 2) if "+avx512bw" in features else (6, 1) if "+avx2" in features else (2, 1)
        with (
            cgutils.for_range_slice(builder, I64(0), I64(GROUP), I64(vectors * LANES)) as (output, _),
            cgutils.for_range_slice(builder, I64(0), I64(_TILES), I64(tiles)) as (tile, _),
        ):
            accumulate(tile, tiles, output, vectors)

    return types.void(inputs, weights, sums, types.int64, types.int64), generate


@inline
def _column(flat: np.ndarray, at: int, row: int) -> tuple[Vec, Vec, Vec, Vec, Vec, Vec]:
    a, b, c = load(flat, (at,)), load(flat, (at + row,)), load(flat, (at + 2 * row,))
    d, e, f = load(flat, (at + 3 * row,)), load(flat, (at + 4 * row,)), load(flat, (at + 5 * row,))
    return transform_rows(a, b, c, d, e, f)


@inline
def _transform(flat: np.ndarray, at: int, row: int, pixel: int, out: np.ndarray, place: int) -> None:
    """Transform 16 pairs of channels of the six rows by four columns that start `at`."""
    a, b = _column(flat, at, row), _column(flat, at + pixel, row)
    c, d = _column(flat, at + 2 * pixel, row), _column(flat, at + 3 * pixel, row)
    for k in range(6):
        first = place + 4 * k * _TERM
        store(out, (first,), subtract_halves(a[k], c[k]))
        store(out, (first + _TERM,), add_halves(c[k], b[k]))
        store(out, (first + 2 * _TERM,), subtract_halves(c[k], b[k]))
        store(out, (first + 3 * _TERM,), subtract_halves(d[k], b[k]))


@inline
def _across(sums: np.ndarray, row: int, at: int, odd: int) -> Vec:
    at += 4 * row * _TILES * GROUP
    second, third = load(sums, (at + _TILES * GROUP,)), load(sums, (at + 2 * _TILES * GROUP,))
    if odd:
        return subtract(second, third) + load(sums, (at + 3 * _TILES * GROUP,))
    return second + third + load(sums, (at,))


@inline
def _transform_back(sums: np.ndarray, at: int, odd: int, bias: Vec) -> tuple[Vec, Vec, Vec, Vec]:
    a, b, c = _across(sums, 0, at, odd), _across(sums, 1, at, odd), _across(sums, 2, at, odd)
    d, e, f = _across(sums, 3, at, odd), _across(sums, 4, at, odd), _across(sums, 5, at, odd)
    return transform_rows_back(a, b + bias, c, d, e, f)


@inline
def _activate(total: Vec, gains: np.ndarray, offsets: np.ndarray, channel: int) -> Vec:
    value = to_floats(total)
    gain = where(value > 0.0, load(gains, (0, channel)), load(gains, (1, channel)))
    return round_to_ints(value * gain) + load(offsets, (1, channel))


@inline
def _finish(
    sums: np.ndarray,
    at: int,
    odd: int,
    gains: np.ndarray,
    offsets: np.ndarray,
    channel: int,
    limit: int,
    flat: np.ndarray,
    place: int,
    row: int,
) -> None:
    """Store a group of channels of a tile's even or odd column."""
    first = _transform_back(sums, at, odd, load(offsets, (0, channel)))
    second = _transform_back(sums, at + LANES, odd, load(offsets, (0, channel + LANES)))
    for k in range(4):
        low = _activate(first[k], gains, offsets, channel)
        high = _activate(second[k], gains, offsets, channel + LANES)
        store(flat, (place + k * row,), narrow(low, high, -limit, limit))


@jit
def convolve(
    values: np.ndarray,
    top: int,
    bottom: int,
    left: int,
    right: int,
    weights: np.ndarray,
    gains: np.ndarray,
    offsets: np.ndarray,
    limit: int,
) -> None:
    """Apply a layer in place to that rectangle of `values`, widened to whole tiles.

    The result at (y, x) depends on the 3x3 values from (y, x) on. It is the sum plus `offsets[0]`, times
    `gains[0]` if that is positive and else `gains[1]`, rounded, plus `offsets[1]`, and held within `limit`.
    """
    flat, pixel, row = values.reshape(-1), values.shape[2], values.shape[1] * values.shape[2]
    parts, across = -(-weights.shape[2] // LANES), -(-(right - left) // 2)
    transformed = scratch(parts, _TERMS, _TERM).view(np.int32)
    sums = scratch(1, _TERMS, _TILES * GROUP)[0].view(np.int32)
    flat_transformed, flat_sums = transformed.reshape(-1), sums.reshape(-1)
    places, tiles = np.empty(_TILES, np.int64), -(-(bottom - top) // 4) * across
    for first in range(0, tiles, _TILES):
        count = min(_TILES, tiles - first)
        for tile in range(count):
            y, x = divmod(first + tile, across)
            places[tile] = at = (top + 4 * y) * row + (left + 2 * x) * pixel
            for part in range(parts):
                place = part * _TERMS * _TERM + tile * LANES
                _transform(flat, at + part * LANES, row, pixel, flat_transformed, place)
        for group in range(len(weights)):
            for term in range(_TERMS):
                # Meanwhile the next batch's rows are fetched, a cache line of each at a time.
                ahead = places[count - 1] + 4 * pixel + (group * _TERMS + term) * LANES
                for k in range(6):
                    prefetch(flat, ahead + k * row)
                _multiply(transformed, weights, sums, group, term)
            for tile in range(count):
                at, channel, place = tile * GROUP, group * GROUP, places[tile] + group * LANES
                _finish(flat_sums, at, 0, gains, offsets, channel, limit, flat, place, row)
                _finish(flat_sums, at, 1, gains, offsets, channel, limit, flat, place + pixel, row)
