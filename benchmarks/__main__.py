"""Run the benchmarks one after another: all of them, or those named."""

import os
import subprocess
import sys

from benchmarks.tables import AVX512

ALL = [
    "speed",
    "networks",
    "models",
    "requests",
    "memory",
    "model_memory",
    "documents",
    "gif",
    "png",
    "jobs",
    "load",
    "quality",
    "lossy",
    "restoring",
    "census",
    "self_test",
    "assessment",
]
_WITH_AVX2_TARGETS = {"speed", "networks", "models", "requests"}
_AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}


def _run(name: str, title: str, settings: dict[str, str]) -> None:
    print(f"## {title}\n", flush=True)
    # Each in a process of its own, so that one's threads and memory do not weigh on the next.
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], env=os.environ | settings, check=True)


for name in sys.argv[1:] or ALL:
    _run(name, name, {})
    if AVX512 and name in _WITH_AVX2_TARGETS:
        _run(name, f"{name}, with our loops compiled for AVX2 alone", _AVX2)
