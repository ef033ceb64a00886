"""The shaft power of a compressor: q c² κ / (κ − 1) (r^((κ − 1) / κ) − 1) / η.

Here q is the mass flow, c² the squared sound speed at the inlet, κ the isentropic exponent, r the
pressure ratio and η the efficiency.
"""

import math
from fractions import Fraction

# These two are used where the input gives no value.
ISENTROPIC_EXPONENT = Fraction("1.296")
EFFICIENCY = Fraction("0.8")
_EXPONENT_OF_HYDROGEN = Fraction("1.41")
AIR_CONSTANT = Fraction("286.76")
"""The specific gas constant of air in J/(kg K). GasModels.jl takes 286.76 T / G for c²."""


def exponent_of_blend(hydrogen: Fraction) -> Fraction:
    """κ of natural gas with a mole fraction of hydrogen. Heat capacities, R / (κ − 1), add up."""
    capacity = hydrogen / (_EXPONENT_OF_HYDROGEN - 1) + (1 - hydrogen) / (ISENTROPIC_EXPONENT - 1)
    return round(1 + 1 / capacity, 3)


def shaft_power(
    flow: float, ratio: float, sound_speed_squared: float, kappa: float, efficiency: float
) -> float:
    """The power in W of adiabatic compression. A ratio below 1 takes none."""
    exponent = 1 - 1 / kappa
    head = sound_speed_squared / exponent * math.expm1(exponent * math.log(max(ratio, 1)))
    return abs(flow) * head / efficiency
