"""Each exit's lowest pressure over all members, under the policies of a verified proof."""

import numpy as np

from certgas.proof.ranges import StatedRange
from certgas.ranges.cells import Cell
from certgas.ranges.policies import Policy
from certgas.ranges.screening import Screen


def lowest_pressures(stated: StatedRange) -> dict[int, float]:
    """In bar by node, with all run as high as the limits allow. This is a search, not a proof."""
    instance, sold = stated.instance, stated.sold
    whole, lowest = Cell.of(instance, sold), np.full(len(instance.nodes), np.inf)
    exits = {arc.head for arc in instance.arcs if arc.metadata.kind == "supply" and arc.flow[0] < 0}
    exits |= {
        v for v, n in enumerate(instance.nodes) if n.supply < 0 and not n.metadata.is_auxiliary
    }
    for splits, plan, forms in stated.policies() if exits else ():
        policy = Policy(instance, sold, plan)
        policy.forms |= forms
        cell = Cell(whole.box, whole.balance, splits)
        lowest = np.minimum(lowest, Screen(policy, cell).lowest(sorted(exits)))
    return {v: float(np.sqrt(max(lowest[v], 0))) for v in sorted(exits) if np.isfinite(lowest[v])}
