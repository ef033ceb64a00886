"""`--margin` and `--friction colebrook`, against values worked out with SciPy's root finder."""

import math
from fractions import Fraction
from pathlib import Path

import pytest
from scipy.optimize import brentq

import certgas
from certgas.model import gaps
from certgas.physics.friction import colebrook
from tests.cli.running import run_cli
from tests.results.test_model_check import SQUARED, colebrook_by_bisection, loss, study

EASTWOLD = Path(__file__).parents[2] / "examples/eastwold/tables"
PIPE = 50, 300, 0.007
OTHER = 40, 200, 0.05

pytestmark = pytest.mark.filterwarnings("ignore:.*Colebrook")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def carried(pipe, squares):
    return brentq(lambda flow: loss(flow, *pipe) - squares, 0.1, 1000)


def statuses(folder, **options):
    return [each.status for each in certgas.validate(folder, **options).decisions]


@pytest.mark.parametrize("reynolds", [4e3, 1e5, 1e9])
@pytest.mark.parametrize("roughness", [1e-7, 1e-4, 0.05])
def test_colebrooks_factor(reynolds, roughness):
    figures = map(Fraction, (1, roughness, reynolds * math.pi / 4, 1))
    assert colebrook(*figures) == pytest.approx(colebrook_by_bisection(reynolds, roughness))


def test_a_margin_costs_the_capacity_of_a_higher_least_pressure():
    folder = study([(50, 300, 0.01)], (10,), (60, 40), wall="friction")
    (bracket,) = certgas.capacity(folder, margin=5).brackets
    alpha = 0.01 * 50 * SQUARED * (4 / math.pi) ** 2 / 0.3**5 / 1e7
    assert bracket.low <= math.sqrt((60**2 - 45**2) / alpha) / 10 <= bracket.high
    assert bracket.status == "settled"
    assert "Each node that takes gas keeps 5 bar above its least pressure." in bracket.scope
    assert all(certgas.check(proof, against=folder, margin=5) for proof in bracket.proofs)
    assert (
        "made with --margin 5" in certgas.check(bracket.proofs[0], against=folder, margin=4).reason
    )


def test_only_nodes_that_take_gas_keep_the_margin():
    plain, kept = certgas.load(EASTWOLD), certgas.load(EASTWOLD, margin="1.5")
    raised = {
        (new.label, new.pressure[0] - old.pressure[0])
        for old, new in zip(plain.nodes, kept.nodes, strict=True)
        if old.pressure != new.pressure
    }
    assert raised == {(name, 1.5) for name in ("Norwold", "City", "Sutton", "Works", "Crag")}
    assert [arc.alpha for arc in kept.arcs] == [arc.alpha for arc in plain.arcs]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--margin=-1", "must not be negative"),
        ("--margin=two", "--margin"),
        ("--margin=21", "'B' takes gas, and its pressure limits are 20 bar apart"),
        ("--friction=smooth", "Choose rough or colebrook"),
    ],
)
def test_bad_values_are_refused(option, message):
    result = run_cli("solve", study([PIPE], (10,), (60, 40)), option)
    assert (result.status, message in result.err) == (2, True)


def test_the_defaults_change_nothing():
    assert certgas.load(EASTWOLD, margin=0, friction="rough") == certgas.load(EASTWOLD)


def test_a_given_factor_is_kept():
    folder = study([(50, 300, 0.01)], (10,), (60, 40), wall="friction")
    with pytest.warns(certgas.InputWarning, match="has no effect"):
        assert certgas.load(folder, friction="colebrook").arcs == certgas.load(folder).arcs


def test_a_line_is_decided_at_colebrooks_own_factor():
    most = carried(PIPE, 60**2 - 40**2)
    folder = study([PIPE], (round(0.999 * most, 4), round(1.001 * most, 4)), (60, 40))
    assert statuses(folder) == ["feasible", "feasible"]
    fits, fails = certgas.validate(folder, friction="colebrook", proofs="own").decisions
    assert (fits.status, fails.status, "friction" in fails.reason) == (
        "feasible",
        "infeasible",
        False,
    )


def test_the_capacity_of_two_pipes_is_colebrooks():
    folder = study([PIPE, OTHER], (5,), (60, 40))
    (bracket,) = certgas.capacity(folder, friction="colebrook").brackets
    most = sum(carried(pipe, 60**2 - 40**2) for pipe in (PIPE, OTHER)) / 5
    assert bracket.status == "settled"
    assert bracket.low * math.sqrt(0.99) <= most <= bracket.high
    assert all(certgas.check(proof, against=folder) for proof in bracket.proofs)


def test_a_refutation_at_raised_factors_says_so():
    """Either entry could supply the summer, so the flows are below the largest possible."""
    summer = certgas.capacity(EASTWOLD, friction="colebrook").brackets[0]
    refutation = summer.proofs[1]
    first_line = run_cli("check", refutation, "--against", EASTWOLD).out.partition("\n")[0]
    for text in (summer.reason, first_line, run_cli("explain", refutation).out):
        assert "% above the least that any flow allows" in " ".join(text.split())


def test_each_plan_has_colebrooks_factor_at_its_own_flows():
    solution = certgas.solve(certgas.load(EASTWOLD, friction="colebrook", margin=1))
    assert solution.status == "optimal"
    assert certgas.check(solution.proof, against=EASTWOLD)
    sizes = {arc.id: arc.metadata.physical for arc in solution.instance.arcs}
    shares = []
    for row in certgas.export(solution.proof).tables["pipes"]:
        size = sizes.get(f"{row['nomination']}/{row['id']}")
        if size and size.roughness and (flow := abs(row["flow [kg/s]"])) > 5:
            reynolds = 4 * flow / (math.pi * size.diameter * 1.1e-5)
            true = colebrook_by_bisection(reynolds, float(size.roughness / size.diameter))
            shares.append(size.friction / true)
    assert len(shares) > 20
    assert 0.99 <= min(shares) <= max(shares) <= 1.1


def test_against_rejects_factors_that_do_not_suit_a_further_plan(monkeypatch):
    """On the first day the pipes lose next to nothing, so only the second one's plan is wrong."""
    folder = study([PIPE, OTHER], (0.5, 20), (60, 40))
    monkeypatch.setattr(gaps, "_BAND", (0, 9))
    monkeypatch.setattr("certgas.search.decomposition.nominations._demand", lambda each: 0)
    proof = certgas.solve(folder, friction="colebrook").proof
    assert certgas.check(proof)
    reason = certgas.check(proof, against=folder).reason
    assert "day1/" in reason and "less than 0.99 times Colebrook's" in reason


def test_an_instance_file_cannot_change_its_factors():
    folder = study([PIPE, OTHER], (20,), (60, 40))
    run_cli("convert", folder, "--friction", "colebrook", "--out", "fixed.json")
    (decision,) = certgas.validate("fixed.json").decisions
    assert (decision.status, "Give the files" in decision.reason) == ("undecided", True)


def test_a_resumed_answer_keeps_its_caveat():
    asked = "solve", EASTWOLD, "--friction", "colebrook", "--proofs", "designs"
    first, again = (run_cli(*asked).out.partition("\n\n")[0] for _ in range(2))
    assert first == again
    assert "% above the least that any flow allows" in " ".join(first.split())
