"""The words on an answer say what was asked, and no more than is proved."""

import re
from dataclasses import replace

import pytest

import certgas
from tests.cli.running import run_cli
from tests.commands.questions.studies import Tables, node, pipe
from tests.commands.questions.test_brackets import MOST
from tests.explanation.proofs import VALLEY
from tests.reporting.test_report import rows


@pytest.fixture
def fork():
    """Two spurs that each carry MOST, about 58 kg/s. Both are overloaded on the cold day."""
    return Tables(
        [node(name, 40) for name in ("In", "Town, East", "Works")],
        [pipe("east", "In", "Town, East"), pipe("west", "In", "Works")],
        {
            "mild": {"In": 60, "Town, East": -40, "Works": -20},
            "cold": {"In": 150, "Town, East": -80, "Works": -70},
        },
        [
            pipe("loop, east", "In", "Town, East", cost=10),
            pipe("relay", "In", "Works", diameter=500, cost=7, replaces="west"),
            pipe("tie", "Works", "Town, East", cost=3, requires="relay"),
        ],
    )


def told(proof):
    return " ".join(certgas.explain(proof).text().split())


def test_a_restricted_answer_never_reads_as_the_plain_one(fork):
    folder = fork.write("study")
    refuted = run_cli("solve", folder, "--exclude", "relay", "--proof", "no.jsonl").out
    for text in refuted, told("no.jsonl"):
        assert "design without relay" in text and "No design is feasible." not in text
    dearer = run_cli("solve", folder, "--require", "tie,loop, east", "--proof", "tie.jsonl").out
    assert "the cheapest extension with loop, east and tie costs 20." in dearer
    assert "No feasible design costs" not in dearer
    assert "tie is required by the question." in told("tie.jsonl")
    assert "relay is required by tie." in told("tie.jsonl")


def test_a_replacement_does_not_lie_beside_what_it_replaces(fork):
    text = told(certgas.solve(fork.write("study")).proof)
    assert "to Works, in place of pipe west" in text and "East, beside pipe east" in text


def test_a_shortfall_is_told_place_by_place_and_rounded_to_its_safe_side(fork):
    _, cold = certgas.shortfall(fork.write("study"), proofs="cuts").brackets
    refuted, planned = map(told, cold.proofs)
    low, high = (float(re.search(r"up to ([\d.]+) kg/s", t)[1]) for t in (refuted, planned))
    assert low <= cold.low <= 150 - 2 * MOST <= cold.high <= high + 1e-9
    page = certgas.report(cold.proofs[1], "one.html").path.read_text(encoding="utf-8")
    assert "Where it is short" in page and 'class="verdict settled"' not in page
    for name, asked in ("Town, East", 80), ("Works", 70):
        cut = float(re.search(rf"{name} {asked}.00 ([\d.]+)", planned)[1])
        assert asked - MOST <= cut < asked - MOST + 0.2
    case = certgas.report("cuts", "all.html").path.read_text(encoding="utf-8")
    assert re.search(r"[\d.]+ kg/s at Town, East and [\d.]+ kg/s at Works", case)


def test_each_design_has_its_own_margin_and_none_is_not_zero(fork):
    folder = fork.write("study")
    certgas.capacity(folder, at="Town, East", proofs="today")
    certgas.capacity(folder, at="Town, East", build="relay", proofs="built")
    page = certgas.report(["today", "built"], "r.html").path.read_text(encoding="utf-8")
    today, built = (row[1] for row in rows(page) if row[:1] == ["Capacity"])
    assert "as it stands: under cold, no offtake at Town, East is feasible" in today
    assert built.startswith("With relay built: the largest offtake at Town, East")


def test_questions_that_share_a_folder_keep_their_proofs(fork):
    fork.candidates += [pipe(name, "In", "Works", cost=50) for name in ("Süd", "Sud")]
    plain = fork.write("plain")
    staged = replace(fork, years={"mild": 2030, "cold": 2040}).write("staged")
    asked = [(plain, {}), (staged, {}), (staged, {"discount_rate": "0.05"})]
    asked += [(plain, {"exclude": name}) for name in ("Süd", "Sud")]
    found = [certgas.solve(folder, proofs="all", **options) for folder, options in asked]
    assert len({each.proof for each in found}) == len(asked)


def test_a_report_on_a_folder_numbers_the_cheapest_first(fork):
    certgas.solve(fork.write("study"), alternatives=2, proofs="all")
    assert [each.verdict.cost for each in certgas.report("all", "r.html").each] == [10, 17]


def test_a_discounted_cost_is_called_so(fork):
    folder = replace(fork, years={"mild": 2030, "cold": 2031}).write("study")
    solution = certgas.solve(folder, discount_rate="0.25")
    text = told(solution.proof)
    assert "costs 8, discounted to 2030." in text
    assert "any of 3 candidates" in text and "Each may be built in 2030 or 2031." in text
    table = certgas.export(solution.proof).tables["candidates"]
    costs = [(row["cost"], row["discounted cost"]) for row in table]
    assert costs == [(10, None), (7, 5.6), (3, 2.4)]


def test_power_is_not_said_to_be_both_modelled_and_not():
    assumed = certgas.load(VALLEY.parent / "eastwold" / "tables").notes["assumptions"]
    (sentence,) = (text for text in assumed if text.startswith("A compressor from a table"))
    assert "'power max'" in sentence
