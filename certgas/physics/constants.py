"""Physical constants, as exact fractions."""

from fractions import Fraction

PI = Fraction("3.14159265358979323846264338327950288419716939937511")
GAS_CONSTANT = Fraction("8.314462618")  # J/(mol K)
GRAVITY = Fraction("9.80665")  # m/s²
ATMOSPHERE = Fraction("1.01325")  # bar
PASCAL_PER_BAR = 10**5
