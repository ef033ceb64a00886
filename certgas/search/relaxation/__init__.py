"""Bounding one tree node: propagation, the LP, its cuts, and bound tightening."""
