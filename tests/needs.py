"""Things a bare machine may lack: their tests skip there, and fail in CI."""

import importlib
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def need(found, what):
    """Return `found`, or end the test for lack of `what`."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return found


def need_pytorch(module="torch"):
    """Import PyTorch, or a module built on it. Only `.ci/pytorch` installs them, and fails without them."""
    if os.environ.get("TEST_PYTORCH"):
        return importlib.import_module(module)
    return pytest.importorskip(module, reason=f"needs {module}; run .ci/pytorch")


def public_images(folder):
    """A folder of the public images, which live outside the repository."""
    path = Path(os.environ.get("TEST_IMAGES", ROOT.parent / "shared" / "images")) / folder
    need(path.is_dir(), f"the public images ({folder}); set TEST_IMAGES to their folder")
    return path
