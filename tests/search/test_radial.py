"""A line that is fed from both ends, with sizes and years to choose, against sums on paper."""

import itertools
import json
import random
from fractions import Fraction
from functools import cache

import pytest

from certgas.model.instance import Arc, Instance, LogicRow, Node, Switch
from certgas.search import proving
from certgas.search.settings import Decomposition, Settings
from certgas.support.deadline import Deadline

F = Fraction
PIPES, LOW, HIGH, WIDE = 4, 40, 70, (F(-99), F(99))
LOOPS = (F(2), F(1, 4))
"""A loop's α is one of these multiples of its pipe's."""


def line(alphas, days, prices):
    """A day is (year, each node's demand, the most that the far end supplies).

    `prices` are by pipe, size and year. Each pipe may get one loop.
    """
    place = {key: s for s, key in enumerate(prices)}
    switches = [Switch(str(key), cost, {"kind": "build"}) for key, cost in prices.items()]
    logic = [
        LogicRow({s: F(1) for key, s in place.items() if key[0] == pipe}, F(1))
        for pipe in range(PIPES)
    ]
    nodes, arcs = [], []
    for day, (year, demands, far) in enumerate(days):
        tag, first = {"nomination": f"day{day}"}, len(nodes)
        nodes += [Node(f"{day}/{v}", -d, (F(LOW), F(HIGH)), tag) for v, d in enumerate(demands)]
        free = {"beta": F(1), "y": (None, None), "notes": tag}
        for end, most in (0, sum(demands)), (PIPES, far):
            arcs.append(Arc(f"{day}/in{end}", len(nodes), first + end, F(0), (F(0), most), **free))
        nodes.append(Node(f"{day}/supply", sum(demands), (F(1), F(1)), tag))
        for pipe, alpha in enumerate(alphas):
            # Pipes point either way, so that the flows along the line differ in sign too.
            ends = (first + pipe, first + pipe + 1)[:: 1 if pipe % 3 else -1]
            arcs.append(Arc(f"{day}/{pipe}", *ends, alpha, WIDE, notes=tag))
            for size, factor in enumerate(LOOPS):
                name, mode = f"{day}/{pipe}-{size}", len(switches)
                switches.append(Switch(name, F(0), tag))
                arcs.append(Arc(name, *ends, alpha * factor, WIDE, switch=mode, notes=tag))
                built = {place[pipe, size, y]: F(-1) for y in range(year + 1)}
                logic.append(LogicRow({mode: F(1), **built}, F(0)))
    return Instance("line", tuple(nodes), tuple(arcs), tuple(switches), tuple(logic))


def least_fall(alphas, demands, far):
    """The near end's fall of π shrinks as the far end supplies more, and the far end's grows."""
    low, high = 0.0, float(far)
    for _ in range(50):
        middle = (low + high) / 2
        flows = [float(sum(demands[pipe + 1 :])) - middle for pipe in range(PIPES)]
        near, other = (
            sum(a * q * q for a, q in zip(alphas, flows, strict=True) if q * sign > 0)
            for sign in (1, -1)
        )
        low, high = (middle, high) if near > other else (low, middle)
    return max(near, other)


@cache
def known(seed):
    rng = random.Random(seed)
    alphas = [F(rng.randint(6, 14)) for _ in range(PIPES)]
    days = [
        (year, [F(0), *(F(rng.randint(3, 9) + 2 * year) for _ in alphas)], F(rng.randint(4, 12)))
        for year in (0, 1)
    ]
    costs = {(p, size): rng.randint(10, 19) * (size + 2) for p in range(PIPES) for size in (0, 1)}
    prices = {(*key, y): cost * F(4, 5) ** y for key, cost in costs.items() for y in (0, 1)}

    @cache
    def serves(day, loops):
        widths = [1 + sum(LOOPS[s] ** -0.5 for p, s in loops if p == pipe) for pipe in range(PIPES)]
        joint = [float(alpha) / width**2 for alpha, width in zip(alphas, widths, strict=True)]
        return least_fall(joint, *days[day][1:]) <= HIGH**2 - LOW**2

    options = [[None, *(key for key in prices if key[0] == pipe)] for pipe in range(PIPES)]
    designs = ([*filter(None, each)] for each in itertools.product(*options))
    feasible = [
        sum(prices[key] for key in design)
        for design in designs
        if all(serves(y, tuple(key[:2] for key in design if key[2] <= y)) for y in (0, 1))
    ]
    return line(alphas, days, prices), min(feasible, default=None)


@pytest.mark.parametrize("seed", range(4))
def test_the_cheapest_schedule_is_that_on_paper(prove, tree_alone, seed):
    instance, cost = known(seed)
    assert cost
    assert prove(instance).cost == tree_alone(instance).cost == cost


def test_the_tree_branches_on_sums_only_if_it_may(tree_alone, tmp_path):
    def branches_on_a_sum(**settings):
        instance, cost = known(0)
        assert tree_alone(instance, **settings).cost == cost
        steps = map(json.loads, (tmp_path / "proof.jsonl").read_text().splitlines())
        return any(step.get("variable", "").startswith("N") for step in steps)

    assert branches_on_a_sum()
    assert not branches_on_a_sum(radial__choices=False, radial__cut_sets=False)


@pytest.mark.parametrize(("above", "binding"), [(0, ("day2",)), (99, ("day0", "day2"))])
def test_only_the_nomination_that_is_missed_by_most_is_taken_in(tmp_path, above, binding):
    """The largest demand lies at the near end and needs nothing. The other two lie far away."""
    demands = [0, 20, 0, 0, 0], [0, 0, 0, 0, 13], [0, 0, 0, 0, 12]
    days = [(0, [*map(F, own)], F(far)) for own, far in zip(demands, (0, 2, 0), strict=True)]
    prices = {(pipe, size, 0): F(2 + size) for pipe in range(PIPES) for size in (0, 1)}
    settings = Settings(decomposition=Decomposition(rank_first_above=above))
    instance = line([F(8)] * PIPES, days, prices)
    outcome = proving.prove(instance, tmp_path / "proof.jsonl", Deadline(), settings)
    assert (outcome.status, outcome.warm_start.nominations) == ("optimal", binding)
