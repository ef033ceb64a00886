"""Version 3: inner rows bind a plan and no refutation, and a plan needs its witness (SPEC §2)."""

from tests.checker.building import (
    FALSE,
    accepted,
    arc,
    assert_last_line,
    between,
    header,
    rejected,
    switched,
    table,
    tree,
)
from tests.checker.certifying import certificate, path

RATIO_2, RATIO_3_2 = (
    {"p_from": -2, "p_to": 1, "at_most": 0},
    {"p_from": -3, "p_to": 2, "at_most": 0},
)


def station(needed, version=3, **rows):
    """A compressor that has to lift a flow of 4 from at most 40 bar to `needed`."""
    compressor = arc("c", "uv", 0, (0, 5), beta=1, y=(0, None), **rows)
    return between(compressor, supply=4, u=(20, 40), v=(needed, 70)) | {"version": version}


def plan(outlet, witnessed=None):
    figures = {"q": {"c": 4}, "y": {"c": outlet**2 - 1600}, "p": {"u": 40, "v": outlet}}
    if witnessed is None:
        return figures
    return figures | {"witness": {"pi": {"u": 1600, "v": witnessed}, "roles": {"c": "held"}}}


def feasible(instance, *figures):
    return header(instance, "optimal", 0, plan(*figures))


def by_path(instance, row):
    walk = path("u", {"arc": "c", "forward": True, "row": row})
    return header(instance, "prunes"), certificate(instance, [walk], q=(4,), p=(40, 60), y=(2000,))


BOTH = {"range": [RATIO_2], "inner": [RATIO_3_2]}
OUTER = {"range": [RATIO_2, RATIO_3_2]}
SECOND_ROW = switched(FALSE, on={"fact": ["squared", 1]})
FURTHER = {"further": {"count": 1, "design": []}}


def nomination(*figures):
    line = feasible(station(60, **BOTH), *figures)
    return {"step": "nomination", "instance": line["instance"], "plan": line["plan"]}


@table(
    accepted("a plan within both", feasible(station(60, **BOTH), 60, 3600)),
    accepted("no inner rows", feasible(station(61, range=[RATIO_2], inner=[]), 61, 3721)),
    accepted(
        "a plan below an inner row's start",
        feasible(station(61, inner=[RATIO_3_2 | {"start": 5}]), 61, 3721),
    ),
    rejected("figures beyond an inner row", "inner row 0", feasible(station(61, **BOTH), 61, 3721)),
    rejected(
        "a witness beyond an inner row",
        "may break inner row 0",
        feasible(station(60, **BOTH), 60, "3600.000000000001"),
    ),
    rejected(
        "a plan within the inner rows alone",
        "range row 0",
        feasible(station(61, range=[RATIO_3_2], inner=[RATIO_2]), 61, 3721),
    ),
    rejected("inner rows in version 2", "unknown key", header(station(60, 2, **BOTH))),
    accepted("a note of that name in version 1", feasible(station(61, 1, **BOTH), 61)),
    rejected("inner rows that are null", "range", header(station(60, inner=None))),
    accepted("a step by a range row", header(station(61, **OUTER)), tree(), SECOND_ROW),
    rejected(
        "a step by an inner row", "range row", header(station(61, **BOTH)), tree(), SECOND_ROW
    ),
    accepted("a path by a range row", *by_path(station(61, **OUTER), 1)),
    rejected("a path by an inner row", "", *by_path(station(61, **BOTH), 1)),
    accepted("no witness in version 2", feasible(station(60, 2), 60)),
    rejected("no witness", "needs its witness", feasible(station(60), 60)),
    rejected("no witness beside prunes", "witness", header(station(60), "prunes", plan=plan(60))),
    accepted("a further plan", feasible(station(60), 60, 3600) | FURTHER, nomination(60, 3600)),
    rejected(
        "a further plan without a witness",
        "needs its witness",
        feasible(station(60), 60, 3600) | FURTHER,
        nomination(60),
    ),
)
def test_version_3(lines, reason):
    assert_last_line(lines, reason)
