"""From lengths, diameters and the gas to α and γ of the pipe law (2.1).

The true values are irrational. They are computed in `decimal` and rounded once, so that every
platform builds the same instance. The notes carry each formula beside its raw data.
"""

import decimal
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from certgas.support.errors import InputError
from certgas.support.rationals import ONE, ZERO, rational_text
from certgas.support.wording import figure

GAS_CONSTANT = Fraction("8.314462618")
GRAVITY = Fraction("9.80665")
ATMOSPHERE = Fraction("1.01325")
PASCAL_PER_BAR = 10**5
DIGITS = 12
NORMAL_MOLAR_VOLUME = Fraction("0.022414")
AIR = Fraction("0.02896")
HYDROGEN = Fraction("0.002016")
METHANE = Fraction("0.016")
"""Molar masses. Methane's is 0.3 % more, but a gas that is given as 16 holds no hydrogen."""
CRITICAL_POINT = (Fraction(46), Fraction(190))
"""Of methane, and nearly of natural gas."""

_PI = Fraction("3.14159265358979323846264338327950288419716939937511")
_WORKING = decimal.Context(prec=50, rounding=decimal.ROUND_HALF_EVEN)
_QUICK = decimal.Context(prec=18, rounding=decimal.ROUND_HALF_EVEN)
_GAS_DIGITS = 30
_VIRIAL_HYDROGEN, _VIRIAL_MIXED = Fraction("14.6e-6"), Fraction("9e-6")
"""Second virial coefficients in m³/mol: of hydrogen, and between it and natural gas."""
_HEAVIEST = Fraction("0.15")
_AIR_HEIGHTS = (-5000, 11000)
_LARGEST_HEIGHT_EXPONENT = 10
_LEAST_SLOPE = Decimal("1e-25")

_FORMULAS = {
    "area": "pi*diameter**2/4",
    "friction": "(2*log(37*diameter/(10*roughness), 10))**-2",
    "slope": "2*gravity*(height_to - height_from)/sound_speed_squared",
    "alpha_pipe": "friction*length*sound_speed_squared/(diameter*area**2)/10**10",
    "alpha_sloped_pipe": "alpha_pipe*(exp(slope) - 1)/slope",
    "alpha_resistor": "drag*sound_speed_squared/area**2/10**10",
    "node_factor": "exp(2*gravity*height/sound_speed_squared)",
    "gamma": "node_factor_to/node_factor_from",
}
_PAPAY = (
    "1 - 352*(mean_pressure/critical_pressure)*exp(-226*temperature/critical_temperature/100)/100"
    " + 274*(mean_pressure/critical_pressure)**2"
    "*exp(-1878*temperature/critical_temperature/1000)/1000"
)
_BLEND = (
    f"1 + (1 - hydrogen)**2*({_PAPAY} - 1) + (180*hydrogen*(1 - hydrogen) + 146*hydrogen**2)"
    "*mean_pressure/(100*gas_constant*temperature)"
)
_ORIGINS = {_PAPAY: "Papay's formula", _BLEND: "a virial formula for hydrogen and its blends"}


@dataclass(frozen=True)
class Law:
    """α and γ of (2.1), in bar and kg/s, and the data in SI units that they come from."""

    alpha: Fraction = ZERO
    gamma: Fraction = ONE
    size: Mapping[str, Fraction] = field(default_factory=dict, compare=False)

    @cached_property
    def physical(self) -> dict[str, str]:
        return _texts(self.size)


NO_LOSS = Law()


