"""Checks certgas proofs in exact arithmetic."""
