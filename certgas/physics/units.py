"""Units of measure, by the quantity that they measure."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache

from certgas.physics.constants import ATMOSPHERE
from certgas.physics.gases import Gas
from certgas.support.errors import InputError
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import figure, quoted

_PSI = Fraction("0.0689475729")
_DIFFERENCES: dict[str, Fraction | str] = {
    "bar": "1",
    "mbar": "0.001",
    "Pa": "0.00001",
    "kPa": "0.01",
    "MPa": "10",
    "psi": _PSI,
}
_GAUGES = {f"{name}g": size for name, size in _DIFFERENCES.items()}
_STANDARD_CUBIC_METRE = Fraction("273.15") / Fraction("288.15")
_STANDARD_CUBIC_FOOT = Fraction("0.3048") ** 3 * Fraction("491.67") / Fraction("519.67")
"""The standard volumes, at 15 °C and at 60 °F, in normal m³ at 0 °C. All are at 1.01325 bar."""
_BTU = Fraction("1055.05585262")
_MULTIPLES = {"": 1, "1000 ": 10**3, "million ": 10**6}

# A flow counts mass, volume or energy. These are the sizes of its amounts in kg, normal m³ or J.
_AMOUNTS: dict[str, dict[str, Fraction | int]] = {
    "mass": {"kg": 1, "g": Fraction(1, 1000), "t": 1000},
    "normal volume": {f"{times}m3": size for times, size in _MULTIPLES.items()},
    "standard volume": {
        **{f"{times}Sm3": size * _STANDARD_CUBIC_METRE for times, size in _MULTIPLES.items()},
        **{f"{'M' * k}scf": 1000**k * _STANDARD_CUBIC_FOOT for k in range(3)},
    },
    "energy": {
        **{f"{times}Wh": 3600 * 1000**k for k, times in enumerate("kMG", start=1)},
        **{f"{times}J": 1000**k for k, times in enumerate("MGT", start=2)},
        **{"MMBtu": 10**6 * _BTU, "Dth": 10**6 * _BTU},
    },
}
_WATTS = {"MW": 10**6, "kW": 10**3, "W": 1, "GW": 10**9}
_FLOWS: dict[str, tuple[str, Fraction]] = {
    **{
        f"{amount}/{time}": (counts, Fraction(size) / seconds)
        for counts, amounts in _AMOUNTS.items()
        for amount, size in amounts.items()
        for time, seconds in (("s", 1), ("h", 3600), ("d", 86400))
    },
    **{name: ("energy", Fraction(size)) for name, size in _WATTS.items()},
}
_USUAL_FLOWS = "kg/s, kg/h, t/h, m3/s, m3/h, 1000 m3/h, million m3/d, Sm3/h, MMSCFD, MW, GWh/d"

# The size of each unit in m, bar, K, kg/mol, kg/m³, J/m³, W or m/s.
_SIZES: dict[str, dict[str, Fraction | str]] = {
    "length": {
        "km": "1000",
        "m": "1",
        "cm": "0.01",
        "mm": "0.001",
        "µm": "0.000001",
        "mi": "1609.344",
        "ft": "0.3048",
        "in": "0.0254",
    },
    "pressure": {
        **{name: size for name, size in _DIFFERENCES.items() if name != "psi"},
        **{f"{name}a": size for name, size in _DIFFERENCES.items()},
        **_GAUGES,
    },
    "pressure difference": {**_DIFFERENCES, "barg": "1"},
    "flow": {name: size for name, (_, size) in _FLOWS.items()},
    "temperature": {"°C": "1", "K": "1", "°F": "5/9"},
    "molar mass": {"kg/kmol": "0.001", "g/mol": "0.001", "kg/mol": "1"},
    "density": {"kg/m3": "1", "kg/Sm3": 1 / _STANDARD_CUBIC_METRE},
    "calorific value": {
        "MJ/m3": "1000000",
        "kWh/m3": "3600000",
        "MJ/Sm3": 10**6 / _STANDARD_CUBIC_METRE,
        "kWh/Sm3": 3600000 / _STANDARD_CUBIC_METRE,
        "Btu/scf": _BTU / _STANDARD_CUBIC_FOOT,
    },
    "power": {**{name: str(size) for name, size in _WATTS.items()}, "hp": "745.7"},
    "speed": {"m/s": "1", "ft/s": "0.3048"},
    "share": {"%": "0.01", "mol%": "0.01", "vol%": "0.01"},
    # The quantities of compressor machines stay in GasLib's units.
    "rotation": {"per_min": "1", "1/min": "1", "rpm": "1", "per_s": "60", "1/s": "60"},
    "volume": {"m3": "1"},
    "torque": {"kNm": "1", "Nm": "0.001"},
}
_ZEROS = {
    **{("pressure", name): ATMOSPHERE for name in _GAUGES},
    ("temperature", "°C"): Fraction("273.15"),
    ("temperature", "°F"): Fraction("459.67") * 5 / 9,
}
_SPELLINGS = (
    (r"_per_", "/"),
    (r"_cube|\^3", "3"),
    (r"[\s_()°]|^deg(rees?)?", ""),
    (r"met(er|re)s?$", "m"),
    (r"^kilo", "k"),
    (r"^milli(?!on)", "m"),
    (r"(?<=/)(hour|hr)$", "h"),
    (r"(?<=/)day$", "d"),
    (r"(?<=/)sec$", "s"),
    (r"(?<!millio)nm3", "m3"),
    (r"(?<=cf|cm)(?=[dh]$)", "/"),
    (r"scm(?=/)", "sm3"),
    (r"^m?mcm(?=/)", "millionm3"),
    (r"^m?msm3", "millionsm3"),
    (r"(?<=bar)ü$|gauge$", "g"),
    (r"abs$", "a"),
    (r"^(mio\.?|1e6|10\^?6|1000000)", "million"),
    (r"^(1e3|10\^?3)", "1000"),
    (r"^(c|f|k)(elsius|ahrenheit|elvin)$", r"\1"),
    (r"^inch(es)?$", "in"),
    (r"^miles?$", "mi"),
    (r"^um$", "μm"),
)


@dataclass(frozen=True)
class Unit:
    size: Fraction
    zero: Fraction = ZERO
    name: str = ""
    assumptions: tuple[str, ...] = ()
    """What is assumed to turn a flow of volume or energy into one of mass."""

    @property
    def is_gauge(self) -> bool:
        return self.name in _GAUGES and bool(self.zero)

    def convert(self, value: Fraction) -> Fraction:
        if self.size is not ONE:
            value *= self.size
        return value + self.zero if self.zero else value


def find_unit(quantity: str, name: str, gas: Gas | None, where: str) -> Unit:
    """The unit that `name` spells. The gas turns a volume or an energy into a mass."""
    known = known_unit(quantity, name)
    if known is None:
        raise InputError(
            f"{where}: {quoted(name)} is not a known unit of {quantity}. "
            f"Use one of {unit_names(quantity)}."
        )
    counts = _FLOWS[known][0] if quantity == "flow" else "mass"
    if counts == "mass":
        return _unit(quantity, known)
    if gas is None or gas.norm_density is None:
        raise InputError(
            f"{where}: the network gives no norm density, so "
            f"{'an energy' if counts == 'energy' else 'a volume'} cannot be turned into a "
            "mass. Give the flow in kg/s."
        )
    if counts == "energy" and not gas.calorific_value:
        raise InputError(
            f"{where}: {gas.name or 'the gas'} has no calorific value, so an energy cannot be "
            "turned into a mass. Add 'calorific value [MJ/m3]' to the `gas` table, or give the "
            "flow in kg/s."
        )
    heat = gas.calorific_value if gas.calorific_value and counts == "energy" else ZERO
    return _flow_unit(known, gas.norm_density.as_integer_ratio(), heat.as_integer_ratio())


@lru_cache(maxsize=1024)
def known_unit(quantity: str, name: str) -> str | None:
    """The standard spelling, if `name` is a unit of the quantity."""
    return _spellings(quantity).get(_plain(name))


def usual(units: Sequence[Unit]) -> Unit:
    """The most frequent unit, whatever the order of the files and their rows."""
    counts = Counter(unit.name for unit in units)
    return max(units, key=lambda unit: (counts[unit.name], unit.name))


def is_unit(name: str) -> bool:
    return any(known_unit(quantity, name) for quantity in _SIZES)


def same_unit(first: str, second: str) -> bool:
    return _plain(first) == _plain(second)


def unit_names(quantity: str) -> str:
    return _USUAL_FLOWS if quantity == "flow" else ", ".join(_SIZES[quantity])


@cache
def _unit(quantity: str, name: str) -> Unit:
    size = Fraction(_SIZES[quantity][name])
    return Unit(ONE if size == 1 else size, _ZEROS.get((quantity, name), ZERO), name)


@lru_cache
def _flow_unit(name: str, *ratios: tuple[int, int]) -> Unit:
    """The density and the calorific value come as integer ratios, which hash faster."""
    density, calorific_value = (Fraction(*ratio) for ratio in ratios)
    counts, size = _FLOWS[name]
    assumptions = [f"A normal cubic metre of gas has a mass of {figure(density)} kg."]
    if calorific_value:
        size /= calorific_value
        assumptions.append(f"A normal cubic metre holds {figure(calorific_value / 10**6)} MJ.")
    elif counts == "standard volume":
        temperature = "60 °F" if "scf" in name else "15 °C"
        assumptions.append(f"Standard volumes are measured at {temperature} and 1.01325 bar.")
    return Unit(size * density, ZERO, name, tuple(assumptions))


@cache
def _spellings(quantity: str) -> dict[str, str]:
    return {_plain(name): name for name in reversed(_SIZES[quantity])}


def _plain(name: str) -> str:
    name = unicodedata.normalize("NFKC", name.replace("º", "°")).casefold()
    for pattern, replacement in _SPELLINGS:
        name = re.sub(pattern, replacement, name)
    return name
