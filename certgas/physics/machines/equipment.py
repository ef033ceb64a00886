"""What a compressor station holds: machines, their drives, and the ways to connect them.

Units are GasLib's: volume flow Q at the inlet in m³/s, speed n in 1/min, head H in kJ/kg and power
in kW. Machines that differ only in name are equal, so that their range is found once.
"""

from dataclasses import dataclass, field
from fractions import Fraction

from certgas.support.rationals import ZERO

AMBIENT = Fraction(15)
"""The air's temperature in °C, where a nomination gives none."""

Coefficients = tuple[float, ...]
"""Three coefficients stand for c₁ + c₂x + c₃x², and nine for Σ c[3i + j + 1] xⁱ yʲ."""


@dataclass(frozen=True)
class Drive:
    most: Coefficients
    """The largest power, as a polynomial in the ambient temperature in °C and n."""
    least: float = 0.0


@dataclass(frozen=True)
class Turbo:
    head: Coefficients
    efficiency: Coefficients
    """The head and the efficiency are polynomials in Q and n."""
    surge: Coefficients
    choke: Coefficients
    """The surge and choke lines are the largest and the least head, as polynomials in Q."""


@dataclass(frozen=True)
class Piston:
    volume: float
    """The volume in m³ that one revolution takes in."""
    efficiency: float
    ratio: float | None
    torque: float | None
    """The largest torque in kNm."""
    least_intake: float | None = None
    """The least share of its volume that it may be able to take in. No plan relies on it."""


@dataclass(frozen=True)
class Machine:
    id: str = field(compare=False)
    speeds: tuple[float, float]
    compressor: Turbo | Piston
    drive: Drive


Stage = tuple[Machine, ...]
"""A stage is a set of machines that run in parallel."""


@dataclass(frozen=True)
class Configuration:
    id: str
    stages: tuple[Stage, ...]
    """The stages run in series, and are listed from the inlet on."""


@dataclass(frozen=True)
class Station:
    """An active compressor station runs exactly one of its configurations."""

    where: str
    configurations: tuple[Configuration, ...]
    loss: tuple[Fraction, Fraction] = (ZERO, ZERO)
    """The pressure that is lost before the machines, and behind them."""
