"""`tree`, `define` and `branch`, and the conclusions of `comparison`: what is in scope where."""

from tests.checker.building import (
    FALSE,
    accepted,
    arc,
    assert_last_line,
    between,
    branch,
    combine,
    curve,
    define,
    header,
    lower,
    rejected,
    row,
    sharp,
    table,
    tree,
    upper,
)
from tests.checker.certifying import certificate, cut

# q0 + q1 = 4 with q0 ≤ 3, so the switch must be on.
NETWORK = between(
    arc("a", "uv", flow=(-1, 3)),
    arc("b", "uv", flow=(1, 6), switch="s"),
    supply=4,
    u=(2, 5),
    v=(1, 3),
    costs={"s": 3, "t": 1},
)
START = header(NETWORK), tree(10)
D = define("D", pi0=1, pi1="-3/2")
CLOSE = combine(FALSE, flow0=-1)  # holds where q1 < 1
NEEDED = certificate(NETWORK, [cut("u", closes=True)], setting={"s": 0})
BOTH = certificate(NETWORK, [cut("u", closes=True)], setting={"s": "0", "t": "1"})


@table(
    sharp("a definition's upper bound", *START, D, combine(upper("D", 235))),
    sharp("a definition's lower bound", *START, D, combine(lower("D", -95))),
    sharp("its equation", *START, D, combine(row(0, pi0=10, pi1=-15, D=-10), D=1)),
    sharp("its equation, negated", *START, D, combine(row(0, pi0=-10, pi1=15, D=10), D=-1)),
    sharp("a definition over another", *START, D, define("E", D=-2), combine(upper("E", 190))),
    sharp("a definition off the grid", *START, define("E", p0="1/3"), combine(upper("E", 17))),
    sharp(
        "a definition over a tightened box",
        *START,
        branch("p0", 30),
        define("E", p0=1),
        combine(upper("E", 30)),
    ),
    sharp(
        "a copy of a switch, unrounded",
        *START,
        define("E", x0=1),
        branch("E", 5),
        combine(upper("E", 5)),
    ),
    rejected("a definition over itself", "no variable 'E'", *START, define("E", E=2, p0=1)),
    rejected("a definition twice", "in use", *START, D, D),
    rejected("a given variable defined", "in use", *START, define("q0", q1=1)),
    rejected("a definition named as a row", "in use", *START, define("flow0", q1=1)),
    rejected("a coefficient that is no string", "in a string", *START, D | {"terms": {"p0": 1}}),
    rejected("a definition with a conclusion", "unknown key", *START, D | FALSE),
)
def test_define(lines, reason):
    assert_last_line(lines, reason)


@table(
    sharp("the first half", *START, branch("q1", 5), combine(upper("q1", 5))),
    sharp("the second half", *START, branch("q1", 5), CLOSE, combine(lower("q1", 5))),
    sharp(
        "the second half's upper bound", *START, branch("q1", 5), CLOSE, combine(upper("q1", 60))
    ),
    sharp("a switch at 0", *START, branch("x0"), combine(row(0, x0=10))),
    sharp("a switch at 1", *START, branch("x0"), NEEDED | FALSE, combine(row(-10, x0=-10))),
    sharp(
        "a half within a half",
        *START,
        branch("q1", 20),
        branch("q1", 5),
        CLOSE,
        combine(upper("q1", 20)),
    ),
    sharp(
        "a parent's row in both halves",
        *START,
        combine(row(40, q0=10, q1=10), flow0=1),
        branch("q1", 5),
        CLOSE,
        combine(upper("q1", 50), r=1),
    ),
    accepted("a half outside the box", *START, branch("q1", -1), combine(FALSE)),
    accepted(
        "a name again in the sibling",
        *START,
        branch("q1", 5),
        D,
        combine(row(0)),
        CLOSE,
        D,
        combine(row(0)),
    ),
    accepted(
        "an empty box in both halves",
        *START,
        branch("q1", -1),
        branch("q0", 0),
        combine(FALSE),
        combine(FALSE),
    ),
    rejected(
        "the sibling's empty box",
        "no contradiction",
        *START,
        branch("q1", -1),
        combine(FALSE),
        combine(FALSE),
    ),
    rejected(
        "the sibling's row",
        "no row 'r'",
        *START,
        branch("q1", 5),
        combine(row(5, q1=10)),
        CLOSE,
        combine(upper("q1", 5), r=1),
    ),
    rejected(
        "the sibling's variable",
        "no variable 'D'",
        *START,
        branch("q1", 5),
        D,
        CLOSE,
        combine(upper("D", 999)),
    ),
    rejected(
        "the sibling's link",
        "no definition 'D'",
        *START,
        branch("q1", 5),
        define("D", pi0=1, pi1=-1),
        curve(row(0), "q0"),
        CLOSE,
        curve(row(0), "q0"),
    ),
    rejected(
        "a nephew's bound",
        "does not follow",
        *START,
        branch("q1", 9),
        branch("q0", 0),
        CLOSE,
        CLOSE,
        combine(lower("q0", 0)),
    ),
    rejected("a flow branched like a switch", "at must be", *START, branch("q1")),
    rejected("a switch branched at a value", "without `at`", *START, branch("x0", 5)),
    rejected("an unknown variable", "no variable", *START, branch("y0", 5)),
    rejected("a second value", "unknown key", *START, branch("q1", 5) | {"above": 6}),
    rejected("a step before the tree", "first step", header(NETWORK), D),
    rejected("a second tree", "no rule 'tree'", *START, tree()),
    rejected("an unknown step", "no rule 'trust'", *START, {"step": "trust", **FALSE}),
    rejected("a list's end in a tree", "no rule 'end'", *START, {"step": "end", "count": 0}),
    rejected("a unit of 0", "unit", header(NETWORK), tree(0)),
    rejected("a negative unit", "unit", header(NETWORK), tree(-1)),
    rejected("true as the unit", "unit", header(NETWORK), tree(True)),
)
def test_branch(lines, reason):
    assert_last_line(lines, reason)


@table(
    sharp("the row of a setting", *START, NEEDED | {"row": "c"}, combine(row(-10, x0=-10), c=1)),
    sharp("that of two switches", *START, BOTH | {"row": "c"}, combine(row(0, x0=-10, x1=10), c=1)),
    accepted("a contradiction where the setting is fixed", *START, branch("x0"), NEEDED | FALSE),
    accepted("one in an empty box", *START, branch("q1", -1), NEEDED | FALSE),
    rejected("one where it is not", "does not fix", *START, NEEDED | FALSE),
    rejected("one where half of it is", "does not fix", *START, branch("x0"), BOTH | FALSE),
    rejected(
        "one at the other value",
        "does not fix",
        *START,
        branch("x0"),
        NEEDED | FALSE,
        NEEDED | FALSE,
    ),
    rejected(
        "a contradiction that is false",
        "conclusion",
        *START,
        branch("x0"),
        NEEDED | {"contradiction": False},
    ),
    rejected("terms of the file's own", "conclusion", *START, NEEDED | row(-1)),
    rejected("no conclusion", "conclusion", *START, NEEDED),
    rejected(
        "the row as an equation", "integer ≥ 0", *START, NEEDED | {"row": "c"}, combine(FALSE, c=-1)
    ),
    rejected(
        "a case that leans on the tree",
        "the cut holds",
        *START,
        branch("q1", 0),
        NEEDED | {"setting": {}} | FALSE,
    ),
)
def test_comparison_in_a_tree(lines, reason):
    assert_last_line(lines, reason)
