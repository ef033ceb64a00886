"""Sound proofs that are about something else than what was filed, or than what they say."""

import copy
import json
import shutil
import warnings
import zipfile
from dataclasses import replace
from fractions import Fraction

import openpyxl
import pytest

import certgas
from certgas.model.point import Plan
from certgas.options.study import StudyOptions
from certgas.proof.reading import read_proof
from certgas.proof.writer import nomination_line, write_proof
from certgas.search.proving import prove
from certgas.study.loading import open_study
from certgas.study.questions import TRANSFORMATIONS
from certgas.support.deadline import Deadline
from tests.cli.line import write_line
from tests.cli.running import run_cli
from tests.explanation.proofs import VALLEY, read, write

GASLIB, TABLES = VALLEY / "gaslib", VALLEY / "tables"
PEAK_DAY = "station,peak [kg/s]\nTerminal,100\nMill,-14\nUpland,-28\nTown,-58\n"


def trivial_proof(path, inputs, nomination=None, **options):
    """No design costs less than 0: true of every study, and quick to prove."""
    recipe = StudyOptions.parse(options | ({"build": ()} if nomination else {}))
    instance = open_study([inputs], recipe).instance(nomination)
    write_proof(path, instance, "bounded", lower_bound=Fraction(0))
    return path


def against(proof, *arguments):
    return run_cli("check", proof, "--json", "--against", *arguments)


@pytest.fixture
def filed(tmp_path):
    return shutil.copytree(TABLES, tmp_path / "filed")


@pytest.fixture
def proof(tmp_path, filed):
    return trivial_proof(tmp_path / "p.jsonl", filed)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("peak_day.csv", PEAK_DAY),
        ("peak_day.csv", "Ort;Menge\nTerminal;100,5\nTown;-100,5\n"),
        ("peak_day.csv", "day,Terminal,Town\npeak,100,-100\n"),
        ("Gasdaten.csv", "Temperatur [°C]\n35\n"),
        ("peak_day.txt", PEAK_DAY),
        ("peak_day.dat", "Terminal 100\nTown -100\n"),
        ("peak_day", PEAK_DAY),
        (".peak_day.csv", PEAK_DAY),
        ("peak_day.csv.new", PEAK_DAY),
        ("more/peak_day.ods", "anything"),
        ("peak_day.csv.gz", "anything"),
        ("more.7z", "anything"),
        ("peak.xml", (GASLIB / "winter.scn").read_text()),
    ],
)
@pytest.mark.parametrize("zipped", [False, True])
def test_an_unread_file_that_could_be_a_table_fails(tmp_path, filed, proof, name, content, zipped):
    if zipped:
        with zipfile.ZipFile(filed / "more.zip", "w") as archive:
            archive.writestr(name, content)
    else:
        (filed / name).parent.mkdir(exist_ok=True)
        (filed / name).write_text(content, encoding="utf-8")
    result = against(proof, filed)
    assert result.status == 1 and name in result.json["reason"]
    assert result.json["against"]["unread"] == [f"filed/{'more.zip/' * zipped}{name}"]


def test_rows_above_the_headings_and_further_sheets_count_too(filed, proof):
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active.append(["Revision", 3, "2031-01-31", "by the planners of Fenmarch"])
    book.save(filed / "extra.xlsx")
    assert against(proof, filed).status == 0
    book.create_sheet("Cold spell").append(["Town", -70])
    book.save(filed / "extra.xlsx")
    assert "Cold spell" in against(proof, filed).json["reason"]
    (filed / "extra.xlsx").unlink()
    table = filed / "nominations.csv"
    table.write_text(PEAK_DAY + table.read_text(encoding="utf-8"), encoding="utf-8")
    assert "above its headings" in against(proof, filed).json["reason"]


def test_other_files_are_named_and_do_no_harm(tmp_path, filed, proof):
    (filed / "letter.pdf").write_bytes(b"%PDF")
    (filed / "read me.txt").write_text("Town needs 58 kg/s by 2031, and Mill less.\n")
    (filed / "~$book.xlsx").write_bytes(b"lock")
    (filed / "summary.csv").write_text("nomination,status,proof,reason,seconds\nwinter,error,,,1\n")
    names = sorted(
        f"filed/{n}" for n in ("letter.pdf", "read me.txt", "~$book.xlsx", "summary.csv")
    )
    result = against(proof, filed)
    assert (result.status, result.json["against"]["unread"]) == (0, names)
    assert f"not read: {', '.join(names)}." in run_cli("check", proof, "--against", filed).out
    page = certgas.report(proof, tmp_path / "r.html", against=filed).path
    assert "filed/letter.pdf" in page.read_text(encoding="utf-8")


