"""The bundled example: Fenmarch, an invented regional network."""

from pathlib import Path

NETWORK = Path(__file__).with_name("fenmarch")
"""The folder of its tables."""
