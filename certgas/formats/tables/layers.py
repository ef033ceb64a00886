"""A GeoJSON file as sheets: its features are rows, and their properties columns."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from certgas.formats.geojson.features import Feature, Path, read_features
from certgas.formats.sizes import require_few_cells
from certgas.formats.tables.columns import REMARKS, TABLE_KINDS, Heading, words
from certgas.formats.tables.sheets import Sheet, StoredNumber, clean, stored_number
from certgas.options.relaxable import sounds_like_limit
from certgas.support.errors import assume
from certgas.support.source import Source
from certgas.support.wording import listing, quoted

_ROW_NUMBERS = ("fid", "ogc_fid", "objectid")
_OF_A_NETWORK = {"from", "diameter", "loop of", "cost", "roughness", "friction"}


def read_layers(source: Source, role: str | None) -> Iterator[Sheet]:
    """A sheet for the points, and one for each table of the lines. These may be given a `role`."""
    features = read_features(source)
    by_shape: dict[str, list[Feature]] = defaultdict(list)
    shapes = {feature.shape for feature in features} & {"points", "lines"}
    for feature in features:
        by_shape[feature.shape or _likely_shape(feature, shapes)].append(feature)
    lines = _by_table(by_shape.pop("lines", []), source, role)
    for shape, members in by_shape.items():
        # Beside the lines of a network, the file's name says nothing of the points.
        own = "nodes" if shape == "points" and any(lines) else None if lines else role
        name = shape if lines or (shape == "shapes" and by_shape.keys() != {shape}) else source.stem
        yield _sheet(source, name, own, members)
    for own, members in lines.items():
        yield _sheet(source, source.stem if own else "lines", own, members)


def _likely_shape(feature: Feature, shapes: set[str | None]) -> str:
    """A feature without a geometry belongs with the others of its kind."""
    if "points" in shapes:
        return "lines" if _OF_A_NETWORK.intersection(_known(feature)) else "points"
    return next(iter(shapes), None) or "shapes"


def _known(feature: Feature) -> dict[str, str]:
    """Its filled cells, by the standard column that they seem to belong to."""
    paths = sorted(feature.properties, key=len, reverse=True)
    cells = ((Heading.parse(path[-1]).column, _cell(feature.properties[path])) for path in paths)
    return {column: cell for column, cell in cells if column and cell}


def _by_table(
    lines: list[Feature], source: Source, role: str | None
) -> dict[str | None, list[Feature]]:
    """The file's name tells the table, or else each line's cost and kind do."""
    spelt = words(source.stem)
    named = [each for each in TABLE_KINDS if {each, each.removesuffix("s")}.intersection(spelt)]
    if role or "candidates" in named or len(named) == 1:
        return {role or named[-1]: lines} if lines else {}
    known = list(map(_known, lines))
    is_network = any(_OF_A_NETWORK.intersection(cells) for cells in known)
    found: dict[str | None, list[Feature]] = defaultdict(list)
    for feature, cells in zip(lines, known, strict=True):
        found[_table_of(cells) if is_network else None].append(feature)
    return found


def _table_of(cells: Mapping[str, str]) -> str:
    if "cost" in cells:
        return "candidates"
    kind = "".join(words(cells.get("kind", "")))
    for table, kinds in TABLE_KINDS.items():
        if kind in (each.replace(" ", "") for each in kinds):
            return table
    return "compressors" if {"ratio min", "ratio max", "power max"} & cells.keys() else "pipes"


def _sheet(source: Source, name: str, role: str | None, features: Sequence[Feature]) -> Sheet:
    place = source.path if name == source.stem else f"{source.path}, its {name}"
    paths = dict.fromkeys(path for feature in features for path in feature.properties)
    require_few_cells(len(paths) * len(features), source.path)
    every = {path: [_cell(each.properties.get(path)) for each in features] for path in paths}
    filled = {path: cells for path, cells in every.items() if any(cells)}
    numbers = [filled.pop(path) for path in list(filled) if path[0].casefold() in _ROW_NUMBERS]
    notes = _notes(filled)
    columns = _titled({path: cells for path, cells in filled.items() if path not in notes})
    said = []
    if limits := [quoted(".".join(path)) for path in notes if sounds_like_limit(path[-1])]:
        sentence = f"These hold only text about a number of the same name: {listing(limits)}."
        said.append(assume(place, sentence))
    if not {"id", "node", "name"} & {Heading.parse(title).column for title, _ in columns}:
        own = [_cell(feature.id) for feature in features]
        counted = [feature.place.rpartition(" ")[2] for feature in features]
        ids = next(cells for cells in (own, *numbers, counted) if all(cells))
        # Each layer counts from 1, and the elements of all tables share their ids.
        columns += [
            ("id", [f"{role}-{n}" if role in TABLE_KINDS and n.isdigit() else n for n in ids])
        ]
    if role not in TABLE_KINDS and any(feature.position for feature in features):
        columns = _with_positions(columns, features)
    titles, *rows = zip(*([title, *cells] for title, cells in columns), strict=True)
    places = [feature.place for feature in features]
    return Sheet(
        source,
        name,
        place,
        [(place, list(titles)), *zip(places, map(list, rows), strict=True)],
        role=role,
        lines={feature.place: feature.line for feature in features if feature.line},
        assumptions=said,
    )


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return "" if isinstance(value, float) and math.isnan(value) else stored_number(value)
    if isinstance(value, list):
        return ", ".join(filter(None, map(_cell, value)))
    if isinstance(value, dict):
        return json.dumps(value)
    return "" if value is None else clean(str(value))


def _notes(columns: Mapping[Path, list[str]]) -> list[Path]:
    """Nested properties that only comment on a number, as `source.length` does on `data.length`."""
    numeric = {path for path, cells in columns.items() if StoredNumber in map(type, cells)}
    names = {path[-1] for path in numeric}
    return [
        path
        for path, cells in columns.items()
        if path[1:] and path[-1] in names and path not in numeric
        if not any(cell.lstrip("-+.")[:1].isdigit() for cell in cells)
    ]


def _titled(columns: Mapping[Path, list[str]]) -> list[tuple[str, list[str]]]:
    """A nested property goes by its own name, if that is a column which no whole name gives."""
    whole = {path: clean(".".join(path)) for path in columns}
    taken = {None, *REMARKS, *(Heading.parse(title).column for title in whole.values())}
    for path, title in whole.items():
        if not Heading.parse(title).column and Heading.parse(path[-1]).column not in taken:
            whole[path] = clean(path[-1])
    return [(whole[path], cells) for path, cells in columns.items()]


def _with_positions(
    columns: list[tuple[str, list[str]]], features: Sequence[Feature]
) -> list[tuple[str, list[str]]]:
    """A point that was moved keeps its old properties x and y, so the geometry comes first."""
    for axis, name in enumerate("xy"):
        own = [column for column in columns if Heading.parse(column[0]).column == name]
        cells = [
            stored_number(feature.position[axis])
            if feature.position
            else own[0][1][i]
            if own
            else ""
            for i, feature in enumerate(features)
        ]
        columns = [*(column for column in columns if column not in own), (name, cells)]
    has_heights = any(Heading.parse(title).as_height() for title, _ in columns)
    if not has_heights and any(any(feature.position[2:]) for feature in features):
        heights = ["".join(map(stored_number, feature.position[2:])) for feature in features]
        columns.append(("height [m]", [StoredNumber(each) for each in heights]))
    return columns
