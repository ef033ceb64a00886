"""A plan worked out again with Colebrook's friction at its own flows, and z at its own pressures.

Stations keep their flows, unless their ratio is prescribed, so each zone of pipes is a problem by
itself. Its feed keeps its pressure, and within its meshes the flows find a new balance.
"""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from certgas.model.analysis.parallel_arcs import is_curved, is_ratio
from certgas.model.instance import Arc, Instance
from certgas.model.metadata.gas import GasMetadata
from certgas.model.point import Plan
from certgas.support.floats import Flags, Floats, Indices, floats, solve_sparse, total
from certgas.support.graphs import spanning_forest
from certgas.support.rationals import ZERO, to_digits

_ENDS = "tail", "head"
_STEPS = 40
_ACCURACY = 1e-4
"""Of the largest change in π."""
_DENSE = 500
"""Up to this many pressures, a dense solve takes less time than SciPy takes to load."""


class Recomputed(NamedTuple):
    """By node, in bar. A drop is what friction takes along the main stream from the feed."""

    planned: Floats
    pressure: Floats
    planned_drop: Floats
    drop: Floats


def friction(reynolds: Floats, roughness: Floats) -> Floats:
    """λ for a roughness ε/d: Colebrook's, or that of laminar flow where this is larger."""
    inverse_root, viscous = np.full_like(reynolds, 7.0), 2.51 / np.maximum(reynolds, 1000)
    for _ in range(3):
        inner = roughness / 3.7 + viscous * inverse_root
        slope = 1 + 2 / np.log(10) * viscous / inner
        inverse_root -= (inverse_root + 2 * np.log10(inner)) / slope
    return np.maximum(inverse_root**-2, 64 / reynolds)


def recompute(instance: Instance, plan: Plan) -> Recomputed | None:
    """None if the notes tell no pipe's roughness and no way to find z, or are beyond all reason."""
    with np.errstate(all="ignore"):
        found = _recompute(instance, plan)
        return found if found is not None and np.isfinite(found).all() else None


def with_own_friction(instance: Instance, plan: Plan) -> Instance:
    """The instance in which each pipe that the plan uses has the α of its flow and pressure."""
    used = {a: arc for a, arc in enumerate(instance.arcs) if arc.alpha and plan.flow[a]}
    flow = abs(floats(plan.flow[a] for a in used))
    ends = (floats(plan.pressure[getattr(arc, end)] for arc in used.values()) for end in _ENDS)
    with np.errstate(all="ignore"):
        # The factor of a pipe that is all but idle would bar it from every other plan.
        flow = np.maximum(flow, 1e-3 * flow.max(initial=0))
        alphas = _Laws(instance, list(used.values())).at(flow, _mean_pressure(*ends))[0]
    arcs = list(instance.arcs)
    for a, alpha in zip(used, alphas.tolist(), strict=True):
        if 0 < alpha < np.inf:
            arcs[a] = replace(arcs[a], alpha=to_digits(Fraction(alpha), 9))
    return replace(instance, arcs=tuple(arcs))


def _mean_pressure(one: Floats, other: Floats) -> Floats:
    sums = np.maximum(one + other, 1e-9)
    return 2 / 3 * (sums - one * other / sums)


def _recompute(instance: Instance, plan: Plan) -> Recomputed | None:
    arcs = enumerate(instance.arcs)
    on = {a: arc for a, arc in arcs if arc.switch is None or plan.switches[arc.switch] == 1}
    tied = {a: law for a, arc in on.items() if (law := _law(arc))}
    driven = {a: arc for a, arc in tied.items() if is_curved(arc) or arc.gamma != 1}
    laws = _Laws(instance, list(driven.values()))
    if not laws.differ:
        return None
    short = {a: (c.tail, c.head) for a, c in tied.items() if not c.alpha and c.gamma == 1}
    _, first, cluster = np.unique(
        spanning_forest(len(instance.nodes), short)[0], return_index=True, return_inverse=True
    )
    planned = floats(plan.pressure)[first]
    pipes = _Pipes(cluster[[(arc.tail, arc.head) for arc in driven.values()]], len(first))
    planned_flow = floats(plan.flow[a] for a in driven)

    # Where the pressure is prescribed and gas comes in, it is the flow that gives way.
    fed = {arc.head for a, arc in on.items() if a not in tied}
    held = np.zeros(len(first), bool)
    for v, node in enumerate(instance.nodes):
        held[cluster[v]] |= node.pressure[0] == node.pressure[1] and (v in fed or node.supply > 0)
    for arc in on.values():
        held[cluster[arc.head]] |= _holds_its_outlet(arc)
    held[pipes.feeds(held, planned, planned_flow)] = True

    pressure, loss = pipes.settle(laws, held, planned, planned_flow)
    planned_loss = laws.alpha * planned_flow * abs(planned_flow)
    drops = (
        pipes.from_feed(planned_flow * laws.passive, each / np.maximum(pipes.sums(ends), 1e-3))
        for each, ends in ((planned_loss, planned), (loss, np.maximum(pressure, planned / 10)))
    )
    return Recomputed(*(values[cluster] for values in (planned, pressure, *drops)))


