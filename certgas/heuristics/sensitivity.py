"""Estimates from the duals of a step how much each candidate would reduce the violation."""

import numpy as np

from certgas.heuristics.slp.descent import Descent
from certgas.heuristics.slp.network import ScaledNetwork
from certgas.support.floats import Flags, Floats, total

# Above this many nodes a dense factorisation would take longer than the trials that it saves.
MOST_NODES_TO_INVERT = 700


class Sensitivity:
    def __init__(self, network: ScaledNetwork) -> None:
        self._net = net = network
        # A build switch has arcs of its own, or is on the right of a row that limits their modes.
        enablers = [{s} if cost else set() for s, cost in enumerate(net.cost)] + [set()]
        for row in net.instance.logic:
            builds = {s for s, c in row.terms.items() if c < 0 and net.cost[s]}
            for switch, coefficient in row.terms.items():
                if coefficient > 0:
                    enablers[switch] |= builds
        pairs = [(arc, s) for arc, own in enumerate(net.arc_switch) for s in sorted(enablers[own])]
        self.arcs, self.builds = np.array(pairs, np.intp).reshape(-1, 2).T
        """Together with `builds`, this pairs each arc with every build switch that it needs."""

    def gains(self, found: Descent) -> Floats:
        """Estimate to first order how far each switch would lower the penalty if it were on."""
        net, config, step = self._net, found.config, found.last
        link = net.arc_link[self.arcs]
        flow, is_pipe = found.values[link], net.is_pipe[self.arcs]
        own = net.conductance[self.arcs]

        # A loop adds its conductance to that of its link.
        old = net.by_link(net.conductance * config.on)[link]
        is_loop = is_pipe & (old > 0)
        old[~is_loop] = 1.0
        law_dual = total(net.slot_link, step.slot_dual, net.count)[link]
        loop = -law_dual * (old**-2 - (old + own) ** -2) * flow * np.abs(flow)

        # A new route moves gas between nodes where it has different values.
        worth = step.node_dual[net.link_tail[link]] - step.node_dual[net.link_head[link]]
        carried = np.full(len(link), 0.5)
        routes = is_pipe & ~is_loop
        if routes.any():
            carried[routes] = self._carried(found, np.sign(worth), routes)
        gain = np.where(is_loop, loop, np.abs(worth) * carried)
        return total(self.builds, gain, len(net.cost))

    def _carried(self, found: Descent, direction: Floats, chosen: Flags) -> Floats:
        """Estimate the flow t of new pipes, at which their drop D − R t equals α t²."""
        net, arcs = self._net, self.arcs[chosen]
        tail, head = net.link_tail[net.arc_link[arcs]], net.link_head[net.arc_link[arcs]]
        potential = found.values[net.count + net.zone]
        # Slack hides a part of the drop, and stations can make some where there is none.
        drop = direction[chosen] * (potential[tail] - potential[head]) + found.last.slack.sum()
        drop = np.maximum(drop, 0.01)
        resistance = np.zeros(len(arcs))
        if len(net.supply) <= MOST_NODES_TO_INVERT:
            nodes = np.arange(len(net.supply))[:, None]
            unit_flows = 1.0 * (nodes == tail) - (nodes == head)
            resistance = (np.linalg.solve(self._laplacian(found), unit_flows) * unit_flows).sum(0)
            resistance[resistance > 1e3] = 0  # The ends are not connected yet.
        root = np.sqrt(resistance**2 + 4 * net.arc_alpha[arcs] * drop)
        carried: Floats = 2 * drop / (resistance + root)
        return carried

    def _laplacian(self, found: Descent) -> Floats:
        """Return the linearised network's Laplacian, slightly grounded to make it invertible."""
        net, config = self._net, found.config
        alpha = total(net.slot_link, config.rows.alpha, net.count)
        slope = 1.5 * alpha * np.abs(found.values[: net.count]) + 0.1 * np.sqrt(alpha) + 1e-4
        conductance = (net.by_link(config.on) > 0) / slope
        matrix = 1e-7 * np.eye(len(net.supply))
        for one, other in (net.link_tail, net.link_head), (net.link_head, net.link_tail):
            np.add.at(matrix, (one, one), conductance)
            np.add.at(matrix, (one, other), -conductance)
        return matrix
