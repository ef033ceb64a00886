"""Proves that a design serves every member of `any` ranges, or finds one that it fails."""