def _holds_its_outlet(arc: Arc) -> bool:
    rows = (row for row in arc.range if row.p_to and not (row.q or row.p_from))
    limits = {(row.p_to > 0, row.at_most / row.p_to) for row in rows}
    return any((not is_upper, limit) in limits for is_upper, limit in limits)


def _law(arc: Arc) -> Arc | None:
    """The arc, if it ties its ends together. A prescribed ratio r becomes γ = 1 / r²."""
    if arc.lift == (ZERO, ZERO):
        return arc if arc.k == 1 or not arc.alpha else None
    rows = [row for row in arc.range if row.start is None and is_ratio(row) and row.p_from]
    at_least = {row.p_to / row.p_from for row in rows if row.p_from > 0 > row.p_to}
    for row in rows:
        if row.p_from < 0 and not arc.alpha and (quotient := row.p_to / row.p_from) in at_least:
            return replace(arc, gamma=quotient**2, notes={})
    return None


class _Laws:
    """α and γ of pipes and resistors, as functions of their flows and pressures."""

    def __init__(self, instance: Instance, arcs: list[Arc]) -> None:
        self.alpha = floats(arc.alpha for arc in arcs)
        self.passive = np.array([arc.lift == (ZERO, ZERO) for arc in arcs], bool)
        """False for the stations with a prescribed ratio."""
        self._gamma = floats(arc.gamma for arc in arcs)
        sizes, gases = [arc.metadata.physical for arc in arcs], list(map(instance.gas_of, arcs))
        data = [(s.length, s.diameter, s.roughness, s.fittings, s.friction) for s in sizes]
        length, diameter, roughness, fittings, recorded = np.array(data, float).reshape(-1, 5).T
        viscosity = np.array([gas.dynamic_viscosity for gas in gases])
        self._rough = (length > 0) & (roughness > 0) & (roughness < diameter)
        self._roughness = (roughness / diameter)[self._rough]
        self._reynolds = 4 / (np.pi * diameter * viscosity)[self._rough]
        self._fittings = np.nan_to_num(fittings * diameter / length)[self._rough]
        fully_rough = (2 * np.log10(3.7 / self._roughness)) ** -2
        self._friction = np.nan_to_num(recorded[self._rough], nan=fully_rough)
        self._gases = {
            gas: np.array([own is gas for own in gases])
            for gas in dict.fromkeys(gases)
            if gas.compressibility_polynomial or gas.table_pressures
        }
        zones = [(instance.zone_of(arc), instance.weight_zone_of(arc)) for arc in arcs]
        planned = np.array([[zone.compressibility for zone in pair] for pair in zones], float)
        varies = self.passive & np.array([gas in self._gases for gas in gases], bool)
        self._planned_z = np.where(varies, planned.reshape(-1, 2).T, np.nan)
        """The z from which α was worked out, and that for γ."""
        self.differ = bool(self._rough.any() or (np.isfinite(self._planned_z) * self.alpha).any())

    def at(self, flow: Floats, pressure: Floats) -> tuple[Floats, Floats]:
        """`flow` is positive."""
        z = np.ones_like(flow)
        for gas, its in self._gases.items():
            z[its] = _compressibility(gas, pressure[its])
        share, weight_share = np.nan_to_num(np.clip(z, 0.1, 2) / self._planned_z, nan=1)
        alpha = self.alpha * share
        own = friction(self._reynolds * flow[self._rough], self._roughness)
        alpha[self._rough] *= (own + self._fittings) / (self._friction + self._fittings)
        return alpha, self._gamma ** (1 / weight_share)


