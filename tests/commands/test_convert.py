"""Tables from `convert` are held against the instance that the original files compile to."""

import csv
import json
import math
import re
from fractions import Fraction

import openpyxl
import pytest

import certgas
from certgas import convert
from tests.cli.running import run_cli
from tests.formats.samples import EXAMPLES, LINE, TWO_NODES, VALLEY, arcs, read, valley_copy, write

pytestmark = pytest.mark.filterwarnings("ignore::certgas.InputWarning")


def model(instance, cap=math.inf):
    """Every number of the instance, by ids. No flow counts beyond `cap`."""
    found, switches = {}, [switch.id for switch in instance.switches]
    for node in instance.nodes:
        found["node", node.id] = [node.supply, *node.pressure]
    for arc in instance.arcs:
        ends = (instance.nodes[end].id for end in (arc.tail, arc.head))
        rows = (*arc.range, *arc.inner)
        found[arc.id, *ends, None if arc.switch is None else switches[arc.switch]] = [
            *(arc.alpha, arc.gamma, arc.beta, *(math.inf if y is None else y for y in arc.y)),
            *(max(-cap, min(cap, end)) for end in arc.flow),
            *(
                x
                for row in rows
                for x in (row.q, row.p_from, row.p_to, row.at_most, row.start or 0)
            ),
        ]
    found |= {("switch", switch.id): [switch.cost] for switch in instance.switches}
    for row in instance.logic:
        found[frozenset((switches[s], c) for s, c in row.terms.items()), row.at_most] = []
    return {key: list(map(float, numbers)) for key, numbers in found.items()}


def assert_same(given, tables):
    """Tables narrow GasLib's flow limits to what can flow at all, so flows count up to that."""
    caps = (max(map(abs, arc.flow)) for arc in tables.arcs if arc.metadata.kind == "pipe")
    cap = min(filter(None, caps))
    ours, theirs = model(given, cap), model(tables, cap)
    assert ours.keys() == theirs.keys()
    for key, numbers in ours.items():
        assert theirs[key] == pytest.approx(numbers, rel=1e-10, abs=0), key


def relaxed(*inputs, out, **options):
    """Convert as the refusal advises, and return the names that it gives."""
    with pytest.raises(certgas.InputError, match="Tables cannot say") as refusal:
        convert(*inputs, out=out, **options)
    assert not out.exists()
    names = re.search(r"--relax (\S+)", str(refusal.value))[1].split(",")
    with pytest.warns(certgas.InputWarning, match="The tables leave out"):
        convert(*inputs, out=out, relax=names, **options)
    return names


STUDIES = [
    (["template.xlsx"], {}),
    (["valley/tables"], {"compressibility": 0.8}),
    (["saltmarsh"], {}),
    (["eastwold/tables", "eastwold/years.csv"], {"relax": ["power"]}),
]


@pytest.mark.parametrize("name", ["out.xlsx", "out"])
@pytest.mark.parametrize(("inputs", "options"), STUDIES, ids=[s[0][0] for s in STUDIES])
def test_tables_keep_their_model_exactly_and_take_in_the_options(tmp_path, inputs, options, name):
    inputs = [EXAMPLES / each for each in inputs]
    convert(*inputs, out=tmp_path / name, **options)
    assert model(certgas.load(tmp_path / name)) == model(certgas.load(*inputs, **options))


@pytest.mark.parametrize("name", ["corridor-3", "dear-energy"])
def test_gases_conversions_and_lifetime_costs_are_kept(shared, tmp_path, name):
    given = shared / "data/transition" / name
    convert(given, out=tmp_path / "out.xlsx")
    ours, theirs = (certgas.load(path).to_json() for path in (given, tmp_path / "out.xlsx"))
    for key in ("nodes", "arcs", "switches", "logic"):
        assert ours[key] == theirs[key]


@pytest.mark.parametrize("options", [{}, {"max_ratio": 1.4, "compressibility": 0.85}])
def test_gaslib_with_a_table_of_candidates_keeps_its_model(tmp_path, options):
    convert(VALLEY / "gaslib", out=tmp_path / "out", **options)
    assert_same(certgas.load(VALLEY / "gaslib", **options), certgas.load(tmp_path / "out"))


@pytest.mark.parametrize("number", [11, 39, 40, 135])
def test_a_gaslib_network_keeps_its_model(shared, tmp_path, number):
    folder = shared / f"data/gaslib/GasLib-{number}"
    given = [*folder.glob("*.net"), *folder.glob("*.cs"), min(folder.rglob("*.scn"))]
    assert relaxed(*given, out=tmp_path / "out.xlsx") == ["machines"]
    assert_same(certgas.load(*given, relax=["machines"]), certgas.load(tmp_path / "out.xlsx"))


def test_gaslib_40_as_tables_has_the_verdicts_of_its_files_without_machines(shared, tmp_path):
    folder, out = shared / "data/gaslib/GasLib-40", tmp_path / "tables"
    convert(folder, out=out, relax=["machines"])
    _, *rows = csv.reader(read(out / "nominations.csv").splitlines())
    factors = 1, 1.5, 2
    lines = [["node", *(f"x{factor} [1000 m3/h]" for factor in factors)]]
    lines += [[node, *(str(float(flow) * factor) for factor in factors)] for node, flow in rows]
    scaled = write(out / "nominations.csv", "\n".join(map(",".join, lines)))
    for number, inputs in enumerate(([out], [folder / "GasLib-40.net", scaled])):
        found = run_cli("validate", *inputs, "--json", "--proofs", tmp_path / str(number)).lines
        verdicts = {line["nomination"]: line["status"] for line in found}
        assert verdicts == {"x1": "feasible", "x1.5": "infeasible", "x2": "infeasible"}


