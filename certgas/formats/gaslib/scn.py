"""A GasLib nomination (`.scn`)."""

from fractions import Fraction

from certgas.formats.gaslib.net import GAS_DATA, RELAXED
from certgas.formats.gaslib.stations import ambient_temperatures
from certgas.formats.gaslib.tags import Tag, UnknownTags, parse, unknown_tags
from certgas.model.instance import Interval, OpenInterval
from certgas.network import modes
from certgas.network.components import Junction, Network, Nomination, Scenario
from certgas.network.modes import UNLIMITED, intersection
from certgas.network.validation import find_junction, ordered, pressure_range
from certgas.options.readers import ReaderOptions
from certgas.physics.units import Unit, usual
from certgas.support import decimals
from certgas.support.errors import InputError, assume, warn
from certgas.support.rationals import ZERO
from certgas.support.source import Source
from certgas.support.wording import listing

_PRESSURE_LIMITS = (("pressureMin", "pressureMax"), ("contractPressureMin", "contractPressureMax"))
_NODE_CHILDREN = frozenset(
    ("flow", "power", "pressure", *_PRESSURE_LIMITS[0], *_PRESSURE_LIMITS[1], *GAS_DATA.split())
)
# These describe the day or bear on heat alone, which the network's assumptions leave out.
_DESCRIPTIVE = (
    "meta",
    "information",
    "ambientTemperature",
    "scenarioTemperature",
    "soilTemperature",
    "temperatureMin",
    "temperatureMax",
    "contractDate",
    "dataDate",
    "scenarioProbability",
)
_ARCS = ("pipe", "controlValve", "compressorStation")
_DEFAULT_FLOW_UNIT = "m_cube_per_s"
_NOTHING = (ZERO, ZERO)


def read_scn(source: Source, network: Network, options: ReaderOptions) -> Scenario:
    return network, _NominationReader(source, network, options).read()


def default_nomination(network: Network) -> Scenario:
    """What an empty `.scn` would say: every entry and exit ranges over its own limits."""
    source = network.sources[0]
    sentence = "No nomination is given, so each entry and exit may take any flow within its limits."
    warn(f"{source.path}: {sentence} Add a .scn file or a table of nominations.")
    supplies = {j.id: j.supply for j in network.junctions.values() if j.supply != _NOTHING}
    return network, Nomination(source, source.path, supplies, assumptions=(sentence,))


