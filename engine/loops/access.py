"""Moving vectors to and from C-contiguous arrays.

`at` is a tuple with one index for each axis, and a vector runs along the last axis. Nothing is checked unless
NUMBA_BOUNDSCHECK=1, under which the tests run every method.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config

from engine.loops.compiler import inline, intrinsic
from engine.loops.simd import FLOATS, I32, INTS, broadcast, call, floats, ints, shuffle
from engine.regions import LANES

I64 = ir.IntType(64)


def _span(array: Any) -> Any:
    """How many of an array's items a vector covers. A vector of `ints` may hold narrower integers."""
    return I64(32 * LANES // array.dtype.bitwidth)


def address(context: Any, builder: Any, signature: Any, values: Sequence[Any], reach: Any) -> Any:
    """Where `array[at]` is, for the first two arguments of an intrinsic that touches `reach` items."""
    kind, at_kind = signature.args[:2]
    if kind.layout != "C" or len(at_kind) != kind.ndim:
        raise TypeError(f"cannot index {kind} by {at_kind}")
    array = context.make_array(kind)(context, builder, values[0])
    shape = cgutils.unpack_tuple(builder, array.shape)
    at = [
        context.cast(builder, index, index_kind, types.int64)
        for index, index_kind in zip(cgutils.unpack_tuple(builder, values[1]), at_kind, strict=True)
    ]
    if config.BOUNDSCHECK:
        last = builder.add(at[-1], builder.sub(reach, I64(1)))
        for index, length in [*zip(at, shape, strict=True), (last, shape[-1])]:
            cgutils.do_boundscheck(context, builder, index, length)
    offset = I64(0)
    for index, length in zip(at, shape, strict=True):
        offset = builder.add(builder.mul(offset, length), index)
    return builder.gep(array.data, [offset], inbounds=True)


def address_in(
    context: Any, builder: Any, signature: Any, values: Sequence[Any], argument: int, reach: int, *index: Any
) -> Any:
    """Where `array[index]` is, for any array among the arguments of an intrinsic."""
    kind = types.UniTuple(types.int64, len(index))
    operands = values[argument], context.make_tuple(builder, kind, index)
    return address(context, builder, types.void(signature.args[argument], kind), operands, I64(reach))


def read(builder: Any, pointer: Any, shape: Any) -> Any:
    return builder.load(builder.bitcast(pointer, shape.as_pointer()), align=1)


def write(builder: Any, pointer: Any, vector: Any) -> None:
    builder.store(vector, builder.bitcast(pointer, vector.type.as_pointer()), align=1)


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """The vector that starts at `array[at]`."""
    kind, shape = (floats, FLOATS) if array.dtype == types.float32 else (ints, INTS)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return read(builder, address(context, builder, signature, values, _span(array)), shape)

    return kind(array, at), generate


def _invariant(builder: Any, loaded: Any) -> Any:
    loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
    return loaded


@intrinsic
def look_up(_: Any, table: Any, at: Any) -> Any:
    """Load a vector from an array that the loop was given and never writes, so it can stay in a register."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _invariant(
            builder, read(builder, address(context, builder, signature, values, I64(LANES)), FLOATS)
        )

    return floats(table, at), generate


@intrinsic
def look_up_one(_: Any, table: Any, at: Any) -> Any:
    """Load one float into every lane, from an array that the loop was given and never writes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return broadcast(
            builder, _invariant(builder, builder.load(address(context, builder, signature, values, I64(1))))
        )

    return floats(table, at), generate


@intrinsic
def store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        write(builder, address(context, builder, signature, values, _span(array)), values[2])

    return types.void(array, at, floats if array.dtype == types.float32 else ints), generate


@intrinsic
def load_four(_: Any, array: Any, at: Any) -> Any:
    """The four floats from `array[at]` on, repeated to fill a vector."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = address(context, builder, signature, values, I64(4))
        four = read(builder, pointer, ir.VectorType(ir.FloatType(), 4))
        return shuffle(builder, four, four, [lane % 4 for lane in range(LANES)])

    return floats(array, at), generate


def emit_prefetch(builder: Any, pointer: Any) -> None:
    call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, I32(0), I32(3), I32(1))


@intrinsic
def prefetch(_: Any, row: Any, x: Any) -> Any:
    """Have the CPU start to fetch `row[x]`, which need not exist."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        start = context.make_array(row)(context, builder, values[0]).data
        emit_prefetch(builder, builder.gep(start, values[1:]))

    return types.void(row, types.int64), generate


@inline
def scratch(rows: int, planes: int, width: int) -> np.ndarray:
    """An uninitialised array whose rows start on a cache line, if `width` is whole vectors."""
    size = rows * planes * width
    spare = np.empty(size + LANES, np.float32)
    start = -(np.int64(spare.ctypes.data) // 4) % LANES
    return spare[start : start + size].reshape(rows, planes, width)
