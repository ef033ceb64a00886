"""Refining the outer and the inner model where they disagree about the cheapest design."""

from collections.abc import Iterable
from fractions import Fraction

from certgas.model.gaps import Gap, carried_over
from certgas.options.refinement import of_stations
from certgas.search.decomposition.master import Master
from certgas.search.decomposition.nominations import Nominations
from certgas.support.rationals import rational_text
from certgas.support.wording import figure, listing, quoted, series

_LIMITS = {"power": "power limit", "least flow": "least flow", "": "operating range"}
_MOST_NAMED = 3


def refined(nominations: Nominations) -> Nominations | None:
    """Refine until the heuristics can decide the incumbent, which costs less than another tree.

    Returns the finer instance's nominations with the plans found, or None if there is none.
    """
    settings, deadline, finer = nominations.settings, nominations.deadline, None
    limits = settings.refinement
    for step in range(limits.steps + limits.friction_steps):
        found, whole = nominations.gaps(), nominations.whole
        if not found or nominations.incumbent is None or deadline.expired():
            break
        points = dict.fromkeys(gap.point for gap in found)
        stations = of_stations(points)[: limits.points * (step < limits.steps)]
        attempt = whole.refined_at([*stations, *(point for point in points if point.is_of_pipe)])
        if attempt.arcs == whole.arcs:
            break
        _, design, plans = nominations.incumbent
        doubtful = [name for name, plan in plans.items() if plan.witness is None]
        before, nominations = nominations, Nominations(attempt, settings, deadline, doubtful)
        finer = nominations
        sources = [
            (own := nominations.alone(name), carried_over(before.alone(name), plan, own))
            for name, plan in plans.items()
        ]
        nominations.first_failure(design, sources)
    return finer


def search_inner_model(master: Master, turns: float) -> None:
    """Let a tree look for the plan that the heuristics missed. Its bounds prove nothing."""
    outer, start = master.nominations, master.warm_start
    if all(gap.point.is_of_pipe for gap in outer.gaps()):
        return
    inner = Nominations(
        outer.whole.inner_model(), outer.settings, outer.deadline, start.nominations
    )
    Master(inner, None, start).run(turns, outer.incumbent and outer.incumbent.cost)
    outer.offer(inner.incumbent)


def why_not_settled(nominations: Nominations) -> list[str]:
    """A sentence on the incumbent, if only the outer model allows it."""
    if not (found := nominations.gaps()) or nominations.incumbent is None:
        return []
    design = nominations.incumbent.design
    built = [each.id for each in nominations.first.candidates if design[each.switch]]
    subject = (
        f"With {listing(built) if built else 'nothing'} built, whether" if design else "Whether"
    )
    if all(gap.point.is_of_pipe for gap in found):
        pipes = series(dict.fromkeys(quoted(gap.arc.element) for gap in found), _MOST_NAMED)
        advice = (
            "Give them a friction factor in place of their roughness."
            if nominations.whole.compile_at
            else "Give the files that the instance was made from, so that the factors can change."
        )
        return [
            f"{subject} the network works is not settled: no plan was found in which the friction "
            f"factors of {pipes} suit their flows. {advice}"
        ]
    found = [gap for gap in found if not gap.point.is_of_pipe]
    advice = (
        "Change that limit a little, either way."
        if nominations.whole.compile_at
        else "Give the files that the instance was made from, so that its rows can be refined."
    )
    return [
        f"{subject} the network works is not settled: it runs at {_limits(found)}, where the outer "
        f"model allows it and no plan was found in the inner one. {advice}"
    ]


def with_energy_enclosed(master: Master, bound: Fraction) -> list[str]:
    """A sentence if the search has ended with all but the gap that the meters leave."""
    known = master.nominations
    if not known.priced or known.witnessed is not known.incumbent or known.incumbent is None:
        return []
    if not all(sub.is_solved for sub in master.subproblems):
        return []
    if known.incumbent.cost - bound <= known.whole.energy_rounding:
        return []
    return [
        "The bound counts a little less than the stations' energy, and the plan a little more, so "
        "no smaller gap can be proved. Give a --gap of at least that size."
    ]


def with_least_friction(least: Fraction | None, bound: Fraction | None) -> list[str]:
    """A sentence if the bound rose with the friction factors. `least` is the bound before."""
    if least is None or (bound is not None and bound <= least):
        return []
    return [
        f"With the least friction, the search ruled out only costs below {rational_text(least)}. "
        "A design from there on might work, if it sends more gas through a pipe than those that "
        "were tried, and so lowers that pipe's factor."
    ]


def _limits(found: Iterable[Gap]) -> str:
    by_element: dict[str, str] = {}
    for _, limit, (element, *figures) in found:
        flow, inlet, outlet = map(figure, figures)
        by_element.setdefault(
            element,
            f"the {_LIMITS.get(limit, 'edge of the machine maps')} of {quoted(element)} "
            f"({flow} kg/s from {inlet} to {outlet} bar absolute)",
        )
    return series(by_element.values(), _MOST_NAMED)
