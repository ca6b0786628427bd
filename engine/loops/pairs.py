"""Integer operations on vectors whose 32-bit lanes each hold a pair of 16-bit values.

    lane:   | pixel 0             | pixel 1             | ... | pixel 15            |
    halves: | channel 0 channel 1 | channel 0 channel 1 | ... | channel 0 channel 1 |

One x86 instruction multiplies both halves by a pair of weights and adds them up, which is twice the work of
a float's multiply-add. Integers also make the result the same on every CPU.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from engine.bands import LANES
from engine.loops import x86
from engine.loops.access import I64, address, read, write
from engine.loops.compiler import intrinsic
from engine.loops.simd import FLOATS, I32, INTS, broadcast, floats, ints, shuffle

OUTPUTS, VECTORS = 4, 3
"""`correlate` works on this many output channels and vectors at once: 12 sums that stay in registers."""

HALVES = ir.VectorType(ir.IntType(16), 2 * LANES)


def _products(builder: Any, features: list[str], first: Any, second: Any) -> Any:
    """For each lane, the products of the two pairs, added. LLVM fuses it with a further sum given VNNI."""
    first, second = builder.bitcast(first, HALVES), builder.bitcast(second, HALVES)
    if x86.present(features):
        return x86.apply(builder, features, x86.MULTIPLY_PAIRS, first, second)
    wide = ir.VectorType(I32, 2 * LANES)
    products = builder.mul(builder.sext(first, wide), builder.sext(second, wide))
    return builder.add(*(shuffle(builder, products, products, range(k, 2 * LANES, 2)) for k in (0, 1)))


@intrinsic
def correlate(_: Any, rows: Any, weights: Any, sums: Any, place: Any, group: Any, pairs: Any) -> Any:
    """A 3-tap filter along x, summed over the first `pairs` pairs of channels.

    `rows[place]` is (pair, x), `weights[group, place]` is (pair, tap * OUTPUTS + output), and the result,
    `sums[place]`, is (output, x).
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        features = x86.features(context)
        place, group, pairs = values[3:]

        def at(argument: int, reach: int, *index: Any) -> Any:
            kind = types.UniTuple(types.int64, len(index))
            access = types.void(signature.args[argument], kind)
            operands = values[argument], context.make_tuple(builder, kind, index)
            return address(context, builder, access, operands, I64(reach))

        def block(vectors: range) -> None:
            totals = {
                (output, v): cgutils.alloca_once_value(builder, INTS(None))
                for output in range(OUTPUTS)
                for v in vectors
            }
            with cgutils.for_range(builder, pairs) as loop:
                row = at(0, VECTORS * LANES + 2, place, loop.index, I64(0))
                taps = at(1, 3 * OUTPUTS, group, place, loop.index, I64(0))
                for tap in range(3):
                    seen = {v: read(builder, builder.gep(row, [I64(v * LANES + tap)]), INTS) for v in vectors}
                    for (output, v), total in totals.items():
                        weight = broadcast(
                            builder, builder.load(builder.gep(taps, [I64(tap * OUTPUTS + output)]))
                        )
                        term = _products(builder, features, seen[v], weight)
                        builder.store(builder.add(builder.load(total), term), total)
            for (output, v), total in totals.items():
                write(builder, at(2, LANES, place, I64(output), I64(v * LANES)), builder.load(total))

        # Narrower registers have room for the sums of one vector only.
        step = VECTORS if "+avx512bw" in features else 1
        for first in range(0, VECTORS, step):
            block(range(first, first + step))

    return types.void(rows, weights, sums, types.int64, types.int64, types.int64), generate


def _operation(emit: Callable[..., Any], returns: Any = ints) -> Callable[..., Any]:
    """An operation on two vectors of integers, or on one and a whole number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, second = values
        if signature.args[1] != ints:
            second = broadcast(builder, context.cast(builder, second, signature.args[1], types.int32))
        return emit(builder, first, second)

    return intrinsic(lambda _, a, b: (returns(a, b), generate))


def _by_halves(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *operands: Any) -> Any:
        return builder.bitcast(getattr(builder, name)(*(builder.bitcast(v, HALVES) for v in operands)), INTS)

    return _operation(emit)


def _join(builder: Any, low: Any, high: Any) -> Any:
    order = [k if k % 2 == 0 else 2 * LANES + k - 1 for k in range(2 * LANES)]
    low, high = builder.bitcast(low, HALVES), builder.bitcast(high, HALVES)
    return builder.bitcast(shuffle(builder, low, high, order), INTS)


def _half(builder: Any, pair: Any, which: Any) -> Any:
    sixteen = INTS([16] * LANES)
    upper = builder.shl(pair, builder.sub(sixteen, builder.mul(which, sixteen)))
    return builder.sitofp(builder.ashr(upper, sixteen), FLOATS)


add_halves, subtract_halves = _by_halves("add"), _by_halves("sub")
add, subtract = _operation(lambda b, x, y: b.add(x, y)), _operation(lambda b, x, y: b.sub(x, y))
shift_left, shift_right = _operation(lambda b, x, y: b.shl(x, y)), _operation(lambda b, x, y: b.ashr(x, y))
greater = _operation(lambda b, x, y: b.select(b.icmp_signed(">", x, y), x, y))
lesser = _operation(lambda b, x, y: b.select(b.icmp_signed("<", x, y), x, y))
join = _operation(_join)
"""The pairs of the lower 16 bits of two vectors."""
half = _operation(_half, floats)
"""Half 0 or 1 of each pair, as a float."""
