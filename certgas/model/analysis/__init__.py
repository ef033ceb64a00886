"""What follows from an instance alone, worked out once for heuristics, certificates and search."""
