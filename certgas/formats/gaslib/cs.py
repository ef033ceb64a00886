"""GasLib's compressor stations (`.cs`): machines, drives and configurations."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

from certgas.formats.gaslib.tags import Tag, UnknownTags, parse, unknown_tags
from certgas.network.validation import not_negative, ordered, positive
from certgas.options.readers import ReaderOptions
from certgas.physics.machines.equipment import (
    Coefficients,
    Configuration,
    Drive,
    Machine,
    Piston,
    Stage,
    Station,
    Turbo,
)
from certgas.support.errors import InputError, warn
from certgas.support.source import Source
from certgas.support.wording import figure, quoted, suggestion


def _series(name: str, count: int) -> list[str]:
    return [f"{name}_coeff_{i + 1}" for i in range(count)]


_TURBO = {"n_isoline": 9, "eta_ad_isoline": 9, "surgeline": 3, "chokeline": 3}
_SPEEDS = ("speedMin", "speedMax")
# Children that are read, that the polynomials were fitted to, or that an assumption covers.
_COMPRESSORS = {
    "turboCompressor": (
        *_SPEEDS,
        *(child for name, count in _TURBO.items() for child in _series(name, count)),
        *("efficiencyOfChokeline", "surgelineMeasurements", "characteristicDiagramMeasurements"),
    ),
    "pistonCompressor": (
        *_SPEEDS,
        *("operatingVolume", "maximalTorque", "maximalCompressionRatio", "adiabaticEfficiency"),
        "additionalReductionVolFlow",
    ),
}
_FUEL = (*_series("energy_rate_fun", 3), "specificEnergyConsumptionMeasurements")
_POWER = (*_FUEL, *_series("power_fun", 9), "maximalPowerMeasurements")
_DRIVES = {
    "gasTurbine": _POWER,
    "gasDrivenMotor": _POWER,
    "electricMotor": _POWER,
    "steamTurbine": (*_FUEL, "powerMin", "powerMax"),
}
_WATT_PER_KW = 1000


def read_cs(
    sources: Sequence[Source], options: ReaderOptions
) -> tuple[dict[str, Station], list[str]]:
    """The stations by id, and the assumptions that reading them makes."""
    reader = _StationReader(options.reading.encloses_machines)
    tags = []
    for source in sources:
        root = parse(source, "compressorStations")
        reader.unknown.among(root.children, ("compressorStation", "information"))
        tags += root.named("compressorStation")
    stations = {name: reader.station(tag) for name, tag in _by_id(tags).items()}
    reader.unknown.refuse_limits(options)
    if reader.miscounted:
        reader.assumptions.append(
            "Where nrOfSerialStages or nrOfParallelUnits is not the number of those listed, the "
            "list holds."
        )
        warn(f"{reader.miscounted[0].where}: {reader.assumptions[-1]}")
    return stations, [*dict.fromkeys(reader.assumptions), *reader.unknown.report()]


class _StationReader:
    def __init__(self, encloses: bool) -> None:
        self.encloses = encloses
        self.unknown = UnknownTags()
        self.miscounted: list[Tag] = []
        self.assumptions: list[str] = []

    def station(self, tag: Tag) -> Station:
        self.unknown.among(tag.children, ("compressors", "drives", "configurations"))
        compressors = _by_id(_members(tag.child("compressors"), _COMPRESSORS))
        drives = _by_id(_members(tag.child("drives"), _DRIVES))
        for each in (*compressors.values(), *drives.values()):
            self.unknown.among(each.children, (_COMPRESSORS | _DRIVES)[each.name])
        machines = {
            name: self._machine(each, _named(each, "drive", drives, "drive"))
            for name, each in compressors.items()
        }
        configurations = []
        listed = _members(tag.child("configurations"), ("configuration",))
        for name, configuration in _by_id(listed, "confId").items():
            stages = [
                [_named(unit, "id", compressors, "compressor") for unit in stage]
                for stage in self._stages(configuration)
            ]
            _require_own_drives(configuration, [unit for stage in stages for unit in stage])
            units: list[Stage] = [tuple(machines[u.text("id")] for u in stage) for stage in stages]
            configurations.append(Configuration(name, tuple(units)))
        if not configurations:
            raise InputError(
                f"{tag.where} has no <configuration>, so it could never run. Add one, or remove "
                "the station from this file."
            )
        return Station(tag.where, tuple(configurations))

    def _stages(self, configuration: Tag) -> list[list[Tag]]:
        """The compressors of each stage, from the inlet on."""
        stages = _by_id(self._counted(configuration, "stage", "nrOfSerialStages"), "stageNr")
        numbers = [str(number + 1) for number in range(len(stages))]
        for number, stage in stages.items():
            if number not in numbers:
                raise InputError(
                    f"{stage.where}: stageNr is {quoted(number)}. Number the stages of a "
                    f"configuration from 1 to {len(stages)}."
                )
        return [
            self._counted(stages[number], "compressor", "nrOfParallelUnits") for number in numbers
        ]

    def _counted(self, tag: Tag, kind: str, count: str) -> list[Tag]:
        members = _members(tag, (kind,))
        if not members:
            raise InputError(f"{tag.where} has no <{kind}>. Add one.")
        if tag.has(count) and tag.text(count) != str(len(members)):
            self.miscounted.append(tag)
        return members

    def _machine(self, tag: Tag, drive: Tag) -> Machine:
        low, high = (tag.required(name, "rotation") for name in _SPEEDS)
        ordered(not_negative(low, f"{tag.where}: speedMin"), high, f"{tag.where}, speed", "1/min")
        if low == high:
            raise InputError(
                f"{tag.where} has the one speed {figure(low)} 1/min, so its map is a line, and no "
                "operating range fits inside. Give it a range of speeds, or pass --relax machines."
            )
        compressor = (
            Turbo(*(_coefficients(tag, name, count) for name, count in _TURBO.items()))
            if tag.name == "turboCompressor"
            else self._piston(tag)
        )
        return Machine(tag.text("id"), (float(low), float(high)), compressor, _drive(drive))

    def _piston(self, tag: Tag) -> Piston:
        volume = positive(tag.required("operatingVolume", "volume"), f"{tag.where}: the volume")
        efficiency = tag.required("adiabaticEfficiency", None)
        if not 0 < efficiency <= 1:
            raise InputError(
                f"{tag.where}: adiabaticEfficiency is {figure(efficiency)}. Give a share above 0 "
                "and up to 1, such as 0.9."
            )
        ratio = self._limit(tag, "maximalCompressionRatio", None)
        if ratio is not None and ratio <= 1:
            raise InputError(
                f"{tag.where}: maximalCompressionRatio is {figure(ratio)}. Give more than 1: it is "
                "outlet over inlet pressure."
            )
        intake = self._least_intake(tag)
        torque = self._limit(tag, "maximalTorque", "torque")
        limits = (None if limit is None else float(limit) for limit in (ratio, torque, intake))
        return Piston(float(volume), float(efficiency), *limits)

    def _least_intake(self, tag: Tag) -> Fraction | None:
        """The reduction may be the share that is left or the share that is taken away."""
        if not (share := tag.optional("additionalReductionVolFlow", None)):
            return None
        if not self.encloses:
            self.assumptions.append(
                "A piston compressor takes in its whole operating volume at each turn. Its "
                "additionalReductionVolFlow is not used."
            )
            return None
        self.assumptions.append(
            "In a plan, a piston compressor takes in its whole operating volume at each turn. "
            '"Infeasible" and lower bounds also hold if it can reduce that to, or by, the share '
            "additionalReductionVolFlow."
        )
        return max(min(share, 1 - share), Fraction(0))

    def _limit(self, tag: Tag, name: str, quantity: str | None) -> Fraction | None:
        """The format demands both limits of a piston, and files write 0 for one that it lacks."""
        if not_negative(value := tag.required(name, quantity), f"{tag.where}: {name}"):
            return value
        self.assumptions.append(f"A piston compressor's {name} of 0 means no limit.")
        return None


def _drive(tag: Tag) -> Drive:
    if tag.name == "steamTurbine":
        least, most = (
            tag.required(name, "power") / _WATT_PER_KW for name in _DRIVES[tag.name][-2:]
        )
        ordered(not_negative(least, f"{tag.where}: powerMin"), most, f"{tag.where}, power", "kW")
        return Drive((float(most), *(0.0,) * 8), float(least))
    # A motor with nine coefficients is like a gas turbine: its power depends on the weather too.
    nine = tag.name == "gasTurbine" or any(map(tag.child, _series("power_fun", 9)[3:]))
    most_power = _coefficients(tag, "power_fun", 9 if nine else 3)
    return Drive(most_power if nine else (*most_power, *(0.0,) * 6))


def _coefficients(tag: Tag, name: str, count: int) -> Coefficients:
    return tuple(float(tag.required(child, None)) for child in _series(name, count))


def _require_own_drives(configuration: Tag, compressors: list[Tag]) -> None:
    seen: dict[str, str] = {}
    for tag in compressors:
        name, drive = tag.text("id"), tag.text("drive")
        if seen.get(drive) == name:
            raise InputError(f"{configuration.where} runs {quoted(name)} twice. Remove one.")
        if drive in seen:
            raise InputError(
                f"{configuration.where} runs {quoted(seen[drive])} and {quoted(name)} on the one "
                f"drive {quoted(drive)}. A shared drive is not modelled: give each its own, with "
                "its part of the power, or pass --relax machines."
            )
        seen[drive] = name


def _members(parent: Tag | None, kinds: Collection[str]) -> list[Tag]:
    tags = parent.children if parent else []
    for tag in unknown_tags(tags, kinds):
        raise InputError(f"{tag.where} is not known here. Replace it by {' or '.join(kinds)}.")
    return tags


def _by_id(tags: Iterable[Tag], attribute: str = "id") -> dict[str, Tag]:
    found: dict[str, Tag] = {}
    for tag in tags:
        name = tag.text(attribute)
        if name in found:
            raise InputError(
                f"{tag.where}: the {attribute} {quoted(name)} is already used at "
                f"{found[name].place}. Give each its own."
            )
        found[name] = tag
    return found


def _named(tag: Tag, attribute: str, known: dict[str, Tag], kind: str) -> Tag:
    name = tag.text(attribute)
    if name not in known:
        raise InputError(
            f"{tag.where} names the {kind} {quoted(name)}, which its station does not have."
            f"{suggestion(name, known) or f' Correct the name or add the {kind}.'}"
        )
    return known[name]
