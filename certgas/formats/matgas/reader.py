"""A matgas file as a network and a nomination, with the meaning that GasModels.jl gives it."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product

from certgas.formats.matgas.scalars import Scalars
from certgas.formats.matgas.syntax import parse
from certgas.formats.matgas.tables import MatgasRow, read_tables
from certgas.model.instance import OpenInterval, RangeRow
from certgas.network import modes, validation
from certgas.network import power_limit as power
from certgas.network.balance import finite_supplies, total_injection
from certgas.network.components import Element, Junction, Network, Nomination, Scenario
from certgas.network.modes import BACKWARD, FORWARD, Mode
from certgas.network.pipes import pipe, resistor
from certgas.options.readers import ReaderOptions
from certgas.physics.pipe_law import NO_LOSS
from certgas.support import decimals
from certgas.support.errors import InputError, assume, warn
from certgas.support.pacing import paced
from certgas.support.rationals import ZERO
from certgas.support.source import Source
from certgas.support.wording import figure, listing

_KINDS = {
    "pipe": "pipe",
    "short_pipe": "short_pipe",
    "resistor": "resistor",
    "loss_resistor": "resistor",
    "valve": "valve",
    "regulator": "control_valve",
    "compressor": "compressor",
    "ne_pipe": "pipe",
    "ne_compressor": "compressor",
}
_MAY_BE_OFF = ("valve", "regulator", "ne_pipe", "ne_compressor")
_ANY_FLOW = Fraction(10**20)
_VACUUM = Fraction(1, 100)
_ASSUMED = {
    "compressor": "A compressor that exists or is built cannot be closed, and burns no gas.",
    "regulator": "A regulator is closed, reduces the pressure forward, or, where the file allows "
    "it, passes gas backward at equal pressures.",
    "loss_resistor": "A loss resistor loses its full pressure one way or the other, even at rest.",
    "ne_pipe": "A candidate pipe that is built is open.",
}
_POWER = "A compressor's power is that of GasModels.jl, with 286.76 T / G for c² and no losses."
_TIGHTER = (
    "the pressure limits of pipes and compressors are not enforced. They are tighter than their "
    "junctions'"
)
_RELAXED = {
    "power": "Relaxed: the power limits of compressors are left out.",
    "storage": "Relaxed: storage is left out.",
    "resistor": "Relaxed: a resistor obeys the pipe law with α = ζ c² / A², not a law in p.",
}


def read_matgas(source: Source, options: ReaderOptions, own_nomination: bool = True) -> Scenario:
    """Without `own_nomination` the network is to carry other flows, which may be larger."""
    return _MatgasReader(source, options).read(own_nomination)


def _is_idle(storage: MatgasRow) -> bool:
    rates = product(("injection", "withdrawal"), ("min", "max"))
    return all(storage.limit(f"flow_{way}_rate_{end}") == 0 for way, end in rates)


class _MatgasReader:
    def __init__(self, source: Source, options: ReaderOptions) -> None:
        self.source, self.options, self.reading = source, options, options.reading
        scalars, matrices = parse(source)
        self.tables, self.assumptions = read_tables(matrices, source.path, options)
        rows = self.tables["junction"]
        if not any(row.is_active for row in rows):
            raise InputError(
                f"{source.path}: there is no junction in service. Add `mgc.junction = [ rows ];`."
            )
        self.scalars = Scalars(scalars, source.path, options)
        self.absent = {row.name("id") for row in rows if not row.is_active}
        self.junctions = {row.name("id"): self._junction(row) for row in rows if row.is_active}
        if (highest := max(j.pressure[1] for j in self.junctions.values())) < _VACUUM:
            warn(
                f"{source.path}: no junction may exceed {figure(highest)} bar. Check mgc.units and "
                "mgc.is_per_unit: in 'si', pressures are in pascal."
            )
        self.outside: dict[str, str] = {}
        self.unenforced: dict[str, list[MatgasRow]] = defaultdict(list, {_TIGHTER: []})
        """For each limit that GasModels.jl ignores, the rows that state it."""

    def read(self, own_nomination: bool) -> Scenario:
        nomination = Nomination(self.source, self.source.path, self._supplies())
        if self.reading.as_gasmodels:
            nomination = self._with_cap(nomination)
        cap = _ANY_FLOW
        if own_nomination and not self.options.flows_may_grow:
            cap = max(nomination.cap, total_injection(finite_supplies(nomination)))
        rows = [row for table in _KINDS for row in self._present(table)]
        elements = self._named([self._element(row, cap) for row in paced(rows)], rows)
        validation.require_unique(elements, "element")
        for row in self._present("storage"):
            # Proofs that were made with --relax storage say so, even of one that does nothing.
            if "storage" in self.options.relax or not _is_idle(row):
                self.outside.setdefault("storage", f"{row.where} stores gas")
        self.options.require_relaxed(self.outside)
        for what, stating in self.unenforced.items():
            if stating:
                names = listing(f"{row.table} {row.name('id')}" for row in stating)
                sentence = f"As in GasModels.jl, {what} at {names}."
                self.assumptions.append(assume(stating[0].place, sentence))
        tables = {name for row in rows for name in (row.table, row.table.removeprefix("ne_"))}
        assumed = _ASSUMED | (
            {"loss_resistor": modes.CONSTANT_LOSS} if self.reading.no_loss_at_rest else {}
        )
        assumptions = (
            *self.scalars.assumptions,
            *(sentence for table, sentence in assumed.items() if table in tables),
            *(sentence for name, sentence in _RELAXED.items() if name in self.outside),
            *self.assumptions,
        )
        network = Network(
            self.source.stem,
            self.scalars.gas,
            self.junctions,
            {element.id: element for element in elements},
            (self.source,),
            assumptions,
            units=self.scalars.units,
        )
        return network, nomination

    def _present(self, table: str) -> list[MatgasRow]:
        """The rows in service. A junction that is not takes its elements with it."""
        ends = ("fr_junction", "to_junction") if table in _KINDS else ("junction_id",)
        return [
            row
            for row in self.tables[table]
            if row.is_active and not any(row.name(end) in self.absent for end in ends)
        ]

    def _junction(self, row: MatgasRow) -> Junction:
        unit = self.scalars.pressure
        low, high = validation.pressure_range(*row.range("p", unit, "bar"), row.where)
        if row.choice("junction_type", (0, 1), default=0):
            nominal = row.number("p_nominal", unit)
            if not low <= nominal <= high:
                raise InputError(
                    f"{row.where} has junction_type 1, which fixes it at p_nominal, "
                    f"{figure(nominal)} bar, outside p_min to p_max. Correct one of them."
                )
            low = high = nominal
        height = row.number("elevation", self.scalars.length) if "elevation" in row.cells else ZERO
        position = decimals.position(row.cells.get("lon"), row.cells.get("lat"))
        return Junction(row.name("id"), row.place, (low, high), height, position)

    def _supplies(self) -> dict[str, OpenInterval]:
        supplies: dict[str, OpenInterval] = {}
        for table in ("receipt", "delivery", "transfer"):
            stem = "injection" if table == "receipt" else "withdrawal"
            for row in self._present(table):
                node = row.name("junction_id")
                validation.find_junction(self.junctions, node, row.where)
                amount = row.range(stem, self.scalars.flow, "kg/s")
                if not row.choice("is_dispatchable", (0, 1), default=0):
                    nominal = row.number(f"{stem}_nominal", self.scalars.flow)
                    if modes.is_empty(modes.intersection(amount, (nominal, nominal))):
                        warn(f"{row.where} is fixed at {stem}_nominal, outside its own limits.")
                    amount = (nominal, nominal)
                supply = amount if table == "receipt" else modes.negated(amount)
                low, high = (
                    None if old is None or new is None else old + new
                    for old, new in zip(supplies.get(node, (ZERO, ZERO)), supply, strict=True)
                )
                supplies[node] = (low, high)
        return supplies

    def _with_cap(self, nomination: Nomination) -> Nomination:
        """GasModels.jl's cap on flows, which counts a fixed receipt with its maximum too."""
        flow = self.scalars.flow
        limits = [row.limit("injection_max", flow) for row in self._present("receipt")]
        limits += [
            -(row.limit("withdrawal_min", flow) or ZERO) for row in self._present("transfer")
        ]
        cap = sum((limit for limit in limits if limit is not None and limit > 0), ZERO)
        return replace(nomination, cap=cap, is_capped=None not in limits)

    def _named(self, elements: list[Element], rows: list[MatgasRow]) -> list[Element]:
        """Each table numbers its own rows, so an id that occurs twice gets its table's name."""
        everywhere = Counter(element.id for element in elements)
        candidates = Counter(element.id for element in elements if element.cost is not None)
        return [
            element
            if everywhere[element.id] == 1
            else replace(
                element,
                id=f"{row.table}_{element.id}",
                build_id=element.id if candidates[element.id] == 1 else None,
            )
            for element, row in zip(elements, rows, strict=True)
        ]

    def _element(self, row: MatgasRow, cap: Fraction) -> Element:
        where, units, kind = row.where, self.scalars, _KINDS[row.table]
        ends = validation.find_ends(
            self.junctions, row.name("fr_junction"), row.name("to_junction"), where
        )
        flow = self._flow(row)
        law = NO_LOSS
        states: tuple[Mode, ...] = (Mode("open", flow),)
        if kind == "pipe":
            size = {
                "length": row.number("length", units.length),
                "diameter": row.number("diameter", units.diameter),
                "friction": row.number("friction_factor"),
            }
            kind, law = pipe(units.gas, size, ends, where)
            self._note_tighter(row, {"p": ends})
        elif kind == "compressor":
            states = self._compressor_modes(row, flow, cap)
            self._note_tighter(row, {"inlet_p": ends[:1], "outlet_p": ends[1:]})
        elif kind == "control_valve":
            active = modes.regulated("active", FORWARD, self._ratio_rows(row, "reduction_factor"))
            states = modes.directed(active, Mode("bypass", BACKWARD), flow)
        elif row.table == "loss_resistor":
            loss = validation.not_negative(row.number("p_loss", units.pressure), f"{where}: p_loss")
            idles = self.reading.no_loss_at_rest
            states = modes.constant_loss(loss, flow, idles, must_idle=idles)
        elif row.table == "resistor":
            self.outside.setdefault("resistor", f"{where} has a law that is linear in pressure")
            diameter = row.number("diameter", units.diameter)
            law = resistor(units.gas, row.number("drag"), diameter, where)
        cost = None
        if row.table.startswith("ne_"):
            cost = validation.not_negative(
                row.number("construction_cost"), f"{where}: construction_cost"
            )
        closable = kind in ("valve", "control_valve")
        return Element(
            row.name("id"), row.place, kind, ends[0].id, ends[1].id, states, law, closable, cost
        )

    def _flow(self, row: MatgasRow) -> OpenInterval:
        flow = row.range("flow", self.scalars.flow, "kg/s")
        if self.reading.as_gasmodels:
            row, flow = self._as_gasmodels(row, flow)
        direction = row.choice("flow_direction", (-1, 0, 1), default=0)
        if (
            direction == 1
            or not row.choice("is_bidirectional", (0, 1), default=1)
            or row.choice("directionality", (0, 1, 2), default=0) == 1
        ):
            flow = modes.intersection(flow, FORWARD)
        if direction == -1:
            flow = modes.intersection(flow, BACKWARD)
        if modes.is_empty(flow):
            raise InputError(
                f"{row.where}: its flow limits demand a direction that its direction columns "
                "forbid. Correct one of them."
            )
        return flow

    def _as_gasmodels(self, row: MatgasRow, flow: OpenInterval) -> tuple[MatgasRow, OpenInterval]:
        """The row and its flow limits, without what GasModels.jl makes no use of."""
        is_compressor = _KINDS[row.table] == "compressor"
        unused, one_way = ("is_bidirectional", 0) if is_compressor else ("directionality", 1)
        if unused in row.cells:
            with suppress(InputError):
                if row.choice(unused, (0, 1, 2), default=2) == one_way:
                    self.unenforced[f"{unused} {one_way} is not enforced"].append(row)
            row = replace(row, cells={c: text for c, text in row.cells.items() if c != unused})
        low, high = flow
        if row.table in _MAY_BE_OFF and modes.is_empty(modes.intersection(flow, (ZERO, ZERO))):
            what = "a positive flow_min" if low and low > 0 else "a negative flow_max"
            self.unenforced[f"{what} is not enforced"].append(row)
            flow = low and min(low, ZERO), high and max(high, ZERO)
        return row, flow

    def _ratio_rows(self, row: MatgasRow, stem: str) -> list[RangeRow]:
        validation.not_negative(row.number(f"{stem}_min"), f"{row.where}: {stem}_min")
        return modes.ratio_rows(row.range(stem))

    def _compressor_modes(
        self, row: MatgasRow, flow: OpenInterval, cap: Fraction
    ) -> tuple[Mode, ...]:
        forward = modes.regulated("forward", FORWARD, self._ratio_rows(row, "c_ratio"))
        if row.choice("directionality", (0, 1, 2), default=0) == 0:
            backward = modes.mirrored(forward, "backward", BACKWARD)
        else:
            backward = Mode("bypass", BACKWARD)
        states = modes.directed(forward, backward, flow)
        if (most := row.limit("power_max", self.scalars.power)) is None:
            return states
        ends = [end for mode in states if mode.name != "bypass" for end in mode.flow]
        largest = min(cap, max((cap if end is None else abs(end) for end in ends), default=ZERO))
        if self.reading.power and "power" not in self.options.relax:
            shaft = self.scalars.shaft(
                validation.not_negative(most, f"{row.where}: power_max"), row.range("c_ratio")
            )
            self.assumptions += [power.assumption(self.reading), _POWER]
            return tuple(m if m.name == "bypass" else replace(m, shaft=shaft) for m in states)
        ratio = row.limit("c_ratio_max")
        if (
            self.reading.power
            or ratio is None
            or self.scalars.compressor_power(largest, ratio) > most
        ):
            self.outside.setdefault("power", f"{row.where} has a power_max that could bind")
        return states

    def _note_tighter(self, row: MatgasRow, limited: dict[str, tuple[Junction, ...]]) -> None:
        for stem, junctions in limited.items():
            limits = row.range(stem, self.scalars.pressure, "bar")
            if not all(modes.is_within(j.pressure, limits) for j in junctions):
                self.unenforced[_TIGHTER].append(row)
                return
