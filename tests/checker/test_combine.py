"""`combine`, and through it the rows and the box that a tree starts with."""

from tests.checker.building import (
    FALSE,
    accepted,
    arc,
    assert_last_line,
    between,
    branch,
    combine,
    header,
    lower,
    rejected,
    row,
    sharp,
    table,
    tree,
    upper,
)

# q0 + q1 = 4, with q0 in [−1, 3] and q1 in [0, 6]; 2 x0 + 3 x1 ≤ 4; x0 ≥ 1/3 − x2.
NETWORK = between(
    arc("a", "uv", flow=(-1, 3)),
    arc("b", "uv", flow=(1, 6), switch="s"),
    supply=4,
    u=(2, 5),
    v=(1, 3),
    costs={"s": 3, "t": "9/2", "free": 0},
    logic=[({"s": 2, "t": 3}, 4), ({"s": -1, "free": -1}, "-1/3")],
)
START = header(NETWORK), tree(10)
BACKWARD = header(between(arc("a", "uv", flow=(-6, -2), switch="s"), arc("b", "uv", flow=(2, 3))))
THIRDS = (
    header(between(arc("a", "uv", flow=("-1/3", "1/3")), arc("b", "uv"), supply="1/7")),
    tree(100),
)


def cheaper_than(bound, instance=NETWORK):
    return header(instance, "bounded", bound), tree(10)


