"""The pressure of the air, from which gauge pressures count."""

import decimal
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from certgas.physics.constants import ATMOSPHERE
from certgas.physics.precision import as_decimal, context
from certgas.support.errors import InputError
from certgas.support.wording import figure


def air_pressure(height: Fraction, where: str = "The network") -> Fraction:
    """The pressure in bar of the standard atmosphere, whose formula holds up to 11 km."""
    if not -5000 <= float(height) <= 11000:
        raise InputError(
            f"{where} has a gauge pressure at a height of {figure(height)} m. Check the height, or "
            "give absolute pressures."
        )
    return _air_pressure(*height.as_integer_ratio())


@lru_cache(maxsize=2**16)
def _air_pressure(top: int, bottom: int) -> Fraction:
    with decimal.localcontext(context(18)):
        cooling = 1 - Decimal("0.0065") * top / bottom / Decimal("288.15")
        return Fraction(round(as_decimal(ATMOSPHERE) * (Decimal("5.255") * cooling.ln()).exp(), 7))
