"""A format's row holds all that is particular to it."""

import ast
from pkgutil import resolve_name

import pytest

from app.images import FORMATS
from tests.needs import ROOT

IMAGES = ROOT / "app" / "images"
FORMAT_CODE = [IMAGES / name for name in ("formats.py", "readers", "writers", "containers")]


def lines_that_test_a_name(code):
    """A name is tested by comparing it, matching it, looking up its row, or listing it in a table."""
    for node in ast.walk(ast.parse(code)):
        match node:
            case ast.Compare(left=left, comparators=others):
                operands = [left, *others]
            case ast.Tuple(elts=operands) | ast.List(elts=operands) | ast.Set(elts=operands):
                pass
            case ast.Dict(keys=operands):
                pass
            case ast.MatchValue(value=operand) | ast.Subscript(slice=operand):
                operands = [operand]
            case _:
                continue
        names = [each for each in operands if isinstance(each, ast.Constant) and each.value in FORMATS]
        is_example = isinstance(node, ast.List) and len(operands) == 1  # As in `examples=["jpeg"]`.
        if names and not is_example:
            yield node.lineno


def test_only_a_formats_own_code_tests_its_name():
    paths = [path for package in ("app", "engine") for path in (ROOT / package).rglob("*.py")]
    found = [
        f"{path.relative_to(ROOT)}:{line}"
        for path in paths
        if not any(path.is_relative_to(place) for place in FORMAT_CODE)
        for line in lines_that_test_a_name(path.read_text())
    ]
    assert not found, "Give `Format` a field for this, and ask the row."


@pytest.mark.parametrize(
    "code",
    [
        'name == "gif"',
        'name in ("a", "jxl")',
        '{"webp": 30}',
        'FORMATS["png"]',
        'match name:\n case "tiff": ...',
    ],
)
def test_each_way_to_test_a_name_is_noticed(code):
    assert list(lines_that_test_a_name(code))


@pytest.mark.parametrize("row", FORMATS.values(), ids=FORMATS)
def test_a_row_is_complete(row):
    assert bool(row.signature) != bool(row.brands)
    assert callable(resolve_name(f"app.images.readers.{row.reader}"))
    assert not row.writer or callable(resolve_name(f"app.images.writers.{row.writer}"))
    assert row.readable or row.install_hint
    assert FORMATS[row.default_outputs[-1]].alpha
