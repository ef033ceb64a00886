"""Pipes, compressors, valves and candidates from the rows of tables."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from certgas.formats.tables.columns import KIND_COLUMNS, PROJECT_COLUMNS, TABLE_KINDS, words
from certgas.formats.tables.money import in_cost_unit
from certgas.formats.tables.table import Names, TableRow, match_name
from certgas.formats.tables.years import year_in
from certgas.model.instance import OpenInterval
from certgas.network import modes, validation
from certgas.network import power_limit as power
from certgas.network.components import RETIREMENT, Element, Junction, Network
from certgas.network.modes import Mode
from certgas.network.pipes import pipe, resistor
from certgas.options.readers import DEFAULT_MAX_RATIO, ReaderOptions
from certgas.physics.power import EFFICIENCY, ISENTROPIC_EXPONENT
from certgas.support.errors import InputError
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import figure, quoted, suggestion

_YES, _NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
_IN_SERVICE = (*_YES, "in service", "active", "existing", "on")
_OUT_OF_SERVICE = (*_NO, "out of service", "inactive", "decommissioned", "off")
_ENDS = ("from", "to")
_Ends = tuple[Junction, Junction]
_USED = {kind: {*columns, *PROJECT_COLUMNS} for kind, columns in KIND_COLUMNS.items()}
_COMPRESSOR = "A compressor from a table is closed, bypassed where it can be, or compresses within"
_NO_POWER = f"{_COMPRESSOR} its ratios. Its power and fuel gas are not modelled."
_WITH_POWER = (
    f"{_COMPRESSOR} its ratios and its 'power max', if it has one. Its fuel gas is not modelled."
)
_LEAST_EFFICIENCY = Fraction(1, 10)


def is_in_service(row: TableRow) -> bool:
    if "in service" not in row.table.positions:
        return True
    return row.word("in service", _IN_SERVICE + _OUT_OF_SERVICE, default="yes") in _IN_SERVICE


class ElementBuilder:
    def __init__(self, network: Network, options: ReaderOptions, cost_unit: str | None) -> None:
        self.gas, self.options, self.cost_unit = network.gas, options, cost_unit
        self.junctions, self.elements = dict(network.junctions), dict(network.elements)
        self.nodes = Names(self.junctions)
        self.build_ids = {e.build_id: e for e in self.elements.values() if e.build_id}
        self.pipes: dict[str, Element] = {}
        self.pipe_names = Names(self.pipes)
        self.pipe_between: dict[frozenset[str], Element] = {}
        for element in self.elements.values():
            self._note_pipe(element)
        self.absent: set[str] = set()
        """The elements that are out of service. A loop may still run beside one."""
        self.assumptions: list[str] = []

    def add(self, row: TableRow, replaceable: bool, cut_off: set[str]) -> None:
        """Add the row's element. It is absent if it ends at a `cut_off` (out of service) node."""
        is_absent = not is_in_service(row)
        if cut_off and not is_absent:
            is_absent = any(row.node(e, self.nodes).id in cut_off for e in _ENDS if row.cell(e))
        said = len(self.assumptions)
        try:
            element = self._with_lifetime(self._element(row, replaceable or is_absent), row)
        except InputError:
            # An absent element needs no valid data, unless a loop is to inherit them.
            if not is_absent or row.text("id") in self.elements:
                raise
            self.absent.add(row.text("id"))
            del self.assumptions[said:]
            return
        if twin := self.elements.get(element.id) or self.build_ids.get(element.id):
            validation.require_unique([replace(twin, id=element.id), element], "element")
        # An earlier row with this id may have been out of service and incomplete.
        self.absent.discard(element.id)
        self.elements[element.id] = element
        self._note_pipe(element)
        if is_absent or element.tail in cut_off or element.head in cut_off:
            self.absent.add(element.id)
            del self.assumptions[said:]

    def _note_pipe(self, element: Element) -> None:
        if "length" in element.law.size:
            self.pipes[element.id] = element
            self.pipe_between.setdefault(frozenset((element.tail, element.head)), element)

    def _with_lifetime(self, element: Element, row: TableRow) -> Element:
        if upkeep := in_cost_unit(row, "upkeep", self.cost_unit):
            element = replace(element, upkeep=upkeep)
        if row.cell("earliest year"):
            year = year_in(row, "earliest year", quoted(element.id))
            element = replace(element, earliest_year=year)
        return element

    def _element(self, row: TableRow, replaceable: bool) -> Element:
        name, kind = row.text("id"), self._kind(row)
        where = f"{row.place}: {kind} {quoted(name)}"
        for column, position in row.table.positions.items():
            if row.cells[position] and column not in _USED[kind]:
                raise InputError(
                    f"{where} has no use for {column!r}. Empty that cell, or correct 'kind'."
                )
        if kind == RETIREMENT:
            if not row.cell("replaces"):
                raise InputError(f"{where} removes nothing. Name the elements in 'replaces'.")
            # It gets a place once the elements that it replaces are known.
            return Element(name, row.place, kind, "", "", (), closable=True, cost=_cost(row, where))
        beside = self._looped_pipe(row, where) if kind == "loop" else None
        if beside is None:
            tail, head = row.node("from", self.nodes).id, row.node("to", self.nodes).id
        else:
            tail, head = beside.tail, beside.head
        ends = validation.find_ends(self.junctions, tail, head, where)
        low, high = row.optional("flow min", self.gas), row.optional("flow max", self.gas)
        flow = validation.ordered(low, high, f"{where}, flow", "kg/s")
        cost = _cost(row, where)
        if kind in ("pipe", "loop"):
            size = _size(row, {} if beside is None else beside.law.size, where)
            kind, law = pipe(self.gas, size, ends, where)
            mode = self._pipe_mode(row, flow, ends, where, cost is not None or replaceable)
            speed = row.optional("velocity max")
            if speed is not None:
                validation.not_negative(speed, f"{where}: 'velocity max'")
                self.assumptions.append(modes.SPEED_LIMIT)
            return Element(
                *(name, row.place, kind, tail, head, (mode,), law, cost is not None, cost),
                speed=None if speed is None else (size["diameter"], speed),
            )
        bare = Element(
            name, row.place, kind.replace(" ", "_"), tail, head, (Mode("open", flow),), cost=cost
        )
        if kind == "resistor":
            drag, diameter = row.required("drag"), row.required("diameter")
            return replace(bare, law=resistor(self.gas, drag, diameter, where))
        if kind == "valve":
            states, closable = modes.valve(flow, self._differential(row, where)[1])
            return replace(bare, modes=states, closable=closable)
        if kind == "short pipe":
            return bare
        states = self._station_modes(row, kind, flow, ends, where)
        by_default = kind == "compressor" and not (row.cell("ratio max") or self.options.max_ratio)
        return replace(bare, modes=states, closable=True, has_default_ratio=by_default)

    @staticmethod
    def _kind(row: TableRow) -> str:
        table, kinds = row.table, TABLE_KINDS[row.table.role]
        if "kind" not in table.positions and table.role != "candidates":
            return _kind_by_title(table.name, kinds)
        return row.word("kind", kinds, default="loop" if row.cell("loop of") else kinds[0])

    def _looped_pipe(self, row: TableRow, where: str) -> Element:
        """The pipe that a loop runs beside, named by its id or by its two ends."""
        pipes = self.pipes
        ends = frozenset(row.node(end, self.nodes).id for end in _ENDS if row.cell(end))
        found = self.pipe_between.get(ends)
        if row.cell("loop of") or len(ends) < 2:
            name = self.pipe_names.match(row.text("loop of"))
            # A matgas pipe gets this prefix where another table uses the same number.
            found = pipes.get(name) or pipes.get(f"pipe_{name}")
            # The index of names was made for the first loop, and lacks later candidates.
            found = found or pipes.get(match_name(name, pipes))
            if found is None:
                raise InputError(
                    f"{where} is a loop of {quoted(name)}, which is not a pipe of the network."
                    f"{suggestion(name, pipes) or ' Correct the id.'}"
                )
        if found is None or not ends <= {found.tail, found.head}:
            raise InputError(
                f"{where}: 'from' and 'to' are not the ends of the pipe that it runs beside. "
                "Correct them, or make its kind 'pipe'."
            )
        return found

    def _pipe_mode(
        self, row: TableRow, flow: OpenInterval, ends: _Ends, where: str, may_be_absent: bool
    ) -> Mode:
        """A pipe's pressure limit bounds its nodes, unless the pipe may not be there."""
        if row.table.role == "candidates":
            self.assumptions.append(
                "A candidate pipe from a table has a valve in series, and may be shut once built."
            )
        if row.optional("pressure max") is None:
            return Mode("open", flow)
        tail, head = (row.required("pressure max", end.height) for end in ends)
        if may_be_absent:
            rows = (modes.pressure_row(1, 0, tail), modes.pressure_row(0, 1, head))
            return Mode("open", flow, rows=rows)
        own = row.cell("id") if self.options.reading.outage_lifts_limit else None
        for end, limit in zip(ends, (tail, head), strict=True):
            self.junctions[end.id] = validation.with_pipe_limit(end, own, limit, where)
        return Mode("open", flow)

    def _station_modes(
        self, row: TableRow, kind: str, flow: OpenInterval, ends: _Ends, where: str
    ) -> tuple[Mode, ...]:
        bypass, shaft = row.word("bypass", (*_YES, *_NO), default="yes") in _YES, None
        if kind == "control valve":
            rows = modes.drop_rows(self._differential(row, where))
        else:
            least = row.optional("ratio min") if row.cell("ratio min") else ONE
            most = row.optional("ratio max")
            if not row.cell("ratio max"):
                most = self.options.max_ratio or DEFAULT_MAX_RATIO
                self.assumptions.append(f"A compressor with no 'ratio max' has {figure(most)}.")
            if least is None or least < 1:
                raise InputError(f"{where}: 'ratio min' is below 1, and a compressor only lifts.")
            ratio = validation.ordered(least, most, f"{where}, ratio", "")
            rows, shaft = modes.ratio_rows(ratio), self._shaft(row, ratio, where)
        rows += modes.end_rows(
            row.optional("inlet pressure min", height=ends[0].height),
            row.optional("outlet pressure max", height=ends[1].height),
        )
        return modes.station(rows, flow, bypass, shaft)

    def _shaft(self, row: TableRow, ratio: OpenInterval, where: str) -> power.Shaft | None:
        most, efficiency = row.optional("power max"), row.optional("efficiency")
        if efficiency is not None and not _LEAST_EFFICIENCY <= efficiency <= 1:
            raise InputError(
                f"{where}: 'efficiency' is {figure(efficiency)}, and must lie between 0.1 and 1. "
                "For per cent, its heading is 'efficiency [%]'."
            )
        kappa = self.gas.isentropic_exponent or ISENTROPIC_EXPONENT
        # If any table has the column, the other assumption would contradict this one.
        if "power max" in row.table.positions or _WITH_POWER in self.assumptions:
            self.assumptions[:] = [t for t in (*self.assumptions, _WITH_POWER) if t != _NO_POWER]
        else:
            self.assumptions.append(_NO_POWER)
        if most is not None:
            validation.not_negative(most, f"{where}: 'power max'")
            self.assumptions += [
                power.assumption(self.options.reading),
                f"Shaft power is that of adiabatic compression with κ = {figure(kappa)}, over the "
                f"compressor's 'efficiency', or over {figure(EFFICIENCY)} if it has none.",
            ]
        elif efficiency is None:
            return None
        return power.Shaft(most, kappa, efficiency or EFFICIENCY, ratio)

    @staticmethod
    def _differential(row: TableRow, where: str) -> OpenInterval:
        least = row.optional("differential min") or ZERO
        validation.not_negative(least, f"{where}: differential min")
        most = row.optional("differential max")
        return validation.ordered(least, most, f"{where}, differential", "bar")


def _cost(row: TableRow, where: str) -> Fraction | None:
    if row.table.role != "candidates":
        return None
    return validation.not_negative(row.required("cost"), f"{where}: cost")


@lru_cache
def _kind_by_title(title: str, kinds: tuple[str, ...]) -> str:
    spelt = " ".join(words(title))
    named = (kind for kind in ("control valve", "short pipe") if kind in kinds and kind in spelt)
    return next(named, kinds[0])


def _size(row: TableRow, inherited: Mapping[str, Fraction], where: str) -> dict[str, Fraction]:
    """A pipe's dimensions. A loop takes those that it lacks from the pipe beside it."""
    size = {}
    for name in ("length", "diameter"):
        size[name] = inherited[name] if inherited and not row.cell(name) else row.required(name)
    walls = ("roughness", "friction")
    wall = {name: row.required(name) for name in walls if row.cell(name)} or {
        name: inherited[name] for name in walls if name in inherited
    }
    if len(wall) != 1 and size["length"]:
        raise InputError(f"{where} needs either 'roughness' or 'friction'. Give exactly one.")
    return size | wall
