"""Friction laws: the Darcy friction factor λ of a pipe, from its diameter and its wall."""

from decimal import Decimal, localcontext
from fractions import Fraction
from functools import lru_cache

from certgas.physics.constants import PI
from certgas.physics.precision import WORKING, as_decimal, context

NIKURADSE_FORMULA = "(2*log(37*diameter/(10*roughness), 10))**-2"


def nikuradse(diameter: Fraction, roughness: Fraction) -> Fraction:
    """λ = (2 log₁₀(3.7 d / ε))⁻², the law of fully rough flow that the paper uses."""
    logarithm = WORKING.log10(as_decimal(Fraction("3.7") * diameter / roughness))
    return 1 / (2 * Fraction(logarithm)) ** 2


@lru_cache(maxsize=4096)
def colebrook(
    diameter: Fraction, roughness: Fraction, flow: Fraction, viscosity: Fraction
) -> Fraction:
    """λ by 1/√λ = −2 log₁₀(ε/3.7d + 2.51/(Re √λ)), or 64/Re of laminar flow where that is larger.

    The formula is not followed below Re = 1000, where it has no meaning. `flow` is positive.
    """
    reynolds = 4 * flow / (PI * diameter * viscosity)
    wall = as_decimal(roughness / diameter / Fraction("3.7"))
    viscous = as_decimal(Fraction("2.51") / max(reynolds, Fraction(1000)))
    with localcontext(context(16)):
        inverse_root, scale = Decimal(7), 2 / Decimal(10).ln()
        for _ in range(4):
            inner = wall + viscous * inverse_root
            inverse_root -= (inverse_root + scale * inner.ln()) / (1 + scale * viscous / inner)
    return max(1 / Fraction(inverse_root) ** 2, 64 / reynolds)
