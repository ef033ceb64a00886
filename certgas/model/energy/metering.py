"""An instance with meters, as the network without them and what they then read."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeVar

from certgas.model.energy.meter import Meter
from certgas.model.instance import Instance
from certgas.model.point import Plan, Role, Witness
from certgas.support.errors import InputError
from certgas.support.rationals import ZERO

_T = TypeVar("_T")
_PLACES = 10**13


class _Placed(NamedTuple):
    meter: Meter
    nodes: list[int]
    arcs: list[int]


class Metering:
    """`nodes`, `arcs` and `switches` give the positions of `network`'s items in the instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance, energy = instance, set(instance.energy)
        owner = {
            v: (record.arc, record.sign)
            for v, node in enumerate(instance.nodes)
            if (record := node.metadata.meter).arc
        }
        nodes, arcs = defaultdict(list), defaultdict(list)
        for v, key in owner.items():
            nodes[key].append(v)
        for a, arc in enumerate(instance.arcs):
            arcs[owner.get(arc.tail) or owner.get(arc.head)].append(a)
        self.nodes = [v for v in range(len(instance.nodes)) if v not in owner]
        self.arcs, real = arcs[None], set(arcs[None])
        self.switches = [s for s in range(len(instance.switches)) if s not in energy]
        logic = [
            number
            for number, row in enumerate(instance.logic)
            if real.issuperset(row.flows) and energy.isdisjoint(row.terms)
        ]
        network = instance.restricted(self.nodes, self.arcs, self.switches, logic)
        self.network = replace(network, notes=instance.notes)
        self._placed = []
        for key, own in nodes.items():
            if (meter := Meter.described(instance.nodes[own[0]].metadata.meter, instance)) is None:
                raise InputError(
                    f"{instance.name}: the notes of a meter are incomplete. Give the files that "
                    "the instance was made from."
                )
            self._placed.append(_Placed(meter, own, arcs[key]))

    def stripped(self, plan: Plan) -> Plan:
        """The plan of `network`, without a witness."""
        flow, y = (_picked(values, self.arcs) for values in (plan.flow, plan.y))
        return Plan(
            _picked(plan.switches, self.switches), flow, y, _picked(plan.pressure, self.nodes)
        )

    def metered(self, plan: Plan) -> Plan:
        """Extend a plan of `network`, and its witness, by the readings and the least payment."""
        instance, witness = self.instance, plan.witness
        on = dict(zip(self.switches, plan.switches, strict=True))
        flow, y = (dict(zip(self.arcs, values, strict=True)) for values in (plan.flow, plan.y))
        pressure = dict(zip(self.nodes, plan.pressure, strict=True))
        exact = witness.potential if witness else [(p * p, p * p) for p in plan.pressure]
        potential = dict(zip(self.nodes, exact, strict=True))
        roles: dict[int, Role] = (
            {self.arcs[a]: r for a, r in witness.roles.items()} if witness else {}
        )
        owed: dict[str, Fraction] = defaultdict(Fraction)
        for meter, nodes, arcs in self._placed:
            station = instance.arcs[meter.arc]
            inlet, outlet, gamma = meter.ends(station)
            runs = station.switch is None or on[station.switch]
            ends = potential[inlet][0], gamma * potential[outlet][1]
            is_exact = not (runs and witness) or roles.get(meter.arc) == "held"
            levels, flows = meter.reading(
                flow[meter.arc], *ends if runs else (meter.potential,) * 2, is_exact
            )
            for v, level in zip(nodes, levels, strict=True):
                potential[v] = level, level
                pressure[v] = Fraction(math.isqrt(math.floor(level * _PLACES**2)), _PLACES)
            for a, value in zip(arcs, flows, strict=True):
                arc, flow[a] = instance.arcs[a], value
                lift = arc.gamma * pressure[arc.head] ** 2 - pressure[arc.tail] ** 2
                y[a] = lift if arc.y[1] is None else min(lift, ZERO) * arc.beta
                if arc.switch is None or runs:
                    roles[a] = "held"
                if arc.metadata.mode == "e":
                    owed[arc.metadata.nomination] += meter.markup * meter.unit_cost * value
        on |= self._paying(owed)
        if witness:
            witness = Witness(_ordered(potential), roles, _picked(self.nodes, witness.roots))
        return Plan(_ordered(on), _ordered(flow), _ordered(y), _ordered(pressure), witness)

    def _paying(self, owed: dict[str, Fraction]) -> dict[int, int]:
        """A nomination's switches cost 1, 2, 4 and so on times its first one."""
        digits: dict[str, list[int]] = defaultdict(list)
        for s in self.instance.energy:
            digits[self.instance.switches[s].metadata.nomination].append(s)
        on: dict[int, int] = {}
        for name, own in digits.items():
            count = math.ceil(owed[name] / self.instance.switches[own[0]].cost)
            on |= {s: count >> place & 1 for place, s in enumerate(own)}
        return on

    def least_gap(self, plan: Plan) -> Fraction:
        """A gap that a tree can reach, although it counts less energy than the plan pays for."""
        instance = self.instance
        paid = sum((instance.switches[s].cost for s in instance.energy if plan.switches[s]), ZERO)
        share = max((placed.meter.markup for placed in self._placed), default=1) - 1
        rounding = instance.energy_rounding
        return max(2 * share * paid + rounding / 2, rounding) if paid else ZERO


def _picked(values: Sequence[_T], places: Iterable[int]) -> tuple[_T, ...]:
    return tuple(values[place] for place in places)


def _ordered(values: dict[int, _T]) -> tuple[_T, ...]:
    return tuple(values[place] for place in range(len(values)))
