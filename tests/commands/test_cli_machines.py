"""The command on a new machine, on a host that sets PORT, and where the output is not Unicode."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from app.api import server
from tests.commands.command import PHOTO, folder, listing, put, run  # noqa: F401
from tests.needs import ROOT


def upcubic(*arguments, **environment):
    command = [sys.executable, "-m", "app", *arguments]
    return subprocess.run(
        command, env=os.environ | {"PYTHONPATH": str(ROOT)} | environment, capture_output=True
    )


def test_a_name_that_the_output_cannot_encode_ends_no_batch():
    put({"in/写真.png": PHOTO, "in/그림.png": PHOTO})
    done = upcubic("run", "in", "-o", "out", "--method", "nearest", PYTHONIOENCODING="cp1252")
    assert done.returncode == 0, done.stderr
    assert len(listing("out")) == 2
    assert rb"\u5199\u771f.png" in done.stdout


def test_a_first_run_says_once_that_it_compiles():
    arguments = "run", "photo.png", "--overwrite", "--method", "nearest"
    first, second = (upcubic(*arguments, NUMBA_CACHE_DIR=str(Path("cache").resolve())) for _ in range(2))
    (line,) = first.stderr.splitlines()
    assert b"Compiling" in line
    assert b"once" in line
    assert (second.returncode, second.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("given", "arguments", "port"), [(None, [], 8000), ("8123", [], 8123), ("8123", ["--port", "9000"], 9000)]
)
def test_the_port_is_the_flag_or_else_the_variable(monkeypatch, given, arguments, port):
    ports = []
    monkeypatch.setattr(server, "serve", lambda settings, host, port: ports.append(port))
    assert run(*arguments, command="serve", env={"PORT": given}).exit_code == 0
    assert ports == [port]
