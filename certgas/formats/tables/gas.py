"""The gas of a network that is given as tables."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from certgas.formats.skipped import skipped_inputs
from certgas.formats.tables.columns import TABLE_COLUMNS
from certgas.formats.tables.table import TableRow
from certgas.network.components import Junction, mean_pressure
from certgas.network.validation import not_negative, positive
from certgas.options.readers import ReaderOptions
from certgas.physics import gases
from certgas.physics.constants import GAS_CONSTANT
from certgas.physics.precision import rounded
from certgas.support.errors import InputError, refuse, warn
from certgas.support.rationals import ZERO
from certgas.support.wording import figure

_DEFAULTS = {
    "temperature": (Fraction("288.15"), "15 °C"),
    "molar mass": (Fraction("0.018"), "18 kg/kmol"),
    "critical pressure": (gases.CRITICAL_POINT[0], "46 bar"),
    "critical temperature": (gases.CRITICAL_POINT[1], "190 K"),
}
_LARGEST_DISAGREEMENT = Fraction(5, 100)
_HEAVIEST_NATURAL_GAS = Fraction("0.024")
_USUAL_Z = (0.6, 1.15)
_NEARLY_IDEAL = 10
"""Up to this many bar, z matters too little to refuse a gas for which its formula is not made."""


def read_gas(
    rows: list[TableRow], junctions: list[Junction], options: ReaderOptions, path: str
) -> tuple[gases.Gas, tuple[str, ...]]:
    if len(rows) > 1:
        raise InputError(f"{rows[1].place}: a network has one gas. Keep one row of the table.")
    where = rows[0].place if rows else path
    given = {
        column: (not_negative if column == "hydrogen" else positive)(value, f"{where}: {column!r}")
        for row in rows
        for column in TABLE_COLUMNS["gas"]
        if (value := row.optional(column)) is not None
    }
    if "isentropic exponent" in given and given["isentropic exponent"] <= 1:
        raise InputError(f"{where}: 'isentropic exponent' must be above 1. Natural gas has 1.3.")
    assumptions = []
    if options.reading.real_gas:
        assumptions += [*_add_molar_mass(given, where), *_add_compressibility(given, where)]
    z = options.compressibility or given.get("compressibility")
    if (filed := given.get("compressibility", z)) and filed != z:
        skipped_inputs().overridden["compressibility"] = f"the {figure(filed)} of the gas table"
    if options.reading.real_gas:
        is_dense = options.reading.formulas_in_range and mean_pressure(junctions) > _NEARLY_IDEAL
        assumptions += _add_hydrogen(given, where, not z, refuse if is_dense else warn)
    needed = list(_DEFAULTS)[: 2 if z else 4]
    if missing := [f"{c} {_DEFAULTS[c][1]}" for c in needed if c not in given]:
        assumptions.append(f"The gas is taken to have {', '.join(missing)}.")
        if not rows:
            warn(f"{path}: there is no `gas` table. {assumptions[-1]}")
    temperature, molar_mass, *critical = (_value(given, column) for column in _DEFAULTS)
    if z:
        gas = gases.gas_of_state(temperature, molar_mass, z)
    else:
        pressure, hydrogen = mean_pressure(junctions), given.get("hydrogen", ZERO)
        gas = gases.gas_by_formula(
            temperature, molar_mass, pressure, (critical[0], critical[1]), where, hydrogen
        )
    gas = replace(
        gas,
        norm_density=given.get("norm density")
        or rounded(molar_mass / gases.NORMAL_MOLAR_VOLUME, 6),
        calorific_value=given.get("calorific value"),
        isentropic_exponent=given.get("isentropic exponent"),
    )
    return gas, tuple(assumptions)


def _add_molar_mass(given: dict[str, Fraction], where: str) -> Iterator[str]:
    """Derive a missing molar mass from other properties, and yield what is assumed."""
    for column, factor in (
        ("norm density", gases.NORMAL_MOLAR_VOLUME),
        ("relative density", gases.AIR),
    ):
        if column not in given:
            continue
        implied = given[column] * factor
        if "molar mass" not in given:
            given["molar mass"] = implied
            yield f"The {column} gives a molar mass of {_in_words(implied)}."
        elif abs(implied / given["molar mass"] - 1) > _LARGEST_DISAGREEMENT:
            raise InputError(
                f"{where}: the {column} is that of a gas with {_in_words(implied)}, but the "
                f"molar mass is {_in_words(given['molar mass'])}. They differ by more than 5 %: "
                "correct one, or leave it out."
            )
    if (share := given.get("hydrogen", ZERO)) > 1:
        raise InputError(
            f"{where}: 'hydrogen' is more than all of the gas. Add [%] to its heading."
        )
    if share and "molar mass" not in given:
        given["molar mass"] = _blend(share, _value(given, "molar mass"))
        yield f"The blend is taken to have {_in_words(given['molar mass'])}."


def _add_compressibility(given: dict[str, Fraction], where: str) -> Iterator[str]:
    if "sound speed" not in given:
        return
    if "compressibility" in given:
        raise InputError(f"{where}: 'sound speed' and 'compressibility' say the same. Keep one.")
    ideal = GAS_CONSTANT * _value(given, "temperature") / _value(given, "molar mass")
    z = given["compressibility"] = rounded(given["sound speed"] ** 2 / ideal)
    yield (sentence := f"The sound speed gives a compressibility of {figure(z)}.")
    if not _USUAL_Z[0] <= z <= _USUAL_Z[1]:
        warn(f"{where}: {sentence} Check the molar mass, and that it is the isothermal speed.")


def _add_hydrogen(
    given: dict[str, Fraction], where: str, needs_z: bool, report: Callable[[str], None]
) -> Iterator[str]:
    share, mass = given.get("hydrogen"), _value(given, "molar mass")
    least = gases.hydrogen_in(mass, where)
    if share is not None and least > share + _LARGEST_DISAGREEMENT:
        raise InputError(
            f"{where}: a gas this light holds at least {figure(100 * least)} % hydrogen, but "
            f"'hydrogen' is {figure(100 * share)} %. Correct one of them."
        )
    is_heavy = mass > _blend(share or ZERO, _HEAVIEST_NATURAL_GAS) * (1 + _LARGEST_DISAGREEMENT)
    if is_heavy and share:
        raise InputError(
            f"{where}: natural gas with {figure(100 * share)} % hydrogen is lighter than "
            f"{_in_words(mass)}. Give the molar mass or the density of the blend, or neither."
        )
    if is_heavy and needs_z and "critical temperature" not in given:
        report(
            f"{where}: with {_in_words(mass)} this is no natural gas, but z follows the formula "
            "for one. Give its 'compressibility', or its critical point."
        )
    if share is None and least and needs_z:
        given["hydrogen"] = least
        given["critical pressure"], given["critical temperature"] = gases.CRITICAL_POINT
        yield gases.blend_assumption(least)


def _value(given: dict[str, Fraction], column: str) -> Fraction:
    return given.get(column, _DEFAULTS[column][0])


def _blend(hydrogen: Fraction, rest: Fraction) -> Fraction:
    return hydrogen * gases.HYDROGEN + (1 - hydrogen) * rest


def _in_words(molar_mass: Fraction) -> str:
    return f"{figure(rounded(1000 * molar_mass, 5))} kg/kmol"
