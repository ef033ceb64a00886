"""Pipes, compressors, valves and candidates from the rows of tables."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from certgas.formats.tables.columns import KIND_COLUMNS, PROJECT_COLUMNS, TABLE_KINDS, words
from certgas.formats.tables.money import in_cost_unit
from certgas.formats.tables.nodes import Nodes
from certgas.formats.tables.projects import split_ids
from certgas.formats.tables.table import Names, TableRow, match_name
from certgas.formats.tables.years import year_in
from certgas.model.instance import OpenInterval
from certgas.network import modes, validation
from certgas.network import power_limit as power
from certgas.network.components import RETIREMENT, Element, Junction, Network, junction_id
from certgas.network.modes import Mode
from certgas.network.pipes import pipe, resistor
from certgas.options.readers import DEFAULT_MAX_RATIO, ReaderOptions
from certgas.physics.power import EFFICIENCY, ISENTROPIC_EXPONENT
from certgas.support.errors import InputError, assume, warn
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import figure, quoted, suggestion

_YES, _NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
_IN_SERVICE = (*_YES, "in service", "active", "existing", "on")
_OUT_OF_SERVICE = (*_NO, "out of service", "inactive", "decommissioned", "off")
_ENDS = ("from", "to")
_FLOW_LIMITS = ("flow min", "flow max")
_Ends = tuple[Junction, Junction]
_USED = {kind: {*columns, *PROJECT_COLUMNS} for kind, columns in KIND_COLUMNS.items()}
_COMPRESSOR = "A compressor from a table is closed, bypassed where it can be, or compresses within"
_NO_POWER = f"{_COMPRESSOR} its ratios. Its power and fuel gas are not modelled."
_WITH_POWER = (
    f"{_COMPRESSOR} its ratios and its 'power max', if it has one. Its fuel gas is not modelled."
)
_HAS_VALVE = "A candidate pipe from a table has a valve in series, and may be shut once built."
_LEAST_EFFICIENCY = Fraction(1, 10)


def is_in_service(row: TableRow) -> bool:
    if "in service" not in row.table.positions:
        return True
    return row.word("in service", _IN_SERVICE + _OUT_OF_SERVICE, default="yes") in _IN_SERVICE


def kind_of(row: TableRow) -> str:
    table, kinds = row.table, TABLE_KINDS[row.table.role]
    if "kind" not in table.positions and table.role != "candidates":
        return _kind_by_title(table.name, kinds)
    return row.word("kind", kinds, default="loop" if row.cell("loop of") else kinds[0])


class ElementBuilder:
    def __init__(self, network: Network, options: ReaderOptions, cost_unit: str | None) -> None:
        self.gases, self.options, self.cost_unit = network.gases, options, cost_unit
        self.junctions, self.elements = dict(network.junctions), dict(network.elements)
        self.nodes = Nodes(network)
        self.build_ids = {e.build_id: e for e in self.elements.values() if e.build_id}
        self.pipes: dict[str, Element] = {}
        self.pipe_names = Names(self.pipes)
        self.pipe_between: dict[frozenset[str], list[Element]] = {}
        """By the ids that their two nodes have in the input."""
        self.rows: dict[str, TableRow] = {}
        for element in self.elements.values():
            self._note_pipe(element)
        self.absent: set[str] = set()
        """The elements that are out of service. A loop may still run beside one."""
        self.assumptions: list[str] = []
        self.prices_energy = False

    def add(self, row: TableRow, replaceable: bool, cut_off: set[str]) -> None:
        """Add the row's element. It is absent if it ends at a `cut_off` (out of service) node."""
        is_absent = not is_in_service(row)
        if cut_off and not is_absent:
            gas, ends = self.nodes.gas(row), (self.nodes.site(row, e) for e in _ENDS if row.cell(e))
            is_absent = any(junction_id(site, gas) in cut_off for site in ends)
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
        self.elements[element.id], self.rows[element.id] = element, row
        self._note_pipe(element)
        if is_absent or element.tail in cut_off or element.head in cut_off:
            self.absent.add(element.id)
            del self.assumptions[said:]

    def _note_pipe(self, element: Element) -> None:
        if "length" in element.law.size:
            self.pipes[element.id] = element
            self.pipe_between.setdefault(frozenset(self._sites(element)), []).append(element)

    def _sites(self, element: Element) -> list[str]:
        return [self.junctions[end].site for end in (element.tail, element.head)]

    def _with_lifetime(self, element: Element, row: TableRow) -> Element:
        if upkeep := in_cost_unit(row, "upkeep", self.cost_unit):
            element = replace(element, upkeep=upkeep)
        if row.cell("earliest year"):
            year = year_in(row, "earliest year", quoted(element.id))
            element = replace(element, earliest_year=year)
        return element

    def _element(self, row: TableRow, replaceable: bool) -> Element:
        name, kind = row.text("id"), kind_of(row)
        where = f"{row.place}: {kind} {quoted(name)}"
        for column, position in row.table.positions.items():
            if row.cells[position] and column not in _USED[kind]:
                raise InputError(
                    f"{where} has no use for {column!r}. Empty that cell, or correct 'kind'."
                )
        if kind == RETIREMENT:
            if not row.cell("replaces"):
                raise InputError(f"{where} removes nothing. Name the elements in 'replaces'.")
            for gone in split_ids(row.cell("replaces"), self.elements) if row.cell("gas") else ():
                if (element := self.elements.get(gone)) and element.gas != self.nodes.gas(row):
                    raise InputError(
                        f"{where} removes {quoted(gone)}, which carries "
                        f"{self.gases[element.gas].name}. "
                        "Empty 'gas', or for a change of gas make its kind 'conversion'."
                    )
            # It gets a place once the elements that it replaces are known.
            return Element(name, row.place, kind, "", "", (), closable=True, cost=_cost(row, where))
        beside = self._looped_pipe(row, where) if kind == "loop" else None
        old = self._converted_pipe(row, where) if kind == "conversion" else None
        key, model = self.nodes.gas(row, beside.gas if beside else None), beside or old
        sites = self._sites(model) if model else [self.nodes.site(row, end) for end in _ENDS]
        gas, (tail, head) = self.gases[key], (self.nodes.junction(row, s, key) for s in sites)
        ends = validation.find_ends(self.junctions, tail, head, where)
        low, high = row.optional("flow min", gas), row.optional("flow max", gas)
        flow = validation.ordered(low, high, f"{where}, flow", "kg/s")
        cost = _cost(row, where)
        if model or kind == "pipe":
            size = _size(row, model.law.size if model else {}, where)
            kind, law = pipe(gas, size, ends, where)
            # A converted pipe keeps its limits, unless its row or its new gas has others.
            before = self.rows[old.id] if old else row
            rated = row if row.cell("pressure max") else before
            mode = self._pipe_mode(rated, flow, ends, where, cost is not None or replaceable)
            if row.cell("velocity max"):
                speed = row.optional("velocity max")
            else:
                speed = gas.speed_limit or before.optional("velocity max")
            if cost is not None:
                self.assumptions.append(_HAS_VALVE)
            if speed is not None:
                validation.not_negative(speed, f"{where}: 'velocity max'")
                self.assumptions.append(modes.SPEED_LIMIT)
            return Element(
                *(name, row.place, kind, tail, head, (mode,), law, cost is not None, cost),
                speed=(size["diameter"], speed) if speed is not None else None,
                converts=old.id if old else None,
                gas=key,
            )
        bare = Element(
            *(name, row.place, kind.replace(" ", "_"), tail, head, (Mode("open", flow),)),
            cost=cost,
            gas=key,
        )
        if kind == "resistor":
            drag, diameter = row.required("drag"), row.required("diameter")
            return replace(bare, law=resistor(gas, drag, diameter, where))
        if kind == "valve":
            states, closable = modes.valve(flow, self._differential(row, where)[1])
            return replace(bare, modes=states, closable=closable)
        if kind == "short pipe":
            return bare
        states = self._station_modes(row, kind, flow, ends, where)
        by_default = kind == "compressor" and not (row.cell("ratio max") or self.options.max_ratio)
        return replace(bare, modes=states, closable=True, has_default_ratio=by_default)

    def _looped_pipe(self, row: TableRow, where: str) -> Element:
        """The pipe that a loop runs beside, named by its id or by its two ends."""
        pipes = self.pipes
        ends = frozenset(self.nodes.site(row, end) for end in _ENDS if row.cell(end))
        between, gas = self.pipe_between.get(ends, ()), self.nodes.gas(row)
        found = min(between, key=lambda pipe: pipe.gas != gas, default=None)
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
        if found is None or not ends <= {*self._sites(found)}:
            raise InputError(
                f"{where}: 'from' and 'to' are not the ends of the pipe that it runs beside. "
                "Correct them, or make its kind 'pipe'."
            )
        return found

    def _converted_pipe(self, row: TableRow, where: str) -> Element:
        if len(names := split_ids(row.cell("replaces"), self.elements)) != 1:
            raise InputError(
                f"{where} must name one pipe in 'replaces'. For several, give each its own "
                "conversion, and tie them with 'requires'."
            )
        name = names[0] if names[0] in self.elements else match_name(names[0], self.elements)
        if (old := self.elements.get(name)) is None or name in self.absent:
            existing = [e.id for e in self.pipes.values() if e.cost is None and e.id != name]
            advice = suggestion(name, existing) or " Name a pipe that is in service."
            raise InputError(f"{where} converts {quoted(name)}, which does not exist.{advice}")
        if old.cost is not None or old.kind != "pipe":
            what = old.kind.replace("_", " ") if old.cost is None else "candidate"
            raise InputError(
                f"{where} names the {what} {quoted(name)}, and only an existing pipe can be "
                "converted. For anything else, add a candidate with the new gas."
            )
        if self.nodes.gas(row) == old.gas:
            raise InputError(
                f"{where}: {quoted(name)} carries {self.gases[old.gas].name or 'the only gas'} "
                "already. Name another gas of the `gas` table in 'gas'."
            )
        ends = {self.nodes.site(row, end) for end in _ENDS if row.cell(end)}
        if _size(row, old.law.size, where) != old.law.size or not ends <= {*self._sites(old)}:
            raise InputError(
                f"{where} keeps the ends and dimensions of {quoted(name)}, but gives others. "
                "Empty those cells, or make its kind 'pipe'."
            )
        if old.modes[0].flow != modes.UNLIMITED and not any(map(row.cell, _FLOW_LIMITS)):
            sentence = f"The flow limits of {name} do not hold once it carries another gas."
            self.assumptions.append(assume(row.place, sentence))
        if old.upkeep and not row.cell("upkeep"):
            warn(f"{where} has no 'upkeep', so {quoted(name)} costs none once it is converted.")
        return old

    def _pipe_mode(
        self, row: TableRow, flow: OpenInterval, ends: _Ends, where: str, may_be_absent: bool
    ) -> Mode:
        """A pipe's pressure limit bounds its nodes, unless the pipe may not be there."""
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
            rows, shaft = modes.ratio_rows(ratio), self._shaft(row, ratio, ends[0].gas, where)
        rows += modes.end_rows(
            row.optional("inlet pressure min", height=ends[0].height),
            row.optional("outlet pressure max", height=ends[1].height),
        )
        return modes.station(rows, flow, bypass, shaft)

    def _shaft(
        self, row: TableRow, ratio: OpenInterval, gas: str | None, where: str
    ) -> power.Shaft | None:
        most, efficiency = row.optional("power max"), row.optional("efficiency")
        if efficiency is not None and not _LEAST_EFFICIENCY <= efficiency <= 1:
            raise InputError(
                f"{where}: 'efficiency' is {figure(efficiency)}, and must lie between 0.1 and 1. "
                "For per cent, its heading is 'efficiency [%]'."
            )
        kappa = self.gases[gas].isentropic_exponent or ISENTROPIC_EXPONENT
        whose = f" of {self.gases[gas].name}" * (len(self.gases) > 1)
        # If any table has the column, the other assumption would contradict this one.
        has_power = self.prices_energy or "power max" in row.table.positions
        if has_power or _WITH_POWER in self.assumptions:
            self.assumptions[:] = [t for t in (*self.assumptions, _WITH_POWER) if t != _NO_POWER]
        else:
            self.assumptions.append(_NO_POWER)
        if most is not None:
            validation.not_negative(most, f"{where}: 'power max'")
            self.assumptions += [
                power.assumption(self.options.reading),
                f"Shaft power is that of adiabatic compression{whose} with κ = {figure(kappa)}, "
                f"over the compressor's 'efficiency', or over {figure(EFFICIENCY)} if it has none.",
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
