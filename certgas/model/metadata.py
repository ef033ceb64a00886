"""What an instance's notes say of its gas, for figures that people read. No proof rests on them.

Notes may hold anything, so each function gives None where they do not tell.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any

from certgas.model.instance import Arc, Instance
from certgas.support.decimals import rational
from certgas.support.errors import InputError

ISENTROPIC_EXPONENT = Fraction("1.296")
EFFICIENCY = Fraction("0.8")
AIR_CONSTANT = Fraction("286.76")
"""The specific gas constant of air in GasModels.jl's formula for power, in J/(kg K)."""


def sound_speed_squared(instance: Instance, arc: Arc) -> float | None:
    """The c² in m²/s² that a pipe's α was built with, or that holds at a compressor's inlet."""
    return _positive(_zone(instance, arc), "sound_speed_squared")


def zone_compressibility(instance: Instance, arc: Arc) -> float | None:
    """The z within that c²."""
    return _positive(_zone(instance, arc), "compressibility")


def dimension(arc: Arc, name: str) -> float | None:
    """A pipe's length, diameter or roughness in m, or the drag of its fittings."""
    size = _table(arc.notes, "physical")
    return _positive(size, name) if name in size else None


def viscosity(instance: Instance) -> float:
    """In Pa s: as stated, or else that of natural gas, or of hydrogen, near 10 °C."""
    gas = _table(instance.notes, "gas")
    is_hydrogen = (_positive(gas, "molar_mass") or 1) < 0.004
    return _positive(gas, "viscosity") or (0.87e-5 if is_hydrogen else 1.1e-5)


def compressibility(instance: Instance) -> Callable[[Any], Any] | None:
    """From absolute bar to z, for numbers and arrays alike. None if z was stated."""
    stated = _table(instance.notes, "gas").get("compressibility_polynomial")
    if not isinstance(stated, list) or not stated:
        return None
    terms = [(k, c) for k, text in enumerate(stated) if (c := _number(str(text))) is not None]
    return (lambda p: sum(c * p**k for k, c in terms)) if len(terms) == len(stated) else None


def power(
    instance: Instance,
    arc: Arc,
    flow: float | Fraction,
    p_from: float | Fraction,
    p_to: float | Fraction,
) -> float | None:
    """A compressor's shaft power in MW: q c² κ / (κ − 1) (r^((κ − 1) / κ) − 1) / η."""
    drive = {**_table(instance.notes, "gas"), **_table(arc.notes, "drive")}
    squared = sound_speed_squared(instance, arc)
    if gravity := _positive(drive, "specific_gravity"):
        squared = float(AIR_CONSTANT) * (_positive(drive, "temperature") or 0) / gravity
    kappa = _positive(drive, "isentropic_exponent") or float(ISENTROPIC_EXPONENT)
    inlet, outlet = (p_from, p_to) if flow >= 0 else (p_to, p_from)
    if arc.notes.get("kind") != "compressor" or not squared or kappa <= 1 or inlet <= 0:
        return None
    exponent = 1 - 1 / kappa
    head = squared / exponent * math.expm1(exponent * math.log(max(outlet / inlet, 1)))
    return abs(float(flow)) * head / (_positive(drive, "efficiency") or float(EFFICIENCY)) / 1e6


def _zone(instance: Instance, arc: Arc) -> Mapping[str, object]:
    gas = _table(instance.notes, "gas")
    if "zone" not in arc.notes:
        return gas
    match gas.get("zones"), arc.notes["zone"]:
        case list(zones), int(number) if 0 <= number < len(zones):
            return zones[number] if isinstance(zones[number], Mapping) else {}
    return {}


def _table(notes: Mapping[str, object], key: str) -> Mapping[str, object]:
    return table if isinstance(table := notes.get(key), Mapping) else {}


def _positive(notes: Mapping[str, object], key: str) -> float | None:
    value = _number(str(notes.get(key)))
    return value if value is not None and value > 0 else None


@lru_cache(maxsize=1024)
def _number(text: str) -> float | None:
    with suppress(InputError):
        return float(rational(text, "a note"))
    return None
