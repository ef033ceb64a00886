"""An independent recomputation of α, γ and the power and velocity limits, in SymPy.

This shares no formula, constant or arithmetic with the readers. It takes from them only the raw
data that they found in the input files, and never reads a formula from a note.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import zip_longest
from typing import Any, NamedTuple

import sympy

from certgas.model.instance import Arc, Instance, Interval
from certgas.model.metadata.fields import Field, Record
from certgas.model.metadata.gas import GasMetadata, ZoneMetadata
from certgas.model.metadata.records import (
    METER,
    ArcMetadata,
    DriveMetadata,
    NodeMetadata,
    PhysicalData,
)
from certgas.support.decimals import rational
from certgas.support.errors import InputError
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import counted, figure, quoted

PRECISION = 50
DIGITS = 12
"""The significant digits to which an instance rounds α, and each node's factor of γ."""

Real = Any
"""A SymPy Float; SymPy has no type annotations."""

_GRAVITY = sympy.Float("9.80665", PRECISION)
_PI = sympy.pi.evalf(PRECISION)
_LN_10 = sympy.log(10).evalf(PRECISION)
_PASCAL_SQUARED_PER_BAR_SQUARED = 10**10
_LARGEST_EXPONENT = 1000
_LEAST_SHARE_OF_POWER = sympy.Rational(98, 100)
_GIVEN_AWAY = "at most 2 % of each is given away"
_NEAR_A_TIE = 1 + sympy.Float("1e-9", PRECISION)
"""A value that is this close to halfway between two roundings may go either way."""


class Recomputation(NamedTuple):
    arcs: int
    """How many arcs have physical data, and so were recomputed."""
    bare: int
    """How many arcs with α ≠ 0 or γ ≠ 1 have none."""
    worst: float
    """The largest relative deviation of α or γ."""
    fault: str | None = None
    drives: int = 0
    """How many arcs have a power limit."""
    speeds: int = 0
    """How many arcs have a velocity limit that can bind."""
    is_enclosed: bool = True
    """Whether refutations may use all of each power limit, which in reading 2 they may not."""

    def lines(self) -> list[str]:
        lines = []
        if self.arcs:
            lines.append(
                f"α and γ of {counted(self.arcs, 'arc')}, recomputed from the physical data "
                f"with SymPy at {PRECISION} digits, agree within their rounding to {DIGITS} digits "
                f"(worst relative deviation {self.worst:.1e})."
            )
        if self.drives:
            outer = "no refutation assumes less" if self.is_enclosed else _GIVEN_AWAY
            lines.append(
                f"The power limits of {counted(self.drives, 'arc')}, recomputed likewise, are "
                f"never exceeded, and {outer}."
            )
        if self.speeds:
            lines.append(f"The velocity limits of {counted(self.speeds, 'arc')} agree likewise.")
        if self.bare:
            arcs = counted(self.bare, "arc")
            lines.append(
                f"α and γ of {arcs} were not recomputed: they have no usable physical data."
            )
        return lines


class _Differs(Exception):
    """An arc that contradicts its physical data."""


class _Unusable(Exception):
    """Physical data that describe no pipe or no gas."""


