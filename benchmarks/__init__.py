"""Measures the engines on public cases. See README.md in this folder."""
