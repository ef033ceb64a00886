"""Sequential linear programming (SLP), which looks for an operating point of a given topology."""
