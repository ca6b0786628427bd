"""Children on other systems, and children that the machine ends."""

import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

from app.settings import Settings
from app.workers import ChildDied, child
from tests.needs import ROOT
from tests.workers.test_pool import one_child, works


def test_on_macos_children_are_spawned_and_not_forked(monkeypatch):
    monkeypatch.setattr(child, "sys", SimpleNamespace(platform="darwin"))
    with one_child() as (pool, process):
        assert process.ppid() == os.getpid()
        assert "spawn_main" in " ".join(process.cmdline())
        assert works(pool)


def test_a_spawned_child_may_take_long_to_start(monkeypatch):
    monkeypatch.setattr(child, "_SEND_SECONDS", 0.01)
    started = child.Child(Settings(), warm=False)
    assert started.alive
    started.kill()


def test_the_commands_import_without_what_windows_lacks():
    script = (
        "import multiprocessing.context, sys; del multiprocessing.context.ForkServerContext;"
        "sys.modules['resource'] = None; import app.commands.run, app.commands.compare"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("number", "words"), [(signal.SIGILL, "CPU lacks"), (signal.SIGBUS, "bus error")])
def test_a_fault_of_the_machine_is_not_blamed_on_memory(number, words):
    detail = ChildDied(-number).problem.detail
    assert words in detail
    assert "memory" not in detail
