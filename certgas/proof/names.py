"""The checker's names for what a search knows by its position in a piece (SPEC §5.1)."""

from dataclasses import dataclass

from certgas.model.analysis.regions import Piece


@dataclass(frozen=True, eq=False)
class Names:
    piece: Piece
    cost: str = "cost"
    """The row that limits the cost: the checker's own, or the definition of a lemma."""

    @property
    def is_whole(self) -> bool:
        return self.cost == Names.cost

    def pressure(self, node: int) -> str:
        return f"p{self.piece.nodes[node]}"

    def potential(self, node: int) -> str:
        return f"pi{self.piece.nodes[node]}"

    def flow(self, arc: int) -> str:
        return f"q{self.piece.arcs[arc]}"

    def switch(self, switch: int) -> str:
        return f"x{self.piece.switches[switch]}"

    def logic(self, row: int) -> str:
        return f"logic{self.piece.logic[row]}"

    def conservation(self, node: int) -> list[str]:
        """The equations that add up to the node's own."""
        place = self.piece.nodes[node]
        return [f"flow{member}" for member in self.piece.beyond.get(place, [place])]
