"""What `explain --certificate` gives, put into (4.2) and (4.3) as the paper prints them."""

import json
import random
from fractions import Fraction as F

import networkx as nx
import pytest

import certgas
from certgas.comparison.certifier import Certifier
from certgas.model.analysis.structure import Analysis
from certgas.support.deadline import Deadline
from tests.checker.certifying import certificate, cut, leg, path
from tests.cli.running import run_cli
from tests.explanation.proofs import KEPT, hill, network, prunes, read

INFINITY = float("inf")


def faults(instance, whole, dual, flow):
    """The conditions of (4.2) that the dual breaks at `flow`. The stated bounds are not read."""
    point = {key: {k: F(v) for k, v in part.items()} for key, part in whole["reference"].items()}
    q, pi, p = point["q"], point["pi"], point["p"]
    on = [a for a in instance["arcs"] if not a.get("switch") or whole["setting"].get(a["switch"])]
    found = {"A′"} if {*dual["mu"], *dual["nu"]} - {a["id"] for a in on} else set()
    total = 0
    for node in instance["nodes"]:
        v, (low, high) = node["id"], (F(bar) ** 2 for bar in node["pressure"])
        value = dual["lambda"].get(v, 0)
        for name, key, rest in (("4.2b", "nu", 0), ("4.2c", "mu", value)):
            if (
                sum(dual[key].get(a["id"], 0) * ((a["from"] == v) - (a["to"] == v)) for a in on)
                != rest
            ):
                found.add(name)
        total += value * ((pi[v] > high) - (pi[v] < low))
        if not (-INFINITY if pi[v] <= low else 0) <= value <= (INFINITY if pi[v] >= high else 0):
            found.add("4.2g")
    for arc in on:
        a, alpha, beta = arc["id"], F(arc.get("alpha", 0)), F(arc.get("beta", 0))
        mu, nu = dual["mu"].get(a, 0), dual["nu"].get(a, 0)
        ends = (
            [None if y is None else beta * F(y) for y in arc.get("y", (0, 0))] if beta else [0, 0]
        )
        least, most = (beta * point["y"][a] == end for end in ends[:: -1 if beta < 0 else 1])
        rows = (
            [F(row.get(key, 0)) for key in ("q", "p_from", "p_to", "at_most")]
            for row in arc.get("range", ())
        )
        tight = [
            r for r in rows if r[0] * q[a] + r[1] * p[arc["from"]] + r[2] * p[arc["to"]] >= r[3]
        ]
        forward = most or any(r[0] >= 0 and r[1] < 0 < r[2] for r in tight)
        backward = least or any(r[0] <= 0 and r[2] < 0 < r[1] for r in tight)
        total += nu * (alpha > 0) * ((q[a] < F(arc["flow"][0])) - (q[a] > F(arc["flow"][1])))
        checks = {
            "4.2e": (alpha > 0 or any(r[0] for r in tight)) * (flow[a] - q[a]) * mu >= 0,
            "4.2f": alpha * (flow[a] - q[a]) * nu >= 0,
            "4.2h": (mu <= 0 or forward) and (mu >= 0 or backward),
            "4.2i": (nu <= 0 or most) and (nu >= 0 or least),
        }
        found |= {name for name, holds in checks.items() if not holds}
    return found | ({"4.2d"} if total < 1 else set())


def flows(instance, whole, count=40):
    """Balanced flows within the limits: q̃, and q̃ with random amounts sent round the cycles."""
    arcs = [
        a for a in instance["arcs"] if not a.get("switch") or whole["setting"].get(a["switch"]) != 0
    ]
    graph, chance = nx.Graph(), random.Random(0)
    for arc in arcs:
        graph.add_edge(arc["from"], (arc["id"],), arc=arc["id"], tail=arc["from"])
        graph.add_edge((arc["id"],), arc["to"], arc=None)
    cycles = nx.cycle_basis(graph)
    for trial in range(count):
        flow = {a: F(value) for a, value in whole["reference"]["q"].items()}
        for cycle in cycles:
            amount = F(chance.randint(-20, 20), 10) * bool(trial)
            for u, v in nx.utils.pairwise(cycle, cyclic=True):
                if (edge := graph.edges[u, v])["arc"]:
                    flow[edge["arc"]] += amount if edge["tail"] == u else -amount
        if all(F(a["flow"][0]) <= flow[a["id"]] <= F(a["flow"][1]) for a in arcs):
            yield flow


def is_in(case, flow):
    return all(
        F(c.get("at_least", flow[c["arc"]]))
        <= flow[c["arc"]]
        <= F(c.get("at_most", flow[c["arc"]]))
        for c in case["conditions"]
    )


def dual_at(instance, whole, case, flow):
    """The stated dual, moved to another route through each mesh if the flow falls short on it."""
    arcs, dual = {a["id"]: a for a in instance["arcs"]}, json.loads(json.dumps(case["dual"]))
    values = dual["nu" if case["kind"] == "circuit" else "mu"]

    def sign(e):
        return 1 if e["forward"] else -1

    def ends(e):
        return (arcs[e["arc"]]["from"], arcs[e["arc"]]["to"])[:: sign(e)]

    def is_full(e):
        return sign(e) * (flow[e["arc"]] - F(whole["reference"]["q"][e["arc"]])) >= 0

    for number, usable in enumerate(case["meshes"]):
        stated = [e for e in case["route"] if e.get("mesh") == number]
        if not all(map(is_full, stated)):
            full = {ends(e): e for e in usable if is_full(e)}
            nodes = nx.shortest_path(
                nx.DiGraph(list(full)), ends(stated[0])[0], ends(stated[-1])[1]
            )
            for times, route in (-1, stated), (1, map(full.get, nx.utils.pairwise(nodes))):
                for e in route:
                    values[e["arc"]] = values.get(e["arc"], 0) + times * sign(e)
    return dual


