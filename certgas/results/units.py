"""The units in which the input gave its figures, as an instance's notes record them."""

from collections.abc import Callable
from fractions import Fraction
from statistics import median_low
from typing import NamedTuple

from certgas.model.instance import Instance
from certgas.model.metadata.records import UnitMetadata
from certgas.physics.constants import ATMOSPHERE
from certgas.proof.header import Number
from certgas.results import figures
from certgas.support.rationals import ONE, ZERO, magnitude
from certgas.support.wording import plain

_MOST_PLACES = 9
_LONGEST_NAME = 24
_WITH_DATUM = ("barg", "bara", "psig", "psia", "Pag", "Paa")
"""The endings of the unit names that say whether a pressure is gauge or absolute."""


class Unit(NamedTuple):
    """A unit for display. Its methods take values in absolute bar, kg/s and m."""

    name: str
    size: Fraction = ONE
    places: int = figures.PLACES
    zero: Fraction = ZERO

    @property
    def symbol(self) -> str:
        return self.name.replace("m3", "m³")

    def of(self, value: Number) -> Fraction:
        return (value - self.zero) / self.size

    def near(self, value: Number, fewer: int = 0) -> str:
        return figures.near(self.of(value), max(self.places - fewer, 0))

    def up(self, value: Number) -> str:
        return figures.up(self.of(value), self.places)

    def down(self, value: Number) -> str:
        return figures.down(self.of(value), self.places)

    def cell(self, value: Number | None) -> str:
        """The figure with all its decimal places, for a column of a table."""
        return "" if value is None else figures.padded(self.near(value), self.places)

    def telling(self, smaller: Number, larger: Number) -> "Unit":
        """This unit, with enough places that the two differ when rounded toward each other."""
        places = figures.places_apart(self.of(smaller), self.of(larger), self.places)
        return self._replace(places=places)

    def apart(self, smaller: Number, larger: Number) -> tuple[str, str]:
        """An upper limit, and the lower limit that it falls short of."""
        unit = self.telling(smaller, larger)
        return unit.up(smaller), unit.down(larger)

    def amount(self, figure: str) -> str:
        """
        >>> Unit("bar").amount("5"), Unit("1000 m3/h").amount("5"), Unit("").amount("5")
        ('5 bar', '5 × 1000 m³/h', '5')
        """
        return f"{figure} {'× ' * self.name[:1].isdigit()}{self.symbol}".rstrip()

    def say(self, value: Number) -> str:
        return self.amount(self.near(value))

    def about(self, value: Number) -> str:
        """The amount, preceded by "about" if it is rounded."""
        return "about " * (Fraction(self.near(value)) != self.of(value)) + self.say(value)

    def price(self, value: Number, rounding: Callable[[Number, int], str] = figures.near) -> str:
        """A cost. Unless it is rounded to a safe side, a rounded one is preceded by "about"."""
        figure = figures.cost_figure(value, rounding)
        is_rough = rounding is figures.near and Fraction(figure) != value
        return "about " * is_rough + self.amount(figure)

    def heading(self, title: str) -> str:
        return f"{title}, {self.symbol}" if self.name else title


class Units:
    """An instance's units for display. Absolute bar and kg/s stand in for those not recorded."""

    def __init__(self, instance: Instance) -> None:
        stated = instance.metadata.units
        nodes = instance.nodes
        spans = [high - low for low, high in (node.pressure for node in nodes) if low < high]
        self._pressure = _unit(stated.pressure, Unit("bar"), median_low(spans or [ZERO]))
        self.is_gauge = stated.pressure.gauge
        self._air = {node.id: node.metadata.air or ATMOSPHERE for node in nodes}
        self._typical_flow = max((abs(n.supply) for n in nodes), default=ZERO)
        self.flow = _unit(stated.flow, Unit("kg/s"), self._typical_flow)
        """The unit of a flow of any gas or mixture. `flow_at` and `flow_of` know the gas."""
        self._instance, self._labels = instance, {node.id: node.label for node in nodes}
        self._flows: dict[tuple[object, ...], Unit] = {}
        self.length = _unit(stated.length, Unit("km", Fraction(1000), 3))
        self.diameter = _unit(stated.diameter, Unit("mm", Fraction(1, 1000), 3))
        self.cost = _unit(stated.cost.updated(size=ONE), Unit(""))

    def flow_at(self, *labels: str) -> Unit:
        """The unit of the flow at these junctions together, or with none, of the default gas."""
        stated = self._instance.flow_unit(*labels)
        if (key := (stated.name, stated.size)) not in self._flows:
            # All gases get the same decimal places, since they share columns.
            scale = (stated.size or 0) / (self._instance.flow_unit().size or ONE) or ONE
            self._flows[key] = _unit(stated, Unit("kg/s"), scale * self._typical_flow)
        return self._flows[key]

    def flow_of(self, *nodes: str) -> Unit:
        """The same by the nodes' ids. The flow of an arc has the unit of its head."""
        return self.flow_at(*(self._labels[node] for node in nodes))

    def like_default_gas(self, node: str, flow: Number) -> Fraction:
        """The flow of the default gas with the same figure, so that gases add up in their unit."""
        return self.flow_of(node).of(flow) * self.flow_at().size

    @property
    def amount(self) -> Unit:
        """The unit of what `capacity` or `shortfall` varies."""
        if self._instance.options.quantity == "factor":
            return Unit("", places=3)
        return self.flow_at(*self._instance.varied_nodes)

    def pressure(self, node: str | None = None) -> Unit:
        """A gauge pressure counts from the air at its node."""
        zero = self._air.get(node, ATMOSPHERE) if node is not None else ATMOSPHERE
        return self._pressure._replace(zero=zero) if self.is_gauge else self._pressure

    @property
    def difference(self) -> Unit:
        """The unit of a difference of two pressures."""
        name = self._pressure.name
        return self._pressure._replace(name=name[:-1] if name.endswith(_WITH_DATUM) else name)

    @property
    def datum(self) -> str:
        return "gauge" if self.is_gauge else "absolute"

    def pressure_heading(self, title: str) -> str:
        """A heading that says whether pressures are gauge or absolute, unless the unit does."""
        heading = self._pressure.heading(title)
        return heading if self._pressure.name.endswith(_WITH_DATUM) else f"{heading} ({self.datum})"

    def sentence(self) -> str:
        costs = f", costs in {self.cost.symbol}" if self.cost.name else ""
        return (
            f"Pressures are in {self._pressure.symbol} ({self.datum}), flows in "
            f"{self.flow_at().symbol}{costs}."
        )


def _unit(stated: UnitMetadata, default: Unit, typical: Number = 0) -> Unit:
    """The stated unit if it is usable, with places for 3 to 5 digits of a `typical` figure."""
    unit = default
    if 0 < len(stated.name) <= _LONGEST_NAME and stated.size:
        unit = default._replace(name=plain(stated.name), size=stated.size)
    if not (figure := typical / unit.size):
        return unit
    power = magnitude(figure)
    places = min(max(unit.places, 2 - power), 4 - power, _MOST_PLACES)
    return unit._replace(places=max(places, 0))
