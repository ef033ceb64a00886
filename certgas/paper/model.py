"""Model (2.6) in SCIP, with scaled variables and tight bounds."""

import math
from collections.abc import Sequence
from fractions import Fraction
from statistics import median_low
from typing import Any

from pyscipopt import Model, quicksum

from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Arc, Instance, RangeRow
from certgas.model.point import Point
from certgas.paper.bounds import Range, flow_ranges
from certgas.paper.signpower import with_signed_squares
from certgas.support.errors import InputError
from certgas.support.floats import to_float

Linear = Any
"""A variable of SCIP, a linear expression in such variables, or a number."""

_HUGE = 1e15
"""SCIP's own limit, above which it does not compute with a number."""
_BELOW = 1e-4
"""A flow is below a row's start if it is less by this much, which SCIP's tolerances cannot blur."""


class NetworkModel:
    """The topology optimization problem (2.6).

    Indicator constraints are written with the smallest big-M that the variables' bounds allow.
    A pressure p is a variable only where a range row cannot be stated in π.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.analysis = instance, Analysis(instance)
        self.scip = Model()
        self.scip.hideOutput()
        self.flow_unit, self.pressure_unit = _units(self.analysis)
        ranges = flow_ranges(self.analysis)
        self.ranges = [(low / self.flow_unit, high / self.flow_unit) for low, high in ranges]
        self._refuse_huge_numbers()
        self.switches = [
            self.scip.addVar(f"x{s}", vtype="B", obj=float(switch.cost))
            for s, switch in enumerate(instance.switches)
        ]
        self.potentials = [
            self.variable(f"pi{v}", [end**2 for end in self._pressure_range(v)])
            for v in range(len(instance.nodes))
        ]
        self.flows = [self._flow(a, arc) for a, arc in enumerate(instance.arcs)]
        self._pressures: dict[int, Linear] = {}
        self._losses: dict[int, Linear] = {}
        self._started: dict[tuple[int, float], Linear] = {}
        self._add_logic()
        self._add_conservation()
        self.add_laws()
        for a, arc in enumerate(instance.arcs):
            for row in arc.range:
                self._add_range_row(a, row)
        if self._losses:
            self._define_losses()
        # By default SCIP's propagation leaves a fixed variable no room for rounding, and it then
        # refutes feasible designs in which conservation fixes a flow.
        self.scip.setParam("constraints/nonlinear/varboundrelax", "b")

    def variable(self, name: str, bounds: Sequence[float]) -> Linear:
        return self.scip.addVar(name, lb=min(bounds), ub=max(bounds))

    def on(self, arc: Arc, switches: Sequence[int] = ()) -> Linear:
        return 1 if arc.switch is None else (switches or self.switches)[arc.switch]

    def drop(self, arc: Arc) -> Linear:
        """Return the drop π_tail − γ π_head."""
        return self.potentials[arc.tail] - float(arc.gamma) * self.potentials[arc.head]

    def alpha(self, arc: Arc) -> float:
        return float(arc.alpha) * math.pow(self.flow_unit, 1 + arc.k) / self.pressure_unit**2

    def add_laws(self) -> None:
        for a in range(len(self.instance.arcs)):
            self.add_law(a)

    def add_law(self, a: int) -> None:
        """Add (2.6b) with y eliminated: the loss less the drop lies in the range of βy."""
        arc, flow = self.instance.arcs[a], self.flows[a]
        alpha = self.alpha(arc)
        loss = alpha * flow
        if arc.alpha and arc.k:
            loss = self.variable(f"loss{a}", [alpha * q * abs(q) for q in reach(flow)])
            self._losses[a] = loss
        for sign, end in zip((-1, 1), arc.lift, strict=True):
            if end is not None:
                limit = sign * float(end) / self.pressure_unit**2
                self._when(self.on(arc), sign * loss, -sign * self.drop(arc), limit)

    def solution(self, switches: Sequence[int], point: Point) -> Any:
        """The operating point as a solution of the model before presolve."""
        solution = self.scip.createOrigSol()
        flow, potential = point.flow / self.flow_unit, point.potential / self.pressure_unit**2
        for variable, value in (
            *zip(self.switches, switches, strict=True),
            *zip(self.flows, flow, strict=True),
            *zip(self.potentials, potential, strict=True),
        ):
            solution[variable] = value
        for v, pressure in self._pressures.items():
            solution[pressure] = math.sqrt(max(0, potential[v]))
        for a, loss in self._losses.items():
            solution[loss] = self.alpha(self.instance.arcs[a]) * flow[a] * abs(flow[a])
        for (a, start), started in self._started.items():
            solution[started] = self.on(self.instance.arcs[a], switches) and flow[a] > start
        return solution

    def _define_losses(self) -> None:
        """Add loss = α q|q|. This replaces the SCIP object and its variables, so it comes last."""
        laws = [
            (loss.name, self.alpha(self.instance.arcs[a]), self.flows[a].name)
            for a, loss in self._losses.items()
        ]
        scip = with_signed_squares(self.scip, laws)
        twin = {variable.name: variable for variable in scip.getVars()}
        for group in self.switches, self.potentials, self.flows:
            group[:] = [twin[variable.name] for variable in group]
        tables: list[dict[Any, Linear]] = [self._pressures, self._losses, self._started]
        for table in tables:
            table.update({key: twin[variable.name] for key, variable in table.items()})
        self.scip = scip

    def _refuse_huge_numbers(self) -> None:
        instance, unit = self.instance, self.pressure_unit
        sizes = {f"the cost of {s.id!r}": float(s.cost) for s in instance.switches}
        for node in instance.nodes:
            sizes[f"the pressure bound of {node.id!r}"] = (float(node.pressure[1]) / unit) ** 2
        for arc, (low, high) in zip(instance.arcs, self.ranges, strict=True):
            sizes[f"the flow bound of {arc.id!r}"] = max(-low, high)
            lifts = [abs(float(end)) / unit**2 for end in arc.lift if end is not None]
            sizes[f"the law of {arc.id!r}"] = max([self.alpha(arc), float(arc.gamma), *lifts])
        for what, size in sizes.items():
            if size > _HUGE:
                raise InputError(
                    f"{instance.name}: {what} is too large for SCIP's floating-point arithmetic."
                    " Give a realistic value, or use the certified engine."
                )

    def _pressure_range(self, v: int) -> list[float]:
        return [float(end) / self.pressure_unit for end in self.instance.nodes[v].pressure]

    def _pressure(self, v: int) -> Linear:
        if v not in self._pressures:
            pressure = self._pressures[v] = self.variable(f"p{v}", self._pressure_range(v))
            self.scip.addCons(pressure * pressure == self.potentials[v])
        return self._pressures[v]

    def _flow(self, a: int, arc: Arc) -> Linear:
        """Add a flow with (2.6d, h) as rows, which unlike bounds may contradict each other."""
        low, high = self.ranges[a]
        flow = self.variable(f"q{a}", (low, high) if arc.switch is None else (low, high, 0))
        if arc.switch is not None or low > high:
            self.scip.addCons(flow >= low * self.on(arc))
            self.scip.addCons(flow <= high * self.on(arc))
        return flow

    def _add_logic(self) -> None:
        for row in self.instance.logic:
            side = quicksum(float(c) * self.switches[s] for s, c in row.terms.items())
            by_flow = {a: float(c) * self.flow_unit for a, c in row.flows.items()}
            side += quicksum(c * self.flows[a] for a, c in by_flow.items())
            size = max(map(abs, by_flow.values()), default=0) or 1
            self.scip.addCons(side / size <= float(row.at_most) / size)

    def _add_conservation(self) -> None:
        outflows: list[list[Linear]] = [[] for _ in self.instance.nodes]
        for arc, flow in zip(self.instance.arcs, self.flows, strict=True):
            outflows[arc.tail].append(flow)
            outflows[arc.head].append(-flow)
        for node, flows in zip(self.instance.nodes, outflows, strict=True):
            self.scip.addCons(quicksum(flows) == float(node.supply) / self.flow_unit)

    def _add_range_row(self, a: int, row: RangeRow) -> None:
        """Add a range row (2.6c). A bound on a ratio or on one pressure is linear in π."""
        arc = self.instance.arcs[a]
        size = max(abs(row.p_from), abs(row.p_to)) or Fraction(1)
        ends = {arc.tail: float(row.p_from / size), arc.head: float(row.p_to / size)}
        limit = float(row.at_most / size) / self.pressure_unit
        if not row.q and not (row.p_from and row.p_to and row.at_most):
            side = quicksum(c * abs(c) * self.potentials[v] for v, c in ends.items())
            limit *= abs(limit)
        else:
            side = quicksum(c * self._pressure(v) for v, c in ends.items() if c)
        by_flow = float(row.q / size) * self.flow_unit / self.pressure_unit * self.flows[a]
        if row.start is None:
            self._when(self.on(arc), by_flow, side, limit)
        else:
            self._when(self._has_started(a, row.start), 0, by_flow + side, limit)

    def _has_started(self, a: int, start: Fraction) -> Linear:
        """A binary that is 1 if the arc is on and its flow is not below `start`."""
        low, high = self.ranges[a]
        below = min(max(to_float(start) / self.flow_unit - _BELOW, low - 1), high)
        if (a, below) not in self._started:
            started = self.scip.addVar(f"started{len(self._started)}", vtype="B")
            on = self.on(self.instance.arcs[a])
            self.scip.addCons(started <= on)
            self.scip.addCons(self.flows[a] <= below * (on - started) + high * started)
            self._started[a, below] = started
        return self._started[a, below]

    def _when(self, binary: Linear, vanishing: Linear, rest: Linear, limit: float) -> None:
        """Add vanishing + rest ≤ limit for `binary` = 1. `vanishing` must be 0 when `binary` is."""
        self.scip.addCons(vanishing + rest <= limit * binary + reach(rest)[1] * (1 - binary))


def reach(side: Linear) -> Range:
    """The range of a linear form over the bounds of its variables."""
    ends = [
        sorted((c * term[0].getLbOriginal(), c * term[0].getUbOriginal()))
        for term, c in side.terms.items()
        if len(term)
    ]
    return sum(low for low, _ in ends), sum(high for _, high in ends)


def _units(analysis: Analysis) -> tuple[float, float]:
    """Powers of ten that bring the largest supply and a usual top pressure to between 1 and 10."""

    def unit(largest: Fraction | float) -> float:
        return math.pow(10, math.floor(math.log10(largest))) if largest else 1.0

    tops = [node.pressure[1] for node in analysis.instance.nodes]
    return unit(analysis.forced_flow), unit(median_low(tops or [Fraction(0)]))
