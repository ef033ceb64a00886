"""matgas (`.m`), the format of GasModels.jl."""

from certgas.formats.matgas.reader import read_matgas

__all__ = ["read_matgas"]
