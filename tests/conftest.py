import pytest

from tests.server import Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server with the default settings, shared by the tests that do it no harm."""
    with Server(tmp_path_factory.mktemp("server")) as shared:
        yield shared
