"""The data of a compressor's shaft power, which prices and reports must take alike."""

from fractions import Fraction
from typing import NamedTuple

from certgas.model.instance import Arc, Instance
from certgas.physics.power import AIR_CONSTANT, EFFICIENCY, ISENTROPIC_EXPONENT


class Drive(NamedTuple):
    sound_speed_squared: Fraction
    isentropic_exponent: Fraction
    efficiency: Fraction


def drive_of(instance: Instance, arc: Arc) -> Drive | None:
    """None unless the arc is a compressor whose metadata tell its power."""
    gas, drive = instance.gas_of(arc), arc.metadata.drive
    squared = instance.zone_of(arc).sound_speed_squared
    if gravity := drive.specific_gravity or gas.specific_gravity:
        squared = AIR_CONSTANT * (drive.temperature or gas.temperature or 0) / gravity
    kappa = drive.isentropic_exponent or gas.isentropic_exponent or ISENTROPIC_EXPONENT
    if arc.metadata.kind != "compressor" or not squared or kappa <= 1:
        return None
    return Drive(squared, kappa, drive.efficiency or gas.efficiency or EFFICIENCY)
