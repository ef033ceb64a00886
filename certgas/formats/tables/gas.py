"""The gases of a network that is given as tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from certgas.formats.skipped import skipped_inputs
from certgas.formats.tables.columns import TABLE_COLUMNS, words
from certgas.formats.tables.table import TableRow, match_name
from certgas.network.components import Junction, Network, mean_pressure
from certgas.network.validation import not_negative, positive
from certgas.options.readers import ReaderOptions
from certgas.physics import gases
from certgas.physics.constants import GAS_CONSTANT
from certgas.physics.power import exponent_of_blend
from certgas.physics.precision import rounded
from certgas.support.errors import InputError, refuse, warn
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import figure, listing, quoted, suggestion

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
_HYDROGEN_IDS = (["hydrogen"], ["h2"])
_COMPOSITION = {"molar mass", "norm density", "relative density", "hydrogen"}
ONLY_TABLES = "Only a network of tables has several gases, and `certgas convert` writes one."

GasKeys = Mapping[str, str | None]
"""For each gas's id, what junctions and elements have as their `gas`. A lone id may be empty."""


def read_gas_keys(rows: Sequence[TableRow]) -> GasKeys:
    if not rows[1:]:
        return {rows[0].text("id") if rows and rows[0].cell("id") else "": None}
    if not rows[0].table.reading.several_gases:
        raise InputError(f"{rows[1].place}: a network has one gas. Keep one row of the table.")
    seen: dict[str, TableRow] = {}
    for row in rows:
        if not row.cell("id"):
            raise InputError(
                f"{row.place}: there are several gases, and this one has no 'id'. Give each one, "
                "or keep one row of the table."
            )
        if (twin := seen.setdefault(row.text("id").casefold(), row)) is not row:
            raise InputError(
                f"{row.place}: the gas id {quoted(row.text('id'))} is already used at "
                f"{twin.place}. Give each its own id."
            )
    return {row.text("id"): None if row is rows[0] else row.text("id") for row in rows}


def gas_keys(network: Network) -> GasKeys:
    return {gas.name: key for key, gas in network.gases.items()}


def gas_named(row: TableRow, keys: GasKeys) -> str:
    """The id of the gas that the row names, or an empty text."""
    if not row.cell("gas"):
        return ""
    if (name := match_name(row.text("gas"), keys)) not in keys:
        advice = suggestion(name, keys) or f" Choose from {listing(keys)}, or add a row for it."
        if "" in keys:
            advice = f" Add a row with this 'id' to it. {ONLY_TABLES}"
        raise InputError(f"{row.place}: the gas {quoted(name)} is not in the `gas` table.{advice}")
    return name


def read_gases(
    rows: Sequence[TableRow], junctions: list[Junction], options: ReaderOptions, path: str
) -> tuple[dict[str | None, gases.Gas], tuple[str, ...]]:
    """Each gas by its key, and what is assumed of them."""
    if rows[1:] and options.compressibility:
        raise InputError(
            f"{rows[1].place}: --compressibility gives one z, and there are several gases. "
            "Give each its own in a column 'compressibility'."
        )
    found, said = {}, list[str]()
    for position, (name, key) in enumerate(read_gas_keys(rows).items()):
        own = [junction for junction in junctions if junction.gas == key] or junctions
        found[key], sentences = _gas(rows[position : position + 1], name, key, own, options, path)
        said += (f"For {name}: {sentence}" if rows[1:] else sentence for sentence in sentences)
    return found, tuple(said)


def _gas(
    rows: Sequence[TableRow],
    name: str,
    key: str | None,
    junctions: list[Junction],
    options: ReaderOptions,
    path: str,
) -> tuple[gases.Gas, list[str]]:
    where = rows[0].place if rows else path
    given = {
        column: (not_negative if column == "hydrogen" else positive)(value, f"{where}: {column!r}")
        for row in rows
        for column in TABLE_COLUMNS["gas"]
        if column != "id" and (value := row.optional(column)) is not None
    }
    if "isentropic exponent" in given and given["isentropic exponent"] <= 1:
        raise InputError(f"{where}: 'isentropic exponent' must be above 1. Natural gas has 1.3.")
    assumptions = []
    if _COMPOSITION.isdisjoint(given) and words(name) in _HYDROGEN_IDS:
        given["hydrogen"], given["molar mass"] = ONE, gases.HYDROGEN
        assumptions.append("By its id, the gas is taken to be pure hydrogen.")
    elif key is not None and {*_COMPOSITION, "sound speed"}.isdisjoint(given):
        raise InputError(
            f"{where}: nothing says what the gas {quoted(name)} is. Give its 'molar mass', or its "
            "share of 'hydrogen'."
        )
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
    if name and (share := given.get("hydrogen") or gases.hydrogen_in(molar_mass, where)):
        given.setdefault("isentropic exponent", exponent_of_blend(share))
    gas = replace(
        gas,
        name=name,
        speed_limit=given.get("velocity max"),
        norm_density=given.get("norm density")
        or rounded(molar_mass / gases.NORMAL_MOLAR_VOLUME, 6),
        calorific_value=given.get("calorific value"),
        isentropic_exponent=given.get("isentropic exponent"),
    )
    return gas, assumptions


def masses_agree(implied: Fraction, stated: Fraction) -> bool:
    """To the nearest per cent, since the pair that most of GasLib publishes differs by 5.2 %."""
    return round(abs(implied / stated - 1), 2) <= _LARGEST_DISAGREEMENT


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
        elif not masses_agree(implied, given["molar mass"]):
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
