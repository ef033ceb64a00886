"""Operating points: approximate ones for the search, and exact plans for the proof."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from certgas.model.instance import Instance, Interval
from certgas.support.rationals import rational_text

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Point(NamedTuple):
    """Floating-point flows by arc (kg/s) and potentials π by node (bar²); maybe infeasible."""

    flow: "NDArray[np.float64]"
    potential: "NDArray[np.float64]"

    @classmethod
    def of(cls, plan: "Plan") -> "Point":
        import numpy as np

        flow, pressure = (
            np.array([value.numerator / value.denominator for value in values], float)
            for values in (plan.flow, plan.pressure)
        )
        return cls(flow, pressure**2)


Role = Literal["driven", "joined", "joined_in_p", "held"]


@dataclass(frozen=True)
class Witness:
    """Evidence that an exact solution lies within small intervals of potentials (SPEC §3.2)."""

    potential: tuple[Interval, ...]
    roles: Mapping[int, Role]
    """The roles of the arcs that are on. An arc that is not listed is driven."""
    roots: tuple[int, ...]

    @classmethod
    def from_json(cls, data: Mapping[str, Any], instance: Instance) -> "Witness":
        """The witness of a plan that the checker has accepted."""
        stated = (data["pi"][node.id] for node in instance.nodes)
        ends = (each if isinstance(each, list) else (each, each) for each in stated)
        roles, roots = data.get("roles", {}), set(data.get("roots", ()))
        return cls(
            tuple((Fraction(low), Fraction(high)) for low, high in ends),
            {a: roles[arc.id] for a, arc in enumerate(instance.arcs) if arc.id in roles},
            tuple(v for v, node in enumerate(instance.nodes) if node.id in roots),
        )

    def to_json(self, instance: Instance) -> dict[str, Any]:
        return {
            "pi": {
                node.id: rational_text(low) if low == high else [*map(rational_text, (low, high))]
                for node, (low, high) in zip(instance.nodes, self.potential, strict=True)
            },
            "roles": {instance.arcs[arc].id: role for arc, role in self.roles.items()},
            "roots": [instance.nodes[node].id for node in self.roots],
        }


@dataclass(frozen=True)
class Plan:
    """A rational operating point that the checker accepts, in the instance's order."""

    switches: tuple[int, ...]
    flow: tuple[Fraction, ...]
    y: tuple[Fraction, ...]
    pressure: tuple[Fraction, ...]
    witness: Witness | None = None
    """Without a witness, the laws hold only within a tolerance, and no proof may state the plan."""

    def cost(self, instance: Instance) -> Fraction:
        pairs = zip(instance.switches, self.switches, strict=True)
        return sum((switch.cost for switch, on in pairs if on), Fraction(0))

    def to_json(self, instance: Instance) -> dict[str, Any]:
        """The `plan` of a proof's first line."""

        def by_id(items: tuple[Any, ...], values: tuple[Fraction | int, ...]) -> dict[str, str]:
            return {item.id: rational_text(v) for item, v in zip(items, values, strict=True)}

        return {
            "switches": by_id(instance.switches, self.switches),
            "q": by_id(instance.arcs, self.flow),
            "y": by_id(instance.arcs, self.y),
            "p": by_id(instance.nodes, self.pressure),
            **({"witness": self.witness.to_json(instance)} if self.witness else {}),
        }
