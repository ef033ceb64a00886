"""GeoJSON as an input. The truth is the same network as CSV, and published lengths of degrees."""

import json
import shutil
from fractions import Fraction

import pytest

import certgas
from tests.formats.samples import (
    EXAMPLES,
    LINE,
    VALLEY,
    arcs,
    assumed,
    mathematics,
    nodes,
    refused,
    write,
)

pytestmark = pytest.mark.filterwarnings("ignore::certgas.InputWarning")

A, B, MIDDLE = [7.0, 51.0], [7.5, 51.3], [7.2, 51.2]
SIZE = {"diameter_mm": 500, "roughness_mm": 0.05}
LIMITS = {"pressure_min": 20, "pressure_max": 70}
UTM = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}


def feature(kind, coordinates, properties):
    geometry = {"type": kind, "coordinates": coordinates} if kind else None
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def points(a=A, b=B, **more):
    ends = ("A", a, 60, 60), ("B", b, 40, 70)
    return [
        feature("Point", at, {"id": n, "pressure min [bar]": low, "pressure_max_bar": high, **more})
        for n, at, low, high in ends
    ]


def line(coordinates=(A, MIDDLE, B), kind="LineString", **more):
    return feature(kind, coordinates, {"id": "P", "length_km": 60, **SIZE, **more})


@pytest.fixture
def study(tmp_path):
    """Makes a folder with these layers, beside the gas and the nominations of the one pipe."""

    def make(crs=None, encoding="utf-8", **layers):
        folder = tmp_path / "study"
        shutil.rmtree(folder, ignore_errors=True)
        for name in ("gas", "nominations"):
            write(folder / f"{name}.csv", LINE[name])
        for name, features in layers.items():
            document = {"type": "FeatureCollection", **({"crs": crs} if crs else {})}
            text = json.dumps(document | {"features": features}, indent=1)
            (folder / f"{name}.geojson").write_text(text, encoding=encoding)
        return folder

    return make


def crs(name):
    return {"type": "name", "properties": {"name": name}}


SAVED = {
    "one file": {"network": [*points(), line()]},
    "two files": {"nodes": points(), "pipes": [line()]},
    "other names": {"Knoten": points(), "Leitungen": [line()]},
    "one file called pipes": {"pipes": [line(), *points()]},
    "crs and BOM": {
        "network": [*points(), line()],
        "crs": crs("urn:ogc:def:crs:OGC:1.3:CRS84"),
        "encoding": "utf-8-sig",
    },
    "UTF-16": {"network": [*points(), line()], "encoding": "utf-16"},
    "parts": {"net": [*points(), line([[A, MIDDLE], [B, MIDDLE]], "MultiLineString")]},
    "z": {"net": [*points([*A, 0.0], [*B, 0.0]), line([[*A, 0.0], [*B, 0.0, 7]])]},
    "nulls and fid": {
        "net": [*points(fid=1, length_km=None, height_m=None), line(fid=3, friction=None, to=None)]
    },
    "17 digits": {"net": [*points(), line(roughness_mm=0.05000000000000001)]},
    "text": {"net": [*points(), line(roughness_mm="0,05", length_km="60")]},
    "a near miss": {"net": [*points(), line([[7.000005, 51.0], B])]},
    "no geometry": {"net": [*points(), line(None, None, **{"from": "A", "to": "B"})]},
    "drawn backward": {"net": [*points(), line([B, A], **{"from": "A"})]},
    "projected": {
        "net": [*points([4e5, 56e5], [45e4, 56e5]), line([[4e5, 56e5], [45e4, 56e5]])],
        "crs": UTM,
    },
    "nested": {
        "net": [
            *points(),
            line(length_km=None, data={"length_km": 60}, source={"length_km": "map", "id": "x"}),
        ]
    },
    "a background": {
        "net": [*points(), line()],
        "borders": [feature("Polygon", [[A, B, MIDDLE, A]], {"name": "Land"})],
        "rivers": [feature("LineString", [A, B], {"name": "Ruhr", "type": "river"})],
        "towns": [feature("Point", A, {"name": "Essen"})],
    },
}


