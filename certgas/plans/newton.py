"""Steps with all switches set, until the point is feasible or its violation stops falling."""

from dataclasses import dataclass

from certgas.deadline import Deadline
from certgas.plans.linearisation import Iterate, Linearisation, Step
from certgas.plans.network import Floats, Layout

MOST_STEPS = 40
# Shares of the tolerance of a plan: the aim, and what will do when the steps get no further.
ACCURATE, TOLERABLE = 0.01, 0.95


@dataclass(frozen=True)
class Descent:
    """Where the steps ended. If it is not feasible, the last step's duals tell what would help."""

    layout: Layout
    last: Step
    feasible: bool

    @property
    def values(self) -> Floats:
        return self.last.iterate.values


def descend(
    model: Linearisation, layout: Layout, at: Iterate, deadline: Deadline, trust: float = 0.2
) -> Descent | None:
    """Give up once the doubt about the shortfall is below `trust` times the shortfall."""
    if (layout.low > layout.high + 1e-12).any():
        return None
    for count in range(MOST_STEPS):
        step = model.step(layout, at, deadline)
        if step is None:
            return None
        at = step.iterate
        if step.imbalance > 1e-9:
            return Descent(layout, step, feasible=False)
        error = model.error(layout, at.values)
        if error <= ACCURATE or (count and step.doubt < trust * step.shortfall):
            break
    return Descent(layout, step, error <= TOLERABLE)
