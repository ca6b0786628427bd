"""Installs upcubic and its pinned wheels for a Python of another platform, which an emulator then runs."""

import sys

from packaging.requirements import Requirement

from tests.deploy.installed import run
from tests.needs import ROOT

_PIP = (sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--upgrade")


def pins(python, **markers):
    """The pinned requirements that apply there. pip would test their markers against this machine."""
    environment = {"python_version": python, "python_full_version": f"{python}.0", **markers}
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    wanted = [Requirement(line) for line in lines if line and not line.startswith("#")]
    return [each for each in wanted if not each.marker or each.marker.evaluate(environment)]


def install_wheels(target, requirements, python, platforms):
    """Install into the folder `target`, unless an earlier run has installed the same."""
    names = [f"{each.name}{each.specifier}" for each in requirements]
    done = target / "requirements.done"
    if not done.exists() or done.read_text().split() != names:
        tags = [f"--platform={platform}" for platform in platforms]
        # pip tests Requires-Python against this Python too, whatever version it is told.
        version = f"--python-version={python}", "--ignore-requires-python"
        run(*_PIP, "--target", target, "--only-binary=:all:", *version, *tags, *names)
        done.write_text("\n".join(names))


def install_upcubic(target):
    run(*_PIP, "--target", target, ROOT)
