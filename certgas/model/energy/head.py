"""Tangents to a compressor's head, h = r^m − 1, as a function of t = 1 / r², which is convex."""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from certgas.physics.precision import raised
from certgas.support.rationals import ONE, to_digits

LEAST_T = Fraction(1, 100**2)
"""The tangents end at a ratio of 100, and so do plans."""
_SPACING = Fraction(4, 1000)
"""With steps of t √((1 − t) · this), the tangents miss the head by about a sixth of it."""
_DIGITS, _WORKING_DIGITS = 10, 30
_ERROR = Fraction(1, 10**15)
"""This share covers the error of `raised`."""


class Head(NamedTuple):
    lines: tuple[tuple[Fraction, Fraction], ...]
    """Each pair a, b gives a line a − b t that is nowhere above the head."""
    excess: Fraction
    """The head is at most so many times the highest line."""

    def at(self, t: Fraction) -> Fraction:
        return max(a - b * t for a, b in self.lines)


@lru_cache
def tangents(exponent: Fraction, least: Fraction) -> Head:
    """The lines for t from `least`, or from `LEAST_T` if that is larger, to 1."""
    half, least, points = exponent / 2, max(least, LEAST_T), [ONE]
    while points[-1] > least:
        # A square root is correctly rounded, so this is the same on every platform.
        step = Fraction(math.sqrt(_SPACING * max(1 - points[-1], _SPACING / 4)))
        points.append(max(to_digits(points[-1] * (1 - step), 5), least))
    lines = [(to_digits(half, _DIGITS, math.floor),) * 2]
    for t in points[1:]:
        power = raised(t, -half, _WORKING_DIGITS)
        a, b = (1 + half) * power * (1 - _ERROR) - 1, half * power / t * (1 + _ERROR)
        lines.append((to_digits(a, _DIGITS, math.floor), to_digits(b, _DIGITS, math.ceil)))
    # The head less a multiple of a line is convex, so the ends of the line's stretch decide.
    middles = [(high + low) / 2 for high, low in pairwise(points)]
    ends = [
        *zip(middles, lines, strict=False),
        *zip([*middles, least], [*lines[1:], lines[-1]], strict=True),
    ]
    shares = (
        (raised(t, -half, _WORKING_DIGITS) * (1 + _ERROR) - 1) / (a - b * t)
        for t, (a, b) in ends
        if t < 1
    )
    return Head(tuple(lines), to_digits(max(shares, default=ONE), _DIGITS, math.ceil))