@pytest.mark.parametrize("layers", SAVED.values(), ids=SAVED)
def test_layers_as_a_gis_saves_them_are_the_same_network_as_csv(study, tables, layers):
    assert mathematics(certgas.load(study(**layers))) == mathematics(certgas.load(tables()))


def test_a_line_gives_its_length_on_the_ellipsoid(study):
    """From the equator, a degree of longitude is 111,319.49 m, and one of latitude 110,574.39."""
    route = [[0, 0], [1, 0], [1, 1]]
    instance = certgas.load(study(net=[*points([0, 0], [1, 1]), line(route, length_km=None)]))
    assert arcs(instance)["P"].metadata.physical.length == Fraction("221893.88")
    assert nodes(instance)["B"].metadata.position == (1, 1)
    assert assumed(instance, "The lengths of P are those of their lines")


def test_a_missing_length_is_filled_in_a_column_of_another_unit(study):
    lines = [
        line([[0, 0], [1, 0]], id=n, length_km=None, length_m=m) for n, m in (("P", 5), ("Q", None))
    ]
    instance = certgas.load(study(net=[*points([0, 0], [1, 0]), *lines]))
    assert [a.metadata.physical.length for a in instance.arcs] == [5, Fraction("111319.49")]


def test_a_point_gives_its_height_unless_a_property_does(study):
    def height(**more):
        folder = study(net=[*points([*A, 0], [*B, 250], **more), line()])
        return nodes(certgas.load(folder))["B"].metadata.height

    assert (height(), height(elevation_m=7)) == (250, 7)


def test_the_kind_and_the_cost_of_a_line_tell_its_table():
    instance = certgas.load(EXAMPLES / "saltmarsh")
    assert {c.id: c.cost for c in instance.candidates} == {
        "heath-2": 48,
        "east-2": 35,
        "direct": 70,
    }
    station = arcs(instance)["winter/station:active"]
    assert [instance.nodes[end].id for end in (station.tail, station.head)] == [
        "winter/Inlet",
        "winter/Outlet",
    ]


def test_lines_are_candidates_between_the_nodes_of_another_format(tmp_path):
    network = VALLEY / "gaslib/valley.net", VALLEY / "gaslib/winter.scn"
    start, end = certgas.load(*network).nodes[:2]
    route = line([start.metadata.position, end.metadata.position], cost=5)
    path = write(tmp_path / "ideas.json", json.dumps(route))
    arc = arcs(certgas.load(*network, candidates=path))["P"]
    assert (arc.tail, arc.head, arc.metadata.candidate) == (0, 1, True)


def test_options_give_what_bare_lines_lack(study):
    bare = {"diameter_mm": 500, "fid": None}
    lines = [feature("LineString", way, bare) for way in ([A, MIDDLE], [MIDDLE, B])]
    folder = study(pipes=lines)
    write(folder / "nodes.csv", "id,x,y,pressure min [bar]\nA,7,51,60\nB,7.5,51.3,")
    instance = certgas.load(folder, **LIMITS, roughness=0.02)
    low, high = Fraction("21.01325"), Fraction("71.01325")
    assert {node.id: node.pressure for node in instance.nodes} == {
        "A": (60, high),
        "B": (low, high),
        "51.200000N 7.200000E": (low, high),
    }
    assert arcs(instance)["pipes-2"].metadata.physical.roughness == Fraction("0.00002")
    write(folder / "nodes.csv", "id,x,y\nA,7,51\nB,7.5,51.301")
    refused("no line ends at node 'B'...111 m away, at x = 7.5, y = 51.3", folder, **LIMITS)


def test_a_line_that_passes_a_node_is_not_joined_to_it_in_silence(study):
    tee = feature("Point", MIDDLE, points()[0]["properties"] | {"id": "T"})
    with pytest.warns(certgas.InputWarning, match="none on its way: P at T"):
        certgas.load(study(net=[*points(), tee, line()]))


