"""matgas (`.m`), the format of GasModels.jl."""

from certgas.readers.matgas.reader import read_matgas

__all__ = ["read_matgas"]
