"""Tables, as CSV files or the sheets of a workbook: networks, candidates and nominations."""

from collections.abc import Mapping, Sequence

from certgas.formats.tables.assembly import extended, read_network
from certgas.formats.tables.nominations import nomination_columns
from certgas.formats.tables.roles import read_tables
from certgas.formats.tables.table import Table
from certgas.network.components import Junction
from certgas.options.readers import ReaderOptions

__all__ = ["Table", "completed", "extended", "nomination_columns", "read_network", "read_tables"]


def completed(
    tables: Sequence[Table], junctions: Mapping[str, Junction], options: ReaderOptions
) -> Sequence[Table]:
    """The tables with what their lines and the options imply. `junctions` are another format's."""
    if options.roughness is None and not any(t.source.format == "geojson" for t in tables):
        return tables
    from certgas.formats.tables.implied import with_implied_cells

    return with_implied_cells(tables, junctions, options)
