"""Single steps of a proof in words: decisions, closed leaves and comparison certificates."""
