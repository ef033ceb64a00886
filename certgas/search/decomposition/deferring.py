"""Among schedules of equal cost, as without discounting, prefers the one that builds late."""

from collections.abc import Iterator, Sequence

from certgas.model.instance import Candidate, Setting
from certgas.search.decomposition.nominations import Nominations


def defer(nominations: Nominations) -> None:
    """Put off one project of the incumbent at a time, while every nomination still has a plan."""
    before = None
    while (incumbent := nominations.incumbent) is not None and incumbent is not before:
        before = incumbent
        sources = [(nominations.alone(name), plan) for name, plan in incumbent.plans.items()]
        for later in _later(nominations.first.candidates, incumbent.design):
            if nominations.first_failure(later, sources) is None:
                break


def _later(candidates: Sequence[Candidate], design: Setting) -> Iterator[Setting]:
    """Yield the designs that put off one project, the dearest and the latest first."""
    for built in sorted((c for c in candidates if design[c.switch]), key=lambda c: -c.cost):
        for other in reversed(candidates):
            same = (other.project, other.cost) == (built.project, built.cost)
            if same and (other.year or 0) > (built.year or 0):
                yield {**design, built.switch: 0, other.switch: 1}
