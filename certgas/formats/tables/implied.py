"""Cells that tables leave empty, and that a GeoJSON line or an option fills."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from certgas.formats.geojson.shapes import Line, Places, Point, may_be_degrees
from certgas.formats.tables.columns import TABLE_KINDS
from certgas.formats.tables.elements import is_in_service, kind_of
from certgas.formats.tables.sheets import Sheet, stored_number
from certgas.formats.tables.table import Names, Table, TableRow
from certgas.network.components import Junction
from certgas.options.readers import ReaderOptions
from certgas.support.errors import InputError, assume
from certgas.support.pacing import paced
from certgas.support.rationals import rational_text
from certgas.support.wording import counted, listing, quoted

_ENDS = ("from", "to")


def with_implied_cells(
    tables: Sequence[Table], junctions: Mapping[str, Junction], options: ReaderOptions
) -> Sequence[Table]:
    """Copies, because each of several matgas files is extended by the same tables."""
    limits = {"pressure min": options.pressure_min, "pressure max": options.pressure_max}
    tables = [table.copy() for table in tables]
    if any(table.lines for table in tables):
        routes = _Routes(tables, junctions, may_add=None not in limits.values())
        tables += routes.follow(options)
    for table in tables:
        for row in paced(table.rows):
            if table.role == "nodes" and not row.cell("gas"):
                for column, limit in limits.items():
                    if limit is not None and not row.cell(column):
                        row.imply(column, rational_text(limit), "barg")
            elif options.roughness and table.role in TABLE_KINDS and _lacks_wall(row):
                row.imply("roughness", rational_text(options.roughness), "mm")
    return tables


def _lacks_wall(row: TableRow) -> bool:
    is_bare = not (row.cell("roughness") or row.cell("friction"))
    return is_bare and is_in_service(row) and kind_of(row) == "pipe"


class _Routes:
    """Gives lines the ends and lengths that they lack. If it `may_add` nodes, ends become such."""

    def __init__(self, tables: list[Table], known: Mapping[str, Junction], may_add: bool) -> None:
        self.tables, self.may_add = tables, may_add
        rows = [row for table in tables if table.role == "nodes" for row in table.rows]
        self.listed = {row.text("id"): row for row in rows}
        self.names = Names({**known, **self.listed})
        positions = {name: junction.position for name, junction in known.items()}
        positions |= {row.text("id"): at for row in rows if (at := row.position())}
        points = [(name, _point(at)) for name, at in positions.items() if at]
        on_globe = [(name, point) for name, point in points if may_be_degrees([point])]
        self.places = {True: Places(on_globe, True), False: Places(points, False)}
        self.added: dict[str, tuple[str, Point]] = {}
        """The place in the file and the position of each node that is only the end of a line."""
        self.is_level = not any(j.height for j in known.values()) and not any(
            "height" in row.table.positions for row in rows
        )

    def follow(self, options: ReaderOptions) -> list[Table]:
        """Fill the cells, and return the table of the nodes that are added, if any."""
        drawn = [table for table in self.tables if table.lines]
        joined = [(table, list(self._completed(table))) for table in drawn]
        for table, rows in joined:
            for sentence in (*_without_rings(table, rows), *_numbered_apart(table, rows)):
                table.assumptions.append(assume(table.place, sentence))
            table.assumptions += (assume(table.place, each) for each in self._doubts(table, rows))
        if not self.added:
            return []
        self._require_reached()
        source = drawn[0].source
        cells = [(at, [n, *map(stored_number, point)]) for n, (at, point) in self.added.items()]
        sheet = Sheet(source, "nodes", source.path, [(source.path, ["id", "x", "y"]), *cells])
        nodes = Table(sheet, "nodes", 0, options)
        sentence = (
            f"Lines end at {counted(len(cells), 'place')} where no node is listed, such as "
            f"{cells[0][1][0]}. Each is a node at height 0."
        )
        nodes.assumptions.append(assume(source.path, sentence))
        return [nodes]

    def _completed(self, table: Table) -> Iterator[TableRow]:
        """Yields the rows whose ends come from their lines."""
        measured = []
        for row in paced(table.rows):
            if (line := table.lines.get(row.place)) is None or row.cell("loop of"):
                continue
            try:
                if kind_of(row) not in ("conversion", "retirement") and not all(
                    map(row.cell, _ENDS)
                ):
                    self._join(row, line)
                    yield row
                if kind_of(row) == "pipe" and not row.cell("length"):
                    row.imply("length", _kilometres(line, row), "km")
                    measured.append(row.text("id"))
            except InputError:
                if is_in_service(row):
                    raise
        if measured:
            table.assumptions.append(
                f"The lengths of {listing(measured)} are those of their lines on the WGS 84 "
                "ellipsoid."
            )

    def _join(self, row: TableRow, line: Line) -> None:
        points, places = _ends(line, row), self.places[line.on_globe]
        # A line may have been drawn against the direction that its one named end gives.
        for column, other in zip(_ENDS, points[::-1], strict=True):
            if self.names.match(row.cell(column)) in places.at(other):
                points = points[::-1]
        for column, point in zip(_ENDS, points, strict=True):
            if not row.cell(column):
                row.imply(column, self._node(point, places, row, column))

    def _node(self, point: Point, places: Places, row: TableRow, column: str) -> str:
        where = f"{row.place}: the line of {quoted(row.text('id'))}"
        where += f" {'starts' if column == 'from' else 'ends'} at {_spelt(point)}"
        if found := places.at(point):
            if found[1:]:
                raise InputError(
                    f"{where}, where the nodes {listing(found, joint=' and ')} lie. Say which it "
                    f"is in a property {column!r}."
                )
            return found[0]
        if not (self.may_add and is_in_service(row)):
            raise InputError(
                f"{where}, where there is no node{_nearest(point, places)}. Snap it to a node, or "
                f"name one in a property {column!r}. With --pressure-min and --pressure-max, each "
                "such end becomes a node."
            )
        x, y = point
        name = f"E{x:.1f} N{y:.1f}"
        if places.on_globe:
            name = f"{abs(y):.6f}{'NS'[y < 0]} {abs(x):.6f}{'EW'[x < 0]}"
        places.add(name, point)
        self.added[name] = row.place, point
        return name

    def _doubts(self, table: Table, joined: list[TableRow]) -> Iterator[str]:
        passed = []
        for row in paced(joined):
            line, ends = table.lines[row.place], {self.names.match(row.cell(e)) for e in _ENDS}
            met = (n for part in line.parts for p in part for n in self.places[line.on_globe].at(p))
            passed += [f"{row.text('id')} at {n}" for n in dict.fromkeys(met) if n not in ends]
        if passed:
            yield f"A line joins the nodes at its ends, and none on its way: {listing(passed)}."
        if self.is_level and any(line.has_heights for line in table.lines.values()):
            yield "The heights along lines are not read, and no node has one: the network is level."

    def _require_reached(self) -> None:
        """A node that just misses its line would be cut off, and its nomination refuted."""
        rows = (row for table in self.tables if table.role in TABLE_KINDS for row in table.rows)
        reached = {self.names.match(row.cell(end)) for row in rows for end in _ENDS}
        for name, row in self.listed.items():
            if name not in reached and is_in_service(row):
                ends = [(name, point) for name, (_, point) in self.added.items()]
                places = Places(ends, may_be_degrees(point for _, point in ends))
                near = _nearest(_point(at), places, "end") if (at := row.position()) else ""
                raise InputError(
                    f"{row.place}: no line ends at node {quoted(name)}{near}. Give it the x and y "
                    "of a line's end."
                )


def _point(position: tuple[str, str]) -> Point:
    return float(Fraction(position[0])), float(Fraction(position[1]))


def _spelt(point: Point) -> str:
    return f"x = {point[0]:.10g}, y = {point[1]:.10g}"


def _nearest(point: Point, places: Places, what: str | None = None) -> str:
    if (found := places.nearest(point)) is None:
        return ""
    distance, name = found
    what = what or f"one, {quoted(name)},"
    away = f"{distance:.0f} {'m' if places.on_globe else 'units'} away"
    return f"; the nearest {what} is {away}, at {_spelt(places.points[name])}"


def _ends(line: Line, row: TableRow) -> tuple[Point, Point]:
    if ends := line.ends():
        return ends
    raise InputError(
        f"{row.place}: the parts of {quoted(row.text('id'))} are no single line. Close the gaps, "
        "split it into features, or give 'from', 'to' and 'length [km]'."
    )


def _kilometres(line: Line, row: TableRow) -> str:
    if not line.on_globe:
        raise InputError(
            f"{row.place}: pipe {quoted(row.text('id'))} has no length, and its line gives none, "
            "because the file's coordinates are projected, and not longitude and latitude. Save "
            "the layer in EPSG:4326 (WGS 84), or add a property such as length_km."
        )
    _ends(line, row)
    # Rounding keeps the instance the same where the last bits of a sine differ.
    return f"{line.length() / 1000:.5f}"


def _without_rings(table: Table, joined: list[TableRow]) -> Iterator[str]:
    """Drop the pipes that end where they start, which carry nothing."""
    closed = (row for row in joined if row.cell("from") == row.cell("to"))
    if table.role == "pipes" and (rings := {row.place: row.text("id") for row in closed}):
        table.rows = [row for row in table.rows if row.place not in rings]
        yield f"These lines end where they start, and are left out: {listing(rings.values())}."


def _numbered_apart(table: Table, joined: list[TableRow]) -> Iterator[str]:
    """A GIS gives both halves of a split line its id. A mere copy stays an error."""
    routes = {(row.cell("id"), frozenset(map(row.cell, _ENDS))) for row in joined}
    uses, pieces = Counter(row.cell("id") for row in joined), Counter(name for name, _ in routes)
    shared = {name: 0 for name, count in uses.items() if count == pieces[name] > 1}
    if table.role == "pipes" and shared:
        for row in (row for row in joined if row.cell("id") in shared):
            shared[name := row.cell("id")] += 1
            row.imply("id", f"{name}#{shared[name]}")
        yield (
            f"Several lines have the id {listing(shared, joint=' or ')}. Each is a pipe with its "
            "own row's length, and gets #1, #2 and so on after the id."
        )
