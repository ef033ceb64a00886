"""The checker's names for the variables and rows of a subproblem (SPEC §5.1)."""

from dataclasses import dataclass

from certgas.model.analysis.regions import Subnetwork


@dataclass(frozen=True, eq=False)
class Names:
    subnetwork: Subnetwork
    cost: str = "cost"
    """The row that limits the cost: the checker's own, or the definition of a lemma."""

    @property
    def is_whole(self) -> bool:
        return self.cost == Names.cost

    def pressure(self, node: int) -> str:
        return f"p{self.subnetwork.nodes[node]}"

    def potential(self, node: int) -> str:
        return f"pi{self.subnetwork.nodes[node]}"

    def flow(self, arc: int) -> str:
        return f"q{self.subnetwork.arcs[arc]}"

    def switch(self, switch: int) -> str:
        return f"x{self.subnetwork.switches[switch]}"

    def logic(self, row: int) -> str:
        return f"logic{self.subnetwork.logic[row]}"

    def conservation(self, node: int) -> list[str]:
        """Name the checker's equations whose sum is conservation at the subproblem's node."""
        place = self.subnetwork.nodes[node]
        return [f"flow{member}" for member in self.subnetwork.beyond.get(place, [place])]
