from itertools import count
from pathlib import Path

import pytest

from tests.browsers import browser, visit  # noqa: F401
from tests.formats.samples import LINE, write
from tests.workers import local_cluster

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public networks and cases, which is not part of the repository."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public networks are not in ../shared")
    return SHARED


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("workers")) as started:
        yield started


@pytest.fixture
def tables(tmp_path):
    """Makes a new folder with the tables of one pipe, but for those that are given."""
    numbers = count()

    def make(**changed):
        folder = tmp_path / f"tables-{next(numbers)}"
        for name, text in (LINE | changed).items():
            write(folder / f"{name}.csv", text)
        return folder

    return make
