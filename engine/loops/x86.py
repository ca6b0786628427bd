"""x86's integer instructions that LLVM does not reliably find by itself, for registers of any width."""

from typing import Any, NamedTuple

from llvmlite import ir

from engine.loops.simd import call, shuffle


class Instruction(NamedTuple):
    bits: int
    """The width of each element of the result."""
    names: tuple[str, str, str]
    """LLVM's names of the instruction for AVX-512, AVX2 and SSE."""


MULTIPLY_PAIRS = Instruction(32, ("avx512.pmaddw.d.512", "avx2.pmadd.wd", "sse2.pmadd.wd"))
MULTIPLY_FRACTIONS = Instruction(16, ("avx512.pmul.hr.sw.512", "avx2.pmul.hr.sw", "ssse3.pmul.hr.sw.128"))
NARROW_TO_SHORTS = Instruction(16, ("avx512.packssdw.512", "avx2.packssdw", "sse2.packssdw.128"))
NARROW_TO_BYTES = Instruction(8, ("avx512.packuswb.512", "avx2.packuswb", "sse2.packuswb.128"))
"""Both narrowings saturate. Each 16 bytes of the result come from the first operand, then from the second."""


def features(context: Any) -> list[str]:
    """The features of the CPU that numba compiles for, which need not be this one."""
    triple, _, found = context.codegen().magic_tuple()
    return [*found.split(","), *(["+sse2"] if triple.startswith("x86_64") else [])]


def present(features: list[str]) -> bool:
    return "+sse2" in features


def apply(builder: Any, features: list[str], instruction: Instruction, first: Any, second: Any) -> Any:
    """Apply an instruction to two vectors of 512 bits, a register at a time."""
    halvings = 0 if "+avx512bw" in features else 1 if "+avx2" in features else 2
    step, name = first.type.count >> halvings, f"llvm.x86.{instruction.names[halvings]}"
    returns = ir.VectorType(ir.IntType(instruction.bits), (512 >> halvings) // instruction.bits)
    parts = [
        call(builder, name, returns, *(shuffle(builder, v, v, range(k, k + step)) for v in (first, second)))
        for k in range(0, first.type.count, step)
    ]
    while len(parts) > 1:
        parts = [
            shuffle(builder, a, b, range(2 * a.type.count))
            for a, b in zip(parts[::2], parts[1::2], strict=True)
        ]
    return parts[0]