class _NominationReader:
    def __init__(self, source: Source, network: Network, options: ReaderOptions) -> None:
        self.source, self.options = source, options
        self.gas, self.junctions, self.network = network.gas, network.junctions, network
        self.supplies: dict[str, OpenInterval] = {}
        self.pressures: dict[str, Interval] = {}
        self.own_limits: dict[str, Fraction] = {}
        self.assumptions: list[str] = []
        self.unknown = UnknownTags()
        self.beyond_limits: list[Tag] = []
        self.flow_units: list[Unit] = []
        self.lacking_unit: list[Tag] = []

    def read(self) -> Nomination:
        root = parse(self.source, "boundaryValue")
        scenarios = root.named("scenario")
        if len(scenarios) != 1:
            raise InputError(
                f"{self.source.path}: it holds {len(scenarios)} <scenario> elements. "
                "Give each file exactly one."
            )
        self.unknown.among(root.children, ("scenario", *_DESCRIPTIVE))
        listed: dict[str, str] = {}
        for tag in scenarios[0].children:
            if tag.name in ("node", "innode"):
                junction = find_junction(self.junctions, tag.text("id"), f"{tag.place}: it")
                if junction.id in listed:
                    raise InputError(
                        f"{tag.where} is already listed at {listed[junction.id]}. Remove one."
                    )
                listed[junction.id] = tag.place
                self._read_node(tag, junction)
            elif tag.name in _ARCS:
                self._read_arc(tag)
            elif tag.name not in _DESCRIPTIVE:
                self.unknown.append(tag)
        zero = "defaultPowerAndFlowZero"
        if not scenarios[0].flag(zero, default=root.flag(zero, default=False)):
            self._keep_unlisted_ranges()
        self.unknown.refuse_limits(self.options)
        if self.lacking_unit and self.options.flow_unit is None:
            self._question_the_default_unit()
        if self.beyond_limits:
            names = listing(tag.text("id") for tag in self.beyond_limits)
            sentence = f"Nominated flows lie outside the flowMin or flowMax of {names}. They stand."
            self.assumptions.append(assume(self.beyond_limits[0].place, sentence))
        assumptions = (*dict.fromkeys(self.assumptions), *self.unknown.report())
        return Nomination(
            *(self.source, self.source.path, self.supplies, self.pressures, assumptions),
            units={"flow": usual(self.flow_units)} if self.flow_units else {},
            ambient=ambient_temperatures(root, scenarios[0], self.network),
            own_limits=self.own_limits,
        )

    def _question_the_default_unit(self) -> None:
        """GasLib's default unit differs between .net and .scn, which published files overlook."""
        sentence = "Flows that name no unit are read in m³/s, which is GasLib's default."
        lacking = {id(tag) for tag in self.lacking_unit}
        broken = [tag for tag in self.beyond_limits if lacking.intersection(map(id, tag.children))]
        if broken:
            unit = self.network.units.get("flow")
            own = unit.name if unit and unit.name != "m3/s" else "1000 m3/h"
            sentence += (
                " So read, they break the network's own flow limits, and the verdict may be about "
                f"other flows than were meant. If they are in {own}, pass --flow-unit '{own}'."
            )
            warn(f"{broken[0].place}: {sentence}")
        if self.options.reading.notes_units:
            self.assumptions.append(sentence)

    def _keep_unlisted_ranges(self) -> None:
        if unlisted := {
            node: junction.supply
            for node, junction in self.junctions.items()
            if node not in self.supplies and junction.supply != _NOTHING
        }:
            self.supplies |= unlisted
            self.assumptions.append(
                f"No flow is nominated for {listing(unlisted)}. Each may take any flow "
                "within its limits."
            )

    def _read_arc(self, tag: Tag) -> None:
        for child in unknown_tags(tag.children, _DESCRIPTIVE):
            if child.name == "pressureSet":
                self.options.require_relaxed({"pressureSet": f"{tag.where} has a pressureSet"})
                self.assumptions.append(RELAXED["pressureSet"])
            else:
                self.unknown.append(child)

    def _read_node(self, tag: Tag, junction: Junction) -> None:
        self.unknown.among(tag.children, _NODE_CHILDREN)
        names = {child.name for child in tag.children}
        if names & {"flow", "power"}:
            self._read_flow(tag, junction)
        if names <= {"flow", "power"}:
            return
        if names.intersection(GAS_DATA.split()):
            self.assumptions.append("The gas data in a nomination are not used.")
        limits = self._bounds(tag, "pressure")
        for low, high in _PRESSURE_LIMITS:
            limits = intersection(limits, (tag.limit(low, "pressure"), tag.limit(high, "pressure")))
        own: OpenInterval = junction.pressure
        if tag.name == "innode":
            own = (
                own[0] if limits[0] is None else None,
                own[1]
                if limits[1] is None
                else junction.pipe_limit
                if junction.pipe_limits
                else None,
            )
        stated = junction.own_limit if limits[1] is None else limits[1]
        is_replaced = tag.name == "innode"
        self.own_limits[junction.id] = stated if is_replaced else min(stated, junction.own_limit)
        where = f"{tag.where}, with its pressure limits in the network"
        self.pressures[junction.id] = pressure_range(*intersection(own, limits), where)

    def _read_flow(self, tag: Tag, junction: Junction) -> None:
        kind = tag.word("type", ("entry", "exit")) or junction.kind
        if kind not in ("entry", "exit"):
            raise InputError(f'{tag.where} has a flow but no type. Add type="entry" or "exit".')
        if kind != junction.kind:
            warn(f"{tag.where} is read as an {kind}, though the network says {junction.kind}.")
        amount = intersection(self._bounds(tag, "flow"), self._bounds(tag, "power"))
        if modes.is_empty(amount):
            ordered(*amount, f"{tag.where}, flow", "kg/s")
        low, high = amount if kind == "entry" else modes.negated(amount)
        # A bound that is not given is the network's, but gives way to the one that is.
        least, most = junction.supply
        if low is None:
            low = least if least is None or high is None else min(least, high)
        if high is None:
            high = most if most is None or low is None else max(most, low)
        self.supplies[junction.id] = (low, high)
        if not modes.is_within((low, high), junction.supply):
            self.beyond_limits.append(tag)

    def _bounds(self, tag: Tag, name: str) -> OpenInterval:
        """The tightest range that the children with this name give."""
        bounds = UNLIMITED
        for child in tag.named(name):
            bound = child.word("bound", ("lower", "upper", "both")) or child.text("bound")
            if bound == "both" or not child.is_infinite(upper=bound == "upper"):
                value = self._value(child)
                ends = (None if bound == "upper" else value, None if bound == "lower" else value)
                bounds = ends if bounds is UNLIMITED else intersection(bounds, ends)
        return bounds

    def _value(self, tag: Tag) -> Fraction:
        if tag.name == "pressure":
            return tag.value("pressure")
        if tag.name == "flow":
            number = decimals.number(tag.text("value"), tag.where)
            unit = tag.unit("flow", self.gas, self.options.flow_unit or _DEFAULT_FLOW_UNIT)
            self.flow_units.append(unit)
            if not tag.has("unit"):
                self.lacking_unit.append(tag)
            return unit.convert(number)
        if not self.gas.calorific_value or not self.gas.norm_density:
            raise InputError(
                f"{tag.where}: the network gives no calorificValue to "
                "turn power into flow. Add it to the sources, or nominate flows."
            )
        self.assumptions.append("The mean calorific value turns nominated power into flow.")
        return tag.value("power") / self.gas.calorific_value * self.gas.norm_density
