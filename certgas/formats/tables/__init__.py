"""Tables, as CSV files or the sheets of a workbook: networks, candidates and nominations."""

from certgas.formats.tables.assembly import extended, read_network
from certgas.formats.tables.nominations import nomination_columns
from certgas.formats.tables.roles import read_tables
from certgas.formats.tables.table import Table

__all__ = ["Table", "extended", "nomination_columns", "read_network", "read_tables"]
