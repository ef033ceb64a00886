"""Regions and nominations that are searched apart give the optimum of the whole."""

import itertools
import json
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import certgas
from certgas.model.analysis.regions import Regions
from certgas.model.instance import Arc, Instance, LogicRow, Node, Switch
from certgas.search import proving
from certgas.search.outcome import WarmStart
from certgas.support.deadline import Deadline
from certgas.support.executor import using
from tests.comparison.building import arc, network, node
from tests.networks import cheapest_by_enumeration, random_network
from tests.workers import InlineWorkers

F = Fraction
WIDE = (F(-99), F(99))
PIPES = {"trunk": ("s", "t"), "east": ("e0", "e1"), "west": ("w0", "w1")}


def study(seed, days=3, spring=0):
    """A trunk, and two regions behind control valves. Each pipe has two loops on offer.

    The west's valve may be wide open, so that its pressure depends on the trunk's. A `spring` at
    the east's end may supply up to so much in place of the trunk's entry.
    """
    rng = random.Random(seed)
    pressures = {"s": (50, 70), "t": (35, 70), "e0": (8, 16), "e1": (8, 16)}
    pressures |= {"w0": (25, 50), "w1": (25, 50)}
    alphas = {"trunk": F(rng.randint(6, 14)), "east": F(rng.randint(3, 9))}
    alphas["west"] = F(rng.randint(15, 40))
    loops = {
        f"{pipe}{size}": (pipe, alphas[pipe] * factor, F(rng.randint(5, 15) * (size + 1), 10))
        for pipe in PIPES
        for size, factor in enumerate((4, F(1, 4)))
    }
    demands = [
        {node: F(rng.randint(30, 95), 10) for node in ("t", "e1", "w1")} for _ in range(days)
    ]
    switches = [Switch(name, cost, {"kind": "build"}) for name, (*_, cost) in loops.items()]
    nodes, arcs, logic = [], [], []
    for day, demand in enumerate(demands):
        tag, at = {"nomination": f"day{day}"}, {v: len(nodes) + i for i, v in enumerate(pressures)}
        supply = {"s": sum(demand.values())} | {node: -flow for node, flow in demand.items()}
        total = supply.pop("s") if spring else None
        for v, ends in pressures.items():
            nodes.append(Node(f"{day}/{v}", supply.get(v, F(0)), tuple(map(F, ends)), tag))
        if spring:
            free = {"beta": F(1), "y": (None, None), "notes": tag}
            for entry, most in ("s", total), ("e1", F(spring)):
                arcs.append(
                    Arc(f"{day}/{entry}", len(nodes), at[entry], F(0), (F(0), most), **free)
                )
            nodes.append(Node(f"{day}/supply", total, (F(1), F(1)), tag))
        for pipe, (tail, head) in PIPES.items():
            arcs.append(Arc(f"{day}/{pipe}", at[tail], at[head], alphas[pipe], WIDE, notes=tag))
        for outlet in "e0", "w0":
            valve = {"beta": F(1), "y": (None, F(0)), "notes": tag}
            arcs.append(Arc(f"{day}/{outlet}", at["t"], at[outlet], F(0), (F(0), F(99)), **valve))
        for build, (name, (pipe, alpha, _)) in enumerate(loops.items()):
            ends, mode = map(at.get, PIPES[pipe]), len(switches)
            switches.append(Switch(f"{day}/{name}", F(0), tag))
            arcs.append(Arc(f"{day}/{name}", *ends, alpha, WIDE, switch=mode, notes=tag))
            logic.append(LogicRow({mode: F(1), build: F(-1)}, F(0)))
    instance = Instance("study", tuple(nodes), tuple(arcs), tuple(switches), tuple(logic))

    def serves(built, demand):
        """On paper: every pressure as high as it can be, with all that is built open."""

        def drop(pipe, flow):
            own = [alphas[pipe], *(loops[name][1] for name in built if loops[name][0] == pipe)]
            return float(flow) ** 2 / sum(float(alpha) ** -0.5 for alpha in own) ** 2

        top = 70**2 - drop("trunk", sum(demand.values()) - spring)
        east, west = (
            16**2 - drop("east", demand["e1"] - spring),
            min(top, 50**2) - drop("west", demand["w1"]),
        )
        return top >= 35**2 and east >= 8**2 and west >= 25**2

    designs = [
        built
        for count in range(len(loops) + 1)
        for built in itertools.combinations(loops, count)
        if all(serves(built, demand) for demand in demands)
    ]
    return instance, {built: sum(loops[name][2] for name in built) for built in designs}


known = cache(study)


def steps_of(path):
    with Path(path).open() as lines:
        return [json.loads(line) for line in lines][1:]


@pytest.mark.parametrize("seed", range(16))
def test_the_optimum_is_that_on_paper(prove, tree_alone, seed):
    instance, costs = known(seed)
    verdict = (prove, tree_alone)[seed % 2](instance)
    assert (verdict.claim, verdict.cost) == ("optimal", min(costs.values()))
    assert verdict.plan_exact


@pytest.mark.parametrize("seed", range(6))
def test_ranges_of_supply_do_not_tie_regions_together(prove, tree_alone, seed):
    instance, costs = known(seed, spring=2)
    assert len(Regions(instance.only(["day0"])).groups((0, 0))) == 3
    assert (prove, tree_alone)[seed % 2](instance).cost == min(costs.values())


