"""`make run` on a system for which some package has no wheel."""

import os
import shutil
import subprocess
import sys
import tarfile

from tests.needs import ROOT, need


def test_a_package_with_no_wheel_stops_the_install_and_is_not_compiled(tmp_path):
    make = need(shutil.which("make"), "make")
    shutil.copy(ROOT / "Makefile", tmp_path)
    (tmp_path / "pyproject.toml").touch()
    (tmp_path / "requirements.txt").write_text("only-source==1\n")
    with tarfile.open(tmp_path / "only_source-1.tar.gz", "w:gz") as archive:
        archive.add(tmp_path / "pyproject.toml", "only_source-1/pyproject.toml")
    python = tmp_path / "venv" / "bin" / "python"
    python.parent.mkdir(parents=True)
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    pip = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path), "PIP_TARGET": str(tmp_path / "target")}
    done = subprocess.run(
        [make, "run", "VENV=venv"], cwd=tmp_path, env=os.environ | pip, capture_output=True, text=True
    )
    assert done.returncode != 0
    assert "No matching distribution found for only-source" in done.stderr
    assert "has no wheel for this system" in done.stderr
