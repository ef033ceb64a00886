"""How far a plan's pressures would move under finer physics than a proof can have."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from certgas.model.instance import Instance
from certgas.proof.reading import Gathering, Header
from certgas.results.naming import shown
from certgas.support.errors import warn
from certgas.support.wording import quoted

TOLERATED = 0.1
"""The share by which a node's drop from its feed may be larger without a warning."""
_NOISE = 1e-4
"""A drop that grows by less than this share of the pressure is not compared."""


@dataclass(frozen=True)
class ModelCheck:
    """Plans worked out again with Colebrook's friction and each pipe's own z. It proves nothing."""

    difference: float
    """The recomputed pressure less the plan's, in bar, where they differ most."""
    node: str
    drop_excess: float
    """The share by which the drop from the feed to `drop_node` is larger than in the plan, or 0."""
    drop_node: str | None
    """The node that loses most among those that deserve a warning, or else the nearest to one."""
    drops: tuple[float, float]
    """That drop in bar, in the plan and recomputed."""
    runs_out: bool = False
    """Whether no pressure at all is left there. The figures then only show that it fails."""

    @property
    def severity(self) -> tuple[float, float]:
        return (self.drops[1] - self.drops[0]) * (self.drop_excess > TOLERATED), self.drop_excess

    @property
    def warning(self) -> str | None:
        if self.drop_excess <= TOLERATED:
            return None
        amount = (
            f"take all the pressure, where the plan loses {self.drops[0]:.3g} bar"
            if self.runs_out
            else f"be {100 * self.drop_excess:.0f} % larger than in the plan: "
            f"{self.drops[1]:.3g} bar, not {self.drops[0]:.3g}"
        )
        return (
            "With Colebrook's friction and each pipe's own z, the pressure drop from the feed to "
            f"{quoted(self.drop_node)} would {amount}. The plan may not work in practice. Keep "
            "pressure in reserve, or give the pipes a friction factor or a larger roughness that "
            "suits their flows."
        )

    def sentence(self) -> str:
        return (
            "Model check, not proved: with Colebrook's friction and each pipe's own z, pressures "
            f"differ by at most {abs(self.difference):.3g} bar: {shown(self.node)} is "
            f"{'lower' if self.difference < 0 else 'higher'}."
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "difference_bar": float(f"{self.difference:.4g}"),
            "node": self.node,
            "drop_excess": round(self.drop_excess, 4),
            "drop_node": self.drop_node,
            "warning": self.warning,
        }


def model_check(
    header: Header, solved: Instance, name: Callable[[str], str] = str
) -> ModelCheck | None:
    """Check the header's plan, if it has one and the metadata allow for finer physics."""
    if (plan := header.plan) is None:
        return None
    # Decoding the header's instance takes longer than the check, and mostly it is the one at hand.
    is_same = all(
        list(getattr(header.checked, table)) == [item.id for item in getattr(solved, table)]
        for table in ("nodes", "arcs", "switches")
    )
    instance = solved if is_same else header.instance
    from certgas.results.colebrook import recompute

    if (found := recompute(instance, plan)) is None:
        return None
    difference, growth = found.pressure - found.planned, found.drop - found.planned_drop
    excess = growth * (growth > _NOISE * found.planned) / found.planned_drop.clip(1e-12)
    warned = excess > TOLERATED
    most, worst = abs(difference).argmax(), (growth * warned if warned.any() else excess).argmax()
    return ModelCheck(
        float(difference[most]),
        name(instance.nodes[most].id),
        max(0.0, float(excess[worst])),
        name(instance.nodes[worst].id) if excess[worst] > 0 else None,
        (float(found.planned_drop[worst]), float(found.drop[worst])),
        runs_out=not found.pressure[worst],
    )


def worst_of(checks: Iterable[ModelCheck | None]) -> ModelCheck | None:
    """The largest difference and the worst drop of several plans."""
    if not (made := list(filter(None, checks))):
        return None
    most = max(made, key=lambda check: abs(check.difference))
    worst = max(made, key=lambda check: check.severity)
    return replace(worst, difference=most.difference, node=most.node)


class ModelChecks:
    """Collects the checks of all plans in a proof while the proof is read."""

    def __init__(self, solved: Instance) -> None:
        self._made: list[ModelCheck | None] = []
        self.add = Gathering(partial(model_check, solved=solved), self._made.append)

    def with_first(self, header: Header) -> ModelCheck | None:
        """Add the plan of the proof's first line, and return the worst check. It may warn."""
        self.add(header)
        if (worst := worst_of(self._made)) and worst.warning:
            warn(worst.warning)
        return worst
