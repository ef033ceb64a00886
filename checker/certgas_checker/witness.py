"""The witness that a feasible point exists in the real numbers. It has no tolerance (SPEC §3.2)."""

from collections import defaultdict
from fractions import Fraction
from math import isqrt

from .exact import ROOT_GRID, Interval, Number, brief, interval, rational, signed_square, within
from .graph import subgraph
from .instance import Arc, Instance
from .values import Rejected, lookup, record, require, typed

ROLES = "driven", "joined", "joined_in_p", "held"
Corner = tuple[Number, Number]  # π_from and π_to


class Witness:
    """Sound by the theorem of Poincaré and Miranda: between π⁻ and π⁺ every cluster balances."""

    def __init__(
        self,
        instance: Instance,
        on: dict[str, Arc],
        flow: dict[str, Fraction],
        y: dict[str, Fraction],
        stated: object,
    ) -> None:
        """`flow` conserves exactly, and `y` is within its bounds on the arcs that are `on`."""
        self.instance, self.on, self.flow, self.y = instance, on, flow, y
        stated = record(stated, ("pi", "roles", "roots"), "the witness")
        self.roots = typed(stated.get("roots", []), list, "the witness's roots")
        self.potential = _potentials(instance, stated.get("pi"))
        self.role = _roles(on, stated.get("roles", {}))
        self.driven = [arc for arc in on.values() if self.role[arc.id] == "driven"]
        self.joined = {name for name, role in self.role.items() if role.startswith("joined")}
        self.part, self.bridges = subgraph(instance, self.joined | {arc.id for arc in self.driven})
        self.cluster = subgraph(instance, self.joined).component if self.driven else self.part
        in_p = (on[name] for name in self.joined if self.role[name] == "joined_in_p")
        self.moves_in_p = {self.cluster[arc.tail.id] for arc in in_p}

    def check(self) -> dict[str, Interval]:
        """Confirm all but the logic rows, and return the interval that holds each arc's flow."""
        self._check_balance(self._root_clusters())
        flows = self._flow_intervals()
        for name, arc in self.on.items():
            for end in flows[name] if name not in self.bridges else ():
                within(end, arc.flow, f"in the witness, the flow of arc {name!r}")
            if self.role[name] != "driven":
                self._check_law(arc, *flows[name])
            self._check_range(arc, *flows[name])
        return flows

    def _root_clusters(self) -> set[str]:
        by_part: dict[str, str] = {}
        for entry in self.roots:
            name = lookup(self.instance.nodes, entry, "node").id
            require(self.part[name] not in by_part, f"the part of node {name!r} has two roots")
            by_part[self.part[name]] = self.cluster[name]
        return set(by_part.values())

    def _check_balance(self, rooted: set[str]) -> None:
        """E ≤ 0 at π⁻, and −E ≤ 0 at π⁺, with each term rounded up."""
        for end, sign, excess_of in (0, 1, "outflow at π⁻"), (1, -1, "inflow at π⁺"):
            excess: dict[str, int] = defaultdict(int)
            for arc in self.driven:
                tail, head = arc.tail.id, arc.head.id
                if self.cluster[tail] != self.cluster[head]:
                    ends = self._deviation(
                        arc, self.potential[tail][end], self.potential[head][end]
                    )
                    least, most = sorted(sign * value for value in ends)
                    excess[self.cluster[tail]] += most
                    excess[self.cluster[head]] -= least
            for name, value in excess.items():
                if value > 0 and name not in rooted:
                    found = f"too much {excess_of}, by {brief(value, ROOT_GRID, 3)}"
                    raise Rejected(f"in the witness, the cluster of node {name!r} has {found}")

    def _deviation(self, arc: Arc, pi_from: Number, pi_to: Number) -> tuple[int, int]:
        """φ − q̃ in units of the grid, rounded down and up."""
        top, bottom = arc.miss(pi_from, pi_to, 0, arc.beta and arc.beta * self.y[arc.id])
        top, bottom = top * arc.alpha.denominator, bottom * arc.alpha.numerator
        n, m = self.flow[arc.id].as_integer_ratio()
        # |φ| · ROOT_GRID · m lies between these integers.
        size = abs(top) * (ROOT_GRID * m) ** (arc.k + 1)
        low = isqrt(size // bottom) if arc.k else size // bottom
        high = low if low ** (arc.k + 1) * bottom == size else low + 1
        if top < 0:
            low, high = -high, -low
        return (low - n * ROOT_GRID) // m, -((n * ROOT_GRID - high) // m)

    def _flow_intervals(self) -> dict[str, Interval]:
        """q − q̃ is a circulation on the parts, so it is 0 on their bridges."""
        shifts: dict[str, tuple[int, int]] = {}
        imbalance: dict[str, int] = defaultdict(int)
        for arc in self.driven:
            if arc.id not in self.bridges:
                tail, head = self.potential[arc.tail.id], self.potential[arc.head.id]
                least = self._deviation(arc, tail[0], head[1])[0]
                most = self._deviation(arc, tail[1], head[0])[1]
                shifts[arc.id] = least, most
                for name in {self.cluster[arc.tail.id], self.cluster[arc.head.id]}:
                    imbalance[name] += max(-least, most)
        for name in self.joined - self.bridges:
            most = imbalance[self.cluster[self.on[name].tail.id]]
            shifts[name] = -most, most
        flows: dict[str, Interval] = {name: (q, q) for name, q in self.flow.items()}
        for name, (least, most) in shifts.items():
            q = self.flow[name]
            flows[name] = q + Fraction(least, ROOT_GRID), q + Fraction(most, ROOT_GRID)
        return flows

    def _check_law(self, arc: Arc, low: Number, high: Number) -> None:
        """Wherever the flow and the pressures are, the law can be solved for a y within bounds."""
        in_pi = self.cluster[arc.tail.id] not in self.moves_in_p
        for sign, flow, lift in (1, low, arc.lift[0]), (-1, high, arc.lift[1]):
            if lift is None:
                continue
            for pi_from, pi_to in self._corners(arc, sign, -sign, in_pi or arc.loss(flow) == lift):
                top, bottom = arc.miss(pi_from, pi_to, flow, lift)
                if sign * top > 0:
                    missed = brief(Fraction(abs(top), bottom), digits=3)
                    raise Rejected(f"in the witness, arc {arc.id!r} may miss its law by {missed}")

    def _check_range(self, arc: Arc, low: Number, high: Number) -> None:
        for name, row in arc.plan_rows():
            if not row.applies_at(high):
                continue
            least = low if row.start is None else max(low, row.start)
            right = row.at_most - row.q * (high if row.q > 0 else least)
            linear = right == 0 or self.cluster[arc.tail.id] in self.moves_in_p
            for pi_from, pi_to in self._corners(arc, row.p_from, row.p_to, linear):
                squares = signed_square(row.p_from) * pi_from, signed_square(row.p_to) * pi_to
                if not roots_at_most(*squares, right):
                    raise Rejected(f"in the witness, arc {arc.id!r} may break {name}")

    def _corners(self, arc: Arc, by_from: Number, by_to: Number, linear: bool) -> list[Corner]:
        """Where a test with these slopes is hardest: at both ends of t, or at one corner."""
        tail, head = self.potential[arc.tail.id], self.potential[arc.head.id]
        if linear and self.cluster[arc.tail.id] == self.cluster[arc.head.id]:
            start, end = (tail[0], head[0]), (tail[1], head[1])
            return [start] if start == end else [start, end]
        return [(tail[by_from > 0], head[by_to > 0])]


def roots_at_most(a: Number, b: Number, right: Number) -> bool:
    """Whether s + t ≤ right, where s|s| = a and t|t| = b. As t|t| increases, square twice."""
    square = signed_square(right)
    if a == 0 or b == 0:
        return a + b <= square
    sign = (square > b) - (square < b)
    return signed_square(a - sign * (right * right + max(b, -b))) <= -4 * sign * square * b


def _potentials(instance: Instance, stated: object) -> dict[str, Interval]:
    stated = record(stated, instance.nodes, "the witness's pi")
    potentials: dict[str, Interval] = {}
    for name, node in instance.nodes.items():
        value, what = stated.get(name), f"in the witness, π of node {name!r}"
        if type(value) is list:
            low, high = interval(value, what)
        else:
            low = high = rational(value, what)
        within(low, (node.potential[0], None), what)
        within(high, (None, node.potential[1]), what)
        potentials[name] = low, high
    return potentials


def _roles(on: dict[str, Arc], stated: object) -> dict[str, str]:
    roles = dict.fromkeys(on, "driven")
    for name, role in typed(stated, dict, "the witness's roles").items():
        require(name in on, f"the witness gives a role to {name!r:.60}, which is no arc that is on")
        require(role in ROLES, f"the role of arc {name!r} must be one of {', '.join(ROLES)}")
        roles[name] = role
    for name, arc in on.items():
        if not arc.alpha and roles[name] == "driven":
            raise Rejected(f"arc {name!r} has α = 0, so the witness must join or hold it")
    return roles