def recompute(model: Instance, free_notes: bool = False) -> Recomputation:
    """Compare each arc's α and γ with the values that the model's physical data give.

    With `free_notes`, someone else wrote the notes, and data in a form of theirs count as none.
    """
    count, bare, drives, speeds, worst = 0, 0, 0, 0, 0.0
    is_enclosed = model.options.reading.encloses_power
    speed_squared = cache(_sound_speed_squared)
    # The copies of an element in different nominations are recomputed once.
    seen: dict[str, float] = {}
    all_weigh = model.options.reading.weight_everywhere
    for arc in (arc for arc in model.arcs if arc.metadata.kind != METER):
        metadata, gas = arc.metadata, model.gas_of(arc)
        size, drive = metadata.physical, metadata.drive
        is_limited = DriveMetadata.power_max in drive
        ends = [model.nodes[end] for end in (arc.tail, arc.head)]
        heights = [end.metadata.raw(NodeMetadata.height, "0") for end in ends]
        if PhysicalData.length not in size and not (all_weigh and _ties_pressures(arc)):
            heights[1] = heights[0]
        is_bare = metadata.raw(ArcMetadata.physical) is None
        if is_bare and not is_limited and (arc.alpha or heights[0] == heights[1]):
            bare += arc.alpha != 0 or arc.gamma != 1
            continue
        try:
            squared = speed_squared(gas, zone := _zone(gas, arc, ArcMetadata.zone))
            weighing = zone
            if ArcMetadata.weight_zone in metadata:
                weighing = _zone(gas, arc, ArcMetadata.weight_zone)
            key = repr((size.notes, id(zone), id(weighing), heights, arc.alpha, arc.gamma))
            if key not in seen:
                slope = _slope(heights, speed_squared(gas, weighing))
                alpha = sympy.S.Zero if is_bare else _alpha(size, slope, squared)
                seen[key] = _compare_law(arc, alpha, _exp(slope))
            if is_limited:
                pressures = [end.pressure for end in ends]
                rows = arc.range, arc.inner
                own = repr((drive.notes, rows, arc.flow, arc.y, pressures, key))
                if own not in seen:
                    _compare_power(*_levelled(arc, pressures), drive, squared, is_enclosed)
                    seen[own] = 0
                drives += 1
                continue
            if ArcMetadata.velocity_max in metadata:
                limit = metadata.raw(ArcMetadata.velocity_max)
                if (own := repr((size.notes, id(zone), limit, arc.range))) not in seen:
                    _compare_velocity(arc, _positive(size, PhysicalData.diameter), squared)
                    seen[own] = 0
                speeds += 1
        except _Unusable as error:
            if free_notes:
                bare += 1
                continue
            fault = f"arc {quoted(arc.id)} cannot be recomputed from the inputs: {error}"
            return Recomputation(count, bare, worst, fault)
        except _Differs as error:
            return Recomputation(count, bare, worst, f"arc {quoted(arc.id)} differs: {error}")
        count, worst = count + 1, max(worst, seen[key])
    return Recomputation(count, bare, worst, drives=drives, speeds=speeds, is_enclosed=is_enclosed)


def _ties_pressures(arc: Arc) -> bool:
    return arc.lift != (None, None) or any(row.p_from and row.p_to for row in arc.range)


def _levelled(arc: Arc, pressures: list[Interval]) -> tuple[Arc, list[Interval]]:
    """The arc and its ends' pressures, with the end moved to the height of the start."""
    if arc.gamma == 1:
        return arc, pressures
    ratio = Fraction(str(sympy.sqrt(_real(arc.gamma))))
    # The rows hold √γ to 15 digits, and that rounding must not turn a ratio of 1 into less.
    rows, inner = (
        tuple(replace(row, p_to=round(row.p_to / ratio, DIGITS + 1)) for row in own)
        for own in (arc.range, arc.inner)
    )
    low, high = pressures[1]
    return replace(arc, range=rows, inner=inner), [pressures[0], (low * ratio, high * ratio)]


def _compare_law(arc: Arc, alpha: Real, gamma: Real) -> float:
    """Raise unless α and γ agree within their rounding, and return the larger deviation."""
    worst = 0.0
    # γ is the quotient of two rounded factors, each off by at most half a last digit.
    for key, stated, true, allowed in (
        ("α", _real(arc.alpha), alpha, _half_a_last_digit(arc.alpha)),
        ("γ", _real(arc.gamma), gamma, gamma / 10 ** (DIGITS - 1)),
    ):
        if (deviation := abs(stated - true)) > allowed * _NEAR_A_TIE:
            raise _Differs(
                f"its {key} is {stated.evalf(15)} in the proof, but the physical data in the "
                f"inputs give {sympy.N(true, 15)}"
            )
        if deviation:
            worst = max(worst, float(deviation / true))
    return worst


def _compare_velocity(arc: Arc, diameter: Real, speed_squared: Real) -> None:
    """The gas has the density p / c², so each row is |q| ≤ v A p / c² at one end."""
    velocity = _number(arc.metadata, ArcMetadata.velocity_max)
    true = velocity * _PI * diameter**2 / 4 * 10**5 / speed_squared
    for stated in {-(row.p_from + row.p_to) / abs(row.q) for row in arc.range if row.q}:
        if abs(_real(stated) - true) > _half_a_last_digit(abs(stated)) * _NEAR_A_TIE:
            raise _Differs(
                f"it may carry {_real(stated).evalf(15)} kg/s for each bar in the proof, but its "
                f"velocity limit gives {sympy.N(true, 15)}"
            )


