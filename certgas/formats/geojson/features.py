"""The features of a GeoJSON file, as GIS programs save it."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from certgas.formats.geojson.shapes import Line, Point, may_be_degrees
from certgas.formats.sources import EXPORTED_MAP
from certgas.support.errors import InputError
from certgas.support.pacing import paced
from certgas.support.source import Source
from certgas.support.wording import quoted

Path = tuple[str, ...]
"""The name of a property, after those of the objects that it is nested in."""

_DEGREES = re.compile(r"CRS:?8[34]h?$|EPSG\D+([\d.]+[:/])?(4[0-79]\d\d|6318|6668|7844)$", re.I)
"""Systems of longitude and latitude. Lengths on their ellipsoids agree to about 0.01 %."""
_FARTHEST = 1e15


class Feature(NamedTuple):
    place: str
    id: object
    properties: dict[Path, object]
    shape: str | None
    """`points`, `lines` or `shapes` for any other geometry. It is None if there is none."""
    position: tuple[float, ...] = ()
    """A point's x and y, and perhaps its height."""
    line: Line | None = None


def read_features(source: Source) -> list[Feature]:
    if EXPORTED_MAP.match(source.content):
        if not source.named:
            return []
        raise InputError(f"{source.path}: this is an exported plan, and no input. Leave it out.")
    try:
        document = json.loads(source.text(), object_pairs_hook=_distinct, strict=False)
        match document:
            case {"type": "FeatureCollection", "features": list(members)}:
                pass
            case {"type": "Feature"}:
                members = [document]
            case _:
                raise ValueError("it is no FeatureCollection")
        numbered = enumerate(paced(members), 1)
        found = [_feature(each, f"{source.path}, feature {number}") for number, each in numbered]
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source.path}: this is not valid GeoJSON ({error}). Save the layer again."
        ) from error
    lines = [feature.line for feature in found if feature.line]
    points = (point for line in lines for part in line.parts for point in part)
    if _names_degrees(document.get("crs")) and may_be_degrees(points):
        return found
    return [f._replace(line=f.line and f.line._replace(on_globe=False)) for f in found]


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        [(twice, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"{quoted(twice)} stands twice in one object")
    return found


def _names_degrees(crs: object) -> bool:
    """RFC 7946 has no `crs`, but GDAL writes one."""
    match crs:
        case {"properties": {"name": str(name)}}:
            return bool(_DEGREES.search(name))
        case {"type": str(authority), "properties": {"code": code}}:
            return bool(_DEGREES.search(f"{authority}:{code}"))
    return crs is None


def _feature(member: Any, place: str) -> Feature:
    if not (isinstance(member, dict) and isinstance(member.get("properties") or {}, dict)):
        raise InputError(f"{place}: this is no feature with properties. Save the layer again.")
    bare = Feature(place, member.get("id"), dict(_flat(member.get("properties") or {})), None)
    return _with_geometry(bare, member.get("geometry"))


def _flat(properties: dict[str, Any], above: Path = ()) -> Iterator[tuple[Path, object]]:
    for name, value in properties.items():
        if isinstance(value, dict):
            yield from _flat(value, (*above, name))
        else:
            yield (*above, name), value


def _with_geometry(feature: Feature, geometry: object) -> Feature:
    match geometry:
        case None | {"coordinates": [] | [[]] | None} | {"geometries": []}:
            return feature
        case {"geometries": [only]}:
            return _with_geometry(feature, only)
        case {"type": "Point", "coordinates": point} | {
            "type": "MultiPoint",
            "coordinates": [point],
        }:
            return feature._replace(shape="points", position=_position(point, feature.place))
        case {"type": "LineString", "coordinates": part}:
            return feature._replace(shape="lines", line=_line([part], feature.place))
        case {"type": "MultiLineString", "coordinates": list(parts)}:
            return feature._replace(shape="lines", line=_line(parts, feature.place))
    return feature._replace(shape="shapes")


def _line(parts: list[Any], place: str) -> Line:
    if not all(isinstance(part, list) and len(part) > 1 for part in parts):
        raise InputError(f"{place}: a line needs two points or more. Correct its geometry.")
    positions = [[_position(each, place) for each in part] for part in parts]
    flat: list[tuple[Point, ...]] = [tuple((p[0], p[1]) for p in part) for part in positions]
    return Line(tuple(flat), True, any(any(p[2:]) for part in positions for p in part))


def _position(numbers: Any, place: str) -> tuple[float, ...]:
    match numbers:
        case [x, y, *more] if _is_number(x) and _is_number(y):
            return (x, y, *filter(_is_number, more[:1]))
    raise InputError(f"{place}: {quoted(numbers)} is no position. Give numbers, as in [7.5, 51.2].")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < _FARTHEST
