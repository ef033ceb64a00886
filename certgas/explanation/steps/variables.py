"""The variables of a proof's tree as pressures, flows and choices."""

from collections.abc import Mapping
from typing import NamedTuple

from certgas.proof.branch import Branch, Decision
from certgas.proof.header import CheckedArc, Number
from certgas.proof.reading import exact_text
from certgas.results.figures import bar_down, bar_up
from certgas.results.naming import NamedNetwork, shown
from certgas.results.units import Unit
from certgas.support.wording import series

_EXTRA_PLACES = 2
"""A branching decision is printed with this many more decimal places than other figures."""
_SQUARED = Unit("bar²")


class Quantity(NamedTuple):
    """The physical meaning of one variable of the proof."""

    subject: str
    unit: Unit = Unit("")
    is_potential: bool = False
    """Whether the variable is π, the square of what `subject` names."""
    arcs: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    switch: str | None = None
    costs: Mapping[str, Number] | None = None
    """The cost of each candidate, if the variable is the total that is spent on them."""


class Variables:
    """Names the variables of `branch`, which changes as the tree is read."""

    def __init__(self, network: NamedNetwork, branch: Branch) -> None:
        self._network, self._scope = network, branch.scope
        self._given: dict[str, Quantity] = {}
        self._defined: dict[str, tuple[object, Quantity]] = {}
        for node in network.instance.nodes.values():
            subject = f"the pressure at {network.node(node.id)}{network.under(node.id)}"
            unit = network.units.pressure(node.id)
            self._given[node.p] = Quantity(subject, unit, nodes=(node.id,))
            self._given[node.pi] = Quantity(subject, unit, True, nodes=(node.id,))
        for arc in network.instance.arcs.values():
            subject = f"the flow in {network.arc(arc)} {self._between(arc.tail.id, arc.head.id)}"
            unit = network.units.flow_of(arc.head.id)
            self._given[arc.q] = Quantity(subject, unit, arcs=(arc.id,))
        for arc in filter(network.is_meter, network.instance.arcs.values()):
            meter = f"the energy meter of {network.name_of(arc)}{network.under(arc.tail.id)}"
            mode = shown(network.arc_metadata[arc.id].mode)
            self._given[arc.q] = Quantity(f"the quantity “{mode}” in {meter}")
        for switch in network.instance.switches.values():
            arcs = tuple(arc.id for arc in network.switched[switch.id])
            self._given[switch.x] = Quantity(shown(switch.id), arcs=arcs, switch=switch.id)

    def __getitem__(self, name: str) -> Quantity:
        if name in self._given:
            return self._given[name]
        # Another subtree may define the same name in another way.
        definition = self._scope.definitions[name]
        if name not in self._defined or self._defined[name][0] is not definition:
            self._defined[name] = definition, self._of_form(name, definition.form)
        return self._defined[name][1]

    def decision(self, decision: Decision) -> str:
        """Describe a branching decision in a clause."""
        name, sign, at = decision
        quantity = self[name]
        if quantity.switch is not None:
            return self._network.setting({quantity.switch: int(sign == -1)})
        value = bar_down(at) if quantity.is_potential and at >= 0 else at
        unit = Unit("bar², squared") if quantity.is_potential and at < 0 else quantity.unit
        figure = unit.near(value, fewer=-_EXTRA_PLACES)
        about = "" if figure == exact_text(unit.of(value)) else "about "
        side = "most" if sign == 1 else "least"
        return f"{quantity.subject} is at {side} {about}{unit.amount(figure)}"

    def clash(self, name: str, at_most: Number, at_least: Number) -> str:
        """Describe, in a clause, two bounds on a variable that contradict each other."""
        quantity = self[name]
        if quantity.switch is not None:
            if at_most < 0 or at_least > 1:
                return f"neither choice for {quantity.subject} meets the limits"
            on, off = (self._network.setting({quantity.switch: value}) for value in (1, 0))
            return f"it would follow both that {on} and that {off}"
        if quantity.is_potential:
            if at_most < 0:
                return f"{quantity.subject} would have to be below zero"
            at_most, at_least = bar_up(at_most), bar_down(at_least)
        most, least = map(quantity.unit.amount, quantity.unit.apart(at_most, at_least))
        return f"{quantity.subject} could be at most {most}, but must be at least {least}"

    def _of_form(self, name: str, form: dict[str, Number]) -> Quantity:
        network = self._network
        costs = {
            self._given[v].switch or "": c for v, c in form.items() if v in self._scope.switches
        }
        if form and len(costs) == len(form) and costs.items() <= network.candidates.items():
            subject = f"the spending on {series(map(shown, costs), 4)}"
            arcs = tuple(arc.id for name in costs for arc in network.switched[name])
            return Quantity(subject, network.units.cost, arcs=arcs, costs=costs)
        flows = [(self._scope.flows[v], c) for v, c in form.items() if v in self._scope.flows]
        directions = {_direction(arc, coefficient) for arc, coefficient in flows}
        if len(flows) == len(form) and len(directions) == 1 and (ends := directions.pop()):
            subject = f"the {'total ' * (len(flows) > 1)}flow {self._between(*ends)}"
            unit = network.units.flow_of(flows[0][0].head.id)
            return Quantity(subject, unit, arcs=tuple(arc.id for arc, _ in flows))
        terms = sorted(form.items(), key=lambda term: -term[1])
        parts = [self._given.get(variable) for variable, _ in terms]
        nodes = [part.nodes[0] for part in parts if part and part.is_potential]
        if len(nodes) == len(form) == 2 and terms[0][1] == 1 and terms[1][1] < 0:
            slope = "" if terms[1][1] == -1 else ", net of the slope,"
            subject = f"the drop in squared pressure {self._between(*nodes)}{slope}"
            incident = self._network.instance.incident[nodes[0]]
            arcs = tuple(arc.id for arc, _ in incident if nodes[1] in (arc.tail.id, arc.head.id))
            return Quantity(subject, _SQUARED, arcs=arcs)
        return Quantity(f"the proof's own variable {shown(name)}")

    def _between(self, source: str, target: str) -> str:
        network = self._network
        return f"from {network.label(source)} to {network.label(target)}{network.under(source)}"


def _direction(arc: CheckedArc, coefficient: Number) -> tuple[str, str] | None:
    if abs(coefficient) != 1:
        return None
    return (arc.tail.id, arc.head.id) if coefficient == 1 else (arc.head.id, arc.tail.id)
