import io
import pickle
import zipfile

import pytest

from certgas.formats import sizes
from certgas.formats.sources import input_files
from certgas.study.loading import load
from certgas.support.errors import InputError, InputWarning
from tests.formats.samples import (
    VALLEY,
    arcs,
    load_batch,
    mathematics,
    read,
    refused,
    valley_copy,
    write,
)

GASLIB = VALLEY / "gaslib"


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", compression) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return stream.getvalue()


def test_loose_files_a_folder_and_a_zip_give_the_same_instance(tmp_path):
    files = {path.name: read(path) for path in GASLIB.iterdir()}
    litter = {"__MACOSX/valley/._valley.net": "\0", "valley/README.txt": "hello", ".old.net": ""}
    whole = write(
        tmp_path / "all.zip", zipped({f"valley/{n}": t for n, t in files.items()} | litter)
    )
    days = {name: files.pop(name) for name in ("winter.scn", "harvest.scn")}
    write(tmp_path / "mixed" / "deep" / "days.zip", zipped(days))
    for name, text in {**files, "~$book.xlsx": ""}.items():
        write(tmp_path / "mixed" / name, text)
    expected = load(GASLIB)
    assert load(whole) == load(tmp_path / "mixed") == load(*GASLIB.iterdir(), GASLIB) == expected
    found = [
        path.relative_to(tmp_path).as_posix() for path in input_files(tmp_path / "mixed", whole)
    ]
    assert found == ["mixed/candidates.csv", "mixed/deep/days.zip", "mixed/valley.net", "all.zip"]


def test_candidates_that_also_lie_in_the_folder_count_once():
    both = load(GASLIB, candidates=GASLIB / "candidates.csv")
    assert mathematics(both) == mathematics(load(GASLIB))


def test_a_file_with_another_extension_is_known_by_its_content(tmp_path):
    network = write(tmp_path / "valley.xml", read(GASLIB / "valley.net"))
    assert len(load(network, GASLIB / "winter.scn").nodes) == 8


def test_stray_results_in_a_folder_are_passed_over_with_a_warning(tmp_path):
    folder = valley_copy(tmp_path, "gaslib")
    write(folder / "summary.csv", "nomination,status,proof\nwinter.scn,feasible,a.jsonl\n")
    write(folder / "nominations-summary.csv", "nomination,status\nwinter.scn,feasible\n")
    for name in ("converted.json", "more.xls", "Valves.txt"):
        write(folder / name, "{}")
    with pytest.warns(InputWarning, match="is not read") as warned:
        assert load(folder) == load(GASLIB)
    assert len(warned) == 5


def test_what_a_zip_unpacks_to_is_capped(tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, "_ALL_UNPACKED", 1)
    inner = zipped({"big.scn": " " * 600_000})
    refused(
        "unpacks to more than 1 MB",
        write(tmp_path / "a.zip", zipped({"1.zip": inner, "2.zip": inner})),
    )


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.zip", zipped({"a.net": "x" * 99})[:-9], "not a sound zip"),
        ("a.zip", zipped({"a.txt": "x"}), "holds no input files"),
        ("a.m", b"", "the file is empty"),
        ("a.m", b"\x7fELF\0\1\2", "not a text file"),
        ("a.xls", b"", "Save it as .xlsx or CSV"),
        ("a.pdf", b"%PDF", "the format is not known"),
        ("a.jsonl.gz", b"", "this is a proof"),
        ("a.scn", b"<a/>", "needs its GasLib network"),
        ("a.net", b"<a/>", "starts with <network>"),
        ("a.csv", b"one,two\n1,2\n", "which table this is"),
        ("nodes.csv", b"id,pressure min [bar]\n", "there is no network"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_are_no_input(tmp_path, name, content, message):
    refused(f"{name}...{message}", write(tmp_path / name, content))


def test_inputs_that_do_not_go_together(tmp_path):
    refused("No input")
    refused("no such file", tmp_path / "gone.m")
    refused("holds no input files", tmp_path)
    refused("several networks", GASLIB, VALLEY / "matgas")
    refused("--candidates takes tables", GASLIB, candidates=VALLEY / "matgas" / "winter.m")
    refused("--relax does not know 'all'", GASLIB, relax=["all"])
    refused("--compressibility must lie", GASLIB, compressibility="-1")
    refused("--max-ratio is 'nan'", GASLIB, max_ratio=float("nan"))


def test_one_bad_file_does_not_stop_a_batch(tmp_path):
    folder = valley_copy(tmp_path, "gaslib", harvest=[("</scenario>", "")])
    stored = zipped({"torn.scn": read(GASLIB / "winter.scn")}, zipfile.ZIP_STORED)
    write(folder / "more.zip", stored.replace(b"Terminal", b"Terminus"))
    write(folder / "2030" / "winter.scn", read(GASLIB / "winter.scn"))
    batch = pickle.loads(pickle.dumps(load_batch(folder, build=["shortcut"])))
    assert batch.names == ["harvest.scn", "torn.scn", "2030/winter.scn", "gaslib/winter.scn"]
    for name, cause in (("harvest.scn", "not well-formed"), ("torn.scn", "the zip is damaged")):
        with pytest.raises(InputError, match=cause):
            batch.instance(name)
    instance = batch.instance("2030/winter.scn")
    assert "shortcut" in arcs(instance) and "trunk_loop" not in arcs(instance)
    assert not any(switch.cost for switch in instance.switches)


def test_one_bad_table_of_nominations_does_not_stop_a_batch(tmp_path):
    folder = valley_copy(tmp_path, "tables")
    write(folder / "may.csv", "node,may [kg/s]\nNowhere,1\n")
    write(folder / "notes.csv", "node,notes [kg/s],winter [kg/s]\nTerminal,1,2\nTown,-1,-2\n")
    batch = load_batch(folder)
    assert batch.names == [
        "may.csv",
        "nominations.csv/winter",
        "harvest",
        "notes",
        "notes.csv/winter",
    ]
    assert batch.instance("notes").nodes[0].supply == 1
    with pytest.raises(InputError, match="line 2: 'node' names node 'Nowhere'"):
        batch.instance("may.csv")


def test_a_misspelt_candidate_is_refused_at_once():
    with pytest.raises(InputError, match="--build names 'short', which is not a candidate"):
        load_batch(GASLIB, build=["short"])


@pytest.mark.parametrize("name", ["decisions.xml", "summer.scn.txt"])
def test_an_input_with_the_wrong_ending_is_not_passed_over_in_silence(tmp_path, name):
    folder = valley_copy(tmp_path, "gaslib")
    write(folder / name, "<combinedDecisions/>")
    with pytest.warns(InputWarning, match=f"{name} is not read"):
        load(folder)
