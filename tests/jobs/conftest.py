import pytest

from tests.jobs import services
from tests.jobs.calls import result, submit
from tests.server import Server


@pytest.fixture(scope="package")
def _one_slot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-slot")
    with Server(folder, slots=1, direct_slots=1, threads=1, max_queued_jobs=4) as server:
        yield server


@pytest.fixture
def small(_one_slot):
    """A server with one job slot and room for four more jobs. It is idle, with a child ready for a job."""
    result(_one_slot, submit(_one_slot))
    return _one_slot


@pytest.fixture(scope="package")
def _postgres():
    with services.postgres() as server:
        yield server


@pytest.fixture
def postgres(_postgres):
    if not _postgres.running:
        _postgres.start()
    return _postgres


@pytest.fixture(scope="package")
def moto():
    with services.s3("images") as variables_and_process:
        yield variables_and_process


@pytest.fixture
def aws(moto):
    """The variables that point at an S3 with a bucket named `images`."""
    return moto[0]