def places(notes):
    """Each note that is no container of further ones, as (its container, its key)."""
    for key, value in list(notes.items() if isinstance(notes, dict) else enumerate(notes)):
        yield notes, key
        if isinstance(value, dict | list):
            yield from places(value)


def test_every_note_that_is_missing_or_changed_fails(tmp_path, filed, proof):
    lines = read(proof)
    instance = lines[0]["instance"]
    candidate = next(arc for arc in instance["arcs"] if arc["note"].get("candidate"))
    whole = {k: v for k, v in instance["note"].items() if k not in ("inputs", "options", "gas")}
    for notes in (instance["nodes"][0], instance["switches"][0], candidate, {"note": whole}):
        for container, key in places(notes["note"]):
            kept = copy.copy(container)
            for change in (lambda c, k: c.pop(k), lambda c, k: c.__setitem__(k, "7")):
                change(container, key)
                if container is whole:
                    forged = {k: v for k, v in instance["note"].items() if k != key} | whole
                    changed = [lines[0] | {"instance": instance | {"note": forged}}]
                else:
                    changed = lines
                verdict = certgas.check(write(tmp_path / "f.jsonl", changed), against=filed)
                assert verdict.exit_status == 1, (key, kept)
                container.clear()
                container.update(kept) if isinstance(kept, dict) else container.extend(kept)
    assert certgas.check(write(tmp_path / "f.jsonl", lines), against=filed).verified
    candidate["note"]["power max"] = "1 MW"
    assert not certgas.check(write(tmp_path / "f.jsonl", lines), against=filed).verified


@pytest.mark.parametrize(
    ("inputs", "true", "called"),
    [
        (TABLES, "harvest", "winter "),
        (TABLES, "harvest", "winter 2031"),
        (GASLIB, "harvest.scn", "Winter.scn"),
        (GASLIB, "harvest.scn", "winter 2031.scn"),
    ],
)
def test_one_nomination_does_not_pass_for_another(tmp_path, inputs, true, called):
    proof = trivial_proof(tmp_path / "p.jsonl", inputs, true)
    assert against(proof, inputs).status == 0
    proof.write_text(proof.read_text().replace(true, called))
    assert certgas.check(proof).verified and against(proof, inputs).status == 1


def test_the_order_of_the_filed_rows_does_not_matter(tmp_path, filed):
    proof = trivial_proof(
        tmp_path / "p.jsonl", filed, outages=["all"], exclude=["shortcut", "trunk_loop"]
    )
    for table in filed.iterdir():
        headings, *rows = table.read_text(encoding="utf-8").splitlines(keepends=True)
        table.write_text("".join([headings, *reversed(rows)]), encoding="utf-8")
    assert against(proof, filed).status == 0


def test_the_only_file_may_be_renamed(tmp_path):
    line = write_line(tmp_path / "line.m", 200)
    proofs = [trivial_proof(tmp_path / f"{n}.jsonl", line, n) for n in (None, "line.m")]
    renamed = line.rename(tmp_path / "filed.m")
    assert [against(proof, renamed).status for proof in proofs] == [0, 0]


def test_an_option_that_overrides_a_filed_value_needs_the_auditor(tmp_path, filed):
    proof = trivial_proof(tmp_path / "p.jsonl", filed, compressibility="0.1")
    assert against(proof, filed).status == 0
    (filed / "gas.csv").write_text("temperature [°C],compressibility\n10,0.88\n", encoding="utf-8")
    proof = trivial_proof(proof, filed, compressibility="0.1")
    assert "--compressibility 0.1 overrides the 0.88" in against(proof, filed).json["reason"]
    assert against(proof, filed, "--compressibility", "1/10").status == 0
    assert against(proof, filed, "--compressibility", "0.88").status == 1
    assert certgas.archive(proof, tmp_path / "bag", against=filed).path is None
    bag = certgas.archive(proof, tmp_path / "bag", against=filed, compressibility=0.1).path
    assert run_cli("audit", bag).status == 1
    assert run_cli("audit", bag, "--compressibility", "0.1").status == 0
    assert against(trivial_proof(proof, filed, compressibility="0.88"), filed).status == 0
    line = write_line(tmp_path / "line.m", 200)
    assert "sound_speed" in against(trivial_proof(proof, line, compressibility=1), line).out


