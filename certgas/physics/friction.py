"""Friction laws: the Darcy friction factor λ of a pipe, from its diameter and its wall."""

from fractions import Fraction

from certgas.physics.precision import WORKING, as_decimal

NIKURADSE_FORMULA = "(2*log(37*diameter/(10*roughness), 10))**-2"


def nikuradse(diameter: Fraction, roughness: Fraction) -> Fraction:
    """λ = (2 log₁₀(3.7 d / ε))⁻², the law of fully rough flow that the paper uses."""
    logarithm = WORKING.log10(as_decimal(Fraction("3.7") * diameter / roughness))
    return 1 / (2 * Fraction(logarithm)) ** 2
