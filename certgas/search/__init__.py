"""Branch and cut in floating point, with a proof step for every pruned node."""