@pytest.mark.parametrize(
    ("made", "given", "status"),
    [
        ({"max_ratio": 3}, [], 0),
        ({"max_ratio": 3}, ["--max-ratio", "3.0"], 0),
        ({"max_ratio": 3}, ["--max-ratio", "2"], 1),
        ({}, ["--max-ratio", "2"], 0),
        ({}, ["--max-ratio", "3"], 1),
        ({"relax": ["speedLimit"]}, ["--relax", ""], 1),
        ({"relax": ["speedLimit"], "max_ratio": 3}, ["--max-ratio", "3"], 1),
        ({}, ["--max-ratio", "low"], 2),
    ],
)
def test_an_auditor_who_gives_options_rejects_all_others(tmp_path, made, given, status):
    proof = trivial_proof(tmp_path / "p.jsonl", GASLIB, **made)
    assert against(proof, GASLIB, *given).status == status
    assert run_cli("check", proof, *given).status == (2 if given else 0)


def test_the_first_lines_give_the_scope(tmp_path):
    validation = certgas.validate(TABLES, build=["shortcut"], proofs=tmp_path)
    lines = run_cli("check", validation.decisions[0].proof).out.splitlines()[1:4]
    assert "'winter' alone" in lines[0] and "No candidate is open" in lines[1]
    assert "as built" in lines[2] and "shortcut" in lines[2]


def test_a_candidate_that_is_built_for_nothing_is_named(tmp_path, filed):
    table = filed / "candidates.csv"
    table.write_text(
        table.read_text(encoding="utf-8").replace("0.05,35", "0.05,0"), encoding="utf-8"
    )
    proof = certgas.solve(filed, proof=tmp_path / "p.jsonl").proof
    assert "at no cost: shortcut." in run_cli("check", proof, "--against", filed).out


@pytest.mark.parametrize(
    "question", [{"at": "Town", "factor": 5}, {"offtake": 900}, {"factor": 1, "cut": 0}]
)
def test_words_cannot_ask_one_question_and_the_model_another(tmp_path, question):
    proof = trivial_proof(tmp_path / "p.jsonl", TABLES, "winter", **question)
    assert "do not make up one question" in against(proof, TABLES).json["reason"]


@pytest.mark.parametrize(
    "question",
    [
        {"nomination": "harvest"},
        {"factor": "0.1"},
        {"outage": "cross", "outages": ["trunk"]},
        {"nomination": "winter", "factor": "1.3"},
        {"build": (), "factor_from": 1},
        {"build": (), "nomination": "winter", "outage": "trunk", "factor": 5},
    ],
)
def test_a_mixture_of_questions_fails(tmp_path, question):
    """Its headline would be "the cheapest extension", or "the network as it stands"."""
    recipe = StudyOptions.parse(question)
    instance = open_study([TABLES], recipe).instance(recipe.nomination)
    write_proof(tmp_path / "p.jsonl", instance, "bounded", lower_bound=Fraction(0))
    reason = against(tmp_path / "p.jsonl", TABLES).json["reason"]
    assert "no command asks" in reason


@pytest.mark.parametrize("outage", ["cross", "trunk"])
def test_a_design_for_one_outage_says_so_in_its_headline(tmp_path, outage):
    recipe = StudyOptions.parse({"outage": outage, "exclude": ["trunk_loop"]})
    prove(open_study([TABLES], recipe).instance(), tmp_path / "p.jsonl", Deadline())
    assert against(tmp_path / "p.jsonl", TABLES).status == 0
    first_lines = run_cli("explain", tmp_path / "p.jsonl").out.splitlines()[:4]
    assert f"with {outage} out" in " ".join(first_lines)


@pytest.mark.parametrize("design", [[], ["shortcut", "shortcut"]])
def test_an_earlier_design_is_a_set_of_candidates(tmp_path, design):
    """The first would refute every design, and the second none."""
    lines = read(trivial_proof(tmp_path / "p.jsonl", TABLES, unlike=[["shortcut"]]))
    instance = lines[0]["instance"]
    (row,) = (r for r in instance["logic"] if r == {"terms": {"shortcut": "1"}, "at_most": "0"})
    row.update(terms=dict.fromkeys(design, "1"), at_most=str(len(design) - 1))
    instance["note"]["options"]["unlike"] = [design]
    instance["note"]["scope"][-1:] = StudyOptions(unlike=(tuple(design),)).words()
    assert "earlier design" in against(write(tmp_path / "p.jsonl", lines), TABLES).json["reason"]


