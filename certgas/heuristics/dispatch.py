"""Runs a design as a dispatcher would, with built pipes open and little compression.

This is a local search. What it finds is good, and not proved best.
"""

from collections import defaultdict
from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from certgas.heuristics.modes import ModeSearch
from certgas.heuristics.slp.descent import Workspace, descend
from certgas.heuristics.slp.linearisation import Iterate
from certgas.heuristics.slp.network import Configuration
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Setting
from certgas.support.floats import Flags, Floats, total

STEPS, MOST_COMPRESSION_STEPS = 80, 12
FIRST_MOVE = 0.1
WEIGHT = 0.02
"""The price of compression is so low that violating a law, whose price is 1, never pays."""
GAIN = 0.01
"""A step has to save at least this share of the compression."""
NONE = 1e-7
"""A scaled flow, violation or compression below this counts as zero."""


class FeasiblePoint(NamedTuple):
    config: Configuration
    at: Iterate


def has_choices(data: Analysis) -> bool:
    """Whether the operator has a choice: a switch, a station, or a cycle of short pipes."""
    return bool(len(data.cost) or (data.alpha == 0).sum() > len(data.contracted))


class Dispatch:
    """A search for a better operation, in which the switches of `design` keep their values."""

    def __init__(self, space: Workspace, design: Setting) -> None:
        self._space, self._design, self._end = space, design, space.model.steps + STEPS
        self._net = net = space.model.network
        data = net.analysis
        self._free = np.append(np.less(*data.logic.propagate(design)), False)[data.switch]
        ranged = np.bincount(data.row_arc, minlength=len(data.alpha)) > 0
        # A flexible supply is an arc too, but ties no pressures.
        physical = ranged | np.isfinite(data.lift_low) | np.isfinite(data.lift_high)
        forward, backward = data.flow_high > 0, data.flow_low < 0
        self._active = physical & (data.lift_low < data.lift_high) & (forward | backward)
        raises = (forward & (data.lift_high > 0)) | (backward & (data.lift_low < 0))
        self._compresses = self._active & raises
        self._physical, self._lossless = physical, physical & (data.alpha == 0)
        self._lossless[data.row_arc[(data.row_q != 0) | np.isfinite(data.row_start)]] = False
        self._lossless[data.flow_rows.arc] = False
        self._tail, self._head = (net.count + net.zone[v] for v in (net.link_tail, net.link_head))

    def improvements(self, first: FeasiblePoint) -> list[FeasiblePoint]:
        """Return ever better points, or none if `first` is as good as any that was found."""
        net, runs = self._net, [first]
        pipes = self._free & (net.analysis.alpha > 0)
        self._settle(runs, first)

        def opening(run: FeasiblePoint, arcs: list[int]) -> Setting:
            opened = [*arcs, *np.flatnonzero(pipes & run.config.on)]
            return dict.fromkeys(net.arc_switch[opened].tolist(), 1)

        def stopping(run: FeasiblePoint, links: list[int]) -> Setting:
            modes = self._free & self._active & np.isin(net.arc_link, links)
            return {**opening(run, []), **dict.fromkeys(net.arc_switch[modes].tolist(), 0)}

        def no_new_circulation(new: FeasiblePoint, old: FeasiblePoint) -> bool:
            return not self._cycle(new, self._physical) or bool(self._cycle(old, self._physical))

        def cheaper(new: FeasiblePoint, old: FeasiblePoint) -> bool:
            return bool(self._work(new).sum() < (1 - GAIN) * self._work(old).sum())

        def fewer_idle(new: FeasiblePoint, old: FeasiblePoint) -> bool:
            dearer = self._work(new).sum() > (1 + GAIN) * self._work(old).sum() + NONE
            return not dearer and bool(self._idle(new).sum() < self._idle(old).sum())

        self._try_in_groups(runs, lambda run: pipes & ~run.config.on, opening, no_new_circulation)
        self._try_in_groups(runs, lambda run: self._work(run) > NONE, stopping, cheaper)
        self._try_in_groups(runs, self._idle, stopping, fewer_idle)
        return runs[1:]

    def _try_in_groups(
        self,
        runs: list[FeasiblePoint],
        wanted: Callable[[FeasiblePoint], Flags],
        changes: Callable[[FeasiblePoint, list[int]], Setting],
        better: Callable[[FeasiblePoint, FeasiblePoint], bool],
    ) -> None:
        """Try the `changes` for all `wanted` items at once, and after a failure for each half."""
        groups = [np.flatnonzero(wanted(runs[-1])).tolist()]
        while groups and self._may_go_on():
            still = wanted(runs[-1])
            if items := [item for item in groups.pop() if still[item]]:
                found = self._change(runs[-1], changes(runs[-1], items))
                if found and better(found[-1], runs[-1]):
                    runs += found[-1:]
                elif len(items) > 1:
                    groups += items[: len(items) // 2], items[len(items) // 2 :]

    def _idle(self, run: FeasiblePoint) -> Flags:
        """Mark the links that are active stations without a flow."""
        active = self._net.by_link(self._active & self._free & run.config.on) > 0
        return active & (np.abs(run.at.values[: self._net.count]) <= 10 * NONE)

    def _may_go_on(self) -> bool:
        return self._space.model.steps < self._end and not self._space.deadline.expired()

    def _confirmed(self, config: Configuration, values: Floats) -> FeasiblePoint | None:
        found = descend(self._space, config, self._space.model.resume(config, values))
        return (
            FeasiblePoint(config, found.last.iterate)
            if found is not None and found.feasible
            else None
        )

    def _change(self, run: FeasiblePoint, changes: Setting) -> list[FeasiblePoint]:
        """Find points with these switches, changing other modes only as far as is necessary."""
        net, space, setting = self._net, self._space, {**self._design, **changes}
        changed = [s for s, value in changes.items() if run.config.switches[s] != value]
        if not changed:
            return []
        touched = (net.by_link(np.isin(net.arc_switch, changed)) > 0)[net.arc_link]
        wish = np.where(run.config.switches, -1.0, 1.0)
        passable = touched & self._free & ~self._active & (net.arc_low < net.arc_high)
        wish[net.arc_switch[passable]] = -1
        if (switches := space.chooser.cheapest(wish, setting, space.deadline)) is None:
            return []
        config, runs = net.configure(switches), list[FeasiblePoint]()
        found = ModeSearch(space, setting).nearby(config, space.model.resume(config, run.at.values))
        if found and found.feasible and (other := self._confirmed(found.config, found.values)):
            runs.append(other)
            self._settle(runs, other)
        return runs

    def _settle(self, runs: list[FeasiblePoint], run: FeasiblePoint) -> None:
        """Append the improvements that need no search for other modes."""
        for improve in self._compress_less, self._remove_circulation, self._bypass_idle:
            if (better := improve(run)) is not None:
                runs.append(run := better)

    def _lift(self, values: Floats) -> Floats:
        """Return each link's ln(π_head / π_tail), which is nearly proportional to its head."""
        return np.log((values[self._head] + NONE) / (values[self._tail] + NONE))

    def _work(self, run: FeasiblePoint) -> Floats:
        """Return a measure of the compressor power of each link."""
        running = self._net.by_link(self._compresses & run.config.on)
        flow = run.at.values[: self._net.count]
        return running * np.maximum(flow * self._lift(run.at.values), 0)

    def _compress_less(self, run: FeasiblePoint) -> FeasiblePoint | None:
        """Reduce compression in the same modes, by linearised steps that put a price on it."""
        net, model, config = self._net, self._space.model, run.config
        running, before = net.by_link(self._compresses & config.on) > 0, self._work(run).sum()
        if before <= NONE:
            return None
        still = np.zeros(net.variables)
        at, work = Iterate(run.at.values, run.at.next_loss, still + FIRST_MOVE, still), before
        for _ in range(MOST_COMPRESSION_STEPS):
            flow, level = running * at.values[: net.count], at.values + NONE
            cost = total(self._head, flow / level[self._head], net.variables)
            cost -= total(self._tail, flow / level[self._tail], net.variables)
            way = np.where(flow != 0, np.sign(flow), np.sign(config.low + config.high)[: net.count])
            cost[: net.count] = running * way * (np.maximum(way * self._lift(at.values), 0) + 1e-3)
            step = model.step(
                config, at, self._space.deadline, cost=WEIGHT * cost / max(1, np.abs(cost).max())
            )
            if step is None or step.unbalanced:
                return None
            at, earlier, work = (
                step.iterate,
                work,
                self._work(FeasiblePoint(config, step.iterate)).sum(),
            )
            if abs(work - earlier) <= GAIN * work + NONE:
                break
        better = self._confirmed(config, at.values)
        return better if better and self._work(better).sum() < (1 - GAIN) * before else None

    def _spare(self, run: FeasiblePoint) -> Floats:
        """Return the part of each link's flow that its bounds do not require."""
        spare: Floats = run.at.values - np.clip(0, run.config.low, run.config.high)
        return spare[: self._net.count]

    def _cycle(self, run: FeasiblePoint, arcs: Flags) -> list[int]:
        """Find a cycle of these arcs around which more gas flows than their bounds require."""
        net, spare = self._net, self._spare(run)
        links = np.flatnonzero((net.by_link(arcs & run.config.on) > 0) & (np.abs(spare) > NONE))
        ends = np.array([net.link_tail[links], net.link_head[links]])
        starts, stops = np.where(spare[links] > 0, ends, ends[::-1]).tolist()
        feeders: dict[int, dict[int, int]] = defaultdict(dict)
        for link, start, stop in zip(links.tolist(), starts, stops, strict=True):
            feeders[stop][start] = link
        try:
            TopologicalSorter(feeders).prepare()
        except CycleError as error:
            return [feeders[stop][start] for start, stop in pairwise(error.args[1])]
        return []

    def _remove_circulation(self, run: FeasiblePoint) -> FeasiblePoint | None:
        """Cancel flow around cycles of valves, short pipes and stations. No pressure changes."""
        result = FeasiblePoint(run.config, Iterate(run.at.values.copy(), run.at.next_loss))
        while cycle := self._cycle(result, self._lossless):
            spare = self._spare(result)[cycle]
            result.at.values[cycle] -= np.sign(spare) * np.abs(spare).min()
        return None if np.array_equal(result.at.values, run.at.values) else result

    def _bypass_idle(self, run: FeasiblePoint) -> FeasiblePoint | None:
        """Bypass or close each active station that the same point can do without."""
        net, on, values = self._net, run.config.on, run.at.values
        if not (self._active & self._free & on).any():
            return None
        flow = values[net.arc_link]
        inside, excess = net.excess_if_on(values, flow)
        misfit = total(net.row_arc, excess, len(on)) + np.abs(flow - inside) > NONE
        # Only links with a station that runs may change; and one with a flow must stay on.
        steered = (net.by_link(self._active & on) > 0)[net.arc_link]
        cost = np.where(self._active, np.where(on, 1.0, 2.0), -1.0) + 1e6 * misfit
        cost = np.where(steered, cost - 1e3 * (np.abs(flow) > NONE), np.where(on, -1e6, 1e6))
        wish = total(net.arc_switch, cost, len(net.cost) + 1)[:-1] - 1e-3 * run.config.switches
        switches = self._space.chooser.cheapest(wish, self._design, self._space.deadline)
        if switches is None or np.array_equal((config := net.configure(switches)).on, on):
            return None
        tidy = self._confirmed(config, values)
        return tidy and (self._compress_less(tidy) or tidy)
