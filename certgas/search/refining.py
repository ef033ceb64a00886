"""Refining the outer and the inner model where they disagree about the cheapest design."""

from collections.abc import Iterable

from certgas.model.gaps import Gap, carried_over
from certgas.model.instance import Instance
from certgas.search.decomposition.master import Master
from certgas.search.decomposition.nominations import Nominations
from certgas.support.wording import figure, listing, quoted, series

_LIMITS = {"power": "power limit", "least flow": "least flow", "": "operating range"}
_MOST_NAMED = 3


def refined(nominations: Nominations) -> Instance | None:
    """Refine until the heuristics can decide the incumbent, which costs less than another tree.

    Returns None if the instance cannot be made finer.
    """
    settings, deadline, finer = nominations.settings, nominations.deadline, None
    for _ in range(settings.refinement.steps):
        found, whole = nominations.gaps(), nominations.whole
        if not found or nominations.incumbent is None or deadline.expired():
            break
        points = list(dict.fromkeys(gap.point for gap in found))[: settings.refinement.points]
        if (attempt := whole.refined_at(points)).arcs == whole.arcs:
            break
        finer, (_, design, plans) = attempt, nominations.incumbent
        doubtful = [name for name, plan in plans.items() if plan.witness is None]
        before, nominations = nominations, Nominations(finer, settings, deadline, doubtful)
        sources = [
            (own := nominations.alone(name), carried_over(before.alone(name), plan, own))
            for name, plan in plans.items()
        ]
        nominations.first_failure(design, sources)
    return finer


def search_inner_model(master: Master, turns: float) -> None:
    """Let a tree look for the plan that the heuristics missed. Its bounds prove nothing."""
    outer, start = master.nominations, master.warm_start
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
    advice = (
        "Change that limit a little, either way."
        if nominations.whole.compile_at
        else "Give the files that the instance was made from, so that its rows can be refined."
    )
    return [
        f"{subject} the network works is not settled: it runs at {_limits(found)}, where the outer "
        f"model allows it and no plan was found in the inner one. {advice}"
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
