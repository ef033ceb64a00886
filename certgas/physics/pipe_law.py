"""The coefficients α and γ of the pipe law (2.1), from a pipe's dimensions and the gas."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from certgas.physics.constants import GRAVITY, PASCAL_PER_BAR, PI
from certgas.physics.friction import nikuradse
from certgas.physics.gases import Gas
from certgas.physics.precision import (
    DIGITS,
    WORKING,
    as_decimal,
    context,
    raised,
    rounded,
    rounded_product,
)
from certgas.support.errors import InputError
from certgas.support.rationals import ONE, ZERO, rational_text, square_root
from certgas.support.wording import figure

_LARGEST_HEIGHT_EXPONENT = 10
_ROOT_DIGITS = 15
_LEAST_SLOPE = Decimal("1e-25")


@dataclass(frozen=True)
class Law:
    """α and γ of (2.1), in bar and kg/s, and the data in SI units that they come from."""

    alpha: Fraction = ZERO
    gamma: Fraction = ONE
    size: Mapping[str, Fraction] = field(default_factory=dict, compare=False)
    weight_zone: int | None = field(default=None, compare=False)
    """The pressure zone whose gas gives γ, if that is not the element's own."""

    @property
    def root(self) -> Fraction:
        """√γ, the ratio of the pressures at rest. It is rounded unless γ is a square."""
        return square_root(self.gamma) or raised(self.gamma, ONE / 2, _ROOT_DIGITS)

    @cached_property
    def physical(self) -> dict[str, str]:
        return {name: rational_text(value) for name, value in self.size.items()}


NO_LOSS = Law()


class Slope(NamedTuple):
    """What the weight of the gas between two heights does to the law."""

    gamma: Fraction = ONE
    growth: Decimal = Decimal(1)
    """The factor by which a pipe's α grows."""


LEVEL = Slope()


def slope(gas: Gas, heights: tuple[Fraction, Fraction], where: str, square: bool = False) -> Slope:
    """If `square`, √γ is rational, so that the weight can be written in p as well as in π."""
    if heights[0] == heights[1]:
        return LEVEL
    squared = gas.sound_speed_squared.as_integer_ratio()
    start, end = (_level(height.as_integer_ratio(), squared, square) for height in heights)
    if start is None or end is None:
        raise InputError(
            f"{where}: its ends lie at {figure(heights[0])} m and {figure(heights[1])} m, which "
            "is implausible for this gas. Check the heights and the gas data."
        )
    exponent, growth = WORKING.subtract(end.exponent, start.exponent), Decimal(1)
    # For a tiny slope the quotient is 1 to all digits kept, and computing it would cancel them.
    if exponent.copy_abs() > _LEAST_SLOPE:
        rise = WORKING.subtract(WORKING.divide(end.factor, start.factor), 1)
        growth = WORKING.divide(rise, exponent)
    return Slope(end.rounded / start.rounded, growth)


def pipe_law(gas: Gas, size: Mapping[str, Fraction], rise: Slope, where: str) -> Law:
    """`size` holds length, diameter, friction (λ) or roughness (ε), and perhaps fittings (ζ)."""
    length, squared = size["length"], gas.sound_speed_squared
    wall = "friction" if "friction" in size else "roughness"
    ratios = (value.as_integer_ratio() for value in (squared, size["diameter"], size[wall]))
    per_metre = _per_metre(wall, *ratios)
    if per_metre is None:
        raise InputError(f"{where}: the roughness is not less than the diameter. Check the units.")
    if "fittings" in size:
        length += size["fittings"] * _drag_alpha(squared, size["diameter"]) / per_metre
    return Law(rounded_product(per_metre, length, rise.growth), rise.gamma, size)


def resistor_law(gas: Gas, drag: Fraction, diameter: Fraction) -> Law:
    """α = ζ c² / A²."""
    alpha = rounded(drag * _drag_alpha(gas.sound_speed_squared, diameter))
    return Law(alpha, ONE, {"drag": drag, "diameter": diameter})


def flow_per_bar(gas: Gas, diameter: Fraction, speed: Fraction) -> Fraction:
    """The mass flow at this speed, for each bar of pressure: q = v A p / c²."""
    return rounded(speed * PI * diameter**2 / 4 * PASCAL_PER_BAR / gas.sound_speed_squared)


@lru_cache(maxsize=1024)
def _per_metre(wall: str, *ratios: tuple[int, int]) -> Fraction | None:
    """α of one metre of level pipe, or None if it is too rough.

    The arguments are integer ratios, because the cache hashes those faster than Fractions.
    """
    squared, diameter, value = (Fraction(*ratio) for ratio in ratios)
    if wall == "roughness" and value >= diameter:
        return None
    friction = value if wall == "friction" else nikuradse(diameter, value)
    return friction * _drag_alpha(squared, diameter) / diameter


def _drag_alpha(sound_speed_squared: Fraction, diameter: Fraction) -> Fraction:
    area = PI * diameter**2 / 4
    return Fraction(as_decimal(sound_speed_squared / (area * PASCAL_PER_BAR) ** 2))


class _Level(NamedTuple):
    """A node's 2 g h / c², and the factor e^(2 g h / c²)."""

    exponent: Decimal
    factor: Decimal
    rounded: Fraction


@lru_cache(maxsize=2**16)
def _level(height: tuple[int, int], squared: tuple[int, int], square: bool) -> _Level | None:
    """The factor of a node at this height, or None if the height is implausible."""
    exponent = as_decimal(2 * GRAVITY * Fraction(height[0] * squared[1], height[1] * squared[0]))
    if exponent.copy_abs() > _LARGEST_HEIGHT_EXPONENT:
        return None
    factor = WORKING.exp(exponent)
    if square:
        return _Level(exponent, factor, Fraction(context(DIGITS + 1).sqrt(factor)) ** 2)
    return _Level(exponent, factor, Fraction(context(DIGITS).plus(factor)))
