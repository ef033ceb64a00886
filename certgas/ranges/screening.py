"""The members for which a policy is worst, in floating point. This finds, and never proves."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from certgas.model.instance import Arc
from certgas.ranges.cells import Cell, rounded
from certgas.ranges.policies import Policy, is_active
from certgas.support.floats import Floats, Indices, to_float
from certgas.support.graphs import rooted, spanning_forest

_NEWTON_STEPS = 30
_ASCENTS, _STARTS = 4, 24
_MOST_PAIRS = 600
_LEAST = 1e-6
_ROOM = 0.01
"""In bar². A proof counts a limit that is just reached as broken, so a policy needs this much."""
_SHARES = (0.02, 0.06, 0.15, 0.4)
_SLOPE = 0.05
"""Within one part both ends move together, which helps only if their weights differ by this."""


class Strain(NamedTuple):
    excess: float
    """By how many bar² the policy misses a limit at this member. It is negative if it has room."""
    member: Floats
    high: int
    low: int
    """The node that is nearest to its ceiling, and the one whose floor holds it up."""


class Screen:
    """Runs many members at once, a column each. Each π is `scale` · level + `offset` · losses."""

    def __init__(self, policy: Policy, cell: Cell) -> None:
        self._policy, self._cell = policy, cell
        nodes, self._arcs = policy.instance.nodes, [policy.instance.arcs[a] for a in policy.on]
        arcs, count, at = self._arcs, len(nodes), {a: i for i, a in enumerate(policy.on)}
        self._forms = np.array([policy.forms[a] for a in policy.on], float)
        self._floor, self._ceiling = np.array([node.pressure for node in nodes], float).T ** 2
        numbers = np.array([(arc.alpha, arc.k, arc.gamma) for arc in arcs], float)
        self._alpha, self._k, gamma = numbers.T[:, :, None]
        self._tail, self._head = np.array([(arc.tail, arc.head) for arc in arcs]).T
        leader, forest = spanning_forest(count, {at[a]: e for a, e in policy.passive.items()})
        self._part = np.array(leader)
        lossless = {a: ends for a, ends in policy.passive.items() if not arcs[at[a]].alpha}
        self._cluster = np.array(spanning_forest(count, lossless)[0])
        self._scale, self._offset = np.ones(count), np.zeros((count, len(arcs)))
        path = np.zeros((count, len(arcs)))
        for child, parent, i, sign in rooted(count, forest):
            times = gamma.item(i) ** sign
            self._scale[child] = times * self._scale[parent]
            self._offset[child], path[child] = times * self._offset[parent], path[parent]
            self._offset[child, i], path[child, i] = 1 if sign > 0 else -times, sign
        chords = [at[a] for a in policy.passive if at[a] not in forest]
        own, tail, head = np.eye(len(arcs))[chords], self._tail[chords], self._head[chords]
        self._cycles = (own + path[head] - path[tail]).T
        self._laws = own - self._offset[tail] + gamma[chords] * self._offset[head]
        typical = self._scale * np.median(self._ceiling) / 2
        self._drift = gamma[chords] * typical[head, None] - typical[tail, None]
        self._limits = [limit for i, arc in enumerate(arcs) for limit in _limits(i, arc)]
        self._meshed = {a: at[a] for a in policy.meshed}

    def worst(self, known: Iterable[Floats]) -> list[Strain]:
        """The members that strain the policy most, the worst first, one for each bottleneck."""
        policy, cell, candidates = self._policy, self._cell, self._candidates(known)
        self._narrow(self._flows(candidates))
        found = self._distinct(self._strains(candidates))
        for _ in range(_ASCENTS if self._meshed else 1):
            starts = found[:_STARTS]
            flows = self._flows(np.array([each.member for each in starts]))
            ways = ((self._gradients(q), each) for q, each in zip(flows.T, starts, strict=True))
            members = np.array([cell.vertex(g[each.high] - g[each.low]) for g, each in ways])
            found = self._distinct([*found, *self._strains(members)])
        if any(policy.instance.arcs[a].tail != policy.hub for a in policy.chosen):
            # The lift of a station on a cycle can be least anywhere, and most often at small flows.
            corners = candidates[:: len(candidates) // _STARTS + 1]
            least = candidates[np.abs(candidates).sum(1).argmin()]
            for _ in range(_ASCENTS):
                near = np.array([least, *(each.member for each in found[:2])])[:, None]
                members = np.vstack([*(m for t in _SHARES for m in near + t * (corners - near))])
                found = self._distinct([*found, *self._strains(members)])
        return found

    def lowest(self, exits: Sequence[int]) -> Floats:
        """Each node's least π over the members, if all are run as high as the limits allow."""
        members = self._candidates(())
        for _ in range(_ASCENTS):
            flows = self._flows(members)
            potential, origin = self._run(flows, -1)
            worst = potential.argmin(1)
            gradients = {m: self._gradients(flows[:, m]) for m in set(worst[exits])}
            ways = (gradients[m][origin[v, m]] - gradients[m][v] for v in exits for m in [worst[v]])
            members = np.array([*members[np.unique(worst)], *map(self._cell.vertex, ways)])
        return np.array(potential.min(1))

    def _candidates(self, known: Iterable[Floats]) -> Floats:
        """The members that make a flow or a drop largest or least, to first order."""
        cell, extent = self._cell, np.abs([self._cell.low, self._cell.high]).max(0)
        gradients = self._gradients(np.abs(self._forms) @ [*extent, 1] + extent.mean())
        forms = [*self._forms[:, :-1], np.sign(cell.low + cell.high)]
        slopes = np.array([*forms, *-np.array(forms), *self._pairs(gradients)])
        slopes = np.unique((slopes / (np.abs(slopes).max(1)[:, None] + _LEAST)).round(4), axis=0)
        return np.unique([*known, *map(cell.vertex, slopes)], axis=0)

    def slope(self, strain: Strain) -> Floats:
        """How the drop between the two nodes of a bottleneck grows with the member's flows."""
        gradients = self._gradients(self._flows(strain.member[None])[:, 0])
        return np.array(gradients[strain.high] - gradients[strain.low])

    def rates(self, strain: Strain, cycles: Floats) -> tuple[Floats, Floats]:
        """How the excess moves with the member's flows, and with flows along these cycles."""
        flow = self._forms @ [*strain.member, 1]
        # The step is wide enough to span a step of a power limit's staircase.
        moves, step = np.hstack((self._forms[:, :-1], cycles)), 0.02 * np.abs(flow).max() + _LEAST
        up, down = (
            self._excess(self._settled(flow[:, None] + s * moves))[0] for s in (step, -step)
        )
        with np.errstate(invalid="ignore"):
            rates = (up - down) / (2 * step)
        return rates[: len(strain.member)], rates[len(strain.member) :]

    def _distinct(self, strains: Iterable[Strain]) -> list[Strain]:
        worst_last = sorted(strains, key=lambda each: each.excess)
        return sorted({s[2:]: s for s in worst_last}.values(), key=lambda each: -each.excess)

    def _pairs(self, gradients: Floats) -> Iterator[Floats]:
        """Directions in which the drop from an entry to another node grows."""
        instance = self._policy.instance
        entries = [a.head for a in self._arcs if is_active(a) and a.flow[1] > 0]
        entries += [v for v, node in enumerate(instance.nodes) if node.supply > 0]
        real = [v for v, node in enumerate(instance.nodes) if not node.metadata.is_auxiliary]
        pairs = [(u, v) for u in dict.fromkeys(entries) if u in real for v in real]
        return (gradients[u] - gradients[v] for u, v in pairs[:: len(pairs) // _MOST_PAIRS + 1])

    def _gradients(self, flow: Floats) -> Floats:
        """How each π moves with each of the member's flows, if stations keep their lift."""
        size = np.abs(flow) + 1e-3 * np.abs(flow).max() + _LEAST
        resistance = (self._alpha * (1 + self._k) * size[:, None] ** self._k)[:, 0]
        resistance += 1e-5 * (resistance.max() or 1)
        real, nodes = self._tail != self._policy.hub, np.eye(len(self._floor))
        incidence = (nodes[self._tail] - nodes[self._head])[real]
        laplacian = (
            incidence.T @ (incidence / resistance[real, None]) + 1e-6 / resistance.max() * nodes
        )
        return np.linalg.solve(laplacian, incidence.T @ self._forms[real, :-1])

    def _losses(self, flows: Floats) -> Floats:
        return np.array(self._alpha * flows * np.abs(flows) ** self._k)

    def _flows(self, members: Floats) -> Floats:
        return self._settled(self._forms[:, :-1] @ members.T + self._forms[:, -1:])

    def _settled(self, flows: Floats) -> Floats:
        """The flows with those round the cycles of pipes found by Newton's method."""
        for _ in range(_NEWTON_STEPS if len(self._laws) else 0):
            slope = self._alpha * (1 + self._k) * (np.abs(flows) + 1e-4) ** self._k + 1e-15
            jacobian = (self._laws * slope.T[:, None]) @ self._cycles
            miss = self._laws @ self._losses(flows) + self._drift
            step = np.linalg.solve(jacobian, miss.T[..., None])[..., 0].T
            flows -= self._cycles @ step
            if np.abs(step).max() < _LEAST:
                break
        return np.array(flows)

    def _narrow(self, flows: Floats) -> None:
        """A row takes a meshed flow at the end of its interval, so that must be near the truth."""
        for a, i in self._meshed.items():
            if any(row.q for row in self._arcs[i].plan_rows()):
                pad, (low, high) = 0.03 * np.abs(flows[i]).max() + 1e-3, self._arcs[i].flow
                least, most = rounded(flows[i].min() - pad), rounded(flows[i].max() + pad)
                self._policy.within[a] = min(max(low, least), high), max(min(high, most), low)

    def _strains(self, members: Floats) -> list[Strain]:
        excess, highest, lowest = self._excess(self._flows(members))
        return list(map(Strain, excess, members, highest.tolist(), lowest.tolist()))

    def _excess(self, flows: Floats) -> tuple[Floats, Indices, Indices]:
        potential, origin = self._run(flows, 1)
        # A cluster whose pressure is fixed is at its ceiling without any strain.
        over = potential - self._ceiling[:, None]
        is_fixed = (np.abs(over) <= _LEAST) & (self._cluster[origin] == self._cluster[:, None])
        excess = np.where(is_fixed, -np.inf, over + _ROOM)
        for limit in self._limits:
            side = int(limit.weights[0] >= 0 and bool(limit.weights[1]))
            lack, v = limit.lack(side, flows, potential), limit.ends[side]
            if limit.moves(1, self._part):
                excess[v] = np.maximum(excess[v], np.where(lack > _LEAST, lack, -np.inf))
            else:
                excess[v] = np.maximum(excess[v], lack + _ROOM)
        for a, i in self._meshed.items():
            low, high = map(float, self._policy.within[a])
            beyond = np.maximum(low - flows[i], flows[i] - high)
            excess[self._tail[i]] = np.where(beyond > 0, beyond, excess[self._tail[i]])
        highest = excess.argmax(0)
        return excess.max(0), highest, origin[highest, np.arange(len(highest))]

    def _run(self, flows: Floats, sign: int) -> tuple[Floats, Indices]:
        """The lowest π that the limits allow, and the nodes whose floors hold them there.

        With the sign −1 these are the highest π, and the nodes whose ceilings hold them.
        """
        scale, bounds = self._scale[:, None], self._floor if sign > 0 else self._ceiling
        potential = self._offset @ self._losses(flows)
        needed, origin = (
            sign * (bounds[:, None] - potential) / scale,
            np.zeros(potential.shape, int),
        )
        parts = {leader: np.flatnonzero(self._part == leader) for leader in np.unique(self._part)}
        for own in parts.values():
            potential[own] += sign * scale[own] * needed[own].max(0)
            origin[own] = own[needed[own].argmax(0)]
        for _ in parts:
            has_moved = False
            for limit in (each for each in self._limits if each.moves(sign, self._part)):
                side = int(sign * limit.weights[0] >= 0)
                v, other, lack = (
                    limit.ends[side],
                    limit.ends[1 - side],
                    limit.lack(side, flows, potential),
                )
                if len(short := np.flatnonzero(lack > _LEAST)):
                    own, has_moved = parts[self._part[v]][:, None], True
                    potential[own, short] += sign * self._scale[own] / scale[v] * lack[short]
                    origin[own, short] = origin[other, short]
            if not has_moved:
                break
        return potential, origin


class _Limit(NamedTuple):
    """From the flow `start` on: per_flow · q + weights · (the two pressures, or π) ≤ at_most."""

    arc: int
    ends: tuple[int, int]
    weights: tuple[float, float]
    at_most: float
    is_station: bool
    in_p: bool = False
    per_flow: float = 0
    start: float = -np.inf

    def moves(self, sign: int, part: Indices) -> bool:
        """Whether a policy meets it by raising a pressure, or with the sign −1 by lowering one."""
        helping = sum(sign * weight < 0 for weight in self.weights)
        if part[self.ends[0]] == part[self.ends[1]] and sign * sum(self.weights) > -_SLOPE:
            return False
        return helping == 1 or (helping == 2 and not self.is_station)

    def lack(self, side: int, flows: Floats, potential: Floats) -> Floats:
        """How far the π at this side must move for the limit to hold."""
        flow, own, other = flows[self.arc], self.weights[side], potential[self.ends[1 - side]]
        other = np.sqrt(np.abs(other)) if self.in_p else other
        rest = self.per_flow * flow + self.weights[1 - side] * other - self.at_most
        if own:
            bound = -rest / own * (np.abs(rest / own) if self.in_p else 1)
            rest = (potential[self.ends[side]] - bound) * np.sign(own)
        return np.where(flow >= self.start, rest, -np.inf)


def _limits(i: int, arc: Arc) -> Iterator[_Limit]:
    ends, gamma, is_station = (arc.tail, arc.head), float(arc.gamma), is_active(arc)
    for sign, end in zip((1, -1), arc.lift, strict=True):
        if is_station and end is not None:
            yield _Limit(i, ends, (sign, -sign * gamma), -sign * float(end), True)
    for row in arc.plan_rows():
        weights, start = (float(row.p_from), float(row.p_to)), to_float(row.start, -np.inf)
        yield _Limit(i, ends, weights, float(row.at_most), is_station, True, float(row.q), start)
