import json
import shutil
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import certgas
from certgas.auditing import InputFiles
from certgas.model.scope import scope
from certgas.physics.pipe_law import _level, _per_metre
from tests.cli.line import write_line
from tests.cli.running import run_cli
from tests.explanation.proofs import VALLEY, header, write
from tests.formats.samples import load_batch

GASLIB, MATGAS, TABLES = (VALLEY / name for name in ("gaslib", "matgas", "tables"))


def claim_about(instance):
    """The first line of a sound proof: no design costs less than 0."""
    data = instance.to_json()
    return header(data, "bounded", bound="0", version=data["version"])


def compare(first_line, inputs):
    with TemporaryDirectory() as folder:
        return InputFiles(inputs, {}).check(write(Path(folder, "p.jsonl"), [first_line]))[1]


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")


def entry(first_line, table, name):
    return next(each for each in first_line["instance"][table] if each["id"] == name)


@pytest.fixture
def gaslib(tmp_path):
    return shutil.copytree(GASLIB, tmp_path / "gaslib")


@pytest.mark.parametrize("folder", [GASLIB, MATGAS, TABLES])
def test_a_proof_matches_its_inputs_in_every_format(tmp_path, folder):
    proof = write(tmp_path / "p.jsonl", [claim_about(certgas.load(folder))])
    result = run_cli("check", proof, "--against", *sorted(folder.iterdir()))
    assert (result.status, result.err) == (0, "")
    assert "recomputed from the physical data with SymPy" in result.out
    assert "were not recomputed" not in result.out
    assert certgas.check(proof, against=folder).verified


@pytest.mark.parametrize(
    ("table", "name", "change", "expected"),
    [
        ("nodes", "winter/Mill", {"supply": "-13"}, "supply is -13 in the proof, but -12 in"),
        ("nodes", "winter/Mill", {"pressure": ["38.0000001", "70"]}, "pressure range"),
        ("nodes", "winter/Mill", {"label": "Town"}, "label is 'Town' in the proof, but 'Mill'"),
        ("arcs", "harvest/south", {"alpha": "0.1"}, "α is 0.1"),
        ("arcs", "harvest/south", {"gamma": "1"}, "γ is 1"),
        ("arcs", "harvest/south", {"k": 0}, "k is 0"),
        ("arcs", "harvest/south", {"beta": "1"}, "β is 1"),
        ("arcs", "harvest/south", {"y": ["0", None]}, "range of y"),
        ("arcs", "harvest/south", {"flow": ["0", "1"]}, "flow range"),
        ("arcs", "harvest/south", {"to": "harvest/Town"}, "end is 'harvest/Town'"),
        ("arcs", "harvest/south", {"from": "harvest/Town"}, "start is 'harvest/Town'"),
        ("arcs", "harvest/south", {"switch": "shortcut"}, "switch is 'shortcut'"),
        ("arcs", "harvest/south", {"range": [{"q": "1", "at_most": "0"}]}, "operating range"),
        ("arcs", "harvest/south", {"element": "north"}, "element is 'north'"),
        ("switches", "shortcut", {"cost": "3.5"}, "cost is 3.5 in the proof, but 35 in"),
    ],
)
def test_the_item_that_differs_is_named(table, name, change, expected):
    first_line = claim_about(certgas.load(TABLES))
    entry(first_line, table, name).update(change)
    match = compare(first_line, [TABLES])
    assert not match.matches
    assert f"'{name}' differs" in match.reason and expected in match.reason


def test_what_is_added_or_left_out_is_named():
    def reason(change):
        first_line = claim_about(certgas.load(TABLES))
        change(first_line["instance"])
        return compare(first_line, [TABLES]).reason

    row = {"terms": {"shortcut": "1"}, "at_most": "0"}
    assert "1·'shortcut' ≤ 0, is not in the inputs" in reason(lambda i: i["logic"].append(row))
    assert "logic row 0 of the inputs" in reason(lambda i: i["logic"].pop(0))
    assert "arc 'winter/trunk' is in the inputs, but not" in reason(lambda i: i["arcs"].pop(0))
    extra = {"id": "x", "supply": "1", "pressure": ["1", "2"]}
    assert "node 'x' is in the proof, but not" in reason(lambda i: i["nodes"].append(extra))


def test_a_changed_input_is_rejected_though_the_stored_hashes_are_its_own(tmp_path):
    first_line = claim_about(certgas.load(write_line(tmp_path / "line.m", 200)))
    edit(tmp_path / "line.m", "1 1 2 0.6 80000", "1 1 2 0.6 80001")
    first_line["instance"]["inputs"] = certgas.load(tmp_path / "line.m").notes["inputs"]
    proof = write(tmp_path / "p.jsonl", [first_line])
    result = run_cli("check", proof, "--against", tmp_path / "line.m", "--json")
    assert (result.status, result.json["verified"]) == (1, False)
    assert "arc '1' differs: its α" in result.json["reason"]


