"""Tables of nodes and of the elements between them, as one collection of features."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from certgas.formats.geojson.shapes import Point, may_be_degrees
from certgas.support.errors import InputError, warn
from certgas.support.spreadsheets import Cell, Table
from certgas.support.wording import listing

Row = Mapping[str, Cell]

_PLANE = {
    "type": "name",
    "properties": {"name": 'LOCAL_CS["x and y of the input",UNIT["metre",1]]'},
}
"""Without this, GDAL and so QGIS would take any coordinates for degrees."""


def geojson_bytes(where: Path, tables: Mapping[str, Table], description: str) -> bytes:
    """A feature for each row. The table `nodes` has `x` and `y`, and the others `from` and `to`."""
    nodes = tables["nodes"]
    points: dict[Cell, Point] = {
        row["id"]: (x, y)
        for row in nodes
        if isinstance(x := row.get("x"), float) and isinstance(y := row.get("y"), float)
    }
    if not points:
        raise InputError(
            f"{where}: no node has coordinates, so there is nothing to put on a map. Give the "
            "nodes 'x' and 'y' and solve again, or export to a workbook."
        )
    if lacking := dict.fromkeys(str(row["id"]) for row in nodes if row["id"] not in points):
        warn(
            f"{where}: there are no coordinates for {listing(lacking)}. These nodes and their "
            "elements have properties, but no geometry."
        )
    head: dict[str, Any] = {
        "type": "FeatureCollection",
        "generator": "certgas export",
        "description": description,
    }
    if not may_be_degrees(points.values()):
        head["crs"] = _PLANE
        warn(
            f"{where}: x and y are not longitude and latitude, which GeoJSON expects. They are "
            "written as they are. If they are projected, give the layer their CRS in your GIS."
        )
    elements = {row["id"]: row for table in tables.values() for row in table if row.get("from")}
    features = (
        {
            "type": "Feature",
            "geometry": _geometry(row, elements, points),
            "properties": {"table": name} | {column: row.get(column) for column in table.columns},
        }
        for name, table in tables.items()
        for row in table
    )
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{json.dumps(head)[:-1]}, "features": [\n{lines}\n]}}\n'.encode()


def _geometry(
    row: Row, elements: Mapping[Cell, Row], points: Mapping[Cell, Point]
) -> dict[str, Any] | None:
    """A retirement of several elements has no ends, and lies where they do."""
    if "from" not in row:
        return {"type": "Point", "coordinates": points[row["id"]]} if row["id"] in points else None
    parts = [row]
    if row["from"] is None:
        parts = [elements.get(name, row) for name in str(row.get("replaces")).split(", ")]
    lines = [[points.get(part[end]) for end in ("from", "to")] for part in parts]
    if not all(map(all, lines)):
        return None
    if lines[1:]:
        return {"type": "MultiLineString", "coordinates": lines}
    return {"type": "LineString", "coordinates": lines[0]}
