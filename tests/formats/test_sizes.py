"""The limits on the size of inputs."""

import zipfile

import openpyxl
import pytest

from certgas.formats import sizes
from tests.formats.samples import LINE, load_batch, refused, write


@pytest.fixture
def small_limits(monkeypatch):
    """A megabyte counts as 1000 bytes."""
    monkeypatch.setattr(sizes, "MB", 1000)


@pytest.mark.parametrize(
    "name, limit", [("nodes.csv", 16), ("a.m", 24), ("a.net", 32), ("a.json", 96), ("a.zip", 128)]
)
def test_each_format_has_its_limit_also_in_a_zip(small_limits, tmp_path, name, limit):
    path = write(tmp_path / name, "x" * (1000 * limit + 1))
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, name)
    for given in path, tmp_path / "all.zip":
        refused(f"{name}...larger than {limit} MB", given)


def test_tables_share_their_limit(small_limits, tmp_path):
    for name, text in LINE.items():
        write(tmp_path / f"{name}.csv", text + "\n" * 5000)
    refused("together with the files before it...16 MB", tmp_path)


def test_the_limits_can_be_raised(small_limits, tmp_path, monkeypatch):
    for name, text in LINE.items():
        write(tmp_path / f"{name}.csv", text + "\n" * 17_000)
    refused("larger than 16 MB...CERTGAS_SIZE_FACTOR", tmp_path)
    monkeypatch.setenv("CERTGAS_SIZE_FACTOR", "8")
    assert len(load_batch(tmp_path).names) == 1
    monkeypatch.setenv("CERTGAS_SIZE_FACTOR", "many")
    refused("CERTGAS_SIZE_FACTOR...whole number", tmp_path)


def test_one_large_nomination_stops_no_batch(small_limits, tmp_path):
    write(tmp_path / "a.m", "x" * 25_000)
    write(tmp_path / "b.m", "x" * 23_000)
    assert load_batch(tmp_path).names == ["a.m", "b.m"]


def test_a_workbook_counts_as_unpacked(small_limits, tmp_path):
    book = openpyxl.Workbook()
    for _ in range(2000):
        book.active.append([1])
    book.save(tmp_path / "a.xlsx")
    assert (tmp_path / "a.xlsx").stat().st_size < 64_000
    refused("larger than 64 MB...unpacked", tmp_path / "a.xlsx")


def test_empty_cells_count(tmp_path):
    book = openpyxl.Workbook()
    for row in range(1, 30):
        book.active.cell(row, 16_000, 1)
    book.save(tmp_path / "a.xlsx")
    wide = LINE["nodes"].replace("\n", "," * 5000 + "\n", 1) + "\nC" * 100
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sizes, "_MOST_CELLS", 400_000)
        refused("more than 400,000 cells", tmp_path / "a.xlsx")
        refused("more than 400,000 cells", write(tmp_path / "nodes.csv", wide))