def test_order_and_spelling_do_not_matter():
    first_line = claim_about(certgas.load(TABLES))
    for table in ("nodes", "arcs", "switches", "logic"):
        first_line["instance"][table].reverse()
    for node in first_line["instance"]["nodes"]:
        node["supply"] = f"{Fraction(node['supply']) * 4}/4"
    assert compare(first_line, [TABLES]).matches


def test_renamed_and_resaved_files_still_match(gaslib):
    first_line = claim_about(certgas.load(gaslib, candidates=gaslib / "candidates.csv"))
    names = {"winter.scn": "a.scn", "harvest.scn": "b.scn", "valley.net": "n.net"}
    for old, new in (names | {"candidates.csv": "pipes to offer.csv"}).items():
        content = (gaslib / old).read_bytes()
        (gaslib / old).unlink()
        (gaslib / new).write_bytes(b"\xef\xbb\xbf" + content.replace(b"\n", b"\r\n"))
    match = compare(first_line, [gaslib])
    assert match.matches and not match.remarks
    assert "The nomination 'a.scn' is called 'winter.scn' in the proof." in match.lines
    assert "not these, byte for byte" in " ".join(match.lines)
    assert match.options["candidates"] == "pipes to offer.csv"


def test_nominations_that_are_called_by_each_others_names_do_not_match(gaslib):
    first_line = claim_about(certgas.load(gaslib))
    shutil.copy(GASLIB / "winter.scn", gaslib / "harvest.scn")
    shutil.copy(GASLIB / "harvest.scn", gaslib / "winter.scn")
    assert "supply" in compare(first_line, [gaslib]).reason


def test_a_forgotten_file_is_hinted_at():
    first_line = claim_about(certgas.load(GASLIB))
    files = {file.name: file for file in GASLIB.iterdir()}
    for name, hint in ("winter.scn", "the inputs have 1"), ("candidates.csv", "give their table"):
        assert hint in compare(first_line, [f for n, f in files.items() if n != name]).reason


def test_options_are_taken_from_the_proof_and_shown(tmp_path):
    first_line = claim_about(certgas.load(GASLIB, compressibility="0.85", max_ratio="1.3"))
    proof = write(tmp_path / "p.jsonl", [first_line])
    assert (
        "--compressibility 0.85 --max-ratio 1.3" in run_cli("check", proof, "--against", GASLIB).out
    )
    options = run_cli("check", proof, "--against", GASLIB, "--json").json["against"]["options"]
    assert options["max_ratio"] == "1.3"
    first_line["instance"]["options"]["max_ratio"] = None
    assert "operating range" in compare(first_line, [GASLIB]).reason


@pytest.mark.parametrize(
    "options",
    [7, {"relax": "power"}, {"relax": ["gravity"]}, {"max_ratio": "1e999999"}, {"nomination": []}],
)
def test_senseless_options_are_the_proofs_fault(options):
    first_line = claim_about(certgas.load(TABLES))
    first_line["instance"]["options"] = options
    assert "the proof's option" in compare(first_line, [TABLES]).reason


def test_a_relaxation_that_the_proof_conceals_does_not_match(tmp_path):
    file = write_line(tmp_path / "line.m", 200)
    edit(file, "mgc.receipt", "mgc.resistor = [\n7 1 2 100 0.5 1 1\n];\nmgc.receipt")
    first_line = claim_about(certgas.load(file, relax=["resistor"]))
    assert "Options, taken from the proof: --relax resistor." in compare(first_line, [file]).lines
    first_line["instance"]["options"]["relax"] = []
    assert "cannot be read with the proof's options" in compare(first_line, [file]).reason


def test_a_proof_of_validate_matches_and_says_how_little_it_is_about(gaslib):
    instance = load_batch(gaslib, build=["shortcut"]).instance("winter.scn")
    match = compare(claim_about(instance), [gaslib])
    assert match.matches and match.options["build"] == ["shortcut"]
    assert (
        "The proof is about nomination 'winter.scn' alone, and not about the other 1."
        in match.lines
    )
    (gaslib / "winter.scn").unlink()
    assert not compare(claim_about(instance), [gaslib]).matches
    first_line = claim_about(instance)
    first_line["instance"]["options"]["build"] = ["moon"]
    assert "not a candidate" in compare(first_line, [GASLIB]).reason


def test_a_headline_cannot_name_another_nomination_or_design():
    first_line = claim_about(load_batch(TABLES).instance("harvest"))
    first_line["instance"]["nominations"] = ["winter"]
    assert "its nomination 'winter'" in compare(first_line, [TABLES]).reason
    first_line = claim_about(certgas.load(TABLES))
    first_line["instance"]["options"]["build"] = ["shortcut"]
    assert "is in the proof, but not in the inputs" in compare(first_line, [TABLES]).reason


def test_extracted_certificates_match(tmp_path):
    network = write_line(tmp_path / "line.m", 200)
    proof = certgas.solve(network, proof=tmp_path / "p.jsonl.gz").proof
    files = certgas.extract(proof, tmp_path / "out").files
    assert files and all(certgas.check(file, against=network).verified for file in files)


