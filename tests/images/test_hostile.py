"""Hostile files, in a process with caps on memory and processor time."""

import json
import os
import subprocess
import sys

from tests.needs import ROOT, need


def run(name):
    need(sys.platform == "linux", "Linux's limits on memory")
    # Each thread would otherwise reserve address space, and the cap would depend on the number of cores.
    env = os.environ | {"MALLOC_ARENA_MAX": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "tests.images.hostile", name],
        cwd=ROOT,
        env=env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return json.loads(done.stdout)


def test_bombs_are_refused_at_once_with_no_memory_spent():
    for name, outcome in run("bombs").items():
        assert outcome["status"] == outcome["expected"], name
        assert outcome["seconds"] < 3, name  # Of processor time, which a loaded machine does not inflate.


def test_mutated_files_give_a_result_or_a_refusal():
    counts = run("mutations")
    assert set(counts) == {"200", "413", "415", "422"}


def test_cut_and_altered_documents_come_back_whole_or_not_at_all():
    assert {"200", "415", "422"} <= set(run("documents")) <= {"200", "413", "415", "422"}
