"""Branch and bound on one subproblem: node selection, branching, diving and restarts."""
