"""Tables that are pandas DataFrames. They are read as the CSV files that they would be saved as."""

from collections.abc import Mapping
from typing import Any

from certgas.formats.tables.columns import TABLE_COLUMNS, Heading
from certgas.support.errors import InputError
from certgas.support.source import Source
from certgas.support.wording import plain, quoted

_KEYS = ("id", "node", "name", "nomination")


def frame_sources(tables: Mapping[str, Any]) -> list[Source]:
    """Each key names its table, as the name of a file does."""
    if not isinstance(tables, Mapping):
        raise InputError("`tables` must map names to DataFrames, as in {'nodes': nodes, ...}.")
    sources = [_source(plain(str(name)), frame) for name, frame in tables.items()]
    return sorted(sources, key=lambda source: source.name)


def _source(name: str, frame: Any) -> Source:
    if not all(hasattr(frame, attribute) for attribute in ("to_csv", "index", "columns")):
        raise InputError(
            f"tables[{quoted(name)}] is a {type(frame).__name__}. Give a pandas DataFrame for each "
            f"of the tables {', '.join(TABLE_COLUMNS)} that you have."
        )
    frame = frame.set_axis([_title(column) for column in frame.columns], axis="columns")
    columns = {Heading.parse(title).column for title in frame.columns}
    labels = frame.index.names
    if None in labels and not columns.intersection((*_KEYS, *TABLE_COLUMNS["gas"])):
        labels = ["id"]
    has_index = None not in labels and not set(labels).intersection(frame.columns)
    # 15 digits are what the user typed, without the binary noise, as in a workbook.
    text = frame.to_csv(
        index=has_index, index_label=labels, float_format="%.15g", lineterminator="\n"
    )
    return Source(f"tables/{name}.csv", "csv", text.encode(errors="replace"), is_on_disk=False)


def _title(column: object) -> str:
    """Columns of two levels are titles and units."""
    if isinstance(column, tuple) and len(column) == 2:
        return f"{column[0]} [{column[1]}]" if column[1] else str(column[0])
    return str(column)
