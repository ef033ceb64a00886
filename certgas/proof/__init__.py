"""Writing proofs, and reading parts of them back."""
