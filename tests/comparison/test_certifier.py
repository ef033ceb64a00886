"""Certificates for networks whose bottleneck is known, and for the public cases."""

import json
import subprocess
import sys
import zipfile
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from certgas.comparison import Certifier
from certgas.model.analysis.structure import Analysis
from certgas.study.loading import load
from certgas.support.deadline import Deadline
from tests.comparison.building import arc, check, grid, kinds, network, node, reference


def certify(instance, setting=None, **options):
    certificate = Certifier(Analysis(instance)).certify(setting or {}, Deadline(), **options)
    if certificate is not None:
        check(instance, certificate)
    return certificate


def test_a_cut_lists_only_the_switches_that_it_needs():
    nodes = [node(10, 1, 70), node(-10, 1, 70), node(0, 1, 70)]
    arcs = [
        arc(0, 1, 1, 0, 4),
        arc(0, 1, 1, 0, 3, switch=0),
        arc(0, 1, 1, 0, 2, switch=1),
        arc(0, 1, 1, 0, 5, switch=2),
        arc(1, 2, 1, switch=3),
    ]
    certificate = certify(network(nodes, arcs), {0: 1, 1: 0, 2: 0, 3: 1})
    assert certificate.to_json() == {
        "setting": {"x2": 0},
        "reference": None,
        "bounds": None,
        "cases": [{"cut": ["n0"], "closes": True}],
    }


@pytest.mark.parametrize("supplies", [(5, -5), (5, -4)])
def test_supply_without_arcs(supplies):
    assert kinds(certify(network([node(s, 1, 70) for s in supplies], []))) == ["cut"]


def test_a_path_lists_only_the_switches_along_it():
    nodes = [node(40, 1, 50), node(0, 1, 50), node(-30, 40, 50), node(-10, 1, 50)]
    arcs = [arc(0, 1, 0.1), arc(1, 2, 1), arc(1, 3, 0.1)]
    arcs += [arc(*ends, 1, switch=s) for s, ends in enumerate([(0, 1), (1, 2), (1, 3), (1, 3)])]
    instance, setting = network(nodes, arcs), {0: 1, 1: 0, 2: 1, 3: 0}
    assert certify(instance, setting).setting == {0: 1, 1: 0}
    assert certify(instance, setting, shrink=False).setting == setting
    assert certify(instance, setting | {1: 1}) is None


def test_one_mesh_settles_a_passive_network():
    certificate = certify(grid(8, 65))
    assert kinds(certificate) == ["path"]
    assert [list(leg) for leg in certificate.to_json()["cases"][0]["legs"]] == [["mesh", "exit"]]
    assert certify(grid(8, 5)) is None


def two_entries(low):
    """Either entry may feed the exit. With 15 each, it gets √(2500 − 900) = 40 bar."""
    nodes = [node(30, 0, 70), node(0, 1, 50), node(0, 1, 50), node(-30, low, 50)]
    supplies = [arc(0, v, 0, 0, 30, y=(None, None)) for v in (1, 2)]
    return network(nodes, [*supplies, arc(1, 3, 4), arc(2, 3, 4)])


def test_two_entries_need_a_split():
    shape = kinds(certify(two_entries(41)))
    assert (shape.count("split"), shape.count("path")) == (1, 2)
    assert certify(two_entries(41), budget=2) is None


@pytest.mark.parametrize("margin", ["0.1", "0.001", "0.00001"])
def test_thin_margins_on_either_side(margin):
    assert certify(two_entries(40 + float(margin))) is not None
    assert certify(two_entries(40 - float(margin))) is None


def test_a_chain_of_stations_at_their_greatest_ratio():
    def chain(low):
        nodes = [node(10, 1, 27), *[node(0, 1, 90)] * 2, node(-10, low, 90)]
        station = {"y": (0, None), "rows": [(0, -4, 3, 0)]}
        return network(nodes, [arc(v, v + 1, 0, 0, 20, **station) for v in (2, 0, 1)])

    assert [leg["row"] for leg in certify(chain(64.01)).to_json()["cases"][-1]["legs"]] == [0, 0, 0]
    assert certify(chain(64)) is None


def test_an_open_pair_of_modes_beside_a_mesh():
    """The two arcs can circulate gas, so no mesh may hold their end. Splits get past it."""
    nodes = [node(30, 1, 50), node(0, 1, 50), node(-25, 45, 50), node(-5, 1, 50)]
    arcs = [arc(0, 1, 2), arc(1, 2, 2), arc(0, 2, 4)]
    arcs += [arc(1, 3, 0, 0, 50, y=(0, None), switch=0), arc(1, 3, 0, -50, 0, switch=1)]
    assert certify(network(nodes, arcs)).reference is not None


