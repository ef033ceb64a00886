"""The dual bound of one node: domain propagation, the LP, its cuts and bound tightening."""
