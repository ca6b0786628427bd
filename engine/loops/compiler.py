"""How every loop is compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending

from engine import loop_cache

F = TypeVar("F", bound=Callable[..., Any])

_FOLDER = Path(__file__).parent
_SOURCES = [*sorted(_FOLDER.glob("*.py")), _FOLDER.parent / "regions.py"]
_STAMP = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]


def jit(function: F) -> F:
    """Compile a loop that runs without the GIL and is cached on disk."""
    # numba checks a cached loop against its own file alone, and would keep it when code that it calls has
    # changed. It names the cache's files after the function, so this gives each version files of its own.
    function.__qualname__ += f"_{_STAMP}"
    return cast(F, loop_cache.cached(numba.njit(nogil=True, error_model="numpy")(function)))


def inline(function: F) -> F:
    """Compile a piece of a loop, which is merged into its callers."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(error_model="numpy", **options)(function))


def intrinsic(typer: Callable[..., Any]) -> Callable[..., Any]:
    """Define an operation by the LLVM code that it stands for."""
    return cast(Callable[..., Any], numba.extending.intrinsic(typer))