def star(top):
    """Three branches of two pipes at one feed, which takes its gas at `top` through one more."""
    nodes, arcs, switches = [node(0, 30, 70), node(0, 30, top)], [arc(1, 0, 1)], []
    for demand in 5, 6, 7:
        nodes += [node(0, 30, 70), node(-demand, 30, 70)]
        for ends in (0, len(nodes) - 2), (len(nodes) - 2, len(nodes) - 1):
            arcs += [arc(*ends, 64), arc(*ends, 64, switch=len(switches))]
            switches.append(Switch(f"loop{len(switches)}", F(3 + len(switches))))
    nodes[:2] = node(3, 30, 70), node(15, 30, top)
    return replace(network(nodes, arcs), switches=tuple(switches))


@pytest.mark.parametrize(("top", "cost"), [(80, 5 + 7), (60, 3 + 5 + 6 + 7 + 8)])
def test_the_branches_at_a_feed_are_searched_apart(prove, top, cost):
    """A branch drops 128 q² in π, or 80 q² with one loop, or 32 q² with two.

    The feed leaves it 70² − 30² = 4,000 at most, and from 60 bar only 60² − 15² − 30² = 2,475.
    """
    instance = star(top)
    assert Regions(instance).groups((0, 0)) == [{0, 1}, {2, 3}, {4, 5}]
    assert Regions(instance).groups((6, 6)) == [set(range(6))]
    assert prove(instance, decomposition__split_above=(0, 0)).cost == cost


def test_the_cases_have_lemmas_merged_subproblems_and_further_nominations(prove):
    shapes = set()
    for seed in range(16):
        steps = steps_of(prove(known(seed)[0]).proof)
        lemmas = [s["terms"] for s in steps if s["step"] == "define" and s["name"][0] == "C"]
        shapes |= {f"lemma on {len(terms)}" for terms in lemmas}
        shapes |= {step["step"] for step in steps}
    assert {"lemma on 2", "lemma on 4", "nomination"} <= shapes


@pytest.mark.parametrize("seed", range(4))
def test_candidates_that_exclude_each_other(tree_alone, seed):
    instance, costs = known(seed)
    rows = tuple(LogicRow({s: F(1), s + 1: F(1)}, F(1)) for s in (0, 2, 4))
    allowed = [cost for built, cost in costs.items() if len({n[:-1] for n in built}) == len(built)]
    verdict = tree_alone(replace(instance, logic=rows + instance.logic))
    assert verdict.cost == min(allowed, default=None)


def test_a_row_across_regions_is_kept(prove):
    instance, costs = known(0)
    best = min(costs, key=costs.get)
    ids = [switch.id for switch in instance.switches]
    row = LogicRow({ids.index(name): F(1) for name in best}, F(len(best) - 1))
    others = [cost for built, cost in costs.items() if not set(best) <= set(built)]
    assert len({name[:-1] for name in best}) > 1
    assert prove(replace(instance, logic=(row, *instance.logic))).cost == min(others)


@pytest.mark.parametrize("workers", [0, 2])
def test_one_region_that_nothing_helps_makes_the_whole_infeasible(prove, workers):
    instance, _ = known(1)
    nodes = [
        replace(node, pressure=(F(16), F(16))) if node.id == "2/e1" else node
        for node in instance.nodes
    ]
    with using(InlineWorkers(workers)):
        assert (
            prove(replace(instance, nodes=tuple(nodes)), parallel__min_candidates=1).claim
            == "infeasible"
        )


@pytest.mark.parametrize("seed", range(3))
def test_a_stop_at_any_moment_leaves_a_true_bound(prove, seed):
    instance, costs = known(seed)
    optimum = min(costs.values())
    for looks in itertools.count():
        deadline = Deadline(int(1.7**looks), itertools.count().__next__)
        verdict = prove(instance, deadline, decomposition__repair_after=0)
        assert verdict.lower_bound <= optimum <= (verdict.cost or optimum)
        if verdict.claim == "optimal":
            break


@pytest.mark.parametrize("seed", (11, 24, 26, 27, 31))
def test_splitting_at_every_station_keeps_the_optimum(prove, seed):
    instance = random_network(seed, nodes=9, candidates=5, loops=0)
    assert len(Regions(instance).groups((0, 0))) > 1
    assert prove(instance, decomposition__split_above=(0, 0)).cost == cheapest_by_enumeration(
        instance
    )


def test_what_one_search_learnt_starts_the_next(tmp_path):
    instance, costs = known(2)
    proof = tmp_path / "proof.jsonl"
    first = proving.prove(instance, proof, Deadline())
    assert first.warm_start.designs == (frozenset(min(costs, key=costs.get)),)
    start = WarmStart(
        ("gone", *first.warm_start.nominations), (frozenset({"gone"}), *first.warm_start.designs)
    )
    assert proving.prove(instance, proof, Deadline(), start=start).lower_bound == first.lower_bound


def test_a_piece_takes_over_the_demand_beyond_its_border():
    instance = known(0)[0].only(["day0"])
    regions = Regions(instance)
    assert sorted(map(sorted, regions.groups((0, 0)))) == [[0, 1], [2, 3], [4, 5]]
    supply = {node.id: node.supply for node in instance.nodes}
    trunk = regions.subnetwork(frozenset({0, 1})).instance
    assert {node.id: node.supply for node in trunk.nodes} == {
        "0/s": supply["0/s"],
        "0/t": supply["0/t"],
        "0/e0": supply["0/e1"],
        "0/w0": supply["0/w1"],
    }


@pytest.mark.filterwarnings("ignore::certgas.InputWarning")
@pytest.mark.parametrize(
    ("case", "value"), [("small-1", "296.7"), ("small-2", "167.3"), ("thirty-days", "17")]
)
def test_the_known_values_of_studies(prove, shared, case, value):
    verdict = prove(certgas.load(shared / "data" / "studies" / case))
    assert (verdict.claim, verdict.cost, verdict.plan_exact) == ("optimal", F(value), True)