def test_lines_without_nodes_or_a_nomination_become_tables_to_complete(tmp_path):
    layer = json.loads(read(EXAMPLES / "saltmarsh/network.geojson"))
    layer["features"] = layer["features"][6:11]
    given, out = write(tmp_path / "grid.geojson", json.dumps(layer)), tmp_path / "out"
    with pytest.warns(certgas.InputWarning) as caught:
        tables = convert(given, out=out, pressure_min=30, pressure_max=70).tables
    said = " ".join(str(each.message) for each in caught)
    assert "there is no nomination" in said and "but not its route" in said
    first, *_, last = (row["id"] for row in tables["nodes"])
    assert (first, len(tables["nodes"])) == ("53.360000N 7.210000E", 6)
    write(out / "nominations.csv", f"node,day [kg/s]\n{first},5\n{last},-5")
    assert certgas.validate(out, proofs=tmp_path / "proofs").decisions[0].status == "feasible"


def test_a_plain_matgas_file_needs_no_relaxing(tmp_path):
    given = write(tmp_path / "two.m", TWO_NODES)
    convert(given, out=tmp_path / "out")
    assert_same(certgas.load(given), certgas.load(tmp_path / "out"))


@pytest.mark.parametrize(
    ("folder", "options", "names"),
    [
        ("ridge", {}, {"machines", "stationLoss"}),
        ("valley/matgas", {}, {"stationStates", "candidateValves"}),
        ("pandapipes", {"pressure_min": 2.5}, {"fluid", "stationStates", "pressureSet"}),
    ],
)
def test_what_tables_cannot_say_is_refused_by_name(tmp_path, folder, options, names):
    assert set(relaxed(EXAMPLES / folder, out=tmp_path / "out", **options)) == names
    inputs = (EXAMPLES / folder, {"relax": ["machines"], **options}), (tmp_path / "out", {})
    ours, theirs = (model(certgas.load(path, **own)) for path, own in inputs)
    for key in (key for key in ours if key[0] == "node"):
        assert theirs[key] == pytest.approx(ours[key])


def test_a_compressor_that_works_either_way_becomes_two(tmp_path):
    station = "mgc.compressor = [\n9 2 1 1 1.5 1e100 -80 60 0 8e6 0 8e6 1 0 0\n];\n"
    given = write(tmp_path / "two.m", TWO_NODES + station)
    assert relaxed(given, out=tmp_path / "out") == ["stationStates", "flowCap"]
    found = arcs(certgas.load(tmp_path / "out"))
    assert [(found[n].tail, found[n].flow) for n in ("9", "9 backward")] == [
        (1, (0, 60)),
        (0, (0, 80)),
    ]


def test_a_difference_that_has_no_name_is_refused_too(tmp_path):
    """Read back, this node would be a comment."""
    given = write(tmp_path / "odd.m", TWO_NODES.replace("];", "'#3' 1e6 7e6 5e6 0 1\n];", 1))
    with pytest.raises(certgas.InputError, match="cannot say the id of node '#3'"):
        convert(given, out=tmp_path / "out")


@pytest.mark.parametrize("name", ["out.xlsx", "out"])
def test_text_stays_text_and_numbers_lose_their_notation(tables, tmp_path, name):
    given = tables(
        pipes="id;from;to;length [km];diameter;roughness [mm];note\n=P;A;B;1.060,5;500 mm;0,05;@x",
        nominations="node;day [kg/s]\nA;0..80,5\nB;-50,25..-1,5",
    )
    convert(given, out=tmp_path / name)
    instance = certgas.load(tmp_path / name)
    assert model(instance) == model(certgas.load(given))
    assert arcs(instance)["=P"].metadata.physical.length == Fraction(1060500)
    if name == "out":
        assert read(tmp_path / "out/pipes.csv").splitlines()[1] == "'=P,A,B,1060.5,500 mm,0.05,'@x"
    else:
        cells = openpyxl.load_workbook(tmp_path / name)["pipes"][2]
        assert "".join(cell.data_type for cell in cells) == "sssnsns"


def test_edited_tables_are_set_aside_and_inputs_never_replaced(tables, tmp_path):
    given, out = tables(), tmp_path / "out"
    convert(given, out=out)
    write(out / "pipes.csv", "edited")
    assert run_cli("convert", given, "--out", out).status == 0
    assert [read(path) for path in (out / "superseded").iterdir()] == ["edited"]
    assert "one of the inputs" in run_cli("convert", given, "--out", given).err
    assert read(given / "pipes.csv") == LINE["pipes"]
    write(out / "valves.csv", "mine")
    assert "holds valves.csv" in run_cli("convert", given, "--out", out).err


def test_wrong_usage_is_refused(tmp_path):
    given = valley_copy(tmp_path, "tables")
    assert run_cli("convert", given, "--out", tmp_path / "i.json").status == 0
    assert json.loads(read(tmp_path / "i.json"))["format"] == "certgas-instance"
    for words, *arguments in (
        ("an instance holds a model", tmp_path / "i.json", "--out", tmp_path / "out"),
        ("cannot say --margin 2", given, "--margin", 2, "--out", tmp_path / "out"),
        ("ends in .xlsx, or a folder", given, "--out", tmp_path / "out.csv"),
    ):
        result = run_cli("convert", *arguments)
        assert result.status == 2 and words in result.err
    assert not (tmp_path / "out").exists()