def _compressibility(gas: GasMetadata, pressure: Floats) -> Floats:
    x, y = floats(gas.table_pressures), floats(gas.table_compressibilities)
    if not 1 < len(x) == len(y):
        return np.polyval(floats(reversed(gas.compressibility_polynomial)), pressure).astype(float)
    i = x.searchsorted(pressure).clip(1, len(x) - 1)
    z: Floats = y[i] + (y[i] - y[i - 1]) * (pressure - x[i]) / (x[i] - x[i - 1])
    return z


class _Pipes:
    """The graph of the pipes, on clusters of nodes that share a pressure."""

    def __init__(self, ends: Indices, count: int) -> None:
        self.tail, self.head = ends.T
        self.count = count

    def sums(self, pressure: Floats) -> Floats:
        sums: Floats = pressure[self.tail] + pressure[self.head]
        return sums

    def outflow(self, flow: Floats) -> Floats:
        return total(self.tail, flow, self.count) - total(self.head, flow, self.count)

    def feeds(self, held: Flags, pressure: Floats, flow: Floats) -> list[int]:
        """For each zone, a cluster that is held, or else the highest at which gas comes in."""
        edges = dict(enumerate(zip(self.tail.tolist(), self.head.tolist(), strict=True)))
        zone = spanning_forest(self.count, edges)[0]
        feeding = self.outflow(flow) > 1e-9 * abs(flow).max()
        return list({zone[c]: c for c in np.lexsort((pressure, feeding, held)).tolist()}.values())

    def settle(
        self, laws: _Laws, held: Flags, planned: Floats, flow: Floats
    ) -> tuple[Floats, Floats]:
        """Pressures and losses, by Newton's method with the laws' coefficients a step behind."""
        tail, head, supply = self.tail, self.head, self.outflow(flow)
        potential, pressure, least = planned**2, planned, 1e-7 * abs(flow).max() + 1e-12
        for _ in range(_STEPS):
            size = np.maximum(abs(flow), least)
            alpha, gamma = laws.at(size, _mean_pressure(pressure[tail], pressure[head]))
            # An idle pipe would conduct so well that its neighbours were lost to rounding.
            weight = 1 / (2 * np.maximum(alpha * size, 1e-9 * (alpha * size).max()))
            flow = flow + weight * (potential[tail] - gamma * potential[head] - alpha * flow * size)
            change = self._solve(held, weight, gamma, supply - self.outflow(flow))
            flow = flow + weight * (change[tail] - gamma * change[head])
            potential = potential + change
            pressure = np.sqrt(np.maximum(potential, 0))
            if abs(change).max() <= _ACCURACY * abs(potential - planned**2).max() + 1e-10:
                break
        return pressure, potential[tail] - gamma * potential[head]

    def _solve(self, held: Flags, weight: Floats, gamma: Floats, excess: Floats) -> Floats:
        """The changes in π that carry `excess` away, with none where the pressure is held."""
        tail, head, fixed = self.tail, self.head, np.flatnonzero(held)
        rows, columns = np.r_[tail, tail, head, head], np.r_[tail, head, tail, head]
        values = np.r_[weight, -gamma * weight, -weight, gamma * weight] * ~held[rows]
        values, place = np.r_[values, held[fixed]], (np.r_[rows, fixed], np.r_[columns, fixed])
        return solve_sparse(*place, values, excess * ~held, _DENSE)

    def from_feed(self, flow: Floats, drop: Floats) -> Floats:
        """Add up each pipe's `drop` upstream, always along the largest flow into a cluster."""
        order = np.argsort(abs(flow))[np.count_nonzero(abs(flow) <= 1e-9 * abs(flow).max()) :]
        ends = np.where(flow > 0, (self.tail, self.head), (self.head, self.tail))[:, order]
        upstream, summed = np.arange(self.count), np.zeros(self.count)
        upstream[ends[1]], summed[ends[1]] = ends[0], (np.sign(flow) * drop)[order]
        for _ in range(self.count.bit_length()):
            summed, upstream = summed + summed[upstream], upstream[upstream]
        return summed
