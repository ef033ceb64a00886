import pytest

from tests.cli.line import write_line


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def network(tmp_path):
    """The line with a flow that needs the wide loop, at cost 9."""
    return write_line(tmp_path / "line.m", 200)
