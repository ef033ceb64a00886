"""The gas, as pandapipes computes with it: a norm density, and z as a function of pressure."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from certgas.formats.pandapipes.document import Document, bare
from certgas.formats.skipped import skipped_inputs
from certgas.network.validation import positive
from certgas.options.readers import ReaderOptions
from certgas.physics.constants import ATMOSPHERE, GAS_CONSTANT, PASCAL_PER_BAR
from certgas.physics.gases import (
    Gas,
    Points,
    gas_by_polynomial,
    gas_by_table,
    gas_of_state,
    interpolated,
)
from certgas.physics.precision import rounded
from certgas.support.decimals import number
from certgas.support.errors import InputError
from certgas.support.rationals import ZERO

_NORMAL_TEMPERATURE = Fraction("273.15")
_JOULE_PER_KWH = 3_600_000


def read_gas(
    document: Document, temperature: Fraction, pressure: Fraction, options: ReaderOptions
) -> Gas:
    """The file's gas at a typical `pressure`, which each pressure zone later replaces."""
    fluid = _Fluid(document)
    where = f"{document.path}: the fluid"
    if (density := fluid.at("density", _NORMAL_TEMPERATURE)) is None:
        raise InputError(f"{where} has no density that is constant, linear or a table. Give one.")
    density = rounded(positive(density, f"{where}'s density"))
    # pandapipes takes the gas to be ideal in the normal state, and makes no use of its molar mass.
    volume = GAS_CONSTANT * _NORMAL_TEMPERATURE / ATMOSPHERE
    molar_mass = rounded(density * volume / PASCAL_PER_BAR)
    if options.compressibility:
        skipped_inputs().overridden["compressibility"] = "that of the file's fluid"
        gas = gas_of_state(temperature, molar_mass, options.compressibility)
    elif line := fluid.line("compressibility"):
        gas = gas_by_polynomial(temperature, molar_mass, line, pressure, where)
    elif table := fluid.table("compressibility"):
        gas = gas_by_table(temperature, molar_mass, table, pressure, where)
    else:
        raise InputError(
            f"{where} has no compressibility that is constant, linear or a table. "
            "Pass --compressibility."
        )
    data = dict(gas.data)
    if viscosity := fluid.at("viscosity", temperature):
        data["viscosity"] = rounded(positive(viscosity, f"{where}'s viscosity"), 6)
    heat = max(fluid.at("hhv", temperature) or ZERO, ZERO) * _JOULE_PER_KWH * density
    return replace(gas, data=data, norm_density=density, calorific_value=rounded(heat) or None)


class _Fluid:
    def __init__(self, document: Document) -> None:
        self._document = document
        fluid = document.opened(document.entries.get("fluid"), "the fluid")
        if str(bare(fluid.get("is_gas"))).lower() != "true":
            raise InputError(f"{document.path}: the fluid is no gas. Give a gas network.")
        properties = fluid.get("all_properties")
        self._properties = properties if isinstance(properties, dict) else {}

    def line(self, name: str) -> tuple[Fraction, Fraction] | None:
        """The offset and slope of a property that is constant or linear."""
        data = self._data(name)
        if "value" in data:
            return self._number(name, data["value"]), ZERO
        if "offset" in data:
            return self._number(name, data["offset"]), self._number(name, data.get("slope"))
        return None

    def at(self, name: str, temperature: Fraction) -> Fraction | None:
        """A property at this temperature. A table of values is extrapolated linearly."""
        if line := self.line(name):
            return line[0] + line[1] * temperature
        return interpolated(table, temperature) if (table := self.table(name)) else None

    def table(self, name: str) -> Points:
        match self._data(name):
            case {"x": list(xs), "y": list(ys)} if len(xs) == len(ys):
                pairs = zip(xs, ys, strict=True)
                table = {self._number(name, x): self._number(name, y) for x, y in pairs}
                if len(table) > 1:
                    return tuple(sorted(table.items()))
        return ()

    def _data(self, name: str) -> dict[str, Any]:
        if name not in self._properties:
            return {}
        data = self._document.opened(self._properties[name], f"the fluid's {name}")
        return {key: bare(value) for key, value in data.items()}

    def _number(self, name: str, value: object) -> Fraction:
        return number(str(value), f"{self._document.path}: the fluid's {name}")
