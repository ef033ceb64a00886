import pytest

from tests.cli.line import write_line


@pytest.fixture
def days(tmp_path, monkeypatch):
    """Three nominations of a line that carries 130.8 kg/s as it stands, in the folder `days`."""
    monkeypatch.chdir(tmp_path)
    for name, flow in [("cold", 200), ("cool", 131), ("mild", 130)]:
        write_line(tmp_path / "days" / f"{name}.m", flow)
    return tmp_path / "days"


@pytest.fixture
def year(tmp_path, monkeypatch):
    """Thirty nominations of that line, of which the first eleven are feasible."""
    monkeypatch.chdir(tmp_path)
    for flow in range(120, 150):
        write_line(tmp_path / "year" / f"{flow}.m", flow)
    return tmp_path / "year"