def test_a_valve_across_a_slope_is_kept_out_of_meshes():
    nodes = [node(30, 1, 50), node(0, 1, 50), node(0, 1, 50), node(-30, 45, 50)]
    arcs = [arc(0, 1, 3), arc(0, 2, 3, gamma=1.05), arc(1, 2, 0), arc(1, 3, 3), arc(2, 3, 3)]
    assert "split" in kinds(certify(network(nodes, arcs)))


def test_a_strained_station_is_opened_to_show_the_bottleneck():
    """To keep its ratio, (5.1) raises all pressures so far that no lower bound is violated."""
    station = arc(1, 0, 0, 0, 50, y=(0, None), rows=[(0, -1.05, 1, 0)], switch=0)
    instance = network([node(30, 1, 50), node(-30, 40, 50)], [arc(0, 1, 2), station])
    assert certify(instance, {0: 1}).setting == {}


def test_a_case_that_holds_no_flow_is_closed_by_a_cut():
    instance = network([node(10, 1, 9), node(-10, 1, 9)], [arc(0, 1, 0, 0, 4), arc(0, 1, 0, 0, 5)])
    certificate = Certifier(Analysis(instance)).compare({}, reference([5, 5], [3, 3]), Deadline())
    assert certificate.to_json()["cases"][-1]["closes"]


def test_a_useless_reference_is_replaced():
    instance = two_entries(41)
    assert certify(instance, reference=reference([15] * 4, [45] * 4)) is not None


def test_no_certificate_after_the_deadline():
    assert Certifier(Analysis(two_entries(41))).certify({}, Deadline(0)) is None


def test_the_same_input_gives_the_same_certificate():
    first = certify(grid(4, 65)).to_json()
    certify(grid(4, 68))
    assert certify(grid(4, 65)).to_json() == first


def test_shared_cases(shared):
    paths = sorted((shared / "cases" / "comparison").glob("*.json"))
    stated = {p.name: json.loads(p.read_text())["about"].startswith("Infeasible") for p in paths}
    assert set(stated.values()) == {True, False}
    assert {path.name: certify(load(path)) is not None for path in paths} == stated


@pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")
@pytest.mark.parametrize(
    "name",
    [
        *(f"matgas/A{n}" for n in (1, 2, 3)),
        *(f"matgas/gaslib-40-E-{n}" for n in (5, 25, 50)),
        "matgas/gaslib-135-F-25",
        "matgas/gaslib-582-G-150",
        "paper-like/net1-20",
    ],
)
def test_proof_of_need(shared, name):
    instance = load(shared / "data" / f"{name}.m")
    nothing = {s: 0 for s, switch in enumerate(instance.switches) if switch.cost}
    certificate = certify(instance, nothing)
    assert certificate.reference is not None
    assert 0 < len(certificate.setting) < len(nothing)


@pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")
@pytest.mark.parametrize(
    ("day", "refuted"), [("2012-11-11", 1), ("2015-02-07", 1), ("2012-11-10", 0)]
)
def test_days_of_gaslib_134(shared, tmp_path, day, refuted):
    folder = shared / "data" / "gaslib" / "GasLib-134"
    with zipfile.ZipFile(folder / "nominations.zip") as days:
        nomination = days.extract(f"nominations/{day}.scn", tmp_path)
    assert (certify(load(folder / "GasLib-134-v2.net", nomination)) is not None) == refuted


@pytest.mark.filterwarnings("ignore::certgas.support.errors.InputWarning")
@pytest.mark.parametrize("factor", ["1", "1.5", "2", "4"])
@pytest.mark.parametrize(
    ("name", "feasible_up_to"),
    [("11", 1.5), ("24", 1.5), ("Integration", 1.5), ("40", 1), ("135", 1)],
)
def test_scaled_gaslib_nominations(shared, tmp_path, name, feasible_up_to, factor):
    stem = shared / "data" / "gaslib" / f"GasLib-{name}" / f"GasLib-{name}"
    tree = ElementTree.parse(stem.with_suffix(".scn"))
    for flow in tree.iterfind(".//{*}flow"):
        flow.set("value", str(Decimal(flow.get("value")) * Decimal(factor)))
    tree.write(tmp_path / "scaled.scn")
    certificate = certify(load(stem.with_suffix(".net"), tmp_path / "scaled.scn"))
    assert (certificate is None) == (float(factor) <= feasible_up_to)


def test_heavy_libraries_are_imported_only_when_needed():
    script = "import sys, certgas.comparison; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"certgas.comparison", "scipy", "networkx"} & set(modules) == {"certgas.comparison"}
