from fractions import Fraction

import pytest

import certgas
from certgas.results.figures import bar_down, bar_up
from certgas.results.units import Unit
from tests.checker.certifying import certificate, cut, leg, path, split
from tests.explanation.proofs import KEPT, hill, network, prunes


def rows(explanation):
    """Those of the last table on the bottleneck."""
    sections = explanation.to_json()["sections"][: 1 if explanation.certificate else None]
    blocks = [block for section in sections for block in section["blocks"]]
    return [block["rows"] for block in blocks if "rows" in block][-1]


def test_a_path_says_what_the_exit_reaches_and_what_it_needs():
    """√(50² − 225·3²) = 21.794…"""
    explanation = certgas.explain(KEPT / "loop-prunes.jsonl", certificate=1)
    text = explanation.text()
    assert "No design is feasible in which candidate loop is not built." in text
    assert "entry u at its maximum of 50 bar, exit v reaches at most 21.8 of the 40 bar" in text
    assert rows(explanation) == [
        ["u", "", "", "50.00", "30 to 50"],
        ["v", "pipe old", "≥ 3.00", "21.80", "40 to 50"],
    ]


def test_a_mesh_bounds_each_node_on_its_route_with_the_slopes(tmp_path):
    explanation = certgas.explain(hill(tmp_path / "hill.jsonl"), node=17)
    assert [(row[0], row[2], row[3]) for row in rows(explanation)] == [
        ("foot", "", "49.00"),
        ("ledge", "(3.00)", "29.06"),
        ("top", "(1.50)", "9.28"),
    ]


def test_a_range_row_caps_the_pressure_behind_a_compressor():
    """40 bar at a ratio of 3/2."""
    text = certgas.explain(KEPT / "station-prunes.jsonl", certificate=2).text()
    assert "exit v reaches at most 60 of the 61 bar it needs" in text


def test_a_thin_margin_gets_the_digits_that_show_it(tmp_path):
    instance = network([("u", 3, 1, 50), ("v", -3, "40.00001", 50)], [("a", "u", "v", 100, {})])
    step = certificate(instance, [cut(["u"]), path("u", leg("a"))], q=[3], p=[50, 40])
    text = certgas.explain(prunes(tmp_path / "p.jsonl", instance, step)).text()
    assert "reaches at most 40 of the 40.00001 bar" in text


def test_a_path_on_which_the_pressure_runs_out_names_the_first_node_that_falls_short(tmp_path):
    instance = network(
        [("u", 3, 1, 50), ("m", 0, 45, 50), ("v", -3, 1, 50)],
        [("a", "u", "m", 100, {}), ("b", "m", "v", 900, {})],
    )
    cases = [cut(["u"]), cut(["v"]), path("u", leg("a"), leg("b"))]
    step = certificate(instance, cases, q=[3, 3], p=[50, 40, -80])
    explanation = certgas.explain(prunes(tmp_path / "p.jsonl", instance, step))
    assert "used up before the gas reaches exit v" in explanation.text()
    assert "junction m reaches at most 40 of the 45 bar" in explanation.text()
    assert rows(explanation)[-1][3] == "none left"


def test_cases_are_listed_with_a_cut_and_a_circuit():
    """Where b carries 2 or more, a's least flow of 3 makes 5, not 4."""
    explanation = certgas.explain(KEPT / "twins-infeasible.jsonl")
    text = explanation.text()
    assert "one of 2 cases" in text
    assert "the pressure round a loop through u" in text
    assert "pipe b carries at most 2 kg/s" in text
    assert "In case 1, entry u can send out only 4 kg/s, but the connections out of it" in text
    assert "carry at least 5 kg/s, given the least flow of pipe a (3 kg/s)." in text
    assert [row[3] for row in rows(certgas.explain(KEPT / "twins-infeasible.jsonl", node=0))] == [
        "3.00",
        "2.00",
    ]


def test_a_circuit_returns_with_less_than_it_left_with(tmp_path):
    """√(9² − 3² + 1²) = 8.544…"""
    instance = network(
        [("u", 4, 0, 9), ("v", -4, 0, 9)],
        [("a", "u", "v", 1, {"flow": ["3", "4"]}), ("b", "u", "v", 1, {})],
    )
    cases = [cut(["u"]), {"circuit": "u", "legs": [leg("a"), leg("b", False)]}]
    step = certificate(instance, cases, q=[2, 2], p=[2, 0])
    text = certgas.explain(prunes(tmp_path / "p.jsonl", instance, step)).text()
    assert "leaves entry u at 9 bar returns to it with at most 8.55 bar" in text


@pytest.mark.parametrize("side", [["far"], ["source", "near"]])
def test_a_cut_is_told_from_its_smaller_side(tmp_path, side):
    instance = network(
        [("source", 12, 1, 50), ("near", -2, 1, 50), ("far", -10, 1, 50)],
        [("a", "source", "near", 0, {"flow": ["0", "20"]}), ("b", "far", "near", 0, {})],
    )
    step = certificate(instance, [cut(side, closes=True)])
    explanation = certgas.explain(prunes(tmp_path / "p.jsonl", instance, step))
    expected = "Exit far must take in 10 kg/s, but the connections into it carry at most 9 kg/s"
    assert f"{expected}, given the flow limit of arc b (9 kg/s)." in explanation.text()
    assert rows(explanation) == [["arc b", "far", "near", "9.00"]]


def test_the_legs_of_an_empty_case_are_not_believed(tmp_path):
    """The checker does not read them, so they may say anything."""
    instance = network([("u", 10, 1, 50), ("v", -10, 1, 50)], [("a", "u", "v", 1, {})])
    cases = [split("a", 20), {"path": "nowhere", "legs": 7}, cut(["u"], closes=True)]
    step = certificate(instance, cases, q=[10], p=[50, 40])
    text = certgas.explain(prunes(tmp_path / "p.jsonl", instance, step)).text()
    assert "no flow meets these conditions" in text
    assert "nowhere" not in text


@pytest.mark.parametrize("gap", [Fraction(1, 3 * 10**n) for n in range(0, 20, 3)])
def test_rounding_never_strengthens_a_limit(gap):
    reached, needed = Fraction(200, 7), Fraction(200, 7) + gap
    shown_reached, shown_needed = map(Fraction, Unit("bar").apart(reached, needed))
    assert reached <= shown_reached < shown_needed <= needed
    assert bar_down(needed) ** 2 <= needed <= bar_up(needed) ** 2
