"""What lies among the inputs and was not read, and whether it could be part of the study."""

import os
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from certgas.formats.encodings import FixedEncodings
from certgas.formats.skipped import Rows, SkippedInputs
from certgas.formats.sources import (
    EXPORTED_MAP,
    FORMATS,
    OTHER_WORKBOOKS,
    format_by_content,
    input_files,
)
from certgas.formats.tables.columns import Heading
from certgas.formats.tables.sheets import read_csv
from certgas.model.instance import Instance
from certgas.model.metadata.records import ArcMetadata, NodeMetadata
from certgas.physics.units import is_unit
from certgas.support.errors import InputError
from certgas.support.paths import PROOF_SUFFIX
from certgas.support.source import Source
from certgas.support.wording import plain

_LOOKED_AT = 2**18
_MAY_HOLD_DATA = {"", ".txt", ".dat", ".tab", ".prn", ".xml", *FORMATS}
_SEALED = {".xlsx", ".xlsm", *OTHER_WORKBOOKS, ".zip", ".7z", ".rar", ".tar", ".tgz", ".gz", ".xz"}
"""Files of these kinds are not opened, so they are assumed to hold data."""
_FIGURE = re.compile(r"[-+−(]?[.,]?\d[-+−\d.,'’ …()eE]*( to .*| ?[^\s\d]\S{0,9})?")
_VERDICTS = {"feasible", "infeasible", "undecided", "error"}
"""A row with one of these words is a result of `validate`."""
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}")


class Unread(NamedTuple):
    place: str
    may_be_data: bool
    """Whether it could be a table, a nomination or a network."""
    by_reading: bool = False
    """Whether a later `--physics` would read it, or refuse it."""


def unread(
    skipped: SkippedInputs, sources: Sequence[Source], inputs: Sequence[Path], model: Instance
) -> list[Unread]:
    """Places begin with an input's own name, so that they say nothing of this machine."""
    names = _names(model)
    found = [Unread(place, _is_data(rows, names)) for place, rows in skipped.sheets.items()]
    found += [
        Unread(f"{place}, above its headings", True)
        for place, rows in skipped.titles.items()
        if _is_data(rows, names)
    ]
    # A file that its folder passes over may also have been named by itself.
    named = {os.path.realpath(path) for path in input_files(*inputs)}
    found += [
        Unread(path, _holds_data(path, start, names))
        for path, start in skipped.files.items()
        if os.path.realpath(path) not in named
    ]
    found += [Unread(place, False, True) for place in skipped.columns]
    used = {(each.name, each.sha256) for each in model.metadata.inputs}
    spare = {"cs"} if skipped.instances else {"cs", "instance"}
    reading = model.options.reading
    later = {"cs": not reading.machines, "pandapipes": not reading.pandapipes}
    later["geojson"] = not reading.geojson
    spare.update(kind for kind in ("pandapipes", "geojson") if later[kind])
    found += [
        Unread(
            source.path,
            skipped.instances and source.format == "pandapipes",
            not skipped.instances and later.get(source.format, False),
        )
        for source in sources
        if source.format in spare and (source.name, source.sha256) not in used
    ]
    return sorted(each._replace(place=_short(each.place, inputs)) for each in set(found))


def _short(place: str, inputs: Sequence[Path]) -> str:
    parents = (plain(path.parent.as_posix()).rstrip("/") + "/" for path in inputs)
    return min((place.replace(os.sep, "/").removeprefix(parent) for parent in parents), key=len)


def _names(model: Instance) -> set[str]:
    """The names by which a table could refer to the study."""
    names = [node.label for node in model.nodes if NodeMetadata.label in node.metadata]
    names += [arc.element for arc in model.arcs if ArcMetadata.element in arc.metadata]
    return {name.casefold() for name in (*names, *model.nominations)} - {"", "supply"}


def _holds_data(path: str, start: Callable[[int], bytes], names: Collection[str]) -> bool:
    file = PurePosixPath(path.lower())
    if file.name.startswith(("._", "~$", ".~")) or "__macosx" in file.parts:
        return False
    if _SEALED.intersection(file.suffixes) and not file.name.endswith(PROOF_SUFFIX):
        return True
    if not _MAY_HOLD_DATA.intersection(file.suffixes or [""]):
        return False
    try:
        content = start(_LOOKED_AT)
    except OSError:
        return True
    if kind := format_by_content(content):
        return kind not in ("instance", "cs") and not EXPORTED_MAP.match(content)
    try:
        source = Source(path, "csv", content)
        sheet = read_csv(FixedEncodings().applied(source) if source.needs_encoding else source)
        return _is_data(sheet.rows, names)
    except InputError:
        return ".csv" in file.suffixes


def _is_data(rows: Rows, names: Collection[str]) -> bool:
    """Whether it has figures together with units, or with names from the study."""
    cells = {cell for _, row in rows if _VERDICTS.isdisjoint(row) for cell in _cells(row)}
    figures = {cell for cell in cells if _FIGURE.fullmatch(cell) and not _DATE.fullmatch(cell)}
    known = {cell for cell in cells if cell.casefold() in names}
    if any(is_unit(Heading.parse(cell).unit or cell) for cell in cells) or known - figures:
        return bool(figures)
    # Where nodes are numbered, one such number shows nothing.
    return len(known) > 1 and len(figures) > len(known)


def _cells(row: list[str]) -> Iterator[str]:
    """With no known heading the separator may be guessed wrong, or be blanks."""
    words = row[0].split()
    if sum(bool(_FIGURE.fullmatch(word)) for word in words) * 2 >= len(words):
        yield from words
    yield from (part.strip() for cell in row for part in re.split("[;|]", cell))
