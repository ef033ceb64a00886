"""Whether a plan would keep its pressure limits under finer physics than a proof can have."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from certgas.model.instance import Instance
from certgas.model.point import Plan
from certgas.proof.reading import Gathering, Header
from certgas.results.naming import shown
from certgas.support.errors import warn
from certgas.support.wording import listing, quoted

_NOTABLE = 0.1
"""Among the drops that grow by more than this share, the one that grows most is reported."""
_NOISE = 1e-4
"""A drop or a limit that is missed by less than this share of the pressure does not count."""


class Breach(NamedTuple):
    """A node whose recomputed pressure lies beyond a limit of the input, both in absolute bar."""

    node: str
    pressure: float
    limit: float

    @property
    def size(self) -> float:
        return abs(self.pressure - self.limit)


@dataclass(frozen=True)
class ModelCheck:
    """Plans worked out again with Colebrook's friction and each pipe's own z. It proves nothing."""

    difference: float
    """The recomputed pressure less the plan's, in bar, where they differ most."""
    node: str
    drop_excess: float
    """The share by which the drop from the feed to `drop_node` is larger than in the plan, or 0."""
    drop_node: str | None
    """The node that loses most among those whose drop grows by a tenth, or else the nearest."""
    drops: tuple[float, float]
    """That drop in bar, in the plan and recomputed."""
    runs_out: bool = False
    """Whether no pressure at all is left there. The figures then only show that it fails."""
    has_own_friction: bool = False
    """Whether the plan was made with --friction colebrook."""
    breaches: tuple[Breach, ...] = ()
    """The worst of each nomination for which no other plan was found, and the worst first."""

    @property
    def severity(self) -> tuple[float, float]:
        return self.breaches[0].size if self.breaches else 0, self.drop_excess

    @property
    def warning(self) -> str | None:
        if not self.breaches:
            return None
        (node, pressure, limit), *others = self.breaches
        side = "below its least" if pressure < limit else "above its highest"
        fate = f"would be {abs(pressure - limit):.3g} bar {side} pressure"
        also = f" Limits also break at {listing(quoted(each.node) for each in others)}."
        return (
            f"With Colebrook's friction and each pipe's own z, {quoted(node)} "
            f"{fate if pressure else 'would have no pressure left'}, and no other way to run the "
            f"network was found.{also * bool(others)} The plan may not work in practice. "
            + (
                "Keep more pressure in reserve with --margin BAR."
                if self.has_own_friction
                else "Use --friction colebrook, or keep pressure in reserve with --margin BAR."
            )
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
    large = excess > _NOTABLE
    most, worst = abs(difference).argmax(), (growth * large if large.any() else excess).argmax()
    return ModelCheck(
        float(difference[most]),
        name(instance.nodes[most].id),
        max(0.0, float(excess[worst])),
        name(instance.nodes[worst].id) if excess[worst] > 0 else None,
        (float(found.planned_drop[worst]), float(found.drop[worst])),
        runs_out=not found.pressure[worst],
        has_own_friction=bool(instance.colebrook_pipes),
        breaches=_worst_first(
            each._replace(node=name(each.node))
            for each in _breaches(instance, plan, found.pressure.tolist())
        ),
    )


def _breaches(instance: Instance, plan: Plan, pressures: list[float]) -> Iterator[Breach]:
    broken: dict[str, list[Breach]] = {}
    for node, pressure in zip(instance.nodes, pressures, strict=True):
        low, high = map(float, node.stated_pressure)
        breach = Breach(node.id, pressure, min(max(pressure, low), high))
        if breach.size > _NOISE * breach.limit:
            own, names = node.metadata.nomination, instance.nominations
            broken.setdefault(own if own and own in names else names[0], []).append(breach)
    for nomination, own_breaches in broken.items():
        from certgas.results.redispatch import can_redispatch

        if not can_redispatch(instance, plan, nomination):
            yield _worst_first(own_breaches)[0]


def _worst_first(breaches: Iterable[Breach]) -> tuple[Breach, ...]:
    return tuple(sorted(breaches, key=lambda breach: -breach.size))


def worst_of(checks: Iterable[ModelCheck | None]) -> ModelCheck | None:
    """The largest difference, the worst drop and all breaches of several plans."""
    if not (made := list(filter(None, checks))):
        return None
    most = max(made, key=lambda check: abs(check.difference))
    worst = max(made, key=_growth_of_drop)
    breaches = _worst_first(breach for check in made for breach in check.breaches)
    return replace(worst, difference=most.difference, node=most.node, breaches=breaches)


def _growth_of_drop(check: ModelCheck) -> tuple[float, float]:
    return (check.drops[1] - check.drops[0]) * (check.drop_excess > _NOTABLE), check.drop_excess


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