@dataclass(frozen=True)
class Gas:
    """The gas of a network or of a pressure zone. Units are SI, but pressures are in bar."""

    sound_speed_squared: Fraction
    data: Mapping[str, Fraction] = field(compare=False)
    formulas: Mapping[str, str] = field(compare=False)
    norm_density: Fraction | None = field(default=None, compare=False)
    calorific_value: Fraction | None = field(default=None, compare=False)
    isentropic_exponent: Fraction | None = field(default=None, compare=False)
    polynomial: tuple[Fraction, ...] = field(default=(), compare=False)
    """The coefficients of z in 1, p, p², ...; none if z is stated."""

    def at(self, pressure: Fraction, where: str) -> "Gas":
        """This gas, with the z that its polynomial gives."""
        z = sum((c * pressure**k for k, c in enumerate(self.polynomial)), ZERO)
        temperature = self.data["temperature"]
        if not Fraction(1, 10) <= z <= 2:
            raise InputError(
                f"{where}: {self._origin} gives no plausible compressibility at "
                f"{figure(temperature)} K and {figure(pressure)} bar. Check the gas data, or pass "
                "--compressibility."
            )
        state = gas_of_state(temperature, self.data["molar_mass"], rounded(z, _GAS_DIGITS))
        data = {**self.data, **state.data, "mean_pressure": pressure}
        return replace(self, sound_speed_squared=state.sound_speed_squared, data=data)

    def note(self, zones: Sequence["Gas"] = ()) -> dict[str, Any]:
        """With `zones`, of which this gas is the first, also what differs between them."""
        values = {"sound_speed_squared": self.sound_speed_squared, "gravity": GRAVITY, **self.data}
        if self.norm_density is not None:
            values["norm_density"] = self.norm_density
        if self.isentropic_exponent is not None:
            values["isentropic_exponent"] = self.isentropic_exponent
        note = {**_texts(values), "digits": DIGITS, "formulas": {**self.formulas, **_FORMULAS}}
        if zones:
            note["compressibility_polynomial"] = [
                rational_text(rounded(c, _GAS_DIGITS)) for c in self.polynomial
            ]
        if len(zones) > 1:
            local = ("mean_pressure", "compressibility", "sound_speed_squared")
            note["zones"] = [{key: own[key] for key in local} for own in map(Gas.note, zones)]
        return note

    def assumption(self, zones: Sequence["Gas"] = ()) -> str:
        start = "Flow is steady and isothermal, with one gas for the whole network"
        if len(zones) > 1:
            values = sorted(rounded(zone.data["compressibility"], 4) for zone in zones)
            return (
                f"{start}. Each pressure zone has its own compressibility z, from "
                f"{figure(values[0])} to {figure(values[-1])}, by {self._origin}."
            )
        z = self.data.get("compressibility")
        origin = f" by {self._origin}" if self.polynomial else ""
        return f"{start}: c² = {figure(self.sound_speed_squared)} m²/s²" + (
            f", with compressibility z = {figure(z)}{origin}." if z else "."
        )

    @property
    def _origin(self) -> str:
        return _ORIGINS.get(self.formulas["compressibility"], "the fluid's own formula")


def gas_of_sound_speed(speed: Fraction) -> Gas:
    return Gas(speed**2, {"sound_speed": speed}, {"sound_speed_squared": "sound_speed**2"})


def gas_of_state(
    temperature: Fraction,
    molar_mass: Fraction,
    compressibility: Fraction,
    gas_constant: Fraction = GAS_CONSTANT,
) -> Gas:
    """c² = z R T / M."""
    data = {
        "compressibility": compressibility,
        "gas_constant": gas_constant,
        "temperature": temperature,
        "molar_mass": molar_mass,
    }
    formula = "compressibility*gas_constant*temperature/molar_mass"
    squared = rounded(compressibility * gas_constant * temperature / molar_mass, _GAS_DIGITS)
    return Gas(squared, data, {"sound_speed_squared": formula})


def gas_by_polynomial(
    temperature: Fraction,
    molar_mass: Fraction,
    polynomial: Sequence[Fraction],
    mean_pressure: Fraction,
    where: str,
    formula: str = "sum(compressibility_polynomial[k]*mean_pressure**k)",
) -> Gas:
    """The gas whose z has these coefficients in 1, p, p², ..."""
    ideal = gas_of_state(temperature, molar_mass, ONE)
    formulas = {"compressibility": formula, **ideal.formulas}
    return replace(ideal, formulas=formulas, polynomial=tuple(polynomial)).at(mean_pressure, where)