def _compare_power(
    arc: Arc,
    pressures: list[Interval],
    drive: DriveMetadata,
    speed_squared: Real,
    is_enclosed: bool,
) -> None:
    """Power grows with flow and ratio, so the two ends of each step decide."""
    of_drive = partial(_positive, drive)
    if DriveMetadata.specific_gravity in drive:
        of_air = sympy.Rational("286.76") * of_drive(DriveMetadata.temperature)
        speed_squared = of_air / of_drive(DriveMetadata.specific_gravity)
    most = _number(drive, DriveMetadata.power_max)
    kappa = of_drive(DriveMetadata.isentropic_exponent)
    if kappa <= 1:
        raise _Unusable("the isentropic exponent is not above 1")
    work = speed_squared * kappa / (kappa - 1) / of_drive(DriveMetadata.efficiency)

    def power(flow: Fraction, ratio: Fraction) -> Real:
        return _real(flow) * work * (_real(max(ratio, ONE)) ** ((kappa - 1) / kappa) - 1)

    if is_enclosed:
        _compare_outer_rows(arc, power, most)
    (low, high), rows = arc.flow, [(r.p_from, r.p_to, r) for r in arc.range + arc.inner if not r.q]
    if is_backward := low < 0:
        low, high, pressures = -high, -low, pressures[::-1]
        rows = [(to, start, row) for start, to, row in rows if row.start is None]
    always = [(a, b, row.at_most) for a, b, row in rows if row.start is None]
    inlet = (max([pressures[0][0], *(c / a for a, b, c in always if a < 0 == b)]), pressures[0][1])
    outlet = (pressures[1][0], min([pressures[1][1], *(c / b for a, b, c in always if b > 0 == a)]))
    upper_limits = [-a / b for a, b, c in always if b > 0 == c]
    upper_limits += [outlet[1] / inlet[0]] if inlet[0] else []
    upper_limits += [ONE] if arc.lift[not is_backward] == 0 else []
    lower_limits = [-a / b for a, b, c in always if b < 0 == c]
    least = max([*lower_limits, outlet[0] / inlet[1] if inlet[1] else ZERO])
    steps = sorted(
        (row.start, -a / b) for a, b, row in rows if row.start is not None and b > 0 == row.at_most
    )
    ratio = min(upper_limits, default=None)
    for start, lower in (*steps, (high, None)):
        is_reached = start > low or lower is None
        if is_reached and (
            ratio is None or (ratio >= least and power(min(start, high), ratio) > most)
        ):
            raise _Differs(f"its rows allow more power than its limit at {figure(start)} kg/s")
        if lower is not None:
            if not is_enclosed and lower > 1 and power(start, lower) < most * _LEAST_SHARE_OF_POWER:
                raise _Differs(f"its rows give away over 2 % of its power at {figure(start)} kg/s")
            ratio = lower if ratio is None else min(ratio, lower)


def _compare_outer_rows(arc: Arc, power: Callable[[Fraction, Fraction], Real], most: Real) -> None:
    """What a row of the limit forbids takes least power at the row's own flow and ratio."""
    for row, name in zip_longest(arc.range, arc.metadata.limits[: len(arc.range)]):
        if name == "power" or row.start is not None:
            start, is_ratio = row.start or ZERO, row.p_to > 0 == row.at_most == row.q
            ratio = -row.p_from / row.p_to if is_ratio else ZERO
            if start <= 0 or ratio < 1 or power(start, ratio) < most:
                raise _Differs(f"its rows forbid what its power allows at {figure(start)} kg/s")


def _zone(gas: GasMetadata, arc: Arc, field: Field[Any]) -> ZoneMetadata:
    if (number := arc.metadata.raw(field)) is None or not gas.notes:
        return gas
    if type(number) is not int or not 0 <= number < len(gas.zones):
        raise _Unusable("its pressure zone is not described")
    return gas.zones[number]


def _sound_speed_squared(gas: GasMetadata, zone: ZoneMetadata) -> Real:
    """c² = z R T / M, with z at the zone's mean pressure if it has one."""
    if not gas.notes:
        raise _Unusable("the gas is not described")
    of_gas = partial(_positive, gas)
    if GasMetadata.sound_speed in gas:
        return of_gas(GasMetadata.sound_speed) ** 2
    temperature = of_gas(GasMetadata.temperature)
    if GasMetadata.critical_pressure in gas:
        pressure = _positive(zone, ZoneMetadata.mean_pressure)
        p_r = pressure / of_gas(GasMetadata.critical_pressure)
        t_r = temperature / of_gas(GasMetadata.critical_temperature)
        z = (
            1
            - sympy.Rational("3.52") * p_r / _exp(sympy.Rational("2.26") * t_r)
            + sympy.Rational("0.274") * p_r**2 / _exp(sympy.Rational("1.878") * t_r)
        )
        if GasMetadata.hydrogen in gas:
            # The second virial coefficient of a mixture is quadratic in the mole fractions.
            x = of_gas(GasMetadata.hydrogen)
            moles = pressure / temperature / (10 * of_gas(GasMetadata.gas_constant))
            pure, mixed = (b * moles for b in (sympy.Rational("14.6"), 9))
            z = 1 + (1 - x) ** 2 * (z - 1) + 2 * x * (1 - x) * mixed + x**2 * pure
    elif (zone is not gas or ZoneMetadata.mean_pressure in gas) and isinstance(
        terms := gas.raw(GasMetadata.compressibility_polynomial), list
    ):
        pressure = _positive(zone, ZoneMetadata.mean_pressure)
        z = sum(_parsed(term, "z") * pressure**k for k, term in enumerate(terms))
    elif GasMetadata.table_pressures in gas:
        z = _from_table(gas, _positive(zone, ZoneMetadata.mean_pressure))
    else:
        z = of_gas(GasMetadata.compressibility)
    return z * of_gas(GasMetadata.gas_constant) * temperature / of_gas(GasMetadata.molar_mass)


