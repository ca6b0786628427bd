"""A vector of 16 floats for numba loops, with arithmetic.

It is a plain LLVM vector, which LLVM splits into the registers that the CPU has: AVX-512, AVX2, SSE or NEON.
Numbers mix freely with vectors. `access.py` moves vectors to and from arrays.
"""

import operator
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from engine.loops.compiler import inline, intrinsic
from engine.regions import LANES

Vec: TypeAlias = Any
"""In annotations: a vector, which exists only inside compiled code."""

I32 = ir.IntType(32)
FLOATS = ir.VectorType(ir.FloatType(), LANES)
INTS = ir.VectorType(I32, LANES)


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, element: str) -> None:
        self.element = element
        super().__init__(name)


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        lanes = {"float": FLOATS, "int": INTS, "bool": ir.VectorType(ir.IntType(1), LANES)}
        super().__init__(manager, kind, lanes[kind.element])


register_model(VectorType)(_VectorModel)
floats = VectorType("floats", "float")
ints = VectorType("ints", "int")
mask = VectorType("mask", "bool")


def shuffle(builder: Any, first: Any, second: Any, order: Collection[int]) -> Any:
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(I32, len(order)), [int(k) for k in order])
    )


def broadcast(builder: Any, value: Any, lanes: int = LANES) -> Any:
    single = builder.insert_element(ir.Constant(ir.VectorType(value.type, 1), None), value, I32(0))
    return shuffle(builder, single, single, [0] * lanes)


def call(builder: Any, name: str, returns: Any, *arguments: Any) -> Any:
    shape = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


def _generator(emit: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        operands = [
            value
            if isinstance(kind, VectorType)
            else broadcast(builder, context.cast(builder, value, kind, types.float32))
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *operands)

    return generate


def _unary(emit: Callable[..., Any], returns: Any = floats) -> Callable[..., Any]:
    return intrinsic(lambda _, a: (returns(a), _generator(emit)))


def _binary(emit: Callable[..., Any], returns: Any = floats) -> Callable[..., Any]:
    return intrinsic(lambda _, a, b: (returns(a, b), _generator(emit)))


def _define(symbols: Sequence[Any], operation: Callable[..., Any], operand: VectorType = floats) -> None:
    def choose(a, b):  # type: ignore[no-untyped-def]  # numba compares its signature with the lambda's
        return (lambda a, b: operation(a, b)) if operand in (a, b) else None

    for symbol in symbols:
        overload(symbol, jit_options={"forceinline": True})(choose)


# Fusing a multiply with an add is the only liberty taken: NaN and infinity keep their meaning.
_FUSE = ("contract",)
_define([operator.add, operator.iadd], _binary(lambda b, x, y: b.fadd(x, y, flags=_FUSE)))
_define([operator.sub, operator.isub], _binary(lambda b, x, y: b.fsub(x, y, flags=_FUSE)))
_define([operator.mul, operator.imul], _binary(lambda b, x, y: b.fmul(x, y, flags=_FUSE)))
_define([operator.truediv], _binary(lambda b, x, y: b.fdiv(x, y)))
_define([operator.gt], _binary(lambda b, x, y: b.fcmp_ordered(">", x, y), mask))
_define([operator.add, operator.iadd], _binary(lambda b, x, y: b.add(x, y), ints), ints)

splat = _unary(lambda _, x: x)
sqrt = _unary(lambda b, x: call(b, f"llvm.sqrt.v{LANES}f32", FLOATS, x))
magnitude = _unary(lambda b, x: call(b, f"llvm.fabs.v{LANES}f32", FLOATS, x))
to_ints = _unary(lambda b, x: b.fptosi(x, INTS), ints)
round_to_ints = _unary(lambda b, x: b.fptosi(call(b, f"llvm.rint.v{LANES}f32", FLOATS, x), INTS), ints)
to_floats = _unary(lambda b, x: b.sitofp(x, FLOATS))
upper_halves = to_floats
"""Each 32-bit integer as a float: 65536 times its upper 16 bits, to within the lower ones."""
lower_halves = _unary(lambda b, x: b.sitofp(b.shl(x, INTS([16] * LANES)), FLOATS))
"""65536 times the lower 16 bits of each integer, read as a signed number."""
at_least = _binary(lambda b, x, low: b.select(b.fcmp_ordered(">", x, low), x, low))
"""The lanewise maximum. Where the first operand is NaN, the result is the second."""
at_most = _binary(lambda b, x, high: b.select(b.fcmp_ordered("<", x, high), x, high))
where = intrinsic(lambda _, m, a, b: (floats(m, a, b), _generator(lambda b, m, x, y: b.select(m, x, y))))


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes, added in halves."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = values[0]
        while (count := sums.type.count) > 1:
            sums = builder.fadd(
                *(shuffle(builder, sums, sums, range(k, k + count // 2)) for k in (0, count // 2))
            )
        return builder.extract_element(sums, I32(0))

    return types.float32(floats), generate


_lane_numbers = intrinsic(lambda _: (floats(), _generator(lambda _: FLOATS(list(range(LANES))))))


def shuffler(order: Collection[int]) -> Callable[..., Any]:
    """An operation that takes the lanes `order` from two vectors of one type, laid end to end."""
    return intrinsic(lambda _, a, b: (a(a, b), _generator(lambda b, x, y: shuffle(b, x, y, order))))


zip_low, zip_high = (
    shuffler([start + k // 2 + k % 2 * LANES for k in range(LANES)]) for start in (0, LANES // 2)
)
"""Interleave the lanes of two vectors, giving the first and the second half of the result."""


@inline
def first_lanes(value: Vec, count: int) -> Vec:
    """The vector with zero in every lane from `count` on."""
    return where(count > _lane_numbers(), value, 0.0)


@inline
def clamp(value: Vec, low: Vec, high: Vec) -> Vec:
    return at_most(at_least(value, low), high)
