"""Find the cheapest extension of a gas network, and prove it."""