FAR = [[4e5, 56e5], [45e4, 56e5]]
WRONG = [
    (
        "feature 3: pipe 'P' has no length...projected...EPSG:4326",
        [*points(*FAR), line(FAR, length_km=None)],
    ),
    (
        "feature 3...ends at x = 7.2, y = 51.2, where there is no node...'B'",
        [*points(), line([A, MIDDLE])],
    ),
    ("where the nodes A and B lie...'from'", [*points(A, A), line()]),
    (
        "parts of 'P' are no single line",
        [*points(), line([[A, MIDDLE], [B, [8, 52]]], "MultiLineString")],
    ),
    ("feature 4: the element id 'P' is already used", [*points(), line(), line()]),
    ("'capacity_GWh' is not known, and sounds like a limit", [*points(), line(capacity_GWh=9)]),
    ("'limits.flow' is not known, and sounds like a limit", [*points(), line(limits={"flow": 9})]),
    ("column 'friction' stands twice", [*points(), line(a={"friction": 1}, b={"friction": 2})]),
    ("column 'length' has no unit", [*points(), line(length_km=None, length=60)]),
    ("feature 1: ['7', '51'] is no position", [*points(["7", "51"]), line()]),
    ("feature 3: a line needs two points", [*points(), line([A])]),
    ("feature 1: this is no feature", [7]),
]


@pytest.mark.parametrize(("words", "features"), WRONG, ids=[words for words, _ in WRONG])
def test_a_wrong_layer_is_refused(study, words, features):
    refused(words, study(net=features))


def test_small_coordinates_are_not_degrees_if_the_file_says_so(study):
    refused("projected", study(net=[*points(), line(length_km=None)], crs=UTM))


@pytest.mark.parametrize(
    "text", ['{"type": "FeatureCollection", "features": [', "[1]", "[" * 10**5]
)
def test_what_is_no_geojson_is_refused(tmp_path, text):
    refused("pipes.geojson: this is not valid GeoJSON", write(tmp_path / "pipes.geojson", text))


def test_a_proof_is_held_against_its_layers_also_in_an_archive(study, tmp_path):
    folder = study(nodes=points(), pipes=[line(length_km=None)])
    proof = certgas.solve(folder, proof=tmp_path / "p.jsonl").proof
    certgas.export(proof, folder / "plan.geojson")
    assert certgas.check(proof, against=[folder]).exit_status == 0
    certgas.archive(proof, out=tmp_path / "bag", against=[folder])
    assert certgas.audit(tmp_path / "bag").exit_status == 0
    moved = study(nodes=points(), pipes=[line([A, B], length_km=None)])
    assert certgas.check(proof, against=[moved]).exit_status != 0


def test_an_earlier_reading_passes_over_a_map_in_its_folder(tables, tmp_path):
    folder = tables()
    proof = certgas.solve(folder, physics=2, proof=tmp_path / "p.jsonl").proof
    write(folder / "pipes.geojson", json.dumps(line()))
    assert certgas.check(proof, against=[folder]).exit_status == 0


def test_scigrid_is_read_as_the_manual_says(shared, tmp_path):
    path = shared / "data/scigrid/INET_PipeSegments.geojson"
    write(tmp_path / "nodes.csv", "id,x,y\nA,-3.3500984,39.3900748\nB,-1.719831,38.892435")
    write(tmp_path / "nominations.csv", LINE["nominations"])
    options = {"pressure_min": 20, "pressure_max": 100, "roughness": 0.012}
    refused("'param.max_cap_M_m3_per_d'...sounds like a limit", path, tmp_path, **options)
    instance = certgas.load(path, tmp_path, relax=["param.max_cap_M_m3_per_d"], **options)
    first = arcs(instance)["INET_PL_1"]
    assert (len(instance.nodes), len(instance.arcs)) == (668, 919)
    assert first.metadata.physical.length == Fraction("151139.065410478")
    assert nodes(instance)["B"].pressure[1] == 75
    assert assumed(instance, "param.is_bothDirection") and "INET_PL_251#2" in arcs(instance)
