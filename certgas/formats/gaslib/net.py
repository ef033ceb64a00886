"""A GasLib network (`.net`)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from certgas.formats.gaslib.stations import Stations
from certgas.formats.gaslib.tags import Tag, UnknownTags, parse, unknown_tags
from certgas.model.instance import OpenInterval
from certgas.network import modes, validation
from certgas.network.components import Element, Junction, Network, mean_pressure
from certgas.network.modes import Mode
from certgas.network.pipes import pipe, resistor
from certgas.options.readers import DEFAULT_MAX_RATIO, ReaderOptions
from certgas.physics import gases
from certgas.physics.precision import rounded
from certgas.physics.units import Unit, usual
from certgas.support import decimals
from certgas.support.errors import InputError, warn
from certgas.support.pacing import paced
from certgas.support.rationals import ZERO
from certgas.support.source import Source
from certgas.support.wording import figure

_NODE_KINDS = {"source": "entry", "sink": "exit", "innode": "junction"}
_ARC_KINDS = {
    "pipe": "pipe",
    "shortPipe": "short_pipe",
    "resistor": "resistor",
    "valve": "valve",
    "controlValve": "control_valve",
    "compressorStation": "compressor",
    "splitPipe": "pipe",
    "anyPressureArc": "control_valve",
}
GAS_DATA = (
    "gasTemperature calorificValue normDensity molarMass pseudocriticalPressure "
    "pseudocriticalTemperature coefficient-A-heatCapacity coefficient-B-heatCapacity "
    "coefficient-C-heatCapacity"
)
_NODE = "height pressureMin pressureMax"
_STATION = (
    "pressureInMin pressureOutMax pressureLossIn pressureLossOut "
    "dragFactorIn dragFactorOut diameterIn diameterOut"
)
# Children that are read, or that an assumption covers. All but inner nodes have flow limits too.
_CHILDREN = {
    "innode": _NODE,
    "sink": _NODE,
    "source": f"{_NODE} {GAS_DATA}",
    "pipe": "length diameter roughness pressureMax speedLimit heatTransferCoefficient path",
    "shortPipe": "",
    "resistor": "dragFactor diameter pressureLoss",
    "valve": "pressureDifferentialMax",
    "controlValve": f"{_STATION} pressureDifferentialMin pressureDifferentialMax pressureSet "
    "increasedOutputTemperature",
    "compressorStation": f"{_STATION} cooledOutputTemperature",
}
_USUAL_GAP, _LARGEST_GAP = Fraction(1, 10), Fraction(1, 4)
_FLOWS = ("flowMin", "flowMax")
_VOLUME_LIMITS = ("operatingVolumeFlowMin", "operatingVolumeFlowMax")
_EARLIER_LOSS = {
    False: "A resistor with a constant loss loses it one way or the other, even at rest.",
    True: "A resistor with a constant loss loses it the way of its flow. At rest it loses nothing, "
    "or that much either way.",
}
RELAXED = {
    "speedLimit": "Relaxed: the speed limits of pipes are left out.",
    "pressureSet": "Relaxed: a control valve with a pressureSet may take any lower pressure.",
    "operatingVolumeFlow": "Relaxed: limits on operating volume flow are left out.",
    "splitPipe": "Relaxed: a splitPipe carries any flow within its limits, at any pressures.",
    "anyPressureArc": "Relaxed: an anyPressureArc carries any flow within its limits, at any "
    "pressures.",
}


def read_net(source: Source, options: ReaderOptions, machines: Sequence[Source] = ()) -> Network:
    stations = Stations(machines, options)
    return stations.added_to(_NetworkReader(source, options, stations).read())


def _flow_limits(tag: Tag, gas: gases.Gas) -> OpenInterval:
    low, high = (tag.limit(name, "flow", gas) for name in _FLOWS)
    return validation.ordered(low, high, f"{tag.where}, flowMin and flowMax", "kg/s")


class _NetworkReader:
    def __init__(self, source: Source, options: ReaderOptions, stations: Stations) -> None:
        self.stations = stations
        self.source, self.options, self.reading = source, options, options.reading
        self.outside: dict[str, str] = {}
        self.assumptions: list[str] = []
        root = parse(source, "network")
        self.unknown = UnknownTags()
        self.unknown.among(root.children, ("information", "nodes", "connections"))
        self.node_tags = _members(root, "nodes", _NODE_KINDS)
        self.arc_tags = _members(root, "connections", _ARC_KINDS)
        if not self.node_tags:
            raise InputError(f"{source.path}: the network has no nodes. Check the file.")
        self.entries = [tag for tag in self.node_tags if tag.name == "source"]
        on_globe = self.reading.geojson and _are_on_the_globe(self.node_tags)
        junctions = [_junction(tag, on_globe) for tag in paced(self.node_tags)]
        validation.require_unique(junctions, "node")
        self.gas = self._gas(junctions)
        self.junctions = {
            junction.id: replace(junction, supply=self._supply(tag))
            for junction, tag in zip(junctions, self.node_tags, strict=True)
        }

    def read(self) -> Network:
        elements = [self._element(tag) for tag in paced(self.arc_tags)]
        validation.require_unique(elements, "connection")
        for tag in (*self.node_tags, *self.arc_tags):
            self._look_for_the_unread(tag)
        self.options.require_relaxed(self.outside)
        self.unknown.refuse_limits(self.options)
        if not any(junction.height for junction in self.junctions.values()):
            self.options.refuse_heights({tag.name: tag.where for tag in self.unknown})
        assumptions = (
            *dict.fromkeys(self.assumptions),
            *(RELAXED[name] for name in self.outside),
            *self.unknown.report(),
        )
        by_id = {element.id: element for element in elements}
        return Network(
            *(self.source.stem, self.gas, self.junctions, by_id, (self.source,), assumptions),
            caps_flows=False,
            units=self._units(),
        )

    def _units(self) -> dict[str, Unit]:
        """The units to report in: the most frequent one of each quantity."""
        ends = [tag for tag in self.node_tags if tag.name != "innode"]
        pipes = [tag for tag in self.arc_tags if tag.name == "pipe"]
        units = {}
        for key, quantity, name, tags in (
            ("pressure", "pressure", "pressureMax", self.node_tags),
            ("flow", "flow", "flowMax", ends),
            ("length", "length", "length", pipes),
            ("diameter", "length", "diameter", pipes),
        ):
            children = filter(None, (tag.child(name) for tag in tags))
            finite = (child for child in children if not child.is_infinite(upper=True))
            if found := [child.unit(quantity, self.gas) for child in finite]:
                units[key] = usual(found)
        return units

    def _look_for_the_unread(self, tag: Tag) -> None:
        if tag.name not in _CHILDREN:
            return
        known = (*_CHILDREN[tag.name].split(), *(() if tag.name == "innode" else _FLOWS))
        for child in unknown_tags(tag.children, known):
            if child.name in _VOLUME_LIMITS:
                self.outside.setdefault("operatingVolumeFlow", f"{tag.where} has an {child.name}")
            else:
                self.unknown.append(child)

    def _gas(self, junctions: list[Junction]) -> gases.Gas:
        self.assumptions.append(
            "The gas is the plain mean of the sources' gases. Mixing and heat are not modelled."
        )
        temperature = self._mean("gasTemperature", "temperature")
        molar_mass, density = self._mass_and_density()
        if self.options.compressibility is not None:
            gas = gases.gas_of_state(temperature, molar_mass, self.options.compressibility)
        else:
            gas = self._gas_by_formula(temperature, molar_mass, mean_pressure(junctions))
        calorific = None
        if self._has("calorificValue"):
            calorific = self._mean("calorificValue", "calorific value", may_be_zero=True)
        return replace(gas, norm_density=density, calorific_value=calorific)

    def _mass_and_density(self) -> tuple[Fraction, Fraction]:
        """Either follows from the other, though published pairs disagree by more than 5 %."""
        if self._has("normDensity") and not self._has("molarMass"):
            density = self._mean("normDensity", "density")
            return density * gases.NORMAL_MOLAR_VOLUME, density
        molar_mass = self._mean("molarMass", "molar mass")
        implied = rounded(molar_mass / gases.NORMAL_MOLAR_VOLUME, 6)
        density = self._mean("normDensity", "density") if self._has("normDensity") else implied
        if (gap := abs(density / implied - 1)) > _USUAL_GAP:
            (self.reading.report_mistake if gap > _LARGEST_GAP else warn)(
                f"{self.source.path}: the molarMass is that of a gas with a norm density of "
                f"{figure(implied)} kg/m³, but normDensity is {figure(density)}. Check both."
            )
        return molar_mass, density

    def _gas_by_formula(
        self, temperature: Fraction, molar_mass: Fraction, pressure: Fraction
    ) -> gases.Gas:
        where, critical = self.source.path, gases.CRITICAL_POINT
        hydrogen = gases.hydrogen_in(molar_mass, where) if self.reading.real_gas else ZERO
        if hydrogen:
            self.assumptions.append(gases.blend_assumption(hydrogen))
        else:
            critical = (
                self._mean("pseudocriticalPressure", "pressure"),
                self._mean("pseudocriticalTemperature", "temperature"),
            )
        return gases.gas_by_formula(temperature, molar_mass, pressure, critical, where, hydrogen)

    def _has(self, name: str) -> bool:
        return any(tag.child(name) for tag in self.entries)

    def _mean(self, name: str, quantity: str, may_be_zero: bool = False) -> Fraction:
        check = validation.not_negative if may_be_zero else validation.positive
        children = filter(None, (tag.child(name) for tag in self.entries))
        values = [check(child.value(quantity), child.where) for child in children]
        if not values:
            raise InputError(f"{self.source.path}: no <source> gives the gas's <{name}>. Add it.")
        return sum(values, ZERO) / len(values)

    def _supply(self, tag: Tag) -> OpenInterval:
        if tag.name == "innode":
            return ZERO, ZERO
        low, high = _flow_limits(tag, self.gas)
        limits = (ZERO if tag.child("flowMin") is None else low, high)
        return limits if tag.name == "source" else modes.negated(limits)

    def _element(self, tag: Tag) -> Element:
        where, flow = tag.where, _flow_limits(tag, self.gas)
        ends = validation.find_ends(self.junctions, tag.text("from"), tag.text("to"), where)
        kind, open_mode = _ARC_KINDS[tag.name], Mode("open", flow)
        element = Element(
            tag.text("id"), tag.place, kind, ends[0].id, ends[1].id, (open_mode,), flow=flow
        )
        if tag.name == "pipe":
            return self._pipe(tag, element, ends)
        if tag.name == "resistor":
            return self._resistor(tag, element)
        if tag.name == "valve":
            states, closable = modes.valve(flow, _difference(tag, "pressureDifferentialMax"))
            return replace(element, modes=states, closable=closable)
        if tag.name in ("compressorStation", "controlValve"):
            states = self._station_modes(tag, flow)
            is_bare = kind == "compressor" and element.id not in self.stations.claimed
            by_default = is_bare and not self.options.max_ratio
            return replace(element, modes=states, closable=True, has_default_ratio=by_default)
        if tag.name != "shortPipe":
            self.outside.setdefault(tag.name, f"{where} is of a kind that is not modelled")
            return replace(element, modes=(Mode("open", flow, modes.UNLIMITED),))
        return element

    def _pipe(self, tag: Tag, element: Element, ends: tuple[Junction, Junction]) -> Element:
        size = {name: tag.required(name, "length") for name in ("length", "diameter", "roughness")}
        kind, law = pipe(self.gas, size, ends, tag.where)
        if (pipe_limit := tag.limit("pressureMax", "pressure")) is not None:
            own = element.id if self.reading.outage_lifts_limit else None
            for end in ends:
                self.junctions[end.id] = validation.with_pipe_limit(end, own, pipe_limit, tag.where)
        limit = None
        if (speed := tag.limit("speedLimit", "speed")) is not None:
            if "speedLimit" in self.options.relax:
                self.outside["speedLimit"] = tag.where
            else:
                limit = size["diameter"], validation.not_negative(speed, f"{tag.where}: speedLimit")
                self.assumptions.append(modes.SPEED_LIMIT)
        return replace(element, kind=kind, law=law, speed=limit)

    def _resistor(self, tag: Tag, element: Element) -> Element:
        loss, drag = _difference(tag, "pressureLoss"), tag.optional("dragFactor", None)
        if loss is not None:
            if drag:
                raise InputError(f"{tag.where} has a pressureLoss and a dragFactor. Remove one.")
            idles, must_idle = self.reading.idle_resistors, self.reading.no_loss_at_rest
            self.assumptions.append(modes.CONSTANT_LOSS if must_idle else _EARLIER_LOSS[idles])
            return replace(element, modes=modes.constant_loss(loss, element.flow, idles, must_idle))
        drag, diameter = tag.required("dragFactor", None), tag.required("diameter", "length")
        self.assumptions.append("A resistor with drag factor ζ is a pipe with α = ζ c² / A².")
        return replace(element, law=resistor(self.gas, drag, diameter, tag.where))

    def _station_modes(self, tag: Tag, flow: OpenInterval) -> tuple[Mode, ...]:
        inlet, outlet = _difference(tag, "pressureLossIn"), _difference(tag, "pressureLossOut")
        losses = inlet or ZERO, outlet or ZERO
        if tag.name == "compressorStation" and self.stations.claim(tag, losses):
            rows = modes.ratio_rows((Fraction(1), self.options.max_ratio), losses)
        elif tag.name == "compressorStation":
            ratio = self.options.max_ratio or DEFAULT_MAX_RATIO
            rows = modes.ratio_rows((Fraction(1), ratio), losses)
            self.assumptions.append(
                f"A compressor station is closed, bypassed where it can be, or compresses by a "
                f"ratio from 1 to {figure(ratio)}. Its machine maps (.cs), power and fuel gas are "
                "not modelled."
            )
        else:
            if tag.child("pressureSet"):
                self.outside.setdefault("pressureSet", f"{tag.where} has a pressureSet")
            least = tag.optional("pressureDifferentialMin", "pressure difference") or ZERO
            most = _difference(tag, "pressureDifferentialMax")
            validation.ordered(least, most, f"{tag.where}, pressure differential", "bar")
            loss = sum(losses)
            rows = modes.drop_rows((least + loss, None if most is None else most + loss))
            self.assumptions.append(
                "A control valve is closed, bypassed where it can be, or lowers the pressure "
                "within its differential."
            )
        if any(tag.optional(f"dragFactor{end}", None) for end in ("In", "Out")):
            self.assumptions.append("The drag factors inside stations are not modelled.")
        rows += modes.end_rows(
            tag.limit("pressureInMin", "pressure"), tag.limit("pressureOutMax", "pressure")
        )
        return modes.station(rows, flow, tag.flag("internalBypassRequired", default=True))


def _members(root: Tag, section: str, kinds: Mapping[str, str]) -> list[Tag]:
    tags = [tag for child in root.named(section) for tag in child.children]
    for tag in unknown_tags(tags, kinds):
        raise InputError(
            f"{tag.where} is not known among the {section}, which are {', '.join(kinds)}. "
            "Replace it by one of these."
        )
    return tags


def _geographic(tag: Tag) -> tuple[str, str] | None:
    return decimals.position(tag.attributes.get("geoWGS84Long"), tag.attributes.get("geoWGS84Lat"))


def _are_on_the_globe(nodes: Sequence[Tag]) -> bool:
    """Whether all have a longitude and a latitude. Some files give 0 and 0 for all."""
    positions = set(map(_geographic, nodes))
    return None not in positions and len(positions) > 1


def _junction(tag: Tag, on_globe: bool) -> Junction:
    low, high = tag.limit("pressureMin", "pressure"), tag.limit("pressureMax", "pressure")
    drawn = None if on_globe else decimals.position(*map(tag.attributes.get, "xy"))
    return Junction(
        tag.text("id"),
        tag.place,
        validation.pressure_range(low, high, tag.where),
        tag.optional("height", "length") or ZERO,
        drawn or _geographic(tag),
        _NODE_KINDS[tag.name],
    )


def _difference(tag: Tag, name: str) -> Fraction | None:
    read = tag.limit if name.endswith("Max") else tag.optional
    value = read(name, "pressure difference")
    return None if value is None else validation.not_negative(value, f"{tag.where}: {name}")
