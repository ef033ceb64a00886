"""Workbooks and DataFrames as libraries and people make them, and reading that is stopped."""

import io
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest

import certgas
from certgas.cli.app import run
from certgas.study.loading import load
from certgas.support import pacing
from certgas.support.deadline import Deadline
from certgas.support.errors import InputWarning
from certgas.support.interrupts import Interrupts
from tests.formats.samples import LINE, VALLEY, mathematics, nodes, refused

pytestmark = pytest.mark.filterwarnings("error::certgas.support.errors.InputWarning")


@pytest.fixture
def workbook(tmp_path):
    def make(nominations, *changes):
        """Each change replaces text in the workbook's XML."""
        book = openpyxl.Workbook()
        for name, text in (LINE | {"nominations": nominations}).items():
            sheet = book.create_sheet(name)
            for line in text.splitlines():
                sheet.append([cell or None for cell in line.split(",")])
        book.save(saved := io.BytesIO())
        path = tmp_path / "study.xlsx"
        with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                text = old.read(name).decode()
                for before, after in changes if name.endswith(("4.xml", "book.xml")) else ():
                    text = text.replace(before, after)
                new.writestr(name, text)
        return path

    return make


def merged(cells):
    return "</sheetData>", f'</sheetData><mergeCells><mergeCell ref="{cells}"/></mergeCells>'


def stored(value):
    return [(empty, f"<v>{value}</v>") for empty in ("<v />", "<v/>", "<v></v>")]


TWO_DAYS = "node,cold [kg/s],mild [kg/s]\nA,0..90,0..90\nB,-60,"


def test_a_cell_that_is_merged_across_counts_in_each_column(workbook):
    def offtakes(path, **options):
        found = nodes(load(path, **options))
        return found["cold/B"].supply, found["mild/B"].supply

    assert offtakes(workbook(TWO_DAYS, merged("B3:C3"))) == (-60, -60)
    assert offtakes(workbook(f"{TWO_DAYS}-7", merged("B3:C3"))) == (-60, -60)
    assert offtakes(workbook(TWO_DAYS, merged("B3:C3")), physics=1) == (-60, 0)
    assert offtakes(workbook(f"Plan\n{TWO_DAYS}-7", merged("A1:F1"))) == (-60, -7)


def test_merged_or_linked_whole_columns_make_no_cells(workbook):
    link = (
        "</sheetData>",
        '</sheetData><hyperlinks><hyperlink ref="H1:XFD1048576" location="A1"/></hyperlinks>',
    )
    clean = mathematics(load(workbook(TWO_DAYS)))
    assert mathematics(load(workbook(TWO_DAYS, link, merged("H1:XFD1048576")))) == clean


def test_no_cell_is_dropped_for_a_wrong_size_or_order(workbook):
    clean = mathematics(load(workbook(TWO_DAYS)))
    assert mathematics(load(workbook(TWO_DAYS, ('ref="A1:C3"', 'ref="A1"')))) == clean
    refused("not a sound .xlsx", workbook(TWO_DAYS, ('<row r="2"', '<row r="9"')))
    refused("not a sound .xlsx", workbook(TWO_DAYS, ('r="B2"', 'r="D2"')))


def test_a_formula_counts_only_if_it_was_calculated(workbook):
    table = "node,day [kg/s]\nA,0..90\nB,=-30*2"
    saved = ('fullCalcOnLoad="1"', "")
    refused("cell B3: the formula has no stored result", workbook(table))
    refused("cell B3: the formula was never calculated", workbook(table, *stored(0)))
    assert nodes(load(workbook(table, *stored(-60))))["B"].supply == -60
    assert nodes(load(workbook(table, *stored(0), saved)))["B"].supply == 0
    summed = "node,day [kg/s]\nA,0..90\nB,-60\nSum,=SUM(B2:B3)"
    assert mathematics(load(workbook(summed))) == mathematics(load(workbook(summed, *stored(0))))
    with pytest.warns(InputWarning, match="never calculated"):
        load(workbook(table, *stored(0)), physics=1)


def test_a_file_over_the_limit_is_refused_unread(tables, monkeypatch):
    class Unreadable(io.BytesIO):
        def read(self, size=-1):
            pytest.fail("it was read")

    path = tables() / "pipes.csv"
    path.write_bytes(bytes(17 * 2**20))
    monkeypatch.setattr(Path, "open", lambda *_: Unreadable())
    refused("pipes.csv...larger than 16 MB...split", path)


@pytest.fixture
def frames():
    pandas = pytest.importorskip("pandas")
    return {path.stem: pandas.read_csv(path) for path in (VALLEY / "tables").iterdir()}


def test_dataframes_are_read_as_their_files(frames, tmp_path):
    clean = mathematics(load(VALLEY / "tables"))
    assert mathematics(load(tables=frames)) == clean
    frames["nodes"] = frames["nodes"].set_index("id")
    frames["nominations"] = frames["nominations"].set_index("node").rename_axis(None)
    frames["pipes"] = frames["pipes"].set_index("id", drop=False).convert_dtypes()
    frames["pipes"]["length [km]"] = frames["pipes"]["length [km]"] * 0.1 * 3 / 0.3
    frames["candidates"].index += 7
    instance = load(tables=frames)
    assert mathematics(instance) == clean
    solution = certgas.solve(instance, proof=tmp_path / "p.jsonl")
    assert solution.cost == 35
    decided = certgas.validate(instance, build=solution.built, proofs=tmp_path / "proofs")
    assert [decision.status for decision in decided.decisions] == ["feasible"] * 2


def test_dataframes_add_to_files(frames):
    mixed = load(VALLEY / "gaslib" / "valley.net", tables={"nominations": frames["nominations"]})
    assert mixed.nominations == ("winter", "harvest")
    refused("tables['nodes'] is a list", tables={"nodes": []})
    frames["pipes"].loc[1, "to"] = "Nowhere"
    refused("tables/pipes.csv, line 3...'Nowhere'", tables=frames)


def test_a_small_input_is_read_to_its_end_whatever_the_limit(tables, tmp_path, monkeypatch):
    monkeypatch.setattr(pacing, "GRACE", 1e9)
    assert certgas.solve(tables(), time_limit=0, proof=tmp_path / "p.jsonl").verdict.verified


def test_the_time_limit_covers_reading(tables, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(pacing, "GRACE", 0)
    proof = tmp_path / "p.jsonl"
    assert run(["solve", str(tables()), "--time-limit", "0", "--proof", str(proof), "--json"]) == 3
    out, err = capsys.readouterr()
    assert json.loads(out)["proof"] is None and "being read" in err and not proof.exists()
    (decision,) = certgas.validate(tables(), time_limit=0, proofs=tmp_path / "proofs").decisions
    assert decision.status == "undecided" and "during reading" in decision.reason


@pytest.mark.parametrize("form", ["tables", "gaslib", "matgas"])
def test_a_signal_ends_the_reading(form, monkeypatch):
    monkeypatch.setattr(pacing, "GRACE", 0)
    interrupts = Interrupts()
    interrupts.count = 1
    with pytest.raises(KeyboardInterrupt), pacing.reading_until(Deadline(0), interrupts):
        load(VALLEY / form)
