"""`upcubic run` and a codec that takes its process down."""

import json
import os
import subprocess
import sys

from tests.front.pictures import encoded, picture
from tests.needs import ROOT

CRASHING_DECODER = """
import os, resource
from app import images
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
decode = images.decode
images.decode = lambda data, *rest, **how: os.abort() if data.endswith(b"!") else decode(data, *rest, **how)
"""


def test_a_crash_costs_one_file(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(CRASHING_DECODER)
    for name, tail in (("a", b""), ("b", b"!"), ("c", b"")):
        (tmp_path / f"{name}.png").write_bytes(encoded(picture()) + tail)
    command = [sys.executable, "-m", "app", "run", ".", "-o", "out", "--json", "--method", "nearest"]
    env = {**os.environ, "PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=600)
    errors = [json.loads(line)["error"] for line in done.stdout.splitlines()]
    assert [error and error["code"] for error in errors] == [None, "damaged_image", None]
    assert done.returncode == 1
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a.png", "c.png"]
