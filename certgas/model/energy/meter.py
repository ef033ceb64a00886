"""A meter: auxiliary nodes, arcs and rows, one of whose flows is a compressor's q · h.

Pipes square their flows, so a product is a difference of potentials, which a linear arc turns back
into a flow. All figures here are shares of the meter's `flow` or `potential`.

    x ≤ π_inlet,  y ≥ π_outlet       measured through arcs that carry nothing
    t · y ≤ x                        4 t y = S² − (T − 1)²,  S = y + t,  T = y + 1 − t
    g ≥ each tangent to h at t       in units of `head_unit`
    e ≥ 2 q g                        2 q g = U² − q² − g²,  U = q + g

The second product takes three squares, because their hulls are then exact where q and g are least,
which is where a cheap plan has them.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from certgas.model.energy.head import LEAST_T, Head, tangents
from certgas.model.instance import Arc, Instance, LogicRow, Node, RangeRow
from certgas.model.metadata.records import METER, ArcMetadata, MeterMetadata, NodeMetadata
from certgas.support.rationals import ONE, ZERO, to_digits

_PLACES = 10**12
_SLACK = Fraction(1, 10**7)
"""The meter's q may exceed the station's by this, since a witness may know only an interval."""
_HEAD_SHARE = Fraction(1, 6)
"""This is g at a ratio of 2, or at the largest one. The smaller, the tighter the hull in g."""
_GROUND = "ground"
_NODES = ("x", "y", "S", "T", "U", "q", "g")
_ENDS = {"ty": ("S", "T"), "e": ("U", "g"), "g": ("g", "q"), "outer": (_GROUND, "x")}
"""Any other arc leads from the node of its name to the ground."""
_SQUARES = ("S", "T", "U", "q", "g")

Form = Mapping[str, Fraction | int]


@dataclass(frozen=True)
class Meter:
    """The meter of one direction of one arc. Its metadata are those of its ground node."""

    arc: int
    sign: int
    exponent: Fraction
    price: Fraction
    """At most the cost of a unit of q · h, and by `Meter.markup` at least."""
    flow: Fraction
    potential: Fraction
    least_y: Fraction
    least_t: Fraction

    @cached_property
    def head(self) -> Head:
        return tangents(self.exponent, self.least_t)

    @cached_property
    def head_unit(self) -> Fraction:
        return to_digits(self.head.at(max(self.least_t, Fraction(1, 4))) / _HEAD_SHARE, 2)

    @property
    def unit_cost(self) -> Fraction:
        """The least that a unit of the flow in the arc `e` costs."""
        return self.price * self.head_unit / 2

    @property
    def markup(self) -> Fraction:
        """The true cost is at most so many times that. The price may have been rounded down."""
        return self.head.excess * (1 + Fraction(1, 10**7))

    @cached_property
    def bounds(self) -> dict[str, tuple[Fraction, Fraction]]:
        t, y, g = self.least_t, self.least_y, _up(self.head.at(self.least_t) / self.head_unit)
        return {
            **{"x": (ZERO, ONE), "y": (y, ONE), "S": (y + t, 2 * ONE), "T": (y, 2 - t)},
            **{"ty": (-4 * ONE, 4 * ONE), "q": (ZERO, ONE + _SLACK), "g": (ZERO, g)},
            **{"U": (ZERO, 1 + _SLACK + g), "e": (ZERO, 2 * g * (1 + _SLACK))},
            "outer": (ZERO, ONE),
        }

    @cached_property
    def _scale(self) -> dict[str, Fraction]:
        """The share of `potential` that each arc loses with a flow of 1."""
        product = to_digits(1 / self.bounds["U"][1] ** 2, 2, math.floor)
        return {"x": ONE, "y": ONE, "outer": ZERO} | (
            dict.fromkeys(("S", "T", "ty"), ONE / 4) | dict.fromkeys(("U", "q", "g", "e"), product)
        )

    def ends(self, station: Arc) -> tuple[int, int, Fraction]:
        """The inlet, the outlet, and the factor on the latter's π at the former's height."""
        if self.sign > 0:
            return station.tail, station.head, station.gamma
        return station.head, station.tail, 1 / station.gamma

    def items(self, station: Arc, first: int) -> tuple[list[Node], dict[str, Arc]]:
        """The nodes, from the position `first` on, and the arcs by their names."""
        at = {name: first + i for i, name in enumerate((_GROUND, *_NODES))}
        title = f"{METER}{'' if self.sign > 0 else ' backward'}"
        top = Fraction(math.isqrt(math.ceil(self.potential)) + 1)
        own = {"nomination": station.metadata.nomination or None}
        figures = {name: getattr(self, name) for name in _FIGURES}
        record = MeterMetadata.of(arc=station.id, sign=self.sign, **figures)

        def node(name: str) -> Node:
            label, is_ground = f"{name} in the {title} of {station.element}", name == _GROUND
            meter = record if is_ground else MeterMetadata.of(arc=station.id, sign=self.sign)
            notes = NodeMetadata.of(label=label, kind="auxiliary", meter=meter, **own).notes
            pressure = ZERO, ZERO if is_ground else top
            return Node(f"{station.id}:{title} {name}", ZERO, pressure, notes)

        def arc(name: str, tail: int, head: int, flow: tuple[Fraction, Fraction]) -> Arc:
            notes = ArcMetadata.of(element=station.element, kind=METER, mode=name, **own).notes
            flow = flow[0] * self.flow, flow[1] * self.flow
            name = f"{station.id}:{title} {name}"
            return Arc(name, tail, head, ZERO, flow, beta=ONE, y=(None, None), notes=notes)

        arcs = {}
        for name, flow in self.bounds.items():
            k, (tail, head) = int(name in _SQUARES), _ENDS.get(name, (name, _GROUND))
            alpha = self._scale[name] * self.potential / self.flow ** (1 + k)
            bare = arc(name, at[tail], at[head], flow)
            if alpha:
                arcs[name] = replace(bare, alpha=alpha, k=k, beta=ZERO, y=(ZERO, ZERO))
            else:
                arcs[name] = replace(bare, inner=(RangeRow(ONE, ZERO, ZERO, ZERO),))
        widest = 6 + self.bounds["U"][1] + self.bounds["e"][1]
        for name in _NODES:
            arcs[f"to {name}"] = arc(f"to {name}", at[_GROUND], at[name], (-widest, widest))
        inlet, outlet, gamma = self.ends(station)
        for name, ends, factor in (
            ("inlet", (inlet, at["x"]), ONE),
            ("outlet", (at["y"], outlet), gamma),
        ):
            sensor = arc(name, *ends, (ZERO, ZERO))
            arcs[name] = replace(sensor, y=(None, ZERO), switch=station.switch, gamma=factor)
        return [node(name) for name in at], arcs

    def rows(self, station: Arc, arcs: Mapping[str, int]) -> Iterator[LogicRow]:
        """`arcs` has the positions of the meter's arcs. Only plans keep the arc `outer` at 0."""
        places = {**arcs, "station": self.arc}
        for form, at_most in self._forms(station):
            yield LogicRow(
                {}, at_most * self.flow, {places[n]: Fraction(c) for n, c in form.items() if c}
            )

    def _forms(self, station: Arc) -> Iterator[tuple[Form, Fraction]]:
        def with_t(factor: Fraction, rest: Form, at_most: Fraction) -> tuple[Form, Fraction]:
            return {"S": factor / 2, "T": -factor / 2, **rest}, at_most - factor / 2

        t, y, g = self.least_t, self.least_y, self.bounds["g"][1]
        for sign in ONE, -ONE:
            yield {"S": sign, "T": sign, "y": -2 * sign}, sign
            yield {"U": sign, "q": -sign, "g": -sign}, ZERO
        yield with_t(ONE, {}, ONE)
        yield with_t(-ONE, {}, -t)
        if t < LEAST_T:
            yield with_t(-ONE, {"outer": -1}, -LEAST_T)
        yield {"ty": ONE / 4, "T": ONE / 2, "x": -1}, ONE / 4
        yield {"station": self.sign, "q": -1}, ZERO
        if min(self.sign * end for end in station.flow) >= 0:
            yield {"station": -self.sign, "q": 1}, _SLACK
        for a, b in self.head.lines:
            yield with_t(-b, {"g": -self.head_unit}, -a)
        # McCormick's inequalities follow from the squares, but not from their hulls.
        yield with_t(ONE, {"y": 1, "x": -1}, ONE)
        yield with_t(y, {"y": t, "x": -1}, t * y)
        top = 1 + _SLACK
        yield {"q": 2 * g, "g": 2 * top, "e": -1}, 2 * g * top

    def reading(
        self, flow: Fraction, inlet: Fraction, outlet: Fraction, is_exact: bool
    ) -> tuple[list[Fraction], list[Fraction]]:
        """The potentials and flows, in the order of `items`, for the station's flow and its π."""
        flow = self.sign * flow / self.flow
        q = max(flow if is_exact else flow + _SLACK / 2, ZERO)
        y = min(max(_up(outlet / self.potential), self.least_y), ONE)
        x = min(-_up(-inlet / self.potential), ONE)
        t = max(-_up(-x / y), self.least_t) if x < y else ONE
        g = _up(self.head.at(t) / self.head_unit)
        own = {"x": x, "y": y, "S": y + t, "T": y + 1 - t, "q": q, "g": g, "U": q + g}
        own |= {"ty": own["S"] ** 2 - own["T"] ** 2, "e": 2 * q * g, "outer": ZERO}
        level = {n: self._scale[n] * own[n] ** (1 + (n in _SQUARES)) for n in _NODES}
        level["g"] += level["q"]
        leaving = dict.fromkeys((_GROUND, *_NODES), ZERO)
        for name, value in own.items():
            tail, head = _ENDS.get(name, (name, _GROUND))
            leaving[tail] += value
            leaving[head] -= value
        flows = (
            *(own[name] for name in self.bounds),
            *(leaving[name] for name in _NODES),
            ZERO,
            ZERO,
        )
        return [ZERO, *(self.potential * level[n] for n in _NODES)], [self.flow * v for v in flows]

    @classmethod
    def described(cls, record: MeterMetadata, instance: Instance) -> "Meter | None":
        figures = [getattr(record, name) for name in _FIGURES]
        arc = next((a for a, arc in enumerate(instance.arcs) if arc.id == record.arc), None)
        if None in figures or arc is None or record.sign not in (1, -1):
            return None
        return cls(arc, record.sign or 1, *figures)


_FIGURES = ("exponent", "price", "flow", "potential", "least_y", "least_t")


def _up(value: Fraction) -> Fraction:
    return Fraction(math.ceil(value * _PLACES), _PLACES)
