"""Tables of nodes and of the elements between them, as one collection of features."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from certgas.formats.geojson.shapes import Point, may_be_degrees
from certgas.support.errors import InputError, warn
from certgas.support.spreadsheets import Cell, Table
from certgas.support.wording import listing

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
    features = (
        {
            "type": "Feature",
            "geometry": _geometry(
                [row["id"]] if table is nodes else [row["from"], row["to"]], points
            ),
            "properties": {"table": name} | {column: row.get(column) for column in table.columns},
        }
        for name, table in tables.items()
        for row in table
    )
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{json.dumps(head)[:-1]}, "features": [\n{lines}\n]}}\n'.encode()


def _geometry(nodes: list[Cell], points: Mapping[Cell, Point]) -> dict[str, Any] | None:
    if not all(node in points for node in nodes):
        return None
    if len(nodes) == 1:
        return {"type": "Point", "coordinates": points[nodes[0]]}
    return {"type": "LineString", "coordinates": [points[node] for node in nodes]}
