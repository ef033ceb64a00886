"""A nomination whose exits may be cut, by at most a total.

Each exit keeps its nomination, and what is cut there reaches it by an arc of its own. All these
draw on one auxiliary node, whose one feed has the total as its limit.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction

from certgas.model.instance import Instance
from certgas.model.point import Plan
from certgas.network.components import Scenario
from certgas.options.question import Question
from certgas.study.questions.flows import (
    nominated,
    renominated,
    with_auxiliary,
    with_hub,
    with_supply_arcs,
)
from certgas.study.questions.transformation import Cases, Transformation
from certgas.support.rationals import ZERO, to_digits

DIGITS = 7
"""The significant digits to which each cut is reported."""

_CUT = "cut"


class Cut(Transformation):
    def posed(self, question: Question, cases: Cases) -> Cases:
        return {name: _giving_less(case) for name, case in cases.items()}

    def constrained(self, question: Question, instance: Instance) -> Instance:
        demands = demanded(instance)
        place = {
            node.label: n for n, node in enumerate(instance.nodes) if not node.metadata.is_auxiliary
        }
        instance, hub = with_hub(instance)
        instance, pool = with_auxiliary(instance, _CUT)
        cuts = {f"{_CUT}:{n}": (pool, place[n], ZERO, most) for n, most in demands.items()}
        return with_supply_arcs(instance, {_CUT: (hub, pool, ZERO, question.cut or ZERO), **cuts})


def demanded(case: Scenario | Instance) -> dict[str, Fraction]:
    """The least offtake that each exit asks for."""
    return {node: -high for node, (_, high) in nominated(case).items() if high and high < 0}


def cut_arcs(instance: Instance) -> dict[str, int]:
    """For each exit, the arc whose flow is what is cut there."""
    return {
        name: a
        for a, arc in enumerate(instance.arcs)
        if instance.nodes[arc.tail].metadata.is_auxiliary
        and arc.metadata.element == f"{_CUT}:{(name := instance.nodes[arc.head].label)}"
    }


def curtailed(instance: Instance, plan: Plan) -> dict[str, Fraction]:
    """What a plan cuts, rounded up and the largest first. It is empty for any other question."""
    flows = ((node, plan.flow[a]) for node, a in cut_arcs(instance).items())
    cuts = [(node, to_digits(flow, DIGITS, math.ceil)) for node, flow in flows if flow]
    return dict(sorted(cuts, key=lambda pair: -pair[1]))


def only_cutting(instance: Instance, nodes: Collection[str]) -> Instance:
    """Allow cuts at these nodes only, and leave room in the total to round the cuts up."""
    arcs, own = list(instance.arcs), cut_arcs(instance)
    for node, a in own.items():
        if node not in nodes:
            arcs[a] = replace(arcs[a], flow=(ZERO, ZERO))
    for a, arc in enumerate(arcs):
        if instance.nodes[arc.head].metadata.is_auxiliary:
            arcs[a] = replace(arc, flow=(ZERO, arc.flow[1] * (1 - Fraction(10, 10**DIGITS))))
    return replace(instance, arcs=tuple(arcs))


def _giving_less(case: Scenario | Instance) -> Scenario | Instance:
    supplies = {
        node: (ZERO if low and low > 0 else low, high)
        for node, (low, high) in nominated(case).items()
    }
    return renominated(case, supplies, {})
