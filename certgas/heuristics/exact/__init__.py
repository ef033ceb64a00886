"""Turns a floating-point operating point into a rational plan with a witness (SPEC §3)."""
