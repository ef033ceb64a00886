"""Files that are not UTF-8: how they are read, and that proofs about them keep matching."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import certgas
from certgas.cli.app import run
from certgas.support.errors import InputWarning
from tests.formats.samples import edited, nodes, read, refused, valley_copy, write

pytestmark = pytest.mark.filterwarnings("error::certgas.support.errors.InputWarning")

STORED = Path(__file__).parent / "stored"
"""Proofs that releases 1 and 2 made about the `towns` Łódź and Gdańsk."""


def write_towns(folder, encoding, entry="Łódź", town="Gdańsk"):
    tables = {
        "nodes": f"id;pressure min [bar];pressure max [bar]\n{entry};60;60\n{town};40;70",
        "pipes": f"id;from;to;length [km];diameter [mm];roughness [mm]\nP;{entry};{town};60;500;1",
        "nominations": f"node;day [kg/s]\n{entry};20\n{town};-20",
        "gas": "temperature [°C];molar mass [kg/kmol];compressibility\n15;18;0,9",
    }
    for name, text in tables.items():
        write(folder / f"{name}.csv", text.replace("\n", "\r\n").encode(encoding))
    return folder


@pytest.fixture
def towns(tmp_path):
    return lambda *arguments: write_towns(tmp_path / "towns", *arguments)


@pytest.fixture
def chardet_changes(monkeypatch):
    return lambda: monkeypatch.setattr("chardet.detect", lambda *_, **__: {"encoding": "cp1251"})


@pytest.mark.parametrize(
    ("encoding", "entry", "town"),
    [
        ("cp1250", "Łódź", "Gdańsk"),
        ("cp1250", "Plzeň", "Břeclav"),
        ("cp1252", "Köln", "Gießen"),
        ("cp1252", "Sète", "Besançon"),
        ("cp1251", "Київ", "Львів"),
        ("utf-16-be", "Łódź", "Köln"),
    ],
)
def test_a_guess_is_named_in_a_warning_and_recorded(towns, encoding, entry, town):
    with pytest.warns(InputWarning, match=f"is read as {encoding}.*--encoding") as warnings:
        instance = certgas.load(towns(encoding, entry, town))
    assert list(nodes(instance)) == [entry, town]
    assert any(entry in str(warning.message) for warning in warnings)
    assert {each["encoding"] for each in instance.notes["inputs"]} == {encoding}


@pytest.mark.parametrize(
    ("encoding", "entry"),
    [("cp1250", "Łódź"), ("cp1251", "Москва"), ("cp1252", "Tromsø"), ("cp1252", "Nîmes")],
)
def test_one_foreign_name_among_english_text_is_enough(towns, encoding, entry):
    with pytest.warns(InputWarning, match=f"is read as {encoding}"):
        assert list(nodes(certgas.load(towns(encoding, entry, "Town")))) == [entry, "Town"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_unicode_needs_no_guess(towns, encoding):
    assert list(nodes(certgas.load(towns(encoding)))) == ["Łódź", "Gdańsk"]


def test_utf_8_does_not_load_the_library(towns):
    code = "import certgas, sys; certgas.load(sys.argv[1]); sys.exit('chardet' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, towns("utf-8")]).returncode == 0


def test_the_option_overrides_the_guess_and_leaves_utf_8_alone(towns):
    folder = towns("iso8859-2")
    write(folder / "nodes.csv", (folder / "nodes.csv").read_text("iso8859-2"))
    assert list(nodes(certgas.load(folder, encoding="ISO-8859-2"))) == ["Łódź", "Gdańsk"]
    assert list(nodes(certgas.load(towns("cp1250"), encoding="cp1252"))) == ["£ódŸ", "Gdañsk"]
    refused("gas.csv, line 1: this is not text in utf-8", folder, encoding="utf-8")
    for name in ("klingon", "rot13", "idna", "a\0", ""):
        refused("--encoding is...such as", folder, encoding=name)


@pytest.mark.parametrize("declared", ["ISO-8859-2", "UTF-8", "UTF-16", "klingon"])
def test_xml_is_read_as_it_declares_unless_that_is_untrue(tmp_path, declared):
    net = valley_copy(tmp_path, "gaslib") / "valley.net"
    name, encoding = ("Łódź", declared) if declared == "ISO-8859-2" else ("Gießen", "cp1252")
    text = edited(read(net), ("UTF-8", declared)).replace('"Fork"', f'"{name}"')
    write(net, text.encode(encoding))
    with pytest.warns(InputWarning) as warnings:
        assert name in nodes(certgas.load(net))
    assert any("guess" in str(each.message) for each in warnings) == (declared != "ISO-8859-2")


@pytest.mark.parametrize("release", [1, 2])
@pytest.mark.parametrize("encoding", ["cp1250", "utf-16", "utf-16-be"])
def test_the_proofs_of_earlier_releases_still_match(towns, chardet_changes, release, encoding):
    """They read every code page as Windows-1252, and so Łódź as £ódŸ."""
    proof = STORED / f"release-{release}-{encoding}.jsonl.gz"
    assert certgas.check(proof, against=[towns(encoding)]).verified
    chardet_changes()
    assert certgas.check(proof, against=[towns(encoding)]).verified
    assert not certgas.check(proof, against=[towns(encoding, "Łódź", "Poznań")]).verified


@pytest.mark.parametrize("flags", [[], ["--encoding", "windows-1250"]])
def test_a_proof_matches_whatever_the_library_guesses_later(towns, chardet_changes, capsys, flags):
    folder = towns("cp1250")
    proof = str(folder.parent / "proof.jsonl")
    assert run(["solve", str(folder), "--proof", proof, *flags]) == 0
    chardet_changes()
    assert run(["check", proof, "--against", str(folder)]) == 0
    assert "read as cp1250" in capsys.readouterr().out
    assert certgas.check(proof, against=[folder], encoding="cp1250").verified
    assert "not as cp1252" in certgas.check(proof, against=[folder], encoding="cp1252").reason
    write(folder / "pipes.csv", (folder / "pipes.csv").read_bytes() + b"\r\n")
    assert certgas.check(proof, against=[folder]).verified
    assert certgas.check(proof, against=[towns("utf-8")]).verified
    assert not certgas.check(proof, against=[towns("cp1250", "Łódź", "Poznań")]).verified


def test_a_proof_about_an_instance_file_matches_too(towns, tmp_path, chardet_changes):
    text = json.dumps(certgas.load(towns("utf-8")).to_json(), ensure_ascii=False)
    file = write(tmp_path / "towns.json", text.encode("cp1250", "ignore"))
    proof = certgas.solve(file, encoding="cp1250", proof=tmp_path / "proof.jsonl").proof
    chardet_changes()
    assert certgas.check(proof, against=[file]).verified
    refused("towns.json...UTF-8", file, encoding="iso8859-2")
