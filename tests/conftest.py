from pathlib import Path

import pytest

from tests.server import Server

SLOWEST = [
    "engine/test_machines",
    "jobs/test_faults",
    "jobs/test_machines",
    "jobs/test_workers",
    "jobs/test_upgrade",
    "web/",
    "workers/test_warm_up",
    "api/test_large_results",
    "api/test_openapi",
    "jobs/",
    "api/",
    "workers/",
    "commands/",
    "docs/",
    "engine/test_quality",
    "engine/test_invariants",
]

# `--quick` collects only these paths. Nearly every test in the other folders starts a process.
QUICK = ("engine/", "images/", "pipeline/", "test_", "jobs/test_table_rules", "workers/test_admission")
# It leaves out the tests there that have the marker `slow`, use one of these fixtures, or are listed below.
SLOW_FIXTURES = {"server", "browser"}
SLOW_TESTS = (
    # These compile loops or start a browser.
    "engine/test_machines",
    "images/test_browser",
    # These sweep many images or cases, and take seconds each.
    "engine/test_diagnosis.py::test_a_crisp_photograph_",
    "engine/test_harm",
    "engine/test_invariants",
    "engine/test_model_files.py::test_cut_and_altered_",
    "engine/test_models.py",
    "engine/test_neural.py::test_passing_over_flat_areas_",
    "engine/test_onnx_models.py",
    "engine/test_oriented.py::test_the_builder_",
    "engine/test_pixel_art_found",
    "engine/test_quality",
    "engine/test_textures",
    "images/test_hostile",
    "images/test_png_effort",
    "images/test_public_files",
    "images/test_quirks",
    "pipeline/test_reference.py::test_every_pair_of_types_",
    "pipeline/test_replay.py::test_every_report_",
    "pipeline/test_streaming.py::test_neither_strips_",
)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Run only the tests of `make quick`.")


def pytest_ignore_collect(collection_path, config):
    """With `--quick`, other test files are not even imported, because their libraries load slowly."""
    if config.getoption("quick") and collection_path.match("test_*.py"):
        return not collection_path.relative_to(Path(__file__).parent).as_posix().startswith(QUICK) or None
    return None


def is_quick(item):
    name = item.nodeid.removeprefix("tests/")
    return name.startswith(QUICK) and not (
        item.get_closest_marker("slow")
        or SLOW_FIXTURES.intersection(item.fixturenames)
        or name.startswith(SLOW_TESTS)
    )


def pytest_collection_modifyitems(config, items):
    """Apply `--quick`, and put the slowest files first, so that no worker is left with one at the end."""

    def place(item):
        return next(
            (k for k, start in enumerate(SLOWEST) if item.nodeid.startswith(f"tests/{start}")), len(SLOWEST)
        )

    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item)])
        items[:] = filter(is_quick, items)
    items.sort(key=place)


@pytest.fixture(scope="session", autouse=True)
def _no_server_when_quick(pytestconfig):
    """With `--quick`, a test that starts a server fails, so that it cannot slow the run unnoticed."""

    def refuse(*_, **__):
        pytest.fail("`make quick` starts no server. Mark this test with @pytest.mark.slow.")

    with pytest.MonkeyPatch.context() as patch:
        if pytestconfig.getoption("quick"):
            patch.setattr(Server, "start", refuse)
        yield


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server with the default settings, shared by the tests that do it no harm."""
    with Server(tmp_path_factory.mktemp("server")) as shared:
        yield shared
