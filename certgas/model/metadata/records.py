"""The metadata of an instance and of its nodes, arcs and switches. Units are SI unless stated."""

from typing import TYPE_CHECKING, Self

from certgas.model.metadata import fields
from certgas.model.metadata.fields import Field, Record
from certgas.model.metadata.gas import GasMetadata

if TYPE_CHECKING:
    from certgas.support.source import Source


METER = "meter"
"""The kind of the auxiliary arcs that measure a compressor's power, where energy is priced."""


def _position(note: object) -> tuple[float, float] | None:
    try:
        x, y = map(float, fields.read_list(note))
    except (TypeError, ValueError, OverflowError):
        return None
    return x, y


class ItemMetadata(Record):
    """What nodes, arcs and switches have in common."""

    kind = fields.text()
    nomination = fields.text()
    """The nomination whose copy of the network holds the item, if there are several."""
    gas = fields.text()
    """The name of a node's or an arc's gas, unless that is the default one."""


class MeterMetadata(Record):
    """The arc and direction that a meter measures. Only its first node has the other fields."""

    arc = fields.text()
    sign = fields.integer()
    exponent = fields.positive()
    price = fields.positive()
    flow = fields.positive()
    potential = fields.positive()
    least_y = fields.number()
    least_t = fields.number()


class NodeMetadata(ItemMetadata):
    """A node's kind is entry, exit, junction or auxiliary."""

    label = fields.text()
    """The junction's id in the input, which is the same in every nomination."""
    site = fields.text()
    """Where the label also names a gas, the id of the node that all gases there share."""
    position = Field(_position, list)
    height = fields.number()
    air = fields.number()
    """The air pressure in bar from which the node's gauge pressures count."""
    margin = fields.positive()
    """The bar by which the node's least pressure in the model exceeds that in the input."""
    meter = fields.record(MeterMetadata)

    @property
    def is_auxiliary(self) -> bool:
        """An auxiliary node is no junction. It feeds the supplies that vary, or is a meter's."""
        return self.kind == "auxiliary"


class TariffMetadata(Record):
    """A nomination runs for `hours` in each of its years, and a MWh costs `price`."""

    hours = fields.positive()
    price = fields.positive()
    first_year = fields.integer()
    last_year = fields.integer()
    base_year = fields.integer()
    """Costs are discounted to this year."""


class SwitchMetadata(ItemMetadata):
    """A switch of the kind "build" builds an element, and one of the kind "mode" runs it.

    The kinds "upkeep" and "energy" only pay: for what exists, and for what the stations take.
    """

    element = fields.text()
    mode = fields.text()
    project = fields.text()
    year = fields.integer()
    """A staged study has one build switch for each project and year."""
    upkeep = fields.positive()
    """The part of a build switch's cost that keeps the element up until the horizon."""
    too_early = fields.flag()
    """Whether `year` precedes the candidate's earliest one, so that a logic row forbids it."""
    retires = fields.texts()
    """The elements that a retirement removes."""
    tariff = fields.record(TariffMetadata)
    """The first switch that pays for a nomination's energy has it."""

    @property
    def is_running_cost(self) -> bool:
        return self.kind in ("upkeep", "energy")


class PhysicalData(Record):
    """The data from which α of a pipe or resistor was computed."""

    length = fields.number()
    diameter = fields.positive()
    roughness = fields.positive()
    friction = fields.positive()
    colebrook_flow = fields.positive()
    """The flow at which `friction` is Colebrook's factor, if the input gave only a roughness."""
    least_friction = fields.positive()
    """Colebrook's factor at the largest flow that the pipe can carry, if `friction` is higher."""
    fittings = fields.positive()
    """The sum of the drag coefficients of a pipe's fittings."""
    drag = fields.number()


class DriveMetadata(Record):
    """The data from which a compressor's shaft power follows."""

    power_max = fields.number()
    isentropic_exponent = fields.positive()
    efficiency = fields.positive()
    temperature = fields.positive()
    specific_gravity = fields.positive()
    """With the temperature, it takes the place of the inlet's c², as it does in GasModels.jl."""


class ArcMetadata(ItemMetadata):
    """An arc stands for one mode of an element, whose kind it has, or for a supply."""

    element = fields.text()
    mode = fields.text()
    candidate = Field(bool, lambda value: value or None)
    converts = fields.text()
    """The existing pipe that this one is, with another gas in it."""
    reversed = fields.flag()
    """Whether the arc points against its element, as a mode that compresses backward does."""
    sold = fields.flag()
    """Whether a supply is the customers' choice, so that every flow in its range must work."""
    closable = fields.flag()
    """Whether a candidate may be shut once it is built, although its arc has no switch for that."""
    default_ratio = fields.flag()
    """Whether a row that can bind is the default of `--max-ratio`, which the user did not give."""
    physical = fields.record(PhysicalData)
    drive = fields.record(DriveMetadata)
    zone = fields.integer()
    """The position of the arc's pressure zone among those of its gas."""
    weight_zone = fields.integer()
    """Likewise, the zone whose gas gives γ, if that is another."""
    limits = Field(fields.read_list, list)
    """What each row of the arc's operating range stands for, such as "power"."""
    inner_limits = Field(fields.read_list, list)
    """The same for its inner rows."""
    velocity_max = fields.number()
    configuration = fields.text()
    coverage = Field(lambda note: Record(note).notes)
    """By machine, the percentage of its characteristic map that the arc's rows cover."""
    machines = Field(lambda note: Record(note).notes)
    """The machines of the configuration. `certgas.model.metadata.machines` reads them."""


class UnitMetadata(Record):
    name = fields.text()
    size = fields.positive()
    """The size of the unit in bar, kg/s or m."""
    gauge = fields.flag()


class InputUnits(Record):
    """The units in which the input gave its figures."""

    cost = fields.record(UnitMetadata)
    diameter = fields.record(UnitMetadata)
    flow = fields.record(UnitMetadata)
    length = fields.record(UnitMetadata)
    pressure = fields.record(UnitMetadata)


class InputMetadata(Record):
    """A file that the instance was compiled from."""

    name = fields.text()
    sha256 = fields.text()
    encoding = fields.text()
    """The encoding in which the file was read, unless that is UTF-8."""

    @classmethod
    def describing(cls, source: "Source") -> Self:
        return cls.of(name=source.name, sha256=source.sha256, encoding=source.encoding)


class InstanceMetadata(Record):
    """What concerns the whole instance."""

    assumptions = Field(fields.read_list, list)
    inputs = fields.records(InputMetadata)
    options: Field[object] = Field(lambda note: note)
    """The study options in their JSON spelling, which `certgas.options` validates."""
    nominations = Field(fields.read_list, list)
    gas = fields.record(GasMetadata)
    """Read it through `Instance.gas_of`, which says whose gas is meant."""
    other_gases = fields.records(GasMetadata)
    units = fields.record(InputUnits)
    scope = fields.texts()
