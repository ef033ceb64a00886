"""A node's own pressure limits, apart from those that tables state with its pipes."""

from fractions import Fraction

from certgas.model.instance import Interval
from certgas.network.components import Junction, Network, Nomination


class Pressures:
    def __init__(self, network: Network) -> None:
        self.junctions, elements = network.junctions, network.elements.values()
        # In tables, a pipe that is replaced takes its limit with it. In GasLib it does not.
        self._pipes = {e.id for e in elements if e.kind == "pipe"}
        self._pipes -= {name for e in elements for name in e.replaces}

    def of_pipes(self, junction: Junction) -> dict[str | None, Fraction]:
        return {pipe: limit for pipe, limit in junction.pipe_limits if pipe in self._pipes}

    def own(self, node: str, nomination: Nomination | None = None) -> Interval:
        junction = self.junctions[node]
        low, high = (nomination.pressures if nomination else {}).get(node, junction.pressure)
        if junction.pipe_limits:
            high = (nomination.own_limits if nomination else {}).get(node, junction.own_limit)
            others = (limit for pipe, limit in junction.pipe_limits if pipe not in self._pipes)
            high = min([high, *others])
        return low, high
