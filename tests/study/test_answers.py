"""What is read is solved, proved and checked, and compared with answers known beforehand."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy

import certgas
from certgas.study.loading import load
from certgas.support.errors import InputError
from certgas_checker import parse_instance
from tests.formats.samples import TWO_NODES, VALLEY, arcs, edited, load_batch, read, refused, write
from tests.networks import cheapest_by_enumeration

pytestmark = pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")


@pytest.fixture
def answer(tmp_path):
    """The cost that the checker confirms, or "infeasible"."""

    def solve(instance):
        proof = tmp_path / "proof.jsonl"
        certgas.solve(instance, proof=proof)
        verdict = certgas.check(proof)
        assert verdict.verified
        return verdict.cost if verdict.claim == "optimal" else verdict.claim

    return solve


def hill(folder, heights, flow, top):
    """A pipe with α = 0.3177 on the flat, from 60 bar to a pressure in the range `top`."""
    text = edited(
        TWO_NODES,
        ("4000000 7000000", "6e6 6e6"),
        ("3000000 7000000", f"{top[0]}e5 {top[1]}e5"),
        *[("200 100", f"200 {flow}")] * 2,
    )
    data = f"%column_names% elevation\nmgc.junction_data = [{heights[0]}; {heights[1]}];"
    return load(write(folder / "hill.m", text + data))


@pytest.mark.parametrize(
    ("heights", "flow", "pressure"),
    [
        # At rest, p = 60 e^(−g Δh / c²), and g · 1000 m / (350 m/s)² = 0.080054.
        ((0, 1000), 0, 55.384),
        ((1000, 0), 0, 65.001),
        # S = 0.160109, e^S = 1.173638, so p² = (3600 − 794.358 · 0.173638 / 0.160109) / 1.173638.
        ((200, 1200), 50, 48.305),
    ],
)
def test_gas_going_uphill_loses_pressure(tmp_path, answer, heights, flow, pressure):
    near = (f"{pressure - 0.002:.3f}", f"{pressure + 0.002:.3f}")
    assert answer(hill(tmp_path, heights, flow, near)) == 0
    assert answer(hill(tmp_path, heights, flow, (near[1], 70))) == "infeasible"


def test_the_same_network_in_three_formats(answer):
    forms = [VALLEY / form for form in ("tables", "gaslib", "matgas")]
    instances = [load(form) for form in forms]
    # The matgas file states one sound speed, as reading 1 gives the others one.
    laws = [
        sorted(float(arc.alpha * arc.gamma) for arc in instance.arcs if arc.alpha)
        for instance in (*instances, load(forms[0], physics=1))
    ]
    assert laws[0] == laws[1] and laws[3] == pytest.approx(laws[2], rel=1e-7)
    assert [answer(instance) for instance in instances] == [35, 35, 35]
    assert cheapest_by_enumeration(instances[2]) == 35


def test_gamma_multiplies_to_one_around_a_cycle_of_pipes():
    pipes = arcs(load_batch(VALLEY / "tables", build=["shortcut"]).instance("winter"))
    assert pipes["south"].gamma * pipes["river"].gamma == pipes["shortcut"].gamma != 1


def test_the_notes_are_enough_to_compute_each_coefficient_again():
    instance = load(VALLEY / "gaslib")
    gas = instance.notes["gas"]

    def value(name, data):
        formula = sympy.sympify(gas["formulas"][name], locals={"gamma": sympy.Symbol("gamma")})
        return formula.subs(
            {
                symbol: sympy.Rational(data[symbol.name])
                if symbol.name in data and symbol.name not in gas["formulas"]
                else value(symbol.name, data)
                for symbol in formula.free_symbols
            }
        ).evalf(30)

    pipe = arcs(instance)["winter.scn/climb"]
    gas = gas | gas["zones"][pipe.notes["zone"]]
    start, end = (instance.nodes[node].notes["height"] for node in (pipe.tail, pipe.head))
    data = {**gas, **pipe.notes["physical"], "height_from": start, "height_to": end}
    low, high = (
        Fraction(f"{value('node_factor', {**gas, 'height': h}):.12}") for h in (start, end)
    )
    assert pipe.alpha == Fraction(f"{value('alpha_sloped_pipe', data):.12}")
    assert pipe.gamma == high / low


def test_the_joint_optimum_of_two_nominations_is_that_of_neither(tmp_path, answer):
    # Every pipe has α = 0.3177, and a loop quarters it. From 70 bar down to 30, 4000 bar² are to
    # spend. 90 kg/s take 2574 in the trunk and again in a branch, so either must be looped.
    pipes = ["1 2", "2 3", "2 4"]
    text = edited(
        TWO_NODES,
        ("];", "3 3e6 7e6 0 0 1\n4 3e6 7e6 0 0 1\n];"),
        ("5 1 2", "\n".join(f"1{i} {e} 0.5 5e4 0.01 0 8e6 1" for i, e in enumerate(pipes)) + "\n%"),
        *[("200 100", "200 90")] * 2,
    )
    loops = (f"2{i} {pipes[i]} 0.5 5e4 0.01 0 8e6 1 {cost}" for i, cost in enumerate((6, 4, 5)))
    text += f"mgc.ne_pipe = [{';'.join(loops)}];"
    files = [
        write(tmp_path / f"{node}.m", edited(text, ("1 2 0 200", f"1 {node} 0 200")))
        for node in (3, 4)
    ]
    assert [answer(load(*chosen)) for chosen in (files[:1], files[1:], files)] == [4, 5, 6]


def test_the_public_matgas_cases_give_their_stated_answers(shared, answer):
    paths = sorted((shared / "cases" / "matgas").glob("*.m"))
    assert paths
    for path in paths:
        stated = re.search(r"Expected: (refused|infeasible|optimal at cost (\d+))", read(path))
        if stated[1] == "refused":
            refused(f"{path.name}, line ", path)
        else:
            assert answer(load(path)) == (int(stated[2]) if stated[2] else "infeasible"), path.name


def test_every_public_matgas_file_loads_or_names_its_flag(shared):
    flags = {}
    for path in sorted((shared / "data" / "matgas").glob("*.m")):
        try:
            instance = load(path)
        except InputError as error:
            flags[path.stem] = re.search(r"--relax (\S+)", str(error))[1]
            instance = load(path, relax=flags[path.stem])
        parse_instance(instance.to_json())
    assert flags == {"direction": "resistor"}


def test_every_public_gaslib_network_converts(shared):
    folder = shared / "data" / "gaslib"
    for path in (*sorted(folder.glob("GasLib-*")), *sorted(folder.glob("older-releases/*"))):
        batch = load_batch(path)
        instance = batch.instance(batch.names[0])
        parse_instance(instance.to_json())
        if size := re.fullmatch(r"GasLib-(\d+)", path.name):
            assert sum(node.notes["kind"] != "auxiliary" for node in instance.nodes) == int(size[1])


def test_the_reference_constants_of_gaslib_40(shared):
    instance = load(shared / "data" / "gaslib" / "GasLib-40")
    gas = instance.notes["gas"]
    assert round(Fraction(gas["compressibility"]), 12) == Fraction("0.895401666888")
    assert round(Fraction(gas["sound_speed_squared"]), 6) == Fraction("109522.209045")
    assert arcs(instance)["pipe_1"].alpha == Fraction("0.00244710836902")


@pytest.mark.parametrize(
    ("name", "most"), [("11", 1.5), ("24", 1.5), ("Integration", 1.5), ("40", 1), ("135", 1)]
)
def test_the_known_verdicts_of_the_small_gaslib_networks(shared, answer, name, most):
    instance = load(shared / "data" / "gaslib" / f"GasLib-{name}")
    for factor in (1, Fraction(3, 2), 2, 4):
        scaled = tuple(replace(node, supply=node.supply * factor) for node in instance.nodes)
        expected = 0 if factor <= most else "infeasible"
        assert answer(replace(instance, nodes=scaled)) == expected, factor
