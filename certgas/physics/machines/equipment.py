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
"""Three mean c₁ + c₂x + c₃x², and nine Σ c[3i + j + 1] xⁱ yʲ."""


@dataclass(frozen=True)
class Drive:
    most: Coefficients
    """Its largest power, in (ambient °C, n)."""
    least: float = 0.0


@dataclass(frozen=True)
class Turbo:
    head: Coefficients
    efficiency: Coefficients
    """Both in (Q, n)."""
    surge: Coefficients
    choke: Coefficients
    """The largest and the least head, in Q."""


@dataclass(frozen=True)
class Piston:
    volume: float
    """What one turn takes in, in m³."""
    efficiency: float
    ratio: float | None
    torque: float | None
    """In kNm."""


@dataclass(frozen=True)
class Machine:
    id: str = field(compare=False)
    speeds: tuple[float, float]
    compressor: Turbo | Piston
    drive: Drive


Stage = tuple[Machine, ...]
"""Machines in parallel."""


@dataclass(frozen=True)
class Configuration:
    id: str
    stages: tuple[Stage, ...]
    """In series, from the inlet on."""


@dataclass(frozen=True)
class Station:
    """When it is active, it runs one of its configurations."""

    where: str
    configurations: tuple[Configuration, ...]
    loss: tuple[Fraction, Fraction] = (ZERO, ZERO)
    """The pressure that is lost before the machines, and behind them."""
