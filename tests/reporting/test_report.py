import itertools
import math
import re
from fractions import Fraction

import networkx as nx
import pytest

import certgas
from certgas.reporting.drawing.geometry import WIDTH, Geometry
from certgas.reporting.drawing.layout import positions
from tests.cli.running import run_cli
from tests.explanation.proofs import KEPT, VALLEY, header, named, network, read, write

LOOP = KEPT / "loop-optimal.jsonl"


def page(proof, tmp_path, **options):
    return certgas.report(proof, tmp_path / "r.html", **options).path.read_text(encoding="utf-8")


def rows(html):
    cells = (re.findall(r"<td.*?>(.*?)</td>", row) for row in re.findall(r"<tr>.*?</tr>", html))
    return [[re.sub("<.*?>", "", cell) for cell in row] for row in cells]


@pytest.mark.parametrize("proof", sorted(KEPT.iterdir()), ids=lambda proof: proof.name)
def test_every_kind_of_proof_gets_one_page_that_refers_to_nothing_outside(proof, tmp_path):
    html = page(proof, tmp_path)
    assert f"<dt>Its claim</dt><dd>{certgas.check(proof).claim}" in html
    assert "default-src &#x27;none&#x27;" in html and "unsafe" not in html
    assert not re.search(r' src=| href="[^#]|url\(|@import', html)
    assert html == page(proof, tmp_path)


def test_the_map_has_the_plans_pressures_flows_and_what_is_built(tmp_path):
    html = page(LOOP, tmp_path)
    assert ["u", "entry", "50.00", "30.00", "50.00", "20.00", "3.00"] in rows(html)
    assert ["pipe old", "u", "v", "open", "2.00", ""] in rows(html)
    assert re.search(r'class="line built"[^>]*><title>pipe new[^<]*cost of 12.5<', html)


def test_a_supply_that_may_vary_is_shown_at_its_node(tmp_path):
    free = {"beta": "1", "y": [None, None], "kind": "supply"}
    instance = network(
        [("aux", 3, 1, 1), ("u", 0, 30, 50), ("v", -3, 30, 50)],
        [("s", "aux", "u", 0, free), ("a", "u", "v", 100, {})],
    )
    instance["nodes"][0]["kind"] = "auxiliary"
    plan = {"q": {"s": "3", "a": "3"}, "y": {"s": "2499", "a": "0"}}
    plan["p"] = {"aux": "1", "u": "50", "v": "40"}
    proof = write(tmp_path / "p.jsonl", [header(instance, "optimal", bound="0", plan=plan)])
    html = page(proof, tmp_path)
    assert ["u", "junction", "50.00", "30.00", "50.00", "20.00", "3.00"] in rows(html)
    assert ">aux<" not in html


def test_a_rejected_proof_gets_no_page(tmp_path):
    proof, out = write(tmp_path / "p.jsonl", read(LOOP)[:-1]), tmp_path / "r.html"
    result = run_cli("report", proof, "--out", out)
    assert result.status == 1 and "REJECTED" in result.out
    assert list(tmp_path.iterdir()) == [proof]
    out.write_text("earlier")
    result = run_cli("report", proof, "--out", out, "--json")
    assert result.json["report"] is None and "from an earlier run" in result.err
    assert out.read_text() == "earlier"


def test_the_page_says_whether_the_inputs_were_compared(tmp_path):
    first_line = header(certgas.load(VALLEY / "tables").to_json(), "bounded", bound="0")
    proof = write(tmp_path / "p.jsonl", [first_line])
    assert "not compared with the input files" in page(proof, tmp_path)
    assert "Matches the inputs" in page(proof, tmp_path, against=VALLEY / "tables")
    result = run_cli("report", proof, "--out", tmp_path / "n.html", "--against", VALLEY / "gaslib")
    assert result.status == 1 and not (tmp_path / "n.html").exists()


def test_the_page_never_replaces_its_proof(tmp_path):
    proof = write(tmp_path / "p.jsonl", read(LOOP))
    assert run_cli("report", proof, "--out", proof).status == 2
    assert certgas.check(proof).verified


def test_numbers_beyond_any_float_are_borne(tmp_path):
    instance = network([("u", 0, 0, "1e900"), ("v", 0, 0, "1e900")], [("a", "u", "v", 1, {})])
    instance["nodes"][0]["position"] = ["1e999", "nan"]
    plan = {"q": {"a": "0"}, "y": {"a": "0"}, "p": {"u": "1e800", "v": "1e800"}}
    proof = write(tmp_path / "p.jsonl", [header(instance, "optimal", bound="0", plan=plan)])
    assert ">1e+800<" in page(proof, tmp_path)


def test_nodes_lie_at_their_coordinates_with_north_up_and_one_place_for_all_nominations():
    geometry = Geometry(named(certgas.load(VALLEY / "tables")))
    geometry.lay_out()
    at = {place.label: place.at for place in geometry.places}
    assert geometry.has_coordinates and len(at) == 8
    (x, y), (u, v) = at["Terminal"], at["Upland"]
    assert (y - v) / (u - x) == pytest.approx(Fraction(40, 118))
    assert all(0 < x < WIDTH and 0 < y < geometry.height for x, y in at.values())


@pytest.mark.parametrize(
    "graph",
    [nx.grid_2d_graph(6, 9), nx.star_graph(7), nx.empty_graph(4), nx.path_graph(2)],
    ids=["grid", "star", "apart", "pair"],
)
def test_a_layout_keeps_nodes_apart_and_neighbours_close(graph):
    points, own = positions(graph, dict.fromkeys(graph, (0.0, 0.0)))
    assert not own
    assert min(itertools.starmap(math.dist, itertools.combinations(points.values(), 2))) > 0.5
    assert all(math.dist(points[u], points[v]) < 2 for u, v in graph.edges)


def test_a_layout_by_landmarks_is_repeatable_and_unfolds_the_branches(monkeypatch):
    monkeypatch.setattr("certgas.reporting.drawing.layout._MOST_LANDMARKS", 30)
    graph = nx.star_graph(6)
    for hub in range(1, 7):
        nx.add_path(graph, [hub, *((hub, step) for step in range(40))])
        nx.add_star(graph, [(hub, 20), (hub, "twin"), (hub, "other twin")])
    points, _ = positions(graph, {})
    assert points == positions(graph, {})[0] and len(set(points.values())) == len(graph)
    tips = [points[hub, 39] for hub in range(1, 7)]
    assert min(itertools.starmap(math.dist, itertools.combinations(tips, 2))) > 20
    assert all(math.dist(points[u], points[v]) < 5 for u, v in graph.edges)


def test_a_node_without_coordinates_lies_beside_its_neighbour():
    given = {0: (0.0, 0.0), 1: (100.0, 0.0), 2: (300.0, 0.0)}
    points, own = positions(nx.path_graph(4), given)
    assert own and 0 < math.dist(points[3], given[2]) < 20


@pytest.mark.filterwarnings("ignore::certgas.InputWarning")
def test_gaslib_582_makes_a_small_page(shared, tmp_path):
    from tests.formats.samples import load_batch

    batch = load_batch(shared / "data/gaslib/GasLib-582")
    first_line = header(batch.instance(batch.names[0]).to_json(), "bounded", bound="0")
    html = page(write(tmp_path / "p.jsonl", [first_line]), tmp_path)
    assert len(set(re.findall(r'data-at="place-(\d+)"', html))) == 582
    assert len(html) < 1_000_000
