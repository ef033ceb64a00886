"""The metadata of a gas and of its pressure zones. Units are SI, but pressures are in bar."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Self

from certgas.model.metadata import fields
from certgas.model.metadata.fields import Field, Record
from certgas.support.rationals import rational_text

if TYPE_CHECKING:
    from certgas.physics.gases import Gas


def _numbers(note: object) -> list[Fraction]:
    values = list(map(fields.read_number, fields.read_list(note)))
    return [] if None in values else [value for value in values if value is not None]


def _texts(numbers: Sequence[Fraction]) -> list[str]:
    return list(map(rational_text, numbers))


class ZoneMetadata(Record):
    """The state of a gas in one pressure zone, with which the zone's arcs were compiled."""

    mean_pressure = fields.positive()
    compressibility = fields.positive()
    sound_speed_squared = fields.positive()


class GasMetadata(ZoneMetadata):
    """A gas, in the state that it has in its first pressure zone."""

    name = fields.text()
    """Its id, if the instance has several gases."""
    flow_unit = fields.text()
    flow_size = fields.positive()
    """The unit of the input's flows and its size in kg/s, where that depends on the gas."""
    sound_speed = fields.positive()
    gravity = fields.positive()
    gas_constant = fields.positive()
    temperature = fields.positive()
    molar_mass = fields.positive()
    specific_gravity = fields.positive()
    critical_pressure = fields.positive()
    critical_temperature = fields.positive()
    hydrogen = fields.positive()
    """The mole fraction of hydrogen."""
    viscosity = fields.positive()
    norm_density = fields.positive()
    isentropic_exponent = fields.positive()
    efficiency = fields.positive()
    """The efficiency of the compressors that do not state their own."""
    digits = fields.integer()
    """The significant digits to which the coefficients of the pipe law are rounded."""
    formulas: Field[Mapping[str, object]] = Field(lambda note: Record(note).notes)
    """How the coefficients follow from the data, for people to read. Nothing evaluates them."""
    compressibility_polynomial = Field(_numbers, _texts)
    """The coefficients of z in 1, p, p² and so on. There are none if z was given as a constant."""
    table_pressures = Field(_numbers, _texts)
    table_compressibilities = Field(_numbers, _texts)
    """These two give z in place of a polynomial: straight lines join their points."""
    zones = fields.records(ZoneMetadata)

    def zone(self, number: int | None) -> ZoneMetadata:
        """The zone at this position, or an empty record if there is none."""
        is_listed = number is not None and 0 <= number < len(self.zones)
        return self.zones[number or 0] if is_listed else ZoneMetadata()

    @cached_property
    def exact_viscosity(self) -> Fraction:
        """The stated viscosity, or else that of hydrogen or of natural gas near 10 °C."""
        is_hydrogen = (self.molar_mass or 1) < 0.004
        return self.viscosity or Fraction("0.87e-5" if is_hydrogen else "1.1e-5")

    @cached_property
    def dynamic_viscosity(self) -> float:
        return float(self.exact_viscosity)

    @classmethod
    def describing(cls, gas: "Gas", zones: Sequence["Gas"] = ()) -> Self:
        """`zones` holds the same gas in each pressure zone, if its z depends on the pressure."""
        # Checking a proof only reads these records, and should not wait for the physics to load.
        from certgas.physics.constants import GRAVITY
        from certgas.physics.gases import FORMULAS, GAS_DIGITS
        from certgas.physics.precision import DIGITS, rounded

        polynomial = [rounded(term, GAS_DIGITS) for term in gas.polynomial]
        states = [
            ZoneMetadata.of(
                mean_pressure=zone.data.get("mean_pressure"),
                compressibility=zone.data.get("compressibility"),
                sound_speed_squared=zone.sound_speed_squared,
            )
            for zone in zones
        ]
        return cls.of(
            name=gas.name or None,
            sound_speed_squared=gas.sound_speed_squared,
            gravity=GRAVITY,
            **gas.data,
            norm_density=gas.norm_density,
            isentropic_exponent=gas.isentropic_exponent,
            digits=DIGITS,
            formulas={**gas.formulas, **FORMULAS},
            compressibility_polynomial=polynomial if zones and polynomial else None,
            table_pressures=[pressure for pressure, _ in gas.table] or None,
            table_compressibilities=[z for _, z in gas.table] or None,
            zones=states if len(zones) > 1 else None,
        )
