"""Whatever the product imports is declared, with a lower bound for CI to try."""

import sys
import tomllib
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.needs import ROOT
from tests.test_layout import imports

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROJECT = SETTINGS["project"]
EXTRAS = PROJECT["optional-dependencies"]
DECLARED = [Requirement(line) for line in PROJECT["dependencies"] + EXTRAS["heic"] + EXTRAS["onnx"]]
NOT_INSTALLED = [
    ROOT / name.replace(".", "/") for name in SETTINGS["tool"]["setuptools"]["packages"]["find"]["exclude"]
]


CONVERTER = ROOT / "app" / "commands" / "onnx_export.py"


def test_the_converters_imports_are_in_its_extra():
    extra = {Requirement(line).name for line in EXTRAS["convert"]}
    others = {name.partition(".")[0] for name in imports(CONVERTER)} - {"app", "engine", "numpy"}
    assert others - sys.stdlib_module_names <= extra


def test_every_import_is_declared():
    files = [path for package in ("app", "engine") for path in (ROOT / package).rglob("*.py")]
    files = [path for path in files if not any(map(path.is_relative_to, [*NOT_INSTALLED, CONVERTER]))]
    imported = {name.partition(".")[0] for path in files for name in imports(path)}
    homes = packages_distributions()
    needed = {
        canonicalize_name(homes[name][0]) for name in imported - {"app", "engine", *sys.stdlib_module_names}
    }
    assert "starlette" in needed
    assert needed <= {canonicalize_name(each.name) for each in DECLARED}


def test_every_dependency_has_a_lower_bound():
    assert not [each.name for each in DECLARED if ">=" not in {bound.operator for bound in each.specifier}]


def test_the_pins_lie_within_the_bounds():
    bounds = {canonicalize_name(each.name): each.specifier for each in DECLARED}
    for pin in map(Requirement, (ROOT / "requirements-dev.txt").read_text().splitlines()):
        (exact,) = pin.specifier
        assert pin.name not in bounds or exact.version in bounds[pin.name], pin