def gas_by_formula(
    temperature: Fraction,
    molar_mass: Fraction,
    mean_pressure: Fraction,
    critical: tuple[Fraction, Fraction],
    where: str,
    hydrogen: Fraction = ZERO,
) -> Gas:
    """Natural gas, with the pseudocritical p and T `critical`, and a mole fraction of hydrogen.

    Papay's formula gives z − 1 between molecules of natural gas, and a second virial coefficient
    that between other pairs. Each kind of pair counts with its share of all pairs.
    """
    natural, t_r = 1 - hydrogen, temperature / critical[1]
    virial = 2 * hydrogen * natural * _VIRIAL_MIXED + hydrogen**2 * _VIRIAL_HYDROGEN
    polynomial = []
    if t_r < 100:
        polynomial = [
            ONE,
            virial * PASCAL_PER_BAR / (GAS_CONSTANT * temperature)
            - natural**2 * Fraction("3.52") * _exp(Fraction("-2.26") * t_r) / critical[0],
            natural**2 * Fraction("0.274") * _exp(Fraction("-1.878") * t_r) / critical[0] ** 2,
        ]
    formula = _BLEND if hydrogen else _PAPAY
    gas = gas_by_polynomial(temperature, molar_mass, polynomial, mean_pressure, where, formula)
    data = {**gas.data, "critical_pressure": critical[0], "critical_temperature": critical[1]}
    return replace(gas, data=data | ({"hydrogen": hydrogen} if hydrogen else {}))


def hydrogen_in(molar_mass: Fraction, where: str) -> Fraction:
    """Its mole fraction. What is lighter than methane is taken for a blend of the two."""
    if molar_mass < HYDROGEN * Fraction(95, 100):
        raise InputError(
            f"{where}: the molar mass is {figure(1000 * molar_mass)} kg/kmol, and no gas is "
            "lighter than hydrogen, which has 2.016. Check its unit, and that of the norm density."
        )
    if molar_mass > _HEAVIEST:
        raise InputError(
            f"{where}: the molar mass is {figure(1000 * molar_mass)} kg/kmol, and natural gas has "
            "about 18. Check its unit, and that of the norm density."
        )
    return round(min(max((METHANE - molar_mass) / (METHANE - HYDROGEN), ZERO), ONE), 3)


def blend_assumption(hydrogen: Fraction) -> str:
    blend = "hydrogen" if hydrogen == 1 else f"methane with {figure(100 * hydrogen)} % hydrogen"
    return f"By its molar mass the gas is {blend}, whatever critical point is given."


def air_pressure(height: Fraction, where: str = "The network") -> Fraction:
    """In the standard atmosphere, to a hundredth of a pascal."""
    if not _AIR_HEIGHTS[0] <= float(height) <= _AIR_HEIGHTS[1]:
        raise InputError(
            f"{where} has a gauge pressure at a height of {figure(height)} m. Check the height, or "
            "give absolute pressures."
        )
    return _air_pressure(*height.as_integer_ratio())


@lru_cache(maxsize=2**16)
def _air_pressure(top: int, bottom: int) -> Fraction:
    with decimal.localcontext(_QUICK):
        cooling = 1 - Decimal("0.0065") * top / bottom / Decimal("288.15")
        return Fraction(round(_decimal(ATMOSPHERE) * (Decimal("5.255") * cooling.ln()).exp(), 7))


def pipe_law(
    gas: Gas,
    size: Mapping[str, Fraction],
    heights: tuple[Fraction, Fraction],
    where: str,
) -> Law:
    """`size` holds length, diameter, friction (λ) or roughness (ε), and perhaps fittings (ζ)."""
    length, squared = size["length"], gas.sound_speed_squared
    wall = "friction" if "friction" in size else "roughness"
    ratios = (value.as_integer_ratio() for value in (squared, size["diameter"], size[wall]))
    per_metre = _per_metre(wall, *ratios)
    if per_metre is None:
        raise InputError(f"{where}: the roughness is not less than the diameter. Check the units.")
    if "fittings" in size:
        length += size["fittings"] * _drag_alpha(squared, size["diameter"]) / per_metre
    if heights[0] == heights[1]:
        return Law(_rounded_product(per_metre, length), ONE, size)
    start, end = (_level(h.as_integer_ratio(), squared.as_integer_ratio()) for h in heights)
    if start is None or end is None:
        raise InputError(
            f"{where}: its ends lie at {figure(heights[0])} m and {figure(heights[1])} m, which "
            "is implausible for this gas. Check the heights and the gas data."
        )
    slope, growth = _WORKING.subtract(end.exponent, start.exponent), Decimal(1)
    # For a tiny slope the quotient is 1 to all digits kept, and computing it would cancel them.
    if slope.copy_abs() > _LEAST_SLOPE:
        rise = _WORKING.subtract(_WORKING.divide(end.factor, start.factor), 1)
        growth = _WORKING.divide(rise, slope)
    return Law(_rounded_product(per_metre, length, growth), end.rounded / start.rounded, size)


