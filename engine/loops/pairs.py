"""Integer operations on vectors whose 32-bit lanes each hold a pair of 16-bit values.

    lane:   | pixel 0             | pixel 1             | ... | pixel 15            |
    halves: | channel 0 channel 1 | channel 0 channel 1 | ... | channel 0 channel 1 |

One x86 instruction multiplies both halves by a pair of weights and adds them up, which is twice the work of
a float's multiply-add. Integers also make the result the same on every CPU.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from engine.loops import x86
from engine.loops.access import I64, address_in, read, write
from engine.loops.compiler import intrinsic
from engine.loops.simd import FLOATS, INTS, broadcast, call, floats, ints, shuffle
from engine.regions import LANES

OUTPUTS = 4
"""`correlate` works on this many output channels at once, whose sums stay in registers."""

HALVES = ir.VectorType(ir.IntType(16), 2 * LANES)


def multiply_pairs(builder: Any, features: list[str], first: Any, second: Any) -> Any:
    """Multiply the two pairs in each lane, and add the products.

    With VNNI, LLVM fuses this with a further sum.
    """
    first, second = builder.bitcast(first, HALVES), builder.bitcast(second, HALVES)
    if x86.present(features):
        return x86.apply(builder, features, x86.MULTIPLY_PAIRS, first, second)

    def widened(halves: Any, which: int) -> Any:
        return builder.sext(shuffle(builder, halves, halves, range(which, 2 * LANES, 2)), INTS)

    # Parting the halves before they are widened lets NEON multiply, widen and add in one instruction, smlal.
    return builder.add(*(builder.mul(widened(first, k), widened(second, k)) for k in (0, 1)))


@intrinsic
def correlate(_: Any, inputs: Any, weights: Any, sums: Any, row: Any, group: Any, pairs: Any) -> Any:
    """Multiply transformed inputs by their weights, and finish Winograd's F(2, 3) along x.

    The products are summed over the first `pairs` pairs of channels. A *term* is one of the four transformed
    values along x.

    `inputs[pair]` is (row, term, x), `weights[group, row, pair]` is (term, output), and the result, `sums`,
    is (row, output, a vector of even columns and one of odd). Those axes are flattened, so that their strides
    are constants. Even columns are terms 0 + 1 + 2, and odd ones 1 - 2 + 3.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        features = x86.features(context)
        row, group, pairs = values[3:]

        at = partial(address_in, context, builder, signature, values)

        def products(pair: Any, terms: Sequence[int]) -> Iterator[Any]:
            planes = at(0, 4 * LANES, pair, builder.mul(row, I64(4 * LANES)))
            kernel = at(1, 4 * OUTPUTS, group, row, pair, I64(0))
            for term, output in product(terms, range(OUTPUTS)):
                vector = read(builder, builder.gep(planes, [I64(term * LANES)]), INTS)
                weight = builder.load(builder.gep(kernel, [I64(term * OUTPUTS + output)]))
                yield multiply_pairs(builder, features, vector, broadcast(builder, weight))

        def accumulate(terms: Sequence[int], starts: Sequence[Any] = ()) -> list[Any]:
            """The sum for each (term, output)."""
            totals = [cgutils.alloca_once_value(builder, v) for v in starts or products(I64(0), terms)]
            with cgutils.for_range(builder, pairs, start=I64(0 if starts else 1)) as loop:
                for total, addend in zip(totals, products(loop.index, terms), strict=True):
                    builder.store(builder.add(builder.load(total), addend), total)
            return [builder.load(total) for total in totals]

        def keep(places: Sequence[Any], vectors: Iterable[Any]) -> None:
            for place, vector in zip(places, vectors, strict=True):
                write(builder, place, vector)

        result = at(2, 2 * OUTPUTS * LANES, builder.mul(row, I64(2 * OUTPUTS * LANES)))
        even, odd = (
            [builder.gep(result, [I64((2 * k + n) * LANES)]) for k in range(OUTPUTS)] for n in (0, 1)
        )
        if "+avx512bw" in features:
            totals = accumulate(range(4))
            a, b, c, d = (totals[k * OUTPUTS :][:OUTPUTS] for k in range(4))
            keep(even, map(builder.add, a, map(builder.add, b, c)))
            keep(odd, map(builder.add, d, map(builder.sub, b, c)))
            return
        # Narrower registers hold the sums of one term only, so the odd columns wait in memory.
        keep(odd, first := accumulate([1]))
        both = accumulate([2], first)
        twice = [builder.add(v, v) for v in (read(builder, place, INTS) for place in odd)]
        keep(odd, map(builder.sub, twice, both))
        keep(even, accumulate([0], both))
        keep(odd, accumulate([3], [read(builder, place, INTS) for place in odd]))

    return types.void(inputs, weights, sums, types.int64, types.int64, types.int64), generate


@intrinsic
def narrow(_: Any, first: Any, second: Any, low: Any, high: Any) -> Any:
    """Clamp two vectors' values between `low` and `high`, and pack them into pairs."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def clamp(vector: Any, least: Any, most: Any) -> Any:
            name = f"v{vector.type.count}{vector.type.element}"
            for limit, bound in (("smax", least), ("smin", most)):
                bound = broadcast(builder, builder.trunc(bound, vector.type.element), vector.type.count)
                vector = call(builder, f"llvm.{limit}.{name}", vector.type, vector, bound)
            return vector

        if not x86.present(features := x86.features(context)):
            return _join(builder, *(clamp(vector, *values[2:]) for vector in values[:2]))
        shorts = x86.apply(builder, features, x86.NARROW_TO_SHORTS, *values[:2])
        order = [lane // 4 * 8 + 4 * side + lane % 4 for lane in range(LANES) for side in range(2)]
        return builder.bitcast(clamp(shuffle(builder, shorts, shorts, order), *values[2:]), INTS)

    return ints(first, second, types.int64, types.int64), generate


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
join = _operation(_join)
"""Packs the lower 16 bits of two vectors' lanes into pairs."""
half = _operation(_half, floats)
"""Half 0 or 1 of each pair, as a float."""
