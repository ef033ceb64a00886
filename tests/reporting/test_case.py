"""One page for several proofs of a study."""

import re
from fractions import Fraction

import pytest

import certgas
from tests.cli.running import run_cli
from tests.explanation.proofs import KEPT, VALLEY, read, staged_valley, write
from tests.reporting.test_report import rows

STUDY = VALLEY / "tables"


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    other = certgas.solve(STUDY, exclude="shortcut", proof=folder / "a.jsonl")
    certgas.solve(STUDY, proof=folder / "b.jsonl")
    decisions = certgas.validate(STUDY, build="shortcut", outages="trunk", proofs=folder / "out")
    margins = run_cli(
        "capacity", STUDY, "--build", "shortcut", "--proofs", folder / "cap", "--json"
    )
    proofs = [folder / name for name in ("a.jsonl", "b.jsonl", "out", "cap")]
    result = certgas.report(proofs, folder / "case.html", against=STUDY)
    return result, result.path.read_text(encoding="utf-8"), other, decisions, margins


def test_it_opens_with_the_claims_and_shows_the_plain_design_in_full(case):
    result, html, other, *_ = case
    assert re.findall("<h2.*?>(.*?)</h2>", html)[:6] == [
        *("The claims", "What the designs cost", "Which overrun changes the design"),
        *("What is carried, and what fails", "The margins", "Proof 2 in full"),
    ]
    verdicts = [row[0] for row in rows(html)[1:5]]
    assert verdicts == [
        *("Proved cheapest", "Cheapest under conditions", "Fails in 2 cases", "Capacity")
    ]
    assert rows(html)[1][2] == "2: b.jsonl"
    assert f"The cheapest extension without shortcut costs {float(other.cost):g}" in html
    assert result.verdict.cost == 35 and len(result.each) == html.count(", SHA-256 ") == 12
    assert all(each.match.matches for each in result.each)


def test_the_bars_are_as_long_as_the_designs_are_dear(case):
    _, html, other, *_ = case
    first, second, *_ = map(float, re.findall(r'width="([\d.]+)" height="1" class="certain"', html))
    assert first / second == pytest.approx(35 / other.cost, rel=1e-3)
    assert f">+{float(other.cost - 35):g}<" in html


def test_the_matrix_has_each_nomination_intact_and_with_the_outage(case):
    """The trunk is the only pipe from the terminal."""
    assert ["carried", "carried"] in rows(case[1]) and ["fails", "fails"] in rows(case[1])
    assert "<th>trunk out</th>" in case[1]


def test_a_margin_encloses_the_bracket_that_was_proved(case):
    _, html, _, _, margins = case
    for line in margins.lines:
        (row,) = (row for row in rows(html) if row[:1] == [line["nomination"]] and " to " in row[1])
        low, high = map(Fraction, row[1].split(" to "))
        assert (
            0 <= Fraction(line["low"]) - low < 0.001 and 0 <= high - Fraction(line["high"]) < 0.001
        )


def test_a_staged_design_has_its_schedule(tmp_path):
    solution = certgas.solve(
        staged_valley(tmp_path), discount_rate="0.1", proof=tmp_path / "p.jsonl"
    )
    html = certgas.report(solution.proof, tmp_path / "r.html").path.read_text(encoding="utf-8")
    assert "<th>2030</th><th>2032</th>" in html and ["", "build"] in rows(html)
    assert html.count('class="line built" data-at') == 1


def test_one_rejected_proof_leaves_no_page(tmp_path):
    good = KEPT / "loop-optimal.jsonl"
    bad, out = write(tmp_path / "cut.jsonl", read(good)[:-1]), tmp_path / "r.html"
    result = run_cli("report", good, bad, "--out", out)
    assert result.status == 1 and "cut.jsonl: REJECTED" in result.out and not out.exists()
    listed = run_cli("report", good, bad, "--out", out, "--json").json["proofs"]
    assert [each["verified"] for each in listed] == [True, False]


def test_without_the_inputs_it_does_not_say_that_they_belong_together(tmp_path):
    proofs = sorted(KEPT.glob("loop-*"))
    html = certgas.report(proofs, tmp_path / "r.html").path.read_text(encoding="utf-8")
    assert "nothing shows that they are of one study" in html
    assert certgas.report(KEPT, tmp_path / "n.html", against=STUDY).path is None
