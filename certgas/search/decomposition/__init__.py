"""Splitting a study into subproblems, by region and by nomination, and joining their results."""
