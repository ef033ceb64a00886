"""Plans for several nominations are found one by one, which is faster and fails less often."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from certgas.heuristics.primal import PrimalHeuristics
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Instance, Interval, Setting
from certgas.model.point import Plan, Point, Role, Witness
from certgas.support.deadline import Deadline
from certgas.support.floats import indices

InstancePlan = tuple[Instance, Plan]


class _Nomination:
    """One nomination's heuristics, and the positions of its items in the whole instance."""

    def __init__(self, whole: PrimalHeuristics, name: str) -> None:
        instance, own = whole.instance, whole.instance.only([name])
        self.heuristics = type(whole)(Analysis(own))
        self.heuristics.marginal_designs = whole.marginal_designs
        self.nodes, self.arcs, self.switches = (
            indices(map({name: i for i, name in enumerate(_ids(every))}.__getitem__, _ids(some)))
            for every, some in (
                (instance.nodes, own.nodes),
                (instance.arcs, own.arcs),
                (instance.switches, own.switches),
            )
        )


class EachNomination:
    """Operates a design for each nomination in turn, first for the one that failed last."""

    def __init__(self, whole: PrimalHeuristics) -> None:
        self._instance = whole.instance
        self._each = [_Nomination(whole, name) for name in reversed(whole.instance.nominations)]

    def operate(
        self,
        setting: Setting,
        deadline: Deadline,
        start: Point | None = None,
        hint: Sequence[float] | None = None,
        effort: int = 1,
    ) -> Plan | None:
        """Work as `PrimalHeuristics.operate` does. The first plan fixes the rest of the design."""
        setting, sources = dict(setting), []
        for each in self._each:
            places = each.switches.tolist()
            plan = each.heuristics.operate(
                {s: setting[place] for s, place in enumerate(places) if place in setting},
                deadline,
                start and Point(start.flow[each.arcs], start.potential[each.nodes]),
                hint and [hint[place] for place in places],
                effort,
            )
            if plan is None:
                self._each.sort(key=lambda other: other is not each)
                return None
            setting.update(zip(places, plan.switches, strict=True))
            sources.append((each.heuristics.instance, plan))
        return merge_plans(self._instance, sources)

    def prove(self, plan: Plan, deadline: Deadline | None = None) -> Plan | None:
        """Work as `PrimalHeuristics.prove` does."""
        sources = []
        for each in self._each:
            own = merge_plans(each.heuristics.instance, [(self._instance, plan)])
            if (proved := each.heuristics.prove(own, deadline)) is None:
                return None
            sources.append((each.heuristics.instance, proved))
        return merge_witnessed_plans(self._instance, sources)


class PlanValues:
    """The values of several plans, by id. A later plan overrides an earlier one."""

    def __init__(self, sources: Iterable[InstancePlan]) -> None:
        self.switches: dict[str, int] = {}
        self.flow: dict[str, Fraction] = {}
        self.y: dict[str, Fraction] = {}
        self.pressure: dict[str, Fraction] = {}
        for instance, plan in sources:
            self.switches.update(zip(_ids(instance.switches), plan.switches, strict=True))
            self.flow.update(zip(_ids(instance.arcs), plan.flow, strict=True))
            self.y.update(zip(_ids(instance.arcs), plan.y, strict=True))
            self.pressure.update(zip(_ids(instance.nodes), plan.pressure, strict=True))


def merge_plans(instance: Instance, sources: Sequence[InstancePlan]) -> Plan:
    """Assemble a plan for `instance` from plans that together cover its nominations."""
    if len(sources) == 1 and sources[0][0] is instance:
        return sources[0][1]
    values = PlanValues(sources)
    return Plan(
        tuple(values.switches[switch.id] for switch in instance.switches),
        tuple(values.flow[arc.id] for arc in instance.arcs),
        tuple(values.y[arc.id] for arc in instance.arcs),
        tuple(values.pressure[node.id] for node in instance.nodes),
    )


def merge_witnessed_plans(instance: Instance, sources: Sequence[InstancePlan]) -> Plan:
    """Merge one plan for each nomination, and also their witnesses if all of them have one."""
    if len(sources) == 1 and sources[0][0] is instance:
        return sources[0][1]
    potential: dict[str, Interval] = {}
    roles: dict[str, Role] = {}
    roots: set[str] = set()
    for own, plan in sources:
        if plan.witness is None:
            return merge_plans(instance, sources)
        potential |= dict(zip(_ids(own.nodes), plan.witness.potential, strict=True))
        roles |= {own.arcs[arc].id: role for arc, role in plan.witness.roles.items()}
        roots |= {own.nodes[node].id for node in plan.witness.roots}
    witness = Witness(
        tuple(potential[node.id] for node in instance.nodes),
        {a: roles[arc.id] for a, arc in enumerate(instance.arcs) if arc.id in roles},
        tuple(v for v, node in enumerate(instance.nodes) if node.id in roots),
    )
    return replace(merge_plans(instance, sources), witness=witness)


def _ids(items: Iterable[Any]) -> list[str]:
    return [item.id for item in items]