def _from_table(gas: GasMetadata, pressure: Real) -> Real:
    """z on the line through the two points around the pressure, or through the outermost two."""
    pressures, values = gas.table_pressures, gas.table_compressibilities
    if not 1 < len(values) == len(pressures) == len(set(pressures)):
        raise _Unusable("the table of z is malformed")
    first = sum(bool(_real(p) <= pressure) for p in pressures[1:-1])
    (p, p_next), (z, z_next) = (map(_real, each[first : first + 2]) for each in (pressures, values))
    return (z * (p_next - pressure) + z_next * (pressure - p)) / (p_next - p)


def _slope(heights: list[object], speed_squared: Real) -> Real:
    """S = 2 g (h_to − h_from) / c², the logarithm of γ."""
    start, end = (_parsed(height, "height") for height in heights)
    return 2 * _GRAVITY * (end - start) / speed_squared


def _alpha(size: PhysicalData, slope: Real, speed_squared: Real) -> Real:
    """α = 16 ζ c² / (π² d⁴) of (2.1), where a pipe has ζ = λ L / d, and its fittings'."""
    if not size.notes:
        raise _Unusable("its physical data are not a table")
    diameter = _positive(size, PhysicalData.diameter)
    per_drag = 16 * speed_squared / (_PI**2 * diameter**4 * _PASCAL_SQUARED_PER_BAR_SQUARED)
    if PhysicalData.drag in size:
        return _number(size, PhysicalData.drag) * per_drag
    level = _friction(size, diameter) * _number(size, PhysicalData.length) / diameter * per_drag
    level += _parsed(size.raw(PhysicalData.fittings, "0"), "fittings") * per_drag
    if slope.is_zero:
        return level
    # (e^S − 1) / S, in a form that cancels no digits when S is small.
    return level * _exp(slope / 2) * sympy.sinh(slope / 2) / (slope / 2)


def _friction(size: PhysicalData, diameter: Real) -> Real:
    """λ as given, or by Nikuradse's law for rough pipes: 1 / √λ = 2 log₁₀(3.7 d / ε)."""
    if PhysicalData.friction in size:
        return _positive(size, PhysicalData.friction)
    roughness = _positive(size, PhysicalData.roughness)
    if roughness >= diameter:
        raise _Unusable("the roughness is not less than the diameter")
    return (_LN_10 / (2 * sympy.log(sympy.Rational("3.7") * diameter / roughness))) ** 2


def _exp(exponent: Real) -> Real:
    if abs(exponent) > _LARGEST_EXPONENT:
        raise _Unusable("the heights or the gas data are implausible")
    return sympy.exp(exponent)


def _half_a_last_digit(value: Fraction) -> Real:
    if not value:
        return sympy.S.Zero
    magnitude = len(str(value.numerator)) - len(str(value.denominator))
    if value < Fraction(10) ** magnitude:
        magnitude -= 1
    return _real(Fraction(10) ** (magnitude + 1 - DIGITS) / 2)


def _positive(record: Record, field: Field[Any]) -> Real:
    if (value := _number(record, field)) <= 0:
        raise _Unusable(f"{field.key} is not positive")
    return value


def _number(record: Record, field: Field[Any]) -> Real:
    """The note is parsed here, so that a malformed one is reported and not taken for absent."""
    return _parsed(record.raw(field), field.key)


def _parsed(note: object, name: str) -> Real:
    try:
        return _real(rational(note, name))
    except InputError as error:
        raise _Unusable(str(error)) from None


def _real(value: Fraction) -> Real:
    return sympy.Float(sympy.Rational(value.numerator, value.denominator), PRECISION)
