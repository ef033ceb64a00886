"""One bag for several proofs of a study."""

import shutil
from pathlib import Path

import bagit
import pytest

import certgas
from certgas.demo import NETWORK
from certgas.options.study import StudyOptions
from certgas.search.proving import prove
from certgas.study.loading import open_study
from certgas.support.deadline import Deadline
from tests.auditing.test_misleading import trivial_proof
from tests.bags.test_bags import rejection, rewrite_manifests
from tests.cli.running import run_cli
from tests.cli.test_export import rows_of
from tests.explanation.proofs import VALLEY

NAMES = ["1-harvest.jsonl.gz", "2-winter.jsonl.gz", "3-cheapest.jsonl", "4-cheapest.jsonl"]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """Today's network fails, as shown before there were candidates; and two designs that work."""
    folder = tmp_path_factory.mktemp("case")
    filed = Path(shutil.copytree(VALLEY / "tables", folder / "filed"))
    today = [path for path in filed.iterdir() if path.name != "candidates.csv"]
    certgas.validate(*today, proofs=folder / "today").write_csv(folder / "today/summary.csv")
    (folder / "other").mkdir()
    proofs = [
        certgas.solve(filed, proof=folder / "cheapest.jsonl").proof,
        certgas.solve(filed, exclude=["shortcut"], proof=folder / "other/cheapest.jsonl").proof,
    ]
    (filed / "letter.pdf").write_text("not an input")
    arguments = folder / "today", *proofs, "--against", filed, "--out", folder / "bag", "--json"
    result = run_cli("archive", *arguments).json
    assert [each["against"]["unread"] for each in result["proofs"]] == [["filed/letter.pdf"]] * 4
    return folder


@pytest.fixture
def bag(case, tmp_path):
    return shutil.copytree(case / "bag", tmp_path / "bag")


def gaps(case, folder, proofs):
    return certgas.report(proofs, folder / "r.html", against=case / "filed").filing.gaps


def test_the_audit_gives_each_claim_with_its_scope(bag):
    bagit.Bag(str(bag)).validate()
    facts, text = run_cli("audit", bag, "--json").json, run_cli("audit", bag).out
    assert facts["verified"] and facts["same_tables"]
    assert [Path(each["proof"]).name for each in facts["proofs"]] == NAMES
    assert [each["claim"] for each in facts["proofs"]] == ["infeasible"] * 2 + ["optimal"] * 2
    assert "VERIFIED, 4 proofs, unsigned" in text and "NOTE" not in text
    assert (
        text.count("takes the network as it stands") == 2
        and text.count("build none of shortcut") == 1
    )


def test_what_was_not_packed_is_still_named(bag):
    assert run_cli("audit", bag, "--json").json["against"]["unread"] == ["filed/letter.pdf"]
    assert "filed/letter.pdf" in run_cli("audit", bag).out
    assert "filed/letter.pdf" in (bag / "data/report.html").read_text(encoding="utf-8")
    assert not list(bag.rglob("*.pdf"))


def test_the_tables_say_which_proof_a_row_is_from(case, bag):
    built = [row for row in rows_of(bag / "data/tables/candidates.csv") if row["built"] == "yes"]
    for name, proof in zip(NAMES[2:], ("cheapest.jsonl", "other/cheapest.jsonl"), strict=True):
        own = [row["id"] for row in built if row["proof"] == name]
        assert own == certgas.check(case / proof).built


def test_forged_tables_are_pointed_out_in_the_first_line(bag):
    table = bag / "data/tables/candidates.csv"
    table.write_bytes(table.read_bytes().replace(b"yes", b"no"))
    assert "changed files" in rejection(bag)
    rewrite_manifests(bag)
    assert "tables NOT confirmed" in run_cli("audit", bag).out.splitlines()[0]
    assert certgas.audit(bag).same_tables is False


def test_tables_without_coordinates_as_release_2_wrote_them_are_confirmed(tmp_path):
    proof = certgas.solve(NETWORK, proof=tmp_path / "p.jsonl").proof
    bag = certgas.archive(proof, tmp_path / "bag", against=NETWORK).path
    table = bag / "data/tables/nodes.csv"
    lines = table.read_bytes().splitlines()
    assert lines[0].endswith(b",x,y")
    table.write_bytes(b"".join(line.rsplit(b",", 2)[0] + b"\r\n" for line in lines))
    rewrite_manifests(bag)
    assert certgas.audit(bag).same_tables


def test_any_proof_that_fails_or_is_missing_fails_the_bag(bag):
    last = bag / "data/proofs" / NAMES[-1]
    last.write_text(last.read_text().replace("build none of shortcut", "build anything"))
    rewrite_manifests(bag)
    assert NAMES[-1] in rejection(bag)
    last.unlink()
    rewrite_manifests(bag)
    assert "describes other proofs" in rejection(bag)
    shutil.copy(bag / "data/proofs" / NAMES[0], bag / "data/proof.jsonl.gz")
    rewrite_manifests(bag)
    assert "no part of a submission" in rejection(bag)


def test_one_proof_about_another_study_means_no_bag(case, tmp_path):
    other = certgas.solve(VALLEY / "matgas", proof=tmp_path / "other.jsonl", time_limit=0).proof
    result = certgas.archive([case / "today", other], tmp_path / "bag", against=case / "filed")
    assert (result.path, result.verdict.proof, result.verdict.exit_status) == (None, str(other), 1)
    assert list(tmp_path.iterdir()) == [other]


def test_a_nomination_that_a_batch_lacks_is_named_first(case, tmp_path):
    proofs = [case / "today/harvest.jsonl.gz", case / "cheapest.jsonl"]
    bag = certgas.archive(proofs, tmp_path / "bag", against=case / "filed").path
    note = "With nothing built, no proof settles the filed nomination"
    assert f"{note} 'winter'" in certgas.audit(bag).lines()[1]
    assert note in (bag / "data/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("question", [{}, {"factor": "0.1"}, {"cut": 84}, {"outage": "cross"}])
def test_a_proof_that_settles_something_else_does_not_fill_the_gap(case, tmp_path, question):
    other = trivial_proof(tmp_path / "p.jsonl", case / "filed", "winter", **question)
    if question:
        study = open_study([case / "filed"], StudyOptions.parse({"build": (), **question}))
        prove(study.instance("winter"), other, Deadline())
    note = "With nothing built, no proof settles the filed nomination 'winter'."
    assert note in gaps(case, tmp_path, [case / "today/harvest.jsonl.gz", other])


def test_an_outage_that_is_kept_back_is_named(case, tmp_path):
    decisions = certgas.validate(
        case / "filed", build=["shortcut"], outages=["all"], proofs=tmp_path
    ).decisions
    assert not gaps(case, tmp_path, [each.proof for each in decisions])
    notes = gaps(case, tmp_path, [each.proof for each in decisions if each.outage != "trunk"])
    assert notes == ["With shortcut built, no proof is about the outage of trunk."]


def test_proofs_with_different_options_are_said_to_be(case, tmp_path):
    other = certgas.solve(case / "filed", max_ratio=3, proof=tmp_path / "p.jsonl", time_limit=0)
    bag = certgas.archive([case / "today", other.proof], tmp_path / "bag", against=case / "filed")
    assert "different options" in "".join(certgas.audit(bag.path).lines())
    assert "3-p.jsonl" in certgas.audit(bag.path, max_ratio=2).reason
