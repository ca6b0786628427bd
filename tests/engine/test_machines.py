"""The loops on other CPUs and under bounds checks, and their compilation: each in a process of its own."""

import os
import platform
import shutil
import subprocess
import sys

import numpy as np
import pytest

from engine import warmup
from tests.engine import workout
from tests.needs import ROOT


def python(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def _has_avx512():
    from llvmlite.binding import get_host_cpu_features

    return platform.machine() == "x86_64" and get_host_cpu_features()["avx512bw"]


@pytest.mark.other_cpu
@pytest.mark.parametrize(
    "environment",
    [
        # Optimising all those checks would double the time of the test.
        pytest.param(
            {"NUMBA_CPU_NAME": "generic", "NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"},
            id="no AVX, bounds checked",
        ),
        pytest.param(
            {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"},
            id="AVX2",
            marks=pytest.mark.skipif(
                not _has_avx512(), reason="only AVX-512 hides these loops from the other tests"
            ),
        ),
    ],
)
def test_another_cpu_gives_the_same_pictures(environment, tmp_path):
    file = tmp_path / "results.npz"
    python("-m", workout.__name__, str(file), NUMBA_CACHE_DIR=str(tmp_path), **environment)
    with np.load(file) as theirs:
        for name, ours in workout.results():
            # Without fused multiply-add, a pixel on the border between two classes may fall the other way.
            assert np.abs(ours - theirs[name]).mean() < 1e-4, name


def test_after_warming_up_nothing_is_compiled_or_loaded():
    script = "from tests.engine.workout import *; engine.warm_up(); print('|'); list(results())"
    before, after = python("-c", script, NUMBA_DEBUG_CACHE="1").split("|")
    assert "[cache] data" in before
    assert not after.strip()


def test_the_second_compiler_runs_to_its_end():
    """Its failure would only double the time of a first start."""
    reader, writer = os.pipe()
    command = [sys.executable, "-c", warmup._BACKWARDS, str(ROOT)]
    done = subprocess.run(command, stdin=reader, capture_output=True, text=True)
    os.close(reader), os.close(writer)
    assert done.returncode == 0, done.stderr


def test_listing_methods_does_not_load_numba():
    assert (
        python("-c", "import sys, engine; print('numba' in sys.modules, 'app' in sys.modules)")
        == "False False\n"
    )


def test_a_loop_is_compiled_again_when_code_that_it_calls_changes(tmp_path):
    shutil.copytree(ROOT / "engine", tmp_path / "engine", ignore=shutil.ignore_patterns("__pycache__"))
    script = (
        f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import numpy; from engine.loops import scene;"
        "scene.fit(numpy.ones((1, scene.SUMS))); print(sum(scene.fit.stats.cache_hits.values()))"
    )
    hits = [python("-c", script), python("-c", script)]
    with (tmp_path / "engine" / "loops" / "simd.py").open("a") as file:
        file.write("\n")
    assert [*hits, python("-c", script)] == ["0\n", "1\n", "0\n"]