def test_an_instance_file_is_an_input_with_or_without_physical_data(tmp_path):
    instance = certgas.load(GASLIB, max_ratio="1.3")
    data, file = instance.to_json(), tmp_path / "valley.json"
    file.write_text(json.dumps(data))
    assert compare(claim_about(instance), [file]).matches
    assert compare(claim_about(load_batch(file).instance("valley.json")), [file]).matches
    for arc in data["arcs"]:
        arc.pop("physical", None)
    file.write_text(json.dumps(data))
    assert "were not recomputed" in " ".join(compare(claim_about(certgas.load(file)), [file]).lines)


@pytest.mark.parametrize(
    ("constant", "value", "expected"),
    [
        ("GRAVITY", Fraction("9.80666"), "differs"),
        ("GRAVITY", Fraction("-9.80665"), "differs"),
        ("PI", Fraction("3.1415926536"), "its α"),
    ],
)
def test_a_fault_in_the_readers_arithmetic_is_found(monkeypatch, constant, value, expected):
    """The proof and the rebuilt instance are then wrong alike, so only SymPy can tell."""
    monkeypatch.setattr(f"certgas.physics.pipe_law.{constant}", value)
    _per_metre.cache_clear()
    _level.cache_clear()
    try:
        match = compare(claim_about(certgas.load(GASLIB)), [GASLIB])
    finally:
        _per_metre.cache_clear()
        _level.cache_clear()
    assert expected in match.reason and "the physical data in the inputs give" in match.reason


@pytest.mark.parametrize(("key", "error"), [("alpha", "2e-11"), ("gamma", "3e-11")])
def test_an_instance_that_contradicts_its_physical_data_does_not_match(tmp_path, key, error):
    first_line = claim_about(certgas.load(TABLES))
    arc = entry(first_line, "arcs", "winter/climb")
    arc[key] = str(Fraction(arc[key]) * (1 + Fraction(error)))
    (tmp_path / "i.json").write_text(json.dumps(first_line["instance"]))
    assert "'winter/climb' differs" in compare(first_line, [tmp_path / "i.json"]).reason


def test_formulas_in_notes_are_never_evaluated(tmp_path):
    first_line = claim_about(certgas.load(TABLES))
    code = f"__import__('pathlib').Path({str(tmp_path / 'ran')!r}).touch()"
    gas = first_line["instance"]["gas"]
    gas["formulas"] = dict.fromkeys(gas["formulas"], code)
    assert "formulas" in compare(first_line, [TABLES]).reason
    gas["temperature"] = code
    (tmp_path / "i.json").write_text(json.dumps(first_line["instance"]))
    assert "24 arcs were not recomputed" in compare(first_line, [tmp_path / "i.json"]).lines[1]
    assert not (tmp_path / "ran").exists()


def test_inputs_that_cannot_be_read_are_bad_usage(tmp_path):
    proof = write(tmp_path / "p.jsonl", [claim_about(certgas.load(TABLES))])
    (tmp_path / "bad.m").write_text("mgc.junction = [ 1 x ];")
    for name in ("absent.m", "bad.m"):
        result = run_cli("check", proof, "--against", tmp_path / name)
        assert (result.status, result.out) == (2, "") and name in result.err


@pytest.mark.filterwarnings("ignore::certgas.InputWarning")
@pytest.mark.parametrize("name", ["gaslib/GasLib-Integration", "matgas/case-6-elevation.m"])
def test_public_networks_match_themselves(shared, name):
    source = shared / "data" / name
    instance = certgas.load(source, relax=["power", "storage", "resistor"])
    match = compare(claim_about(instance.with_metadata(scope=scope(instance))), [source])
    assert match.matches and not match.remarks


@pytest.mark.parametrize("notes", [{"options": 7}, {"options": {"relax": "all"}}, {"gas": "H"}])
def test_an_instance_with_notes_of_its_own_matches_itself(tmp_path, notes):
    first_line = claim_about(certgas.load(TABLES))
    first_line["instance"] |= notes
    (tmp_path / "i.json").write_text(json.dumps(first_line["instance"]))
    assert compare(first_line, [tmp_path / "i.json"]).matches
    entry(first_line, "arcs", "winter/south")["alpha"] = "1"
    assert not compare(first_line, [tmp_path / "i.json"]).matches


def test_the_proof_may_follow_the_inputs(tmp_path):
    proof = write(tmp_path / "p.jsonl", [claim_about(certgas.load(MATGAS))])
    result = run_cli("check", "--json", "--against", *sorted(MATGAS.iterdir()), proof)
    assert (result.status, result.json["against"]["matches"]) == (0, True)


def test_a_table_in_a_text_file_is_an_input_and_not_a_second_proof(tmp_path):
    table = shutil.copy(GASLIB / "candidates.csv", tmp_path / "options.txt")
    inputs = (GASLIB / "valley.net", GASLIB / "winter.scn")
    proof = write(tmp_path / "p.jsonl", [claim_about(certgas.load(*inputs, candidates=table))])
    assert run_cli("check", proof, "--against", *inputs, table, "--json").json["verified"]
