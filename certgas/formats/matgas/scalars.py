"""The scalars of a matgas file: its gas and its units."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

from certgas.formats.skipped import skipped_inputs
from certgas.model.instance import OpenInterval
from certgas.network.power_limit import Shaft
from certgas.network.validation import positive
from certgas.options.readers import ReaderOptions
from certgas.physics.constants import ATMOSPHERE, GAS_CONSTANT, PASCAL_PER_BAR
from certgas.physics.gases import AIR, Gas, gas_of_sound_speed, gas_of_state
from certgas.physics.precision import raised, rounded
from certgas.physics.units import Unit, find_unit
from certgas.support import decimals
from certgas.support.errors import InputError, warn
from certgas.support.rationals import ONE
from certgas.support.wording import figure, listing, quoted

_PSI, _MILE, _INCH = Fraction("6894.75729"), Fraction("1609.344"), Fraction("0.0254")
_HORSEPOWER, _CUBIC_FOOT = Fraction("745.7"), Fraction("0.3048") ** 3
_USUAL_GAP = Fraction(1, 5)
"""The largest relative difference between the stated c² and the gas's that is not warned of."""
_TRUTH = ("0", "1", "false", "true")
_KNOWN = (
    "name version year units is_per_unit per_unit gas_specific_gravity gas_molar_mass temperature "
    "specific_heat_capacity_ratio compressibility_factor sound_speed R economic_weighting"
)


class Scalars:
    """The factors `pressure`, `length`, `diameter`, `flow` and `power` give bar, m, kg/s and W."""

    def __init__(
        self, scalars: Mapping[str, tuple[int, str]], path: str, options: ReaderOptions
    ) -> None:
        self._scalars, self._path = scalars, path
        self.assumptions: list[str] = []
        self.gas = self._gas(options.compressibility)
        self.units: dict[str, Unit] = {}
        """The units to report in. For an SI file there are none, and reports use bar and km."""
        self.pressure = Fraction(1, PASCAL_PER_BAR)
        self.length = self.diameter = self.flow = self.power = ONE
        if self._word("units", ("si", "english", "usc")) != "si":
            self._use_english_units()
        per_unit = "per_unit" if "per_unit" in scalars else "is_per_unit"
        if per_unit in scalars and self._word(per_unit, _TRUTH) in ("1", "true"):
            self._use_base_values()
        known = _KNOWN.split()
        if unknown := [name for name in scalars if name not in known and name[:5] != "base_"]:
            options.refuse_limits({name: self._where(name) for name in unknown})
            self.assumptions.append(f"Unknown settings are ignored: {listing(unknown)}.")
            warn(f"{path}, line {scalars[unknown[0]][0]}: {self.assumptions[-1]}")

    def shaft(self, power_max: Fraction, ratio: OpenInterval) -> Shaft:
        """A power limit as GasModels.jl has it: with no losses, and no compressibility."""
        gravity = rounded(self._molar_mass / AIR)
        if "gas_specific_gravity" in self._scalars:
            gravity = self._number("gas_specific_gravity")
        gas = {"temperature": self._number("temperature"), "specific_gravity": gravity}
        return Shaft(power_max, self._kappa, ONE, ratio, gas)

    def compressor_power(self, flow: Fraction, ratio: Fraction) -> Fraction:
        """The power in W, as `--physics 1` estimates it to tell whether a limit could bind."""
        exponent = (self._kappa - 1) / self._kappa
        work = self._gas_constant * self._number("temperature") / self._molar_mass / exponent
        return flow * work * (raised(ratio, exponent) - 1)

    @property
    def _kappa(self) -> Fraction:
        if (kappa := self._number("specific_heat_capacity_ratio", "1.4")) <= 1:
            raise InputError(f"{self._where('specific_heat_capacity_ratio')} must be above 1.")
        return kappa

    @property
    def _gas_constant(self) -> Fraction:
        return self._number("R") if "R" in self._scalars else GAS_CONSTANT

    @property
    def _molar_mass(self) -> Fraction:
        if "gas_molar_mass" in self._scalars:
            return self._number("gas_molar_mass")
        return self._number("gas_specific_gravity") * AIR

    def _gas(self, z: Fraction | None) -> Gas:
        for name in ("compressibility_factor", "sound_speed"):
            if z and name in self._scalars and (filed := self._number(name)) != z:
                skipped_inputs().overridden["compressibility"] = f"mgc.{name} = {figure(filed)}"
        if z is None and "sound_speed" in self._scalars:
            with suppress(InputError):
                self._compare_sound_speed()
            return gas_of_sound_speed(self._number("sound_speed"))
        if z is None and self._number("compressibility_factor", "1") != 1:
            self.assumptions.append("As in GasModels.jl, compressibility_factor is not used.")
        temperature = self._number("temperature")
        return gas_of_state(temperature, self._molar_mass, z or ONE, self._gas_constant)

    def _compare_sound_speed(self) -> None:
        """Warn if the stated speed does not fit the gas. Without gas data, raise InputError."""
        stated, z = self._number("sound_speed"), self._number("compressibility_factor", "1")
        ideal = self._gas_constant * self._number("temperature") / self._molar_mass
        if all(abs(stated**2 / squared - 1) > _USUAL_GAP for squared in (ideal, z * ideal)):
            warn(
                f"{self._where('sound_speed')} is {figure(stated)} m/s, but the temperature and "
                f"the gas give a sound speed of {float(z * ideal) ** 0.5:.0f}. The stated one is "
                "used; remove it if it is wrong."
            )

    def _use_english_units(self) -> None:
        pascal = ATMOSPHERE * PASCAL_PER_BAR
        density = pascal * self._molar_mass / (self._gas_constant * self._number("temperature"))
        self.pressure *= _PSI
        self.length, self.diameter, self.power = _MILE, _INCH, _HORSEPOWER
        self.flow = rounded(10**6 * _CUBIC_FOOT / 86400 * density)
        self.units = {
            "pressure": find_unit("pressure", "psia", None, ""),
            "flow": Unit(self.flow, name="MMSCFD"),
            "length": find_unit("length", "mi", None, ""),
            "diameter": find_unit("length", "in", None, ""),
        }
        self.assumptions.append(f"Pressures are psia, and 1 MMSCFD is {figure(self.flow)} kg/s.")

    def _use_base_values(self) -> None:
        self.pressure *= self._number("base_pressure")
        self.length *= self._number("base_length")
        if "base_flow" in self._scalars:
            self.flow *= self._number("base_flow")
        else:
            speed = raised(self.gas.sound_speed_squared, Fraction(1, 2))
            self.flow = rounded(self.pressure * PASCAL_PER_BAR / speed)
        self.diameter, self.power = ONE, self.flow

    def _where(self, name: str) -> str:
        if name not in self._scalars:
            raise InputError(f"{self._path}: mgc.{name} is missing. Add a line that sets it.")
        return f"{self._path}, line {self._scalars[name][0]}: mgc.{name}"

    def _number(self, name: str, default: str | None = None) -> Fraction:
        if default is not None and name not in self._scalars:
            return Fraction(default)
        where = self._where(name)
        return positive(decimals.number(self._scalars[name][1], where), where)

    def _word(self, name: str, choices: tuple[str, ...]) -> str:
        where = self._where(name)
        word = self._scalars[name][1].strip().lower().removesuffix(".0")
        if word not in choices:
            raise InputError(f"{where} is {quoted(word)}. Write one of {', '.join(choices)}.")
        return word
