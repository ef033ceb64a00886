"""Whether a design can be run in another way that keeps its limits under the finer physics.

A plan with little compression sits on a limit although its stations have pressure to spare. So a
limit that the recomputed plan breaks is no reason to warn, if another plan keeps it.
"""

from dataclasses import replace

from certgas.heuristics import PrimalHeuristics
from certgas.heuristics.nominations import merge_plans
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Instance
from certgas.model.point import Plan, Point
from certgas.results.colebrook import with_own_friction
from certgas.support.deadline import Deadline

_ROUNDS = 2
"""Another plan has other flows, and so is tried again with the friction at those."""


def can_redispatch(whole: Instance, plan: Plan, nomination: str) -> bool:
    """This is a local search, so False proves nothing."""
    instance = whole.only([nomination])
    found: Plan | None = merge_plans(instance, [(whole, plan)])
    nodes = tuple(replace(node, pressure=node.stated_pressure) for node in instance.nodes)
    instance = replace(instance, nodes=nodes)
    for _ in range(_ROUNDS):
        if found is not None:
            heuristics = PrimalHeuristics(Analysis(with_own_friction(instance, found)))
            design = {s: found.switches[s] for s in instance.design}
            found = heuristics.operate(design, Deadline(), Point.of(found), found.switches)
    return found is not None
