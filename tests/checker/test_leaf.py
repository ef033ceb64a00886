"""The claim `leaf` and its decisions (SPEC §5.8), and branches on sums of switches (§5.3)."""

import pytest

from certgas_checker import describe
from tests.checker.building import (
    FALSE,
    accepted,
    assert_last_line,
    assume,
    branch,
    check,
    combine,
    define,
    header,
    lower,
    rejected,
    row,
    second,
    sharp,
    table,
    tree,
    upper,
)
from tests.checker.test_forgeries import DEARER, LOOP, NO_NEW_FLOW, PLAN, TOO_MUCH, D

LEAF = header(second(LOOP), "leaf"), tree()
WITHOUT_LOOP = D, assume("x0", "below"), NO_NEW_FLOW, *TOO_MUCH
SUMS = header(second(DEARER), "leaf"), tree(10)


@table(
    sharp("a switch that is off", *LEAF, assume("x0", "below"), combine(upper("x0", 0))),
    sharp("a switch that is on", *LEAF, assume("x0", "above"), combine(lower("x0", 1))),
    sharp("an upper bound", *LEAF, assume("q0", "below", 2), combine(upper("q0", 2))),
    sharp("a lower bound", *LEAF, D, assume("D", "above", 7), combine(lower("D", 7))),
    accepted("a branch below a decision", *LEAF, assume("x0", "above"), branch("q0", 0)),
    rejected(
        "a decision below a branch", "before the first", *LEAF, branch("x0"), assume("x0", "below")
    ),
    rejected("no side", "no side", *LEAF, assume("x0", "between")),
    rejected("a switch at a value", "without `at`", *LEAF, assume("x0", "below", 0)),
    rejected("a flow at no value", "at must be", *LEAF, assume("q0", "below")),
    rejected("no variable", "no variable", *LEAF, assume("D", "below", 0)),
    rejected("an unknown key", "unknown key", *LEAF, assume("x0", "below") | FALSE),
    rejected("a plan", "cannot have a plan", header(second(LOOP), "leaf", 1, PLAN)),
    rejected("version 1", "no claim of leaf", header(LOOP, "leaf")),
    rejected("the cost without a bound", "no row 'cost'", *LEAF, combine(FALSE, cost=1)),
    sharp(
        "the cost", header(second(DEARER), "leaf", 2), tree(), combine(row(1, x0=1, x1=1), cost=1)
    ),
)
def test_decisions(lines, reason):
    assert_last_line(lines, reason)


@pytest.mark.parametrize("instance", [LOOP, second(LOOP)])
@pytest.mark.parametrize(("kind", "bound"), [("infeasible", None), ("bounded", 2), ("optimal", 1)])
def test_a_decision_proves_no_other_claim(instance, kind, bound):
    """The loop is feasible at a cost of 1."""
    first = header(instance, kind, bound, PLAN if kind == "optimal" else None)
    verdict = check(first, tree(), *WITHOUT_LOOP)
    assert (verdict.exit_status, verdict.line) == (1, 4)


def test_a_leaf_is_a_claim_of_its_own():
    verdict = check(*LEAF, *WITHOUT_LOOP)
    assert (verdict.verified, verdict.claim, verdict.decisions) == (True, "leaf", ["x[s] = 0"])
    assert describe(verdict).splitlines()[1:3] == [
        "  Proved of the model: with the 1 decision below, no design is feasible; nothing more.",
        "  Decision: x[s] = 0",
    ]
    for kind in "optimal", "infeasible", "bounded":
        assert check(*LEAF, *WITHOUT_LOOP, expect=kind).exit_status == 1
    assert not check(*LEAF, D, NO_NEW_FLOW, *TOO_MUCH)
    assert not check(header(second(LOOP), "leaf", 0))


def test_decisions_are_given_in_the_instances_own_terms():
    verdict = check(
        *SUMS,
        D,
        define("E", D="2/3", pi1="2/3", q1=1, p0="-0.5"),
        define("Z", q0=0),
        define("C", x1=2, x0=2),
        assume("D", "below", 25),
        assume("E", "above", -3),
        assume("C", "above", 5),
        assume("x1", "above"),
        assume("Z", "above", 1),
        combine(FALSE),
    )
    assert verdict.decisions == [
        "pi[u] + -1 pi[v] <= 2.5",
        "-0.5 p[u] + 2/3 pi[u] + q[new] >= -0.3",
        "2 x[s] + 2 x[t] >= 2",
        "x[t] = 1",
        "0 >= 0.1",
    ]


def above(at, **terms):
    return *SUMS, define("C", **terms), assume("C", "above", at)


@table(
    sharp("the next multiple", *above(41, x0=4, x1=6), combine(lower("C", 60))),
    sharp("one beyond `at`", *above(40, x0=4, x1=6), combine(lower("C", 60))),
    sharp("one just above `at`", *above(39, x0=4, x1=6), combine(lower("C", 40))),
    sharp("some of the switches", *above(1, x1=6), combine(lower("C", 60))),
    sharp("no rounding with all and a flow", *above(1, x0=2, x1=2, q0=2), combine(lower("C", 1))),
    sharp("a negative one", *above(-21, x0=-4, x1=6), combine(lower("C", -20))),
    sharp("one off the grid", *above(4, x0="2/3", x1=1), combine(lower("C", 6))),
    sharp(
        "the first half", *SUMS, define("C", x0=4, x1=6), branch("C", 41), combine(upper("C", 41))
    ),
    sharp("no rounding with a flow", *above(1, x0=4, q0=2), combine(lower("C", 1))),
)
def test_a_sum_of_switches_takes_only_multiples_of_its_step(lines, reason):
    assert_last_line(lines, reason)


@pytest.mark.parametrize(("instance", "reason"), [(second(LOOP), None), (LOOP, "does not follow")])
def test_only_version_2_leaves_a_gap_in_a_branch(instance, reason):
    first_half = combine(upper("x0", 0), C=1), NO_NEW_FLOW, *TOO_MUCH
    steps = D, define("C", x0=2), branch("C", 0), *first_half, combine(lower("C", 2))
    assert_last_line([header(instance), tree(), *steps], reason)
