"""The readers' loops over pixels and codes, compiled by numba.

Readers import this module only when they decode, so the server process never loads numba. Nothing checks an
index here but the loops themselves.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types

from engine import loop_cache

F = TypeVar("F", bound=Callable[..., Any])

END_OF_BLOCK, NO_SUCH_CODE = 128, 256
"""These stand in a Huffman table in place of a count of coefficients."""
_END_OF_ROW, _END, _MOVE = 0, 1, 2

_wide: Callable[[Any], int] = types.int64
"""Under numba, `int` leaves a byte unsigned, and then its sum with a signed number is a float."""
_BYTES = types.Array(types.uint8, 1, "C", readonly=True)


def _compiled(*arguments: Any) -> Callable[[F], F]:
    """Compile or load a loop for these types on import, so that it never happens during a request."""

    def compile_now(function: F) -> F:
        loop = loop_cache.cached(numba.njit(nogil=True)(function))
        loop.compile(arguments)
        loop.disable_compile()
        return cast(F, loop)

    return compile_now


@_compiled(_BYTES, types.int64, types.uint8[::1])
def tga_runs(runs: np.ndarray, size: int, out: np.ndarray) -> bool:
    """Fill `out` with pixels of `size` bytes. Returns whether the runs are whole, and enough."""
    at = done = 0
    while done < len(out):
        if at >= len(runs):
            return False
        repeats, length = runs[at] >= 128, (runs[at] % 128 + 1) * size
        start, at = at + 1, at + 1 + (size if repeats else length)
        if at > len(runs):
            return False
        given, into = runs[start:at], out[done : done + length]
        for k in range(min(len(given), len(into))):
            into[k] = given[k]
        for k in range(len(given), len(into)):
            into[k] = into[k - size]
        done += length
    return True


@_compiled(_BYTES, types.int64, types.uint16[:, ::1])
def bmp_runs(coded: np.ndarray, bits: int, out: np.ndarray) -> bool:
    """Draw indices of 4 or 8 bits into `out`. Returns whether the runs have their end marker."""
    height, width = out.shape
    at = x = y = 0
    while at + 2 <= len(coded):
        count, code, start, step = _wide(coded[at]), _wide(coded[at + 1]), at + 1, 0
        at += 2
        if count == 0 and code == _END:
            return True
        if y >= height:
            break
        if count == 0 and code == _END_OF_ROW:
            x, y = 0, y + 1
        elif count == 0 and code == _MOVE:
            if at + 2 > len(coded):
                break
            x, y, at = x + _wide(coded[at]), y + _wide(coded[at + 1]), at + 2
        elif count == 0:
            count, length = code, (code * bits + 7) // 8
            if at + length > len(coded):
                break
            start, step, at = at, 1, at + length + length % 2
        for k in range(min(count, width - x)):
            byte = coded[start + step * k * bits // 8]
            out[y, x] = byte if bits == 8 else byte & 15 if k % 2 else byte >> 4
            x += 1
    return False


@_compiled(_BYTES, types.int16[:, :, :, ::1], types.int64, types.int64, types.int64)
def jpeg_units(coded: np.ndarray, tables: np.ndarray, at: int, units: int, last_bit: int) -> int:
    """Skip `units` MCUs from bit `at`, stopping past `last_bit`. Returns the bit reached, or -1 if corrupt.

    `tables` is (block of a unit, DC or AC, the next 16 bits): the length of the code with its value, and the
    coefficients that it stands for.
    """
    for _ in range(units):
        for block in tables:
            done = 0
            while done < 64:
                window = 0
                for k in range(at >> 3, (at >> 3) + 3):
                    window = window << 8 | (_wide(coded[k]) if k < len(coded) else 0)
                entry = block[min(done, 1), window >> 8 - (at & 7) & 0xFFFF]
                at, done = at + entry[0], done + entry[1]
            if at > 8 * len(coded) or not (done == 64 or END_OF_BLOCK < done < NO_SUCH_CODE):
                return -1
        if at > last_bit:
            break
    return at
