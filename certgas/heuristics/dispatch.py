"""How a dispatcher would run a design: built pipes open, and as little compression as will do.

This is a local search. What it finds is good, and not proved best.
"""

from collections import defaultdict
from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from certgas.heuristics.modes import ModeSearch
from certgas.heuristics.slp.descent import Bench, descend
from certgas.heuristics.slp.linearisation import Iterate
from certgas.heuristics.slp.network import Layout
from certgas.model.analysis.structure import Analysis
from certgas.model.instance import Setting
from certgas.support.floats import Flags, Floats, total

STEPS, MOST_SLIDES = 80, 12
FIRST_MOVE = 0.1
WEIGHT = 0.02
"""The price of compression. It must be so low that breaking a law, at 1, never pays."""
GAIN = 0.01
"""A smaller share of the compression is not worth a step."""
NONE = 1e-7
"""A scaled flow, violation or compression that counts as none."""


class Run(NamedTuple):
    """A feasible point."""

    layout: Layout
    at: Iterate


def has_choices(data: Analysis) -> bool:
    """Whether there is more than pipes: a switch, a station, or a cycle of short pipes."""
    return bool(len(data.cost) or (data.alpha == 0).sum() > len(data.contracted))


class Dispatch:
    """One search, in which the switches of `design` keep their values."""

    def __init__(self, bench: Bench, design: Setting) -> None:
        self._bench, self._design, self._end = bench, design, bench.model.steps + STEPS
        self._net = net = bench.model.links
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

    def improvements(self, first: Run) -> list[Run]:
        """Ever better points, or none if `first` is as good as any that was found."""
        net, runs = self._net, [first]
        pipes = self._free & (net.analysis.alpha > 0)
        self._settle(runs, first)

        def opening(run: Run, arcs: list[int]) -> Setting:
            return dict.fromkeys(
                net.arc_switch[[*arcs, *np.flatnonzero(pipes & run.layout.on)]].tolist(), 1
            )

        def stopping(run: Run, links: list[int]) -> Setting:
            modes = self._free & self._active & np.isin(net.arc_link, links)
            return {**opening(run, []), **dict.fromkeys(net.arc_switch[modes].tolist(), 0)}

        def calm(new: Run, old: Run) -> bool:
            return not self._cycle(new, self._physical) or bool(self._cycle(old, self._physical))

        def cheaper(new: Run, old: Run) -> bool:
            return bool(self._work(new).sum() < (1 - GAIN) * self._work(old).sum())

        def busier(new: Run, old: Run) -> bool:
            dearer = self._work(new).sum() > (1 + GAIN) * self._work(old).sum() + NONE
            return not dearer and bool(self._idle(new).sum() < self._idle(old).sum())

        self._grant(runs, lambda run: pipes & ~run.layout.on, opening, calm)
        self._grant(runs, lambda run: self._work(run) > NONE, stopping, cheaper)
        self._grant(runs, self._idle, stopping, busier)
        return runs[1:]

    def _grant(
        self,
        runs: list[Run],
        wished: Callable[[Run], Flags],
        changes: Callable[[Run, list[int]], Setting],
        better: Callable[[Run, Run], bool],
    ) -> None:
        """Try the `changes` for all that is `wished` at once, and after a failure for each half."""
        groups = [np.flatnonzero(wished(runs[-1])).tolist()]
        while groups and self._may_go_on():
            still = wished(runs[-1])
            if items := [item for item in groups.pop() if still[item]]:
                found = self._change(runs[-1], changes(runs[-1], items))
                if found and better(found[-1], runs[-1]):
                    runs += found[-1:]
                elif len(items) > 1:
                    groups += items[: len(items) // 2], items[len(items) // 2 :]

    def _idle(self, run: Run) -> Flags:
        """By link: whether it is a station that is active without flow."""
        active = self._net.by_link(self._active & self._free & run.layout.on) > 0
        return active & (np.abs(run.at.values[: self._net.count]) <= 10 * NONE)

    def _may_go_on(self) -> bool:
        return self._bench.model.steps < self._end and not self._bench.deadline.expired()

    def _confirmed(self, layout: Layout, values: Floats) -> Run | None:
        found = descend(self._bench, layout, self._bench.model.resume(layout, values))
        return Run(layout, found.last.iterate) if found is not None and found.feasible else None

    def _change(self, run: Run, changes: Setting) -> list[Run]:
        """Points with these switches, and with other modes changed only as far as they must be."""
        net, bench, setting = self._net, self._bench, {**self._design, **changes}
        changed = [s for s, value in changes.items() if run.layout.switches[s] != value]
        if not changed:
            return []
        touched = (net.by_link(np.isin(net.arc_switch, changed)) > 0)[net.arc_link]
        wish = np.where(run.layout.switches, -1.0, 1.0)
        wish[
            net.arc_switch[touched & self._free & ~self._active & (net.arc_low < net.arc_high)]
        ] = -1
        if (switches := bench.switching.cheapest(wish, setting, bench.deadline)) is None:
            return []
        layout, runs = net.layout(switches), list[Run]()
        found = ModeSearch(bench, setting).nearby(layout, bench.model.resume(layout, run.at.values))
        if found and found.feasible and (other := self._confirmed(found.layout, found.values)):
            runs.append(other)
            self._settle(runs, other)
        return runs

    def _settle(self, runs: list[Run], run: Run) -> None:
        """Append what can be had without a change that the point itself does not suggest."""
        for improve in self._slide, self._uncirculate, self._tidy:
            if (better := improve(run)) is not None:
                runs.append(run := better)

    def _lift(self, values: Floats) -> Floats:
        """By link: ln(π_head / π_tail), to which a compressor's head is nearly proportional."""
        return np.log((values[self._head] + NONE) / (values[self._tail] + NONE))

    def _work(self, run: Run) -> Floats:
        """By link: a measure of its compressor's power."""
        running = self._net.by_link(self._compresses & run.layout.on)
        flow = run.at.values[: self._net.count]
        return running * np.maximum(flow * self._lift(run.at.values), 0)

    def _slide(self, run: Run) -> Run | None:
        """Less compression in the same modes, by linearised steps that pay for it."""
        net, model, layout = self._net, self._bench.model, run.layout
        running, before = net.by_link(self._compresses & layout.on) > 0, self._work(run).sum()
        if before <= NONE:
            return None
        still = np.zeros(net.variables)
        at, work = Iterate(run.at.values, run.at.aim, still + FIRST_MOVE, still), before
        for _ in range(MOST_SLIDES):
            flow, level = running * at.values[: net.count], at.values + NONE
            cost = total(self._head, flow / level[self._head], net.variables)
            cost -= total(self._tail, flow / level[self._tail], net.variables)
            way = np.where(flow != 0, np.sign(flow), np.sign(layout.low + layout.high)[: net.count])
            cost[: net.count] = running * way * (np.maximum(way * self._lift(at.values), 0) + 1e-3)
            step = model.step(
                layout, at, self._bench.deadline, cost=WEIGHT * cost / max(1, np.abs(cost).max())
            )
            if step is None or step.stranded:
                return None
            at, earlier, work = step.iterate, work, self._work(Run(layout, step.iterate)).sum()
            if abs(work - earlier) <= GAIN * work + NONE:
                break
        better = self._confirmed(layout, at.values)
        return better if better and self._work(better).sum() < (1 - GAIN) * before else None

    def _spare(self, run: Run) -> Floats:
        """By link: the part of its flow that its bounds do not ask for."""
        spare: Floats = run.at.values - np.clip(0, run.layout.low, run.layout.high)
        return spare[: self._net.count]

    def _cycle(self, run: Run, arcs: Flags) -> list[int]:
        """Links of these arcs around which gas flows, though their bounds do not ask for it."""
        net, spare = self._net, self._spare(run)
        links = np.flatnonzero((net.by_link(arcs & run.layout.on) > 0) & (np.abs(spare) > NONE))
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

    def _uncirculate(self, run: Run) -> Run | None:
        """Take out what goes round by valves, short pipes and stations. No pressure changes."""
        calm = Run(run.layout, Iterate(run.at.values.copy(), run.at.aim))
        while cycle := self._cycle(calm, self._lossless):
            spare = self._spare(calm)[cycle]
            calm.at.values[cycle] -= np.sign(spare) * np.abs(spare).min()
        return None if np.array_equal(calm.at.values, run.at.values) else calm

    def _tidy(self, run: Run) -> Run | None:
        """The same point, with a station bypassed or closed wherever that is all that it does."""
        net, on, values = self._net, run.layout.on, run.at.values
        if not (self._active & self._free & on).any():
            return None
        flow = values[net.arc_link]
        inside, excess = net.excess_if_on(values, flow)
        misfit = total(net.row_arc, excess, len(on)) + np.abs(flow - inside) > NONE
        # Only links with a station that runs may change; and one with a flow must stay on.
        steered = (net.by_link(self._active & on) > 0)[net.arc_link]
        cost = np.where(self._active, np.where(on, 1.0, 2.0), -1.0) + 1e6 * misfit
        cost = np.where(steered, cost - 1e3 * (np.abs(flow) > NONE), np.where(on, -1e6, 1e6))
        wish = total(net.arc_switch, cost, len(net.cost) + 1)[:-1] - 1e-3 * run.layout.switches
        switches = self._bench.switching.cheapest(wish, self._design, self._bench.deadline)
        if switches is None or np.array_equal((layout := net.layout(switches)).on, on):
            return None
        tidy = self._confirmed(layout, values)
        return tidy and (self._slide(tidy) or tidy)
