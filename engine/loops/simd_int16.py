"""Fixed-point operations on a vector of `ints` taken as 32 integers of 16 bits."""

from typing import Any

from llvmlite import ir

from engine.loops import x86
from engine.loops.compiler import intrinsic
from engine.loops.pairs import HALVES
from engine.loops.simd import I32, INTS, broadcast, call, ints, shuffle
from engine.regions import LANES

COUNT = 2 * LANES
ONE = 2**15
"""The fixed-point value of 1 in a fraction."""


def _halves(builder: Any, value: Any) -> Any:
    """The 16-bit lanes of a vector, or one whole number broadcast to all of them."""
    if value.type == INTS:
        return builder.bitcast(value, HALVES)
    return broadcast(builder, builder.trunc(value, HALVES.element), COUNT)


@intrinsic
def times(_: Any, values: Any, fraction: Any) -> Any:
    """Multiply by a fixed-point fraction, a vector or an int64, and round to the nearest."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        first, second = (_halves(builder, operand) for operand in operands)
        if "+ssse3" in (features := x86.features(context)):
            return builder.bitcast(x86.apply(builder, features, x86.MULTIPLY_FRACTIONS, first, second), INTS)
        wide = ir.VectorType(I32, COUNT)
        product = builder.mul(builder.sext(first, wide), builder.sext(second, wide))
        rounded = builder.ashr(builder.add(product, wide([ONE // 2] * COUNT)), wide([15] * COUNT))
        return builder.bitcast(builder.trunc(rounded, HALVES), INTS)

    return ints(values, fraction), generate


def zipper(channels: int) -> Any:
    """An operation that interleaves the pixels of two vectors, as bytes clamped to 0..255."""
    order = [
        2 * (side * COUNT + pixel * channels + c)
        for pixel in range(COUNT // channels)
        for side in range(2)
        for c in range(channels)
    ]

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        def as_bytes(vector: Any) -> Any:
            for name, bound in (("smax", 0), ("smin", 255)):
                vector = call(builder, f"llvm.{name}.v{COUNT}i16", HALVES, vector, HALVES([bound] * COUNT))
            return builder.bitcast(vector, ir.VectorType(ir.IntType(8), 2 * COUNT))

        first, second = (as_bytes(_halves(builder, operand)) for operand in operands)
        return builder.bitcast(shuffle(builder, first, second, (order * 2)[: 2 * COUNT]), INTS)

    return intrinsic(lambda _, first, second: (ints(first, second), generate))