SHEETS = "Sheets that are not read: 'none. It survives every outage'."


@pytest.mark.parametrize(
    ("key", "forged"),
    [
        ("scope", lambda texts: texts[:1] * 99 + texts),
        ("scope", lambda texts: texts[::-1]),
        ("scope", lambda texts: [*texts, SHEETS]),
        ("nominations", lambda texts: [*texts, SHEETS]),
    ],
)
def test_the_first_lines_cannot_be_padded(tmp_path, key, forged):
    lines = read(trivial_proof(tmp_path / "p.jsonl", TABLES, exclude=["shortcut"]))
    notes = lines[0]["instance"]["note"]
    notes[key] = forged(notes[key])
    assert against(write(tmp_path / "p.jsonl", lines), TABLES).status == 1


def with_column(table, heading, cell):
    headings, *rows = table.read_text(encoding="utf-8").splitlines()
    lines = [f"{headings},{heading}", *(f"{row},{cell}" for row in rows)]
    table.write_text("\n".join(lines), encoding="utf-8")


def test_one_limit_does_not_pass_for_another(tmp_path, filed):
    with_column(filed / "compressors.csv", "power max [MW]", 1)
    lines = read(trivial_proof(tmp_path / "p.jsonl", filed))
    next(a for a in lines[0]["instance"]["arcs"] if "limits" in a["note"])["range"].reverse()
    assert "operating range" in against(write(tmp_path / "p.jsonl", lines), filed).json["reason"]


@pytest.mark.parametrize(
    ("heading", "cell", "relax"), [("flow max [kg/s]", 20, "flow_max"), ("status", "no", "status")]
)
def test_a_column_that_the_model_can_hold_is_relaxed_by_the_auditor_alone(
    tmp_path, filed, heading, cell, relax
):
    with_column(filed / "valves.csv", heading, cell)
    with warnings.catch_warnings(action="ignore"):
        proof = trivial_proof(tmp_path / "p.jsonl", filed, relax=[relax])
    assert f"--relax {relax} overrides the column" in against(proof, filed).json["reason"]
    assert against(proof, filed, "--relax", relax).status == 0


def test_what_the_first_reading_passes_over_is_named_beside_the_scope(tmp_path, filed):
    with_column(filed / "compressors.csv", "power max [MW]", 1)
    (filed / "net.json").write_text('{"_module": "pandapipes", "_class": "pandapipesNet"}')
    with warnings.catch_warnings(action="ignore"):
        proof = trivial_proof(tmp_path / "p.jsonl", filed, physics=1)
    unread = ["filed/compressors.csv, column 'power max'", "filed/net.json"]
    assert against(proof, filed).json["against"]["unread"] == unread
    assert (
        unread[0] in run_cli("check", proof, "--against", filed).out.split("Proved of the model")[0]
    )


@pytest.mark.parametrize(("name", "status"), [("pipes.csv", 1), ("pipes 2031.csv", 0)])
def test_what_exists_does_not_pass_for_candidates(tmp_path, filed, name, status):
    (filed / "candidates.csv").unlink()
    with_column(table := (filed / "pipes.csv").rename(filed / name), "cost", 9)
    instance = open_study([filed], StudyOptions.parse({"candidates": table}), table).instance()
    write_proof(proof := tmp_path / "p.jsonl", instance, "bounded", lower_bound=Fraction(0))
    assert against(proof, filed).status == status
    accepted = run_cli("check", proof, "--against", filed, "--candidates", table)
    assert f"{name} as candidates" in accepted.out.split("Proved of the model")[0]


def test_an_instance_that_holds_a_question_can_be_validated(tmp_path):
    converted = tmp_path / "i.json"
    assert run_cli("convert", TABLES, "--exclude", "shortcut", "--out", converted).status == 0
    (decision,) = certgas.validate(converted, proofs=tmp_path / "proofs").decisions
    assert against(decision.proof, converted).status == 0


