"""The paper's pruning condition: its relaxation, its MILP and its certificate."""
