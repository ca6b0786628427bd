"""Finds how much memory this process and its children may use, and returns freed memory to the system."""

import ctypes
import gc
import os
import sys
from pathlib import Path

from engine import cgroups

# The rest is for the server, idle children, uploads in flight, and errors in the estimates.
_SHARE_FOR_IMAGES = 0.75
_WHEN_UNKNOWN = 8_000_000_000
_M_ARENA_MAX = -8
_USUAL_THRESHOLDS = gc.get_threshold()


def collect_seldom() -> None:
    """Make garbage collection rare until `freeze` is called.

    Startup makes many objects and little garbage, and collecting would take a tenth of its time.
    """
    gc.set_threshold(50_000)


def freeze() -> None:
    """Exclude all existing objects from later garbage collections.

    A full collection would stall the server's event loop, and in a child it would copy every shared page.
    """
    gc.freeze()
    gc.set_threshold(*_USUAL_THRESHOLDS)


def use_one_heap() -> None:
    """Make all threads share one heap.

    By default glibc gives each thread a heap that keeps what it frees, so large buffers would be kept many
    times.
    """
    _call_glibc("mallopt", _M_ARENA_MAX, 1)


def trim_heap() -> None:
    """Return the heap's free memory to the system, or the next large upload would come on top of it."""
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    """Call a function of glibc, or do nothing if the C library has no such function."""
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def budget(root: Path = Path("/")) -> int:
    """Return the bytes that running tasks may use: a share of the machine's or the container's memory."""
    known = hasattr(os, "sysconf")
    machine = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if known else _WHEN_UNKNOWN
    limits = [*_read_cgroups(root, "", "memory.max"), *_read_cgroups(root, "memory", "memory.limit_in_bytes")]
    return int(_SHARE_FOR_IMAGES * min([machine, *limits]))


def killed_as_a_group(root: Path = Path("/")) -> bool:
    """Whether Linux kills this process too when a child runs out of memory, as Kubernetes 1.28 arranges."""
    return any(_read_cgroups(root, "", "memory.oom.group"))


def _read_cgroups(root: Path, controller: str, name: str) -> list[int]:
    mount, membership = (root / path.relative_to("/") for path in (cgroups.MOUNT, cgroups.MEMBERSHIP))
    return [
        each for read in cgroups.read(controller, name, mount=mount, membership=membership) for each in read
    ]
