from tests.checker.building import (
    FALSE,
    accepted,
    arc,
    assert_last_line,
    between,
    branch,
    combine,
    define,
    header,
    lower,
    rejected,
    row,
    sharp,
    switched,
    table,
    tree,
    upper,
)

ROWS = [
    {"p_from": -3, "p_to": 2, "at_most": 0},
    {"q": 2, "p_from": -1, "p_to": 3, "at_most": 7},
    {"p_from": -3, "p_to": 2, "at_most": 1},
    {"q": 1, "p_from": -3, "p_to": 2, "at_most": 0},
]


def start(*others, **changes):
    """π_u in [4, 25], π_v in [1, 81]."""
    data = {"alpha": 0, "flow": (2, 6), "switch": "s", "range": ROWS} | changes
    first = arc("a", "uv", **{key: value for key, value in data.items() if value is not None})
    return header(between(first, *others, supply=4, u=(2, 5), v=(1, 9))), tree(10)


STATION = start(beta=1, y=(0, None))
LINEAR = start(switch=None, alpha=3, k=0, gamma=2, beta=-2, y=(1, 5))  # βy in [−10, −2]
PAIR = start(arc("b", "uv", flow=(0, 3)))
LAW_UPPER, LAW_LOWER = {"fact": "law_upper"}, {"fact": "law_lower"}


@table(
    sharp("q ≤ 6x", *STATION, switched(row(0, q0=10, x0=-60))),
    sharp("q ≥ 2x", *STATION, switched(row(0, q0=-10, x0=20))),
    sharp("a row that the on case limits", *STATION, switched(row(10, q0=10, x0=-50))),
    sharp("a row that the off case limits", *STATION, switched(row(0, q0=10, x0=-70))),
    sharp("the least flow when on", *STATION, switched(row(10, q0=-10, x0=30))),
    sharp("a big-M law", *STATION, switched(row(240, pi0=10, pi1=-10, x0=240), on=LAW_UPPER)),
    sharp(
        "a linear law from above",
        *LINEAR,
        switched(row(100, pi0=10, pi1=-20, q0=-30), on=LAW_UPPER),
    ),
    sharp(
        "a linear law from below", *LINEAR, switched(row(-20, pi0=-10, pi1=20, q0=30), on=LAW_LOWER)
    ),
    sharp("a bound by a law", *LINEAR, switched(upper("pi1", 85), on=LAW_LOWER)),
    sharp(
        "a multiple of a fact",
        *LINEAR,
        switched(row(200, pi0=20, pi1=-40, q0=-60), on=LAW_UPPER | {"times": 6, "over": 3}),
    ),
    sharp(
        "a range row",
        *start(switch=None),
        switched(row(70, q0=20, p0=-10, p1=30), on={"fact": ["range", 1]}),
    ),
    sharp(
        "a squared row",
        *start(switch=None),
        switched(row(0, pi0=-90, pi1=40), on={"fact": ["squared", 0]}),
    ),
    sharp(
        "a defined drop",
        *start(switch=None),
        define("D", pi0=1, pi1=-1),
        switched(upper("D", 0), on=LAW_UPPER | {"rows": {"D": -1}}),
    ),
    sharp(
        "rows in both cases",
        *PAIR,
        switched(upper("q1", 20), on={"rows": {"flow0": 1}}, off={"rows": {"flow0": -1}}),
    ),
    sharp(
        "the box afterwards",
        *STATION,
        switched(row(0, q0=10, x0=-60)),
        combine(row(60, "s", q0=10)),
    ),
    accepted("a switch forced on", *PAIR, switched(lower("x0", 10), off={"rows": {"flow0": -1}})),
    accepted("a switch forced off", *STATION, branch("q0", 19), switched(upper("x0", 0))),
    accepted("no flow when off", *STATION, branch("x0"), switched(upper("q0", 0))),
    accepted(
        "a contradiction in both cases",
        *PAIR,
        branch("q0", 19),
        switched(FALSE, off={"rows": {"flow0": -1}}),
    ),
    rejected(
        "one in the on case alone",
        "off, no contradiction",
        *PAIR,
        branch("q0", 19),
        switched(FALSE),
    ),
    rejected(
        "one in the off case alone",
        "on, no contradiction",
        *PAIR,
        switched(FALSE, off={"rows": {"flow0": -1}}),
    ),
    rejected(
        "a switch forced off too early",
        "no contradiction",
        *STATION,
        branch("q0", 20),
        switched(upper("x0", 0)),
    ),
    rejected(
        "the law of an arc that may be off",
        "off, ",
        *STATION,
        switched(row(0, pi0=10, pi1=-10), on=LAW_UPPER),
    ),
    rejected(
        "a fact in the off case",
        "unknown key 'fact'",
        *STATION,
        switched(row(0, pi0=10, pi1=-10), on=LAW_UPPER, off=LAW_UPPER),
    ),
    rejected("the infinite end of βy", "unbounded", *STATION, switched(row(0), on=LAW_LOWER)),
    rejected(
        "that end under a negative β",
        "unbounded",
        *start(beta=-1, y=(0, None)),
        switched(row(0), on=LAW_UPPER),
    ),
    sharp(
        "β = 0 with an unbounded y",
        *start(switch=None, y=(None, None)),
        switched(row(0, pi0=-10, pi1=10), on=LAW_LOWER),
    ),
    rejected("the law of a pipe", "not linear", *start(alpha=1), switched(row(0), on=LAW_UPPER)),
    rejected(
        "squaring a right side", "squared", *STATION, switched(row(0), on={"fact": ["squared", 2]})
    ),
    rejected("squaring a flow", "squared", *STATION, switched(row(0), on={"fact": ["squared", 3]})),
    rejected(
        "a negative multiple",
        "integer ≥ 0",
        *STATION,
        switched(row(0), on=LAW_UPPER | {"times": -1}),
    ),
    rejected(
        "a negative row index",
        "no range row -1",
        *STATION,
        switched(row(0), on={"fact": ["range", -1]}),
    ),
    rejected(
        "a row past the last",
        "no range row 4",
        *STATION,
        switched(row(0), on={"fact": ["range", 4]}),
    ),
    rejected("an unknown fact", "no fact", *STATION, switched(row(0), on={"fact": ["cubed", 0]})),
    rejected(
        "a fact without its index", "no fact", *STATION, switched(row(0), on={"fact": ["range"]})
    ),
    rejected("a fact that is a number", "no fact", *STATION, switched(row(0), on={"fact": 0})),
    rejected("arc −1", "no arc -1", *STATION, switched(row(0), -1)),
    rejected("arc true", "no arc True", *PAIR, switched(row(0), True)),
)
def test_switched(lines, reason):
    assert_last_line(lines, reason)
