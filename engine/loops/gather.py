"""Gathering the input column under each of sixteen output columns.

Those columns lie close together, so on x86 one load and one permute do it. Elsewhere it goes lane by lane.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from engine.loops import x86
from engine.loops.access import I64, address, load, read
from engine.loops.compiler import inline, intrinsic
from engine.loops.simd import FLOATS, I32, Vec, broadcast, call, floats, ints, shuffle
from engine.regions import LANES, NEAR, SNUG, WIDE


def _permute(builder: Any, pointer: Any, offsets: Any, stride: int, lanes: int) -> Any:
    """Pick with x86's permute, from one register's worth of floats or from two."""
    shape = ir.VectorType(ir.FloatType(), lanes)
    name = "llvm.x86.avx512.permvar.sf.512" if lanes == 16 else "llvm.x86.avx2.permps"
    first, second = (read(builder, builder.gep(pointer, [I32(k * lanes)]), shape) for k in range(2))
    if stride == 1:
        return call(builder, name, shape, first, offsets)
    if lanes == 16:
        return call(builder, "llvm.x86.avx512.vpermi2var.ps.512", shape, first, offsets, second)
    beyond = builder.icmp_signed(">=", offsets, offsets.type([lanes] * lanes))
    return builder.select(
        beyond, *(call(builder, name, shape, source, offsets) for source in (second, first))
    )


def _picker(stride: int, snug: bool = False) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        features, (offsets, shift) = x86.features(context), values[2:]
        last = builder.sext(builder.extract_element(offsets, I32(LANES - 1)), I64)
        reach = builder.add(shift, I64(stride * LANES) if stride else builder.add(last, I64(1)))
        pointer = address(context, builder, signature, values, reach)
        if snug and "+avx512f" in features:
            shifted = builder.add(offsets, broadcast(builder, builder.trunc(shift, I32)))
            return _permute(builder, pointer, shifted, 1, 16)
        pointer = builder.gep(pointer, [shift])
        if stride and "+avx512f" in features:
            return _permute(builder, pointer, offsets, stride, 16)
        if stride and "+avx2" in features:
            middle = builder.extract_element(offsets, I32(8))
            low, high = (shuffle(builder, offsets, offsets, range(start, start + 8)) for start in (0, 8))
            high = builder.sub(high, broadcast(builder, middle, 8))
            first = _permute(builder, pointer, low, stride, 8)
            return shuffle(
                builder,
                first,
                _permute(builder, builder.gep(pointer, [middle]), high, stride, 8),
                range(LANES),
            )
        vector = FLOATS(None)
        for lane in map(I32, range(LANES)):
            value = builder.load(builder.gep(pointer, [builder.extract_element(offsets, lane)]))
            vector = builder.insert_element(vector, value, lane)
        return vector

    return intrinsic(lambda _, array, at, offsets, shift: (floats(array, at, ints, types.int64), generate))


_snug, _near, _wide, _far = _picker(1, snug=True), _picker(1), _picker(2), _picker(0)


@inline
def pick(array: np.ndarray, at: tuple[int, int, int], offsets: Vec, shift: int, spread: int) -> Vec:
    """The floats that lie `shift` plus `offsets` past `array[at]`. `spread` is as `Taps.spread` gives it."""
    if spread == SNUG:
        return _snug(array, at, offsets, shift)
    if spread == NEAR:
        return _near(array, at, offsets, shift)
    return _wide(array, at, offsets, shift) if spread == WIDE else _far(array, at, offsets, shift)


@intrinsic
def _from_first(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sub(values[0], shuffle(builder, values[0], values[0], [0] * LANES))

    return ints(ints), generate


@inline
def locate(columns: np.ndarray, x: int) -> tuple[int, Vec]:
    """A vector of `columns`, in the form that `pick` takes: the first, and each one's offset from it."""
    return columns[np.uint64(x)], _from_first(load(columns, (x,)))