@table(
    sharp("a pressure's upper bound", *START, combine(upper("p0", 50))),
    sharp("a pressure's lower bound", *START, combine(lower("p0", 20))),
    sharp("a potential's upper bound", *START, combine(upper("pi1", 90))),
    sharp("a potential's lower bound", *START, combine(lower("pi0", 40))),
    sharp("a switch's upper bound", *START, combine(upper("x0", 10))),
    sharp("a switch's lower bound", *START, combine(row(0, x0=-10))),
    sharp("0 as an undecided arc's least flow", *START, combine(lower("q1", 0))),
    sharp("0 as an undecided arc's most flow", BACKWARD, tree(), combine(upper("q0", 0))),
    sharp("an undecided arc's own bound", BACKWARD, tree(), combine(lower("q0", -6))),
    sharp("a fixed arc's own bound", BACKWARD, tree(), combine(lower("q1", 2))),
    sharp("a row from the box alone", *START, combine(row(40, p0=10, p1=-10))),
    sharp("an upper bound by conservation", *START, combine(upper("q1", 50), flow0=1)),
    sharp("a lower bound by conservation", *START, combine(lower("q1", 10), flow0=-1)),
    sharp("a lower bound at the other node", *START, combine(lower("q1", 10), flow1=7)),
    sharp("a row that is the sum", *START, combine(row(40, q0=10, q1=10), flow0=1)),
    sharp("a row that is a third of the sum", *START, combine(row(40, q0=10, q1=10), 3, flow0=3)),
    sharp("a row with a rest", *START, combine(row(90, q0=10, q1=20), flow0=2)),
    sharp(
        "a row with a variable that the sum lacks",
        *START,
        combine(row(70, q0=10, q1=10, p1=10), flow0=1),
    ),
    sharp("two rows", *START, combine(row(80, q0=10, q1=10, x0=20, x1=30), flow0=1, logic0=1)),
    sharp("a zero multiplier", *START, combine(upper("q1", 50), flow0=1, logic0=0)),
    sharp("a bound rounded up to the grid", *THIRDS, combine(upper("q1", 48), flow0=1)),
    sharp("a negative bound rounded down", *THIRDS, combine(lower("q1", -20), flow0=-1)),
    sharp(
        "a derived row used again",
        *START,
        combine(row(40, q0=10, q1=10), flow0=1),
        combine(upper("q1", 50), r=2),
    ),
    sharp(
        "a derived bound used again",
        *START,
        combine(lower("q1", 10), flow0=-1),
        combine(row(-10, q1=-10)),
    ),
    sharp("the box after a weak bound", *START, combine(upper("p0", 99)), combine(upper("p0", 50))),
    sharp(
        "the box after a weak lower bound",
        *START,
        combine(lower("p0", 0)),
        combine(lower("p0", 20)),
    ),
    sharp("the box in spite of useless rows", *START, combine(row(30, q0=10), flow0=-5)),
    sharp(
        "a cost below 6, in steps of 3/2", *cheaper_than(6), combine(row(45, x0=30, x1=45), cost=1)
    ),
    sharp("a cost below 6.1", *cheaper_than("6.1"), combine(row(60, x0=30, x1=45), cost=1)),
    sharp("a cost below 4.6", *cheaper_than("4.6"), combine(row(45, x0=30, x1=45), cost=1)),
    accepted("a switch rounded down", *cheaper_than("9/2"), combine(upper("x1", 0), cost=1)),
    accepted("a switch rounded up", *START, branch("x2"), combine(lower("x0", 10), logic1=1)),
    accepted(
        "a stated half as 0",
        *cheaper_than(3),
        combine(upper("x1", 9), cost=1),
        combine(row(0, x1=10)),
    ),
    accepted(
        "a stated tenth as 1",
        *START,
        branch("x2"),
        combine(lower("x0", 1), logic1=1),
        combine(row(-10, x0=-10)),
    ),
    rejected(
        "a switch that just fits",
        "no contradiction",
        *cheaper_than(5),
        combine(upper("x1", 0), cost=1),
    ),
    rejected(
        "a switch that may be 0", "no contradiction", *START, combine(lower("x0", 1), logic1=1)
    ),
    rejected(
        "a switch below 0", "no contradiction", *cheaper_than(3), combine(upper("x1", -1), cost=1)
    ),
    rejected(
        "the switch's other value afterwards",
        "",
        *cheaper_than(3),
        combine(upper("x1", 0), cost=1),
        combine(lower("x1", 10)),
    ),
    accepted("a contradiction", *START, branch("q1", 9), combine(FALSE, flow0=-1)),
    accepted(
        "any bound from a contradiction",
        *START,
        branch("q1", 9),
        combine(upper("p0", -5), flow0=-1),
    ),
    accepted(
        "any row from a contradiction", *START, branch("q1", 9), combine(row(-99, p0=10), flow0=-1)
    ),
    accepted(
        "a contradiction from crossed bounds",
        *START,
        branch("q1", 9),
        combine(lower("q1", 10), flow0=-1),
        combine(FALSE),
    ),
    accepted(
        "a contradiction by less than a grid unit",
        header(between(supply="1e-30")),
        tree(),
        combine(FALSE, flow1=1),
    ),
    accepted("that nothing costs less than 0", *cheaper_than(0), combine(FALSE, cost=1)),
    accepted("the same where all is free", *cheaper_than(0, between()), combine(FALSE, cost=1)),
    rejected(
        "that a free design costs 1/2",
        "0 ≤ its right side 0",
        *cheaper_than("1/2", between()),
        combine(FALSE, cost=1),
    ),
    rejected(
        "a margin of zero",
        "least value -4 ≤ its right side -4",
        *START,
        branch("q1", 10),
        combine(FALSE, flow0=-1),
    ),
    rejected(
        "a contradiction from bounds that touch",
        "no contradiction",
        *START,
        branch("q1", 0),
        combine(FALSE),
    ),
    rejected("a contradiction from nothing", "no contradiction", *START, combine(FALSE)),
    rejected(
        "a bound by the wrong sign",
        "1·q1 ≤ 5 does not follow",
        *START,
        combine(upper("q1", 50), flow0=-1),
    ),
    rejected(
        "a bound on a variable outside the sum",
        "may reach 5",
        *START,
        combine(upper("p0", 40), flow0=1),
    ),
    rejected(
        "a bold row, with figures",
        "2·q1 ≤ 8 does not follow: the left side may reach 10",
        *START,
        combine(row(80, q1=20), 2, flow0=4),
    ),
    rejected("a negative multiplier", "integer ≥ 0", *START, combine(lower("x0", 10), logic0=-1)),
    rejected(
        "one on the cost row", "integer ≥ 0", *cheaper_than(6), combine(lower("x1", 10), cost=-1)
    ),
    rejected(
        "one on a derived row", "integer ≥ 0", *START, combine(row(99, q0=10)), combine(FALSE, r=-1)
    ),
    rejected("true as a multiplier", "an integer", *START, combine(upper("q1", 50), flow0=True)),
    rejected(
        "a multiplier with a point", "an integer", *START, combine(upper("q1", 50), flow0=1.0)
    ),
    rejected("a multiplier in a string", "an integer", *START, combine(upper("q1", 50), flow0="1")),
    rejected("over 0", "over", *START, combine(row(-99, q0=10), 0)),
    rejected("a negative over", "over", *START, combine(row(-99, q0=10), -1)),
    rejected("a cost row under infeasible", "no row 'cost'", *START, combine(FALSE, cost=1)),
    rejected("a row that does not exist", "no row 'flow2'", *START, combine(FALSE, flow2=1)),
    rejected("a row that proves itself", "no row 'r'", *START, combine(row(-1), r=1)),
    rejected("a row's name twice", "in use", *START, combine(row(0)), combine(row(0))),
    rejected("the name of a given row", "in use", *START, combine(row(0, name="flow0"))),
    rejected("an unknown variable in a row", "'q2'", *START, combine(row(99, q2=1))),
    rejected(
        "an unknown variable in a bound", "no variable 'x3'", *START, combine(upper("x3", 10))
    ),
    rejected("true as a coefficient", "integer", *START, combine(row(99, q0=True))),
    rejected("a right side in a string", "integer", *START, combine(row("99", q0=1))),
    rejected("a bound of three parts", "list of two", *START, combine({"upper": ["q0", 99, 0]})),
    rejected("no conclusion", "one conclusion", *START, combine({})),
    rejected("two conclusions", "one conclusion", *START, combine(upper("q0", 99) | FALSE)),
    rejected(
        "a contradiction that is false",
        "one conclusion",
        *cheaper_than(0),
        combine({"contradiction": False}, cost=1),
    ),
    rejected("an unknown key", "one conclusion", *START, combine(upper("q0", 99) | {"times": 1})),
    accepted("a note", *START, combine(upper("q0", 99) | {"note": ["anything", 1.5]})),
)
def test_combine(lines, reason):
    assert_last_line(lines, reason)
