"""Sixteen interleaved pixels to and from one vector a channel.

`at` is (row, byte) in an image's bytes; only `count` pixels are touched when that is less than a vector.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from engine.loops import x86
from engine.loops.access import I64, address, emit_prefetch, read, write
from engine.loops.compiler import intrinsic
from engine.loops.simd import FLOATS, I32, INTS, floats, shuffle
from engine.regions import LANES


def _all(value: int) -> Any:
    return INTS([value] * LANES)


def _place(context: Any, builder: Any, signature: Any, values: Any, pixel_bytes: int) -> tuple[Any, Any, Any]:
    """The pixels' address, their length in bytes, and whether they fill a vector."""
    whole = builder.icmp_signed(">=", values[2], I64(LANES))
    length = builder.mul(builder.select(whole, I64(LANES), values[2]), I64(pixel_bytes))
    pointer = address(context, builder, signature, values, length)
    # A region is too narrow for the CPU's own prefetcher, so prefetch the bytes a few rows below.
    row_bytes = builder.extract_value(
        context.make_array(signature.args[0])(context, builder, values[0]).shape, 1
    )
    below = builder.gep(pointer, [builder.mul(row_bytes, I64(4))])
    for line in range(0, LANES * pixel_bytes, 64):
        emit_prefetch(builder, builder.gep(below, [I64(line)]))
    return pointer, length, whole


def _parts(order: list[int]) -> list[list[int]]:
    """Split a shuffle of 48 samples into 32 and 16, which LLVM does in registers and not one at a time."""
    return [order[: 2 * LANES], order[2 * LANES :]] if len(order) == 3 * LANES else [order]


def _interleave_floats(builder: Any, vectors: list[Any]) -> list[Any]:
    a, b, c, d = (vectors * 4)[:4]
    first, second = shuffle(builder, a, b, range(2 * LANES)), shuffle(builder, c, d, range(2 * LANES))
    order = [k * LANES + lane for lane in range(LANES) for k in range(len(vectors))]
    return [shuffle(builder, first, second, part) for part in _parts(order)]


def _interleave_bytes(builder: Any, features: list[str], vectors: list[Any]) -> list[Any]:
    a, b, c, d = ([builder.fptosi(vector, INTS) for vector in vectors] * 4)[:4]
    shorts = (x86.apply(builder, features, x86.NARROW_TO_SHORTS, *pair) for pair in ((a, b), (c, d)))
    narrow = x86.apply(builder, features, x86.NARROW_TO_BYTES, *shorts)
    count = len(vectors)
    if "+avx512vbmi" in features:
        order = [lane // 4 * 16 + 4 * k + lane % 4 for lane in range(LANES) for k in range(count)]
        return [shuffle(builder, narrow, narrow, order)]
    # Other CPUs move bytes only within 16. So each four pixels are sorted there, and then moved as words.
    sorted_ = [start + 4 * (k % count) + k // count % 4 for start in range(0, 64, 16) for k in range(16)]
    words = builder.bitcast(shuffle(builder, narrow, narrow, sorted_), INTS)
    order = [4 * (k // count) + k % count for k in range(4 * count)]
    return [shuffle(builder, words, words, part) for part in (order[:8], order[8:]) if part]


def _clamp(builder: Any, vector: Any, peak: int) -> Any:
    """Clamp a vector to 0..`peak`. NaN becomes 0."""
    for keep, bound in ((">", FLOATS([0] * LANES)), ("<", FLOATS([peak] * LANES))):
        vector = builder.select(builder.fcmp_ordered(keep, vector, bound), vector, bound)
    return vector


def _interleave_integers(builder: Any, vectors: list[Any], bits: int) -> list[Any]:
    # Shifting samples into 32-bit words first costs less than shuffling bytes between registers.
    per_word = 32 // bits
    places = [divmod(channel, per_word) for channel in range(len(vectors))]
    words = [_all(0), _all(0)]
    for vector, (word, place) in zip(vectors, places, strict=True):
        whole = builder.fptosi(_clamp(builder, vector, 2**bits - 1), INTS)
        words[word] = builder.or_(words[word], builder.shl(whole, _all(place * bits)))
    first, second = (
        builder.bitcast(word, ir.VectorType(ir.IntType(bits), per_word * LANES)) for word in words
    )
    order = [(word * LANES + lane) * per_word + place for lane in range(LANES) for word, place in places]
    return [shuffle(builder, first, second, part) for part in (_parts(order) if bits > 8 else [order])]


@intrinsic
def pack(_: Any, image: Any, at: Any, count: Any, vectors: Any, dtype: Any) -> Any:
    """Write a tuple of vectors as samples of `dtype`. Integers are rounded down, and clamped to its range."""
    sample = dtype.instance_type
    size = sample.bitwidth // 8

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        channels = cgutils.unpack_tuple(builder, values[3])
        if sample == types.float32:
            parts = _interleave_floats(builder, channels)
        elif sample == types.uint8 and x86.present(features := x86.features(context)):
            parts = _interleave_bytes(builder, features, channels)
        else:
            parts = _interleave_integers(builder, channels, sample.bitwidth)

        def write_parts(start: Any) -> None:
            for index, part in enumerate(parts):
                write(builder, builder.gep(start, [I32(index * 2 * LANES * size)]), part)

        pointer, length, whole = _place(context, builder, signature, values, len(vectors) * size)
        with builder.if_else(whole, likely=True) as (then, otherwise):
            with then:
                write_parts(pointer)
            with otherwise:
                spare = cgutils.alloca_once(builder, ir.ArrayType(ir.IntType(8), len(vectors) * LANES * size))
                write_parts(builder.bitcast(spare, pointer.type))
                cgutils.raw_memcpy(builder, pointer, builder.bitcast(spare, pointer.type), length, 1)

    return types.void(image, at, types.int64, vectors, dtype), generate


def unpacker(channels: int) -> Any:
    """An operation that reads samples of `dtype` into a tuple of `channels` vectors."""
    returns = types.UniTuple(floats, channels)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sample = signature.args[3].instance_type
        shape = ir.VectorType(context.get_value_type(sample), channels * LANES)
        pointer, length, whole = _place(context, builder, signature, values, channels * sample.bitwidth // 8)
        loaded = cgutils.alloca_once(builder, shape)
        with builder.if_else(whole, likely=True) as (then, otherwise):
            with then:
                builder.store(read(builder, pointer, shape), loaded)
            with otherwise:
                spare = cgutils.alloca_once_value(builder, shape(None))
                cgutils.raw_memcpy(builder, builder.bitcast(spare, pointer.type), pointer, length, 1)
                builder.store(builder.load(spare), loaded)
        pixels = builder.load(loaded)
        vectors = [shuffle(builder, pixels, pixels, range(k, shape.count, channels)) for k in range(channels)]
        if sample != types.float32:
            vectors = [builder.sitofp(builder.zext(vector, INTS), FLOATS) for vector in vectors]
        return context.make_tuple(builder, returns, vectors)

    return intrinsic(lambda _, image, at, count, dtype: (returns(image, at, types.int64, dtype), generate))