def resistor_law(gas: Gas, drag: Fraction, diameter: Fraction) -> Law:
    """α = ζ c² / A²."""
    alpha = rounded(drag * _drag_alpha(gas.sound_speed_squared, diameter))
    return Law(alpha, ONE, {"drag": drag, "diameter": diameter})


def flow_per_bar(gas: Gas, diameter: Fraction, speed: Fraction) -> Fraction:
    """The mass flow at this speed, for each bar of pressure: q = v A p / c²."""
    return rounded(speed * _PI * diameter**2 / 4 * PASCAL_PER_BAR / gas.sound_speed_squared)


def power(base: Fraction, exponent: Fraction, context: decimal.Context = _WORKING) -> Fraction:
    return Fraction(context.power(_decimal(base), _decimal(exponent)))


def rounded(value: Fraction, digits: int = DIGITS) -> Fraction:
    """To significant digits, half to even."""
    return Fraction(_context(digits).divide(value.numerator, value.denominator))


def _rounded_product(*factors: Fraction | Decimal) -> Fraction:
    """This spares the greatest common divisors, which take most of a product's time."""
    numerator = denominator = 1
    for top, bottom in (factor.as_integer_ratio() for factor in factors):
        numerator, denominator = numerator * top, denominator * bottom
    return Fraction(*_context(DIGITS).divide(numerator, denominator).as_integer_ratio())


@lru_cache
def _context(digits: int) -> decimal.Context:
    return decimal.Context(prec=digits, rounding=decimal.ROUND_HALF_EVEN)


@lru_cache(maxsize=1024)
def _per_metre(wall: str, *ratios: tuple[int, int]) -> Fraction | None:
    """α of one metre of level pipe; None if it is too rough. Pairs hash faster than Fractions."""
    squared, diameter, value = (Fraction(*ratio) for ratio in ratios)
    if wall == "roughness" and value >= diameter:
        return None
    friction = value if wall == "friction" else _friction(diameter / value)
    return friction * _drag_alpha(squared, diameter) / diameter


def _drag_alpha(sound_speed_squared: Fraction, diameter: Fraction) -> Fraction:
    area = _PI * diameter**2 / 4
    return Fraction(_decimal(sound_speed_squared / (area * PASCAL_PER_BAR) ** 2))


@lru_cache(maxsize=1024)
def _friction(smoothness: Fraction) -> Fraction:
    """λ = (2 log₁₀(3.7 d / ε))⁻², the paper's formula."""
    return 1 / (2 * Fraction(_WORKING.log10(_decimal(Fraction("3.7") * smoothness)))) ** 2


class _Level(NamedTuple):
    """A node's 2 g h / c², and the factor e^(2 g h / c²)."""

    exponent: Decimal
    factor: Decimal
    rounded: Fraction


@lru_cache(maxsize=2**16)
def _level(height: tuple[int, int], squared: tuple[int, int]) -> _Level | None:
    """None if the height is implausible."""
    exponent = _decimal(2 * GRAVITY * Fraction(height[0] * squared[1], height[1] * squared[0]))
    if exponent.copy_abs() > _LARGEST_HEIGHT_EXPONENT:
        return None
    factor = _WORKING.exp(exponent)
    return _Level(exponent, factor, Fraction(_context(DIGITS).plus(factor)))


def _exp(value: Fraction) -> Fraction:
    return Fraction(_WORKING.exp(_decimal(value)))


def _decimal(value: Fraction) -> Decimal:
    return _WORKING.divide(value.numerator, value.denominator)


def _texts(values: Mapping[str, Fraction]) -> dict[str, str]:
    return {name: rational_text(value) for name, value in values.items()}
