"""Imports run one way, folders stay small, and the manual's links and its example of a method hold."""

import ast
import re
from collections import Counter, defaultdict
from graphlib import TopologicalSorter

import numpy as np
import pytest

import engine
from engine import methods
from tests.docs.manual import code_blocks
from tests.engine.pictures import textured
from tests.needs import ROOT

LAYERS = ["app.api", "app.sources", "app.jobs", "app.workers", "app.pipeline", "app.images"]
# The readers have compiled loops too, and this module knows nothing of images.
SHARED = {"engine.loop_cache"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, path
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("layer", "forbidden"),
    [
        ("engine", ["app"]),
        ("app.images", ["engine"]),
        *((LAYERS[k], LAYERS[:k]) for k in range(1, len(LAYERS))),
    ],
)
def test_imports_run_one_way(layer, forbidden):
    place = ROOT / layer.replace(".", "/")
    for path in place.rglob("*.py") if place.is_dir() else [place.with_suffix(".py")]:
        names = set(imports(path)) - SHARED
        assert not [name for name in names for above in forbidden if f"{name}.".startswith(f"{above}.")], path


def module_of(name):
    """The module of ours that an imported name is, or is defined in, as the parts of its dotted path."""
    parts = tuple(name.split("."))
    while parts and not ((place := ROOT.joinpath(*parts)).with_suffix(".py").exists() or place.is_dir()):
        parts = parts[:-1]
    return parts


@pytest.mark.parametrize("package", ["app", "engine"])
def test_no_imports_run_in_a_circle(package):
    """Among the modules and subpackages of any one package. Imports inside functions count too."""
    needs = defaultdict(set)
    for path in (ROOT / package).rglob("*.py"):
        importer = path.relative_to(ROOT).with_suffix("").parts
        for imported in (module_of(name) for name in imports(path) if name.startswith(f"{package}.")):
            if ROOT.joinpath(*imported).is_dir():
                imported += ("__init__",)
            # The import counts between the two siblings at which the paths part.
            for depth, (ours, theirs) in enumerate(zip(importer, imported, strict=False), 1):
                if ours != theirs:
                    needs[".".join(importer[:depth])].add(".".join(imported[:depth]))
                    break
    assert needs
    TopologicalSorter(needs).prepare()  # Its error names the circle.


def test_no_folder_of_the_app_is_crowded():
    files = Counter(path.parent.relative_to(ROOT).as_posix() for path in (ROOT / "app").rglob("*.py"))
    assert files["app"] <= 12
    assert {folder: count for folder, count in files.items() if count > 22} == {}


def test_the_paths_in_the_architecture_exist():
    paths = re.findall(r"`((?:app|engine|tests)/[\w/.]+)`", (ROOT / "docs" / "architecture.md").read_text())
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.parametrize(
    "page",
    [
        *sorted(ROOT.glob("*.md")),
        *sorted(
            page
            for folder in ("docs", "app", "benchmarks", "engine", "tests")
            for page in (ROOT / folder).rglob("*.md")
        ),
    ],
    ids=lambda path: str(path.relative_to(ROOT)),
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^:)#]*)#?([^:)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)$", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_example_of_a_new_method_works(monkeypatch):
    (code,), module = code_blocks("architecture.md", "python"), {}
    exec(code, module)
    monkeypatch.setattr(methods, "METHODS", {**engine.METHODS, "sinc": module["ROW"]})
    image = textured(20, 30, 3)
    three = engine.upscale(image, 2.5, method="sinc", params={"lobes": 3})
    np.testing.assert_array_equal(three, engine.upscale(image, 2.5, method="lanczos"))
