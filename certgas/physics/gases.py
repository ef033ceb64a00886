"""A gas: its compressibility factor z, and its isothermal sound speed c, with c² = z R T / M."""

from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from certgas.physics.constants import GAS_CONSTANT, PASCAL_PER_BAR
from certgas.physics.friction import NIKURADSE_FORMULA
from certgas.physics.precision import exp, rounded
from certgas.support.errors import InputError
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import figure

NORMAL_MOLAR_VOLUME = Fraction("0.022414")
AIR = Fraction("0.02896")
HYDROGEN = Fraction("0.002016")
METHANE = Fraction("0.016")
"""Molar masses in kg/mol. Methane's is rounded down, so that 16 kg/kmol implies no hydrogen."""
CRITICAL_POINT = (Fraction(46), Fraction(190))
"""The critical point of methane in bar and K. That of natural gas is close to it."""

GAS_DIGITS = 30
_VIRIAL_HYDROGEN, _VIRIAL_MIXED = Fraction("14.6e-6"), Fraction("9e-6")
"""Second virial coefficients in m³/mol: of hydrogen, and between it and natural gas."""
_HEAVIEST = Fraction("0.15")
_PAPAY_RANGE = ((1, 0.5), (1.05, 0.75), (1.2, 1.25), (1.25, 1.6), (1.3, 4), (1.35, 7))
"""From each reduced temperature up, the highest reduced pressure at which the formula is used."""
_NEARLY_HYDROGEN = Fraction(9, 10)

Points = tuple[tuple[Fraction, Fraction], ...]

# An instance records these beside the raw data, so that anyone can compute α and γ again.
FORMULAS = {
    "area": "pi*diameter**2/4",
    "friction": NIKURADSE_FORMULA,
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
class Gas:
    """The gas of a network or of a pressure zone. Units are SI, but pressures are in bar."""

    sound_speed_squared: Fraction
    data: Mapping[str, Fraction] = field(compare=False)
    formulas: Mapping[str, str] = field(compare=False)
    norm_density: Fraction | None = field(default=None, compare=False)
    calorific_value: Fraction | None = field(default=None, compare=False)
    isentropic_exponent: Fraction | None = field(default=None, compare=False)
    polynomial: tuple[Fraction, ...] = field(default=(), compare=False)
    """The coefficients of z in 1, p, p², ...; it is empty if the input states z."""
    table: Points = field(default=(), compare=False)
    """Pressures with their z, where the input gives these in place of a polynomial."""
    name: str = field(default="", compare=False)
    """Its id in the input, if it has one."""
    speed_limit: Fraction | None = field(default=None, compare=False)
    """The velocity limit of those of its pipes that have none of their own."""

    @property
    def varies(self) -> bool:
        """Whether z depends on the pressure."""
        return bool(self.polynomial or self.table)

    def require_in_range(self, pressure: Fraction, where: str) -> None:
        """Refuse a state in which Papay's formula misses methane's z by more than about 6 %."""
        data = self.data
        if "critical_temperature" not in data:
            return
        t_r = data["temperature"] / data["critical_temperature"]
        most = max((p_r for least, p_r in _PAPAY_RANGE if t_r >= least), default=0)
        is_diluted = most and data.get("hydrogen", ZERO) >= _NEARLY_HYDROGEN
        if is_diluted or pressure / data["critical_pressure"] <= most:
            return
        reach = (
            f"only up to {most * float(data['critical_pressure']):.0f} bar" if most else "nowhere"
        )
        raise InputError(
            f"{where}: the gas has {figure(data['temperature'])} K and about {float(pressure):.4g} "
            f"bar. With a critical temperature of {float(data['critical_temperature']):.5g} K, "
            f"Papay's formula for z holds {reach} at that temperature. Check the gas data and the "
            "pressure limits, or pass --compressibility."
        )

    def at(self, pressure: Fraction, where: str) -> "Gas":
        """This gas, with the z that its polynomial or table gives at `pressure`."""
        z = sum((c * pressure**k for k, c in enumerate(self.polynomial)), ZERO)
        if self.table:
            z = interpolated(self.table, pressure)
        temperature = self.data["temperature"]
        if not Fraction(1, 10) <= z <= 2:
            raise InputError(
                f"{where}: {self._origin} gives no plausible compressibility at "
                f"{figure(temperature)} K and {figure(pressure)} bar. Check the gas data, or pass "
                "--compressibility."
            )
        state = gas_of_state(temperature, self.data["molar_mass"], rounded(z, GAS_DIGITS))
        data = {**self.data, **state.data, "mean_pressure": pressure}
        return replace(self, sound_speed_squared=state.sound_speed_squared, data=data)

    def assumption(self, zones: Sequence["Gas"] = ()) -> str:
        whose = f"for the gas {self.name}" if self.name else "with one gas for the whole network"
        start = f"Flow is steady and isothermal, {whose}"
        if len(zones) > 1:
            values = sorted(rounded(zone.data["compressibility"], 4) for zone in zones)
            return (
                f"{start}. Each pressure zone has its own compressibility z, from "
                f"{figure(values[0])} to {figure(values[-1])}, by {self._origin}."
            )
        z = self.data.get("compressibility")
        origin = f" by {self._origin}" if self.varies else ""
        return f"{start}: c² = {figure(self.sound_speed_squared)} m²/s²" + (
            f", with compressibility z = {figure(z)}{origin}." if z else "."
        )

    @property
    def _origin(self) -> str:
        return _ORIGINS.get(self.formulas["compressibility"], "the fluid's own formula")


def interpolated(points: Points, x: Fraction) -> Fraction:
    """The value on the lines through two or more sorted points, also beyond their ends."""
    end = bisect(points, (x,), 1, len(points) - 1)
    (x0, y0), (x1, y1) = points[end - 1 : end + 1]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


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
    squared = rounded(compressibility * gas_constant * temperature / molar_mass, GAS_DIGITS)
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


def gas_by_table(
    temperature: Fraction, molar_mass: Fraction, table: Points, mean_pressure: Fraction, where: str
) -> Gas:
    ideal = gas_of_state(temperature, molar_mass, ONE)
    formula = "interpolate(mean_pressure, table_pressures, table_compressibilities)"
    formulas = {"compressibility": formula, **ideal.formulas}
    return replace(ideal, formulas=formulas, table=table).at(mean_pressure, where)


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
            - natural**2 * Fraction("3.52") * exp(Fraction("-2.26") * t_r) / critical[0],
            natural**2 * Fraction("0.274") * exp(Fraction("-1.878") * t_r) / critical[0] ** 2,
        ]
    formula = _BLEND if hydrogen else _PAPAY
    gas = gas_by_polynomial(temperature, molar_mass, polynomial, mean_pressure, where, formula)
    data = {**gas.data, "critical_pressure": critical[0], "critical_temperature": critical[1]}
    return replace(gas, data=data | ({"hydrogen": hydrogen} if hydrogen else {}))


def hydrogen_in(molar_mass: Fraction, where: str) -> Fraction:
    """The mole fraction of hydrogen, taking any gas lighter than methane for a blend of both."""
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