@pytest.mark.parametrize(
    ("name", "content", "status"),
    [("contacts.csv", "who\nthe planners\n", 0), ("net.json", '{"_class": "pandapipesNet"}', 1)],
)
def test_a_file_beside_an_instance_does_not_hide_that_it_is_one(tmp_path, name, content, status):
    (filed := tmp_path / "filed").mkdir()
    (filed / name).write_text(content)
    instance = certgas.load(write_line(tmp_path / "line.m", 200), physics=1)
    (filed / "line.json").write_text(json.dumps(instance.to_json()))
    with warnings.catch_warnings(action="ignore"):
        proof = trivial_proof(tmp_path / "p.jsonl", filed, "line.json", physics=1)
    result = against(proof, filed)
    assert (result.status, result.json["against"]["unread"]) == (status, [f"filed/{name}"])
    first_lines = run_cli("check", proof, "--against", filed).out.split("Proved of the model")[0]
    assert status or "The input is an instance" in first_lines


def test_every_question_has_words():
    assert all(StudyOptions.declared()[name].words for name in TRANSFORMATIONS)


def test_proofs_about_an_instance_match_its_files(tmp_path):
    decisions = certgas.validate(certgas.load(TABLES), proofs=tmp_path).decisions
    assert all(certgas.check(decision.proof, against=TABLES).verified for decision in decisions)


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    """The whole study, and a plan for each part of it that builds the cheapest design."""
    folder = tmp_path_factory.mktemp("design")
    whole = open_study([TABLES], StudyOptions.parse({})).instance()
    headers = []
    headers.append(
        read_proof(certgas.solve(TABLES, proof=folder / "p").proof, further=headers.append)[1]
    )

    def part(*names):
        instance = whole.only(names)
        values = [
            {
                item.id: value
                for h in headers
                for item, value in zip(
                    getattr(h.instance, table), getattr(h.plan, key), strict=True
                )
            }
            for table, key in (
                ("switches", "switches"),
                ("arcs", "flow"),
                ("arcs", "y"),
                ("nodes", "pressure"),
            )
        ]
        tables = (instance.switches, instance.arcs, instance.arcs, instance.nodes)
        return instance, Plan(
            *(tuple(v[item.id] for item in t) for v, t in zip(values, tables, strict=True))
        )

    return part


@pytest.fixture
def version_2(monkeypatch):
    """The plans of `design` have no witness, which later versions demand."""
    monkeypatch.setattr("certgas.proof.writer.VERSION", 2)


def test_a_plan_must_serve_every_filed_nomination(tmp_path, design, version_2):
    def status(first, *further, plan=True):
        write_proof(
            tmp_path / "p.jsonl",
            first[0],
            "bounded",
            (),
            Fraction(0),
            first[1] if plan else None,
            [nomination_line(*each) for each in further],
        )
        assert certgas.check(tmp_path / "p.jsonl").verified
        return against(tmp_path / "p.jsonl", TABLES)

    winter, harvest = design("winter"), design("harvest")
    assert status(harvest, winter).status == status(design("harvest", "winter")).status == 0
    assert status(harvest, plan=False).status == 0
    for result in status(harvest), status(harvest, harvest):
        assert "leaves out the nomination 'winter'" in result.json["reason"]
    node = winter[0].nodes[-1]
    eased = replace(node, pressure=(Fraction(1), node.pressure[1]))
    forged = replace(winter[0], nodes=(*winter[0].nodes[:-1], eased))
    assert f"{node.id!r} differs" in status(harvest, (forged, winter[1])).json["reason"]


def test_exact_rejects_a_plan_without_a_witness(tmp_path, design, version_2):
    instance, plan = design("winter", "harvest")
    write_proof(tmp_path / "p.jsonl", instance, "bounded", (), Fraction(0), plan)
    bag = certgas.archive(tmp_path / "p.jsonl", tmp_path / "bag", against=TABLES).path
    for command in (("check", tmp_path / "p.jsonl"), ("audit", bag)):
        assert "plan approximate" in run_cli(*command).out.splitlines()[0]
        assert run_cli(*command, "--json").json["plan_exact"] is False
        assert (run_cli(*command).status, run_cli(*command, "--exact").status) == (0, 1)


@pytest.mark.parametrize(
    "case", ["missing-kind", "overridden-gas", "renamed-nomination", "unread-table"]
)
def test_the_known_misleading_cases_fail(shared, case):
    (proof,) = (shared / "faults/audit" / case).glob("proof.*")
    assert certgas.check(proof).verified and against(proof, proof.parent / "filed").status == 1
