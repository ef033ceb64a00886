"""Pipes and resistors from their dimensions, the same in every format."""

from collections.abc import Mapping
from fractions import Fraction

from certgas.network.components import Junction
from certgas.network.validation import not_negative, positive
from certgas.physics.gases import Gas
from certgas.physics.pipe_law import NO_LOSS, Law, pipe_law, resistor_law, slope
from certgas.support.errors import InputError, warn
from certgas.support.wording import figure

_USUAL_DIAMETERS = (0.005, 5)
_ROUGHEST = 0.005
_LARGEST_ALPHA = 10**18


def pipe(
    gas: Gas, size: Mapping[str, Fraction], ends: tuple[Junction, Junction], where: str
) -> tuple[str, Law]:
    """The kind and law of a pipe. `size` holds length, diameter, and friction or roughness."""
    if size["length"].numerator <= 0:
        not_negative(size["length"], f"{where}: the length")
        warn(f"{where} has length 0, and is read as a short pipe, which loses no pressure.")
        return "short_pipe", NO_LOSS
    for name, value in size.items():
        if value.numerator <= 0:
            positive(value, f"{where}: the {name}")
    rise = slope(gas, (ends[0].height, ends[1].height), where)
    law = _plausible(pipe_law(gas, size, rise, where), where)
    if not _USUAL_DIAMETERS[0] <= float(size["diameter"]) <= _USUAL_DIAMETERS[1]:
        warn(f"{where} has a diameter of {figure(size['diameter'])} m. Check the unit.")
    elif float(size.get("roughness", 0)) > _ROUGHEST:
        warn(f"{where} has a roughness of {figure(size['roughness'])} m. Check the unit.")
    return "pipe", law


def resistor(gas: Gas, drag: Fraction, diameter: Fraction, where: str) -> Law:
    not_negative(drag, f"{where}: the drag factor")
    return _plausible(resistor_law(gas, drag, positive(diameter, f"{where}: the diameter")), where)


def _plausible(law: Law, where: str) -> Law:
    top, bottom = law.alpha.as_integer_ratio()
    if top and not (bottom <= top * _LARGEST_ALPHA**2 and top <= bottom * _LARGEST_ALPHA):
        raise InputError(
            f"{where} has a resistance that no real one has. Check its dimensions, their units "
            "and the gas data."
        )
    return law
