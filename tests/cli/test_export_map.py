import json

import pytest

import certgas
from tests.cli.running import run_cli
from tests.formats.samples import read

HEAD = "id,pressure min [bar],pressure max [bar],x,y\n"


def exported(folder, out="plan.geojson"):
    proof = certgas.solve(folder, proof="p.jsonl").proof
    return run_cli("export", proof, "--out", out)


def test_nodes_are_points_and_elements_lines_with_the_tables_columns(tables, tmp_path):
    folder = tables(
        nodes=f"{HEAD}A,60,60,7,51.123456789012\nB,40,70,-7.5,52",
        candidates="id,cost,loop of\n1,5,P",
    )
    assert (result := exported(folder)).status == 0 and "plan.geojson:" not in result.err
    document = json.loads(read(tmp_path / "plan.geojson"))
    assert document["type"] == "FeatureCollection" and "crs" not in document
    a, b = [7, 51.123456789012], [-7.5, 52]
    assert [tuple(each["geometry"].values()) for each in document["features"]] == [
        *(("Point", a), ("Point", b)),
        *[("LineString", [a, b])] * 2,
    ]
    rows = [
        {"table": n} | row for n, own in certgas.export("p.jsonl").tables.items() for row in own
    ]
    properties = [each["properties"] for each in document["features"]]
    assert properties == rows and [rows[0]["x"], rows[0]["y"]] == a
    assert [type(properties[3][key]) for key in ("id", "built", "cost")] == [str, bool, float]
    assert "exported plan" in run_cli("solve", folder, "plan.geojson").err


@pytest.mark.parametrize(
    ("a", "b", "words", "shapes"),
    [("4e5,56e5", "5e5,56e5", "not longitude and latitude", 3), ("7,51", ",", "for B.", 1)],
)
def test_odd_coordinates_get_a_warning(tables, tmp_path, a, b, words, shapes):
    result = exported(tables(nodes=f"{HEAD}A,60,60,{a}\nB,40,70,{b}"))
    document = json.loads(read(tmp_path / "plan.geojson"))
    assert result.status == 0 and words in result.err and ("crs" in document) == (shapes == 3)
    assert sum(each["geometry"] is not None for each in document["features"]) == shapes


def test_a_network_without_coordinates_has_no_map(tables, tmp_path):
    result = exported(tables())
    assert result.status == 2 and "no node has coordinates" in result.err
    assert not (tmp_path / "plan.geojson").exists()


def test_conversions_and_retirements_lie_on_their_pipes_and_have_their_years(tables, tmp_path):
    pipe = "{},A,{},20,500,0.01,{}\n".format
    folder = tables(
        gas="id,sound speed [m/s]\nmethane,340\nhydrogen,1120",
        nodes=f"{HEAD}A,40,70,7,51\nB,40,70,8,52\nC,40,70,9,53",
        pipes="id,from,to,length [km],diameter [mm],friction,upkeep [M€/a]\n"
        + "".join(map(pipe, "PQRST", "BBBCC", "00999")),
        candidates="id,kind,gas,replaces,cost [M€],earliest year\nh,conversion,hydrogen,P,1,\n"
        'one,retirement,,R,1,2040\ntwo,retirement,,"S, T",1,',
        nominations="node,gas,early [kg/s],late [kg/s]\nA,methane,9,9\nB,methane,-9,-9\n"
        "A,hydrogen,0,1\nB,hydrogen,0,-1",
        years="nomination,year\nearly,2030\nlate,2040",
    )
    certgas.export(certgas.solve(folder, discount_rate=0.05, proof="p.jsonl").proof, "p.geojson")
    features = json.loads(read(tmp_path / "p.geojson"))["features"]
    rows = [each["properties"] | each["geometry"] for each in features]
    ab, ac = [[7, 51], [8, 52]], [[7, 51], [9, 53]]
    keys = "kind", "year", "replaces", "coordinates"
    assert {r["id"]: tuple(map(r.get, keys)) for r in rows if r.get("built")} == {
        "h": ("conversion", 2040, "P", ab),
        "one": ("retirement", 2040, "R", ab),
        "two": ("retirement", 2030, "S, T", [ac, ac]),
    }
    modes = {(r["nomination"], r["id"]): r["mode"] for r in rows if r["table"] == "pipes"}
    assert [modes["early", name] for name in "PRS"] == ["open", "open", "retired"]
    assert [modes["late", name] for name in "PRh"] == ["converted", "retired", "open"]
    late = {(r["id"], r["gas"]) for r in rows if r["type"] == "Point" and r["nomination"] == "late"}
    assert {("B", "methane"), ("B", "hydrogen")} <= late