def solved(proof, number=1):
    """Test each sampled flow's case, and return the kinds of case that were met."""
    instance = read(proof)[0]["instance"]
    whole = certgas.explain(proof, certificate=number).to_json()["certificate"]
    kinds = set()
    for flow in flows(instance, whole):
        cases = [case for case in whole["cases"] if is_in(case, flow)]
        assert cases and all(case["dual"] for case in cases)
        for case in cases:
            dual = dual_at(instance, whole, case, flow)
            assert not faults(instance, whole, dual, flow)
            kinds.add(case["kind"] if dual == case["dual"] else "rerouted")
    return kinds


def test_a_path_by_a_law_and_by_a_range_row():
    assert (
        solved(KEPT / "loop-prunes.jsonl") == solved(KEPT / "station-prunes.jsonl", 2) == {"path"}
    )


def test_a_mesh_has_a_solution_for_every_flow(tmp_path):
    assert solved(hill(tmp_path / "hill.jsonl")) == {"path", "rerouted"}


def test_a_circuit(tmp_path):
    instance = network(
        [("u", 4, 0, 9), ("v", -4, 0, 9)],
        [("a", "u", "v", 1, {"flow": ["3", "4"]}), ("b", "u", "v", 1, {})],
    )
    cases = [cut(["u"]), {"circuit": "u", "legs": [leg("a"), leg("b", False)]}]
    proof = prunes(tmp_path / "p.jsonl", instance, certificate(instance, cases, q=[2, 2], p=[2, 0]))
    assert solved(proof) == {"circuit"}
    whole = certgas.explain(proof, certificate=1).certificate
    assert whole["cases"][0]["dual"] == {"lambda": {}, "mu": {}, "nu": {"a": 1, "b": -1}}
    wrong = {"lambda": {"u": 1}, "mu": {}, "nu": {"a": -1}}
    assert faults(instance, whole, wrong, {"a": 3, "b": 1}) == {
        "4.2b",
        "4.2c",
        "4.2d",
        "4.2f",
        "4.2g",
    }


def test_the_dual_goes_on_where_the_pressure_is_used_up(tmp_path):
    instance = network(
        [("u", 3, 1, 50), ("m", 0, 1, 50), ("v", -3, 1, 50)],
        [("a", "u", "m", 900, {}), ("b", "v", "m", 1, {})],
    )
    cases = [cut(["u"]), cut(["v"]), path("u", leg("a"), leg("b", False))]
    step = certificate(instance, cases, q=[3, -3], p=[50, -70, -80])
    proof = prunes(tmp_path / "p.jsonl", instance, step)
    assert solved(proof) == {"path"}
    (case,) = certgas.explain(proof, certificate=1).certificate["cases"]
    assert case["dual"] == {"lambda": {"u": 1, "v": -1}, "mu": {"a": 1, "b": -1}, "nu": {}}


@pytest.mark.parametrize("seed", range(6))
def test_the_solvers_own_certificates_of_random_grids(tmp_path, seed):
    chance, grid = random.Random(seed), nx.grid_2d_graph(2, 3)
    supplies = dict(zip(grid, (3, 0, -2, 2, -1, -2), strict=True))
    nodes = [(str(v), supply, 1 if supply > 0 else 48, 50) for v, supply in supplies.items()]
    arcs = [
        (f"a{i}", *map(str, chance.sample(ends, 2)), chance.randint(80, 200), {})
        for i, ends in enumerate(grid.edges)
    ]
    instance = network(nodes, arcs)
    (file := tmp_path / "grid.json").write_text(json.dumps(instance))
    found = Certifier(Analysis(certgas.load(file))).certify({}, Deadline(None))
    assert "path" in solved(
        prunes(tmp_path / "p.jsonl", instance, {"step": "comparison", **found.to_json()})
    )


def test_the_text_the_json_and_the_report_have_the_values_of_the_specification(tmp_path):
    proof = KEPT / "station-prunes.jsonl"
    step = [line for line in read(proof) if line.get("step") == "comparison"][1]
    whole = run_cli("explain", proof, "--certificate", 2, "--json").json["certificate"]
    assert (whole["reference"], whole["bounds"]) == (step["reference"], step["bounds"])
    text = run_cli("explain", proof, "--certificate", 2).out
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert "v 60.00 61 to 70 3600.00 -1 ∞ 0" in lines
    assert "arc c 1.00 2000.00 0 0 ∞ −∞ 0 −∞" in lines
    assert "v -1 arc c 1 any" in lines
    assert "needs no reference point" in certgas.explain(proof, certificate=1).text()
    page = certgas.report(hill(tmp_path / "p.jsonl"), tmp_path / "r.html").path.read_text("utf-8")
    assert all(f">{symbol}<" in page for symbol in ("λ", "μ", "κ", "κ̃", "s̄", "x̄", "2500.00"))
