import csv
import io
import re
import warnings
from fractions import Fraction

import openpyxl
import pytest

from certgas.formats.tables.columns import TABLE_COLUMNS
from certgas.study.loading import load
from certgas.support.errors import InputWarning
from tests.formats.samples import (
    EXAMPLES,
    LINE,
    TWO_NODES,
    VALLEY,
    arcs,
    assumed,
    load_batch,
    mathematics,
    nodes,
    read,
    refused,
    rows,
    sets,
    states,
    valley_copy,
    write,
)

pytestmark = pytest.mark.filterwarnings("error::certgas.support.errors.InputWarning")

CLEAN = mathematics(load(VALLEY / "tables"))


def workbook(path, change=lambda book: None):
    """The example as a workbook, with numbers stored as numbers."""
    book = openpyxl.Workbook()
    for table in sorted((VALLEY / "tables").iterdir()):
        sheet = book.create_sheet(table.stem.title())
        for cells in csv.reader(io.StringIO(read(table))):
            sheet.append([float(c) if re.fullmatch(r"[-\d.]+", c) else c or None for c in cells])
    change(book)
    book.save(path)
    return path


def units_of(line):
    return ",".join(title[title.find("[") :] if "[" in title else "" for title in line.split(","))


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
        lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: ("sep=|\n" + text.replace(",", " | ")).encode("utf-8-sig"),
        lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
        lambda text: "Valley; as of May, node by node\n\n,,\n" + text.replace("\n", ",,\n\n"),
        lambda text: "".join(f",{line}\n" for line in text.splitlines()),
        lambda text: text + "# checked, twice\n" + text.partition("\n")[0],
        lambda text: text.replace(",-", ",−").replace(",Fork", ",\xa0FORK "),
        header(lambda line: line.replace("[", "(").replace("]", ")").replace(" min", "_Min")),
        header(lambda line: re.sub(r"^(?!node,).*", lambda match: match[0].upper(), line)),
        header(lambda line: line.replace("pressure max", "Max. pressure").replace("m3", "m³")),
        header(lambda line: line + ",comment"),
        header(lambda line: re.sub(r" \[.*?]", "", line) + "\n" + units_of(line)),
        lambda text: re.sub(r",-(\d+)", r",(\1)", text).replace("84", "８４"),
        lambda text: text + ("Total,319,576" if "height" in text else "Sum" * ("id," in text)),
    ],
)
def test_other_spellings_change_nothing(tmp_path, rewrite):
    warnings.filterwarnings("ignore", ".*That is a guess")
    for table in (VALLEY / "tables").iterdir():
        write(tmp_path / table.name.upper(), rewrite(read(table)))
    assert mathematics(load(tmp_path)) == CLEAN


def test_tables_are_known_by_their_headings_too(tmp_path):
    for count, table in enumerate(sorted((VALLEY / "tables").iterdir())):
        write(tmp_path / (table.name if table.stem == "valves" else f"{count}.csv"), read(table))
    assert mathematics(load(tmp_path)) == CLEAN


def test_a_workbook_with_a_spreadsheets_habits(tmp_path):
    def change(book):
        book["Nodes"].insert_rows(1, 2)
        book["Nodes"]["A1"] = "Nodes of the valley"
        book["Nodes"].cell(1_000_000, 300).number_format = "0.00"
        book["Pipes"]["F2"] = 0.15 - 0.1
        book["Pipes"].merge_cells("F2:F7")
        book["Candidates"]["I3"] = "22,5"

    assert mathematics(load(workbook(tmp_path / "valley.xlsx", change))) == CLEAN


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("=20*2", "cell D2: the formula has no stored result"),
        ("#REF!", "row 2: 'length' is '#REF!'"),
        ("1,250", "row 2: 'length' is '1,250', which may be 1.250 or 1250"),
    ],
)
def test_bad_cells_of_a_workbook(tmp_path, value, message):
    path = workbook(tmp_path / "valley.xlsx", lambda book: book["Pipes"].cell(2, 4, value))
    refused(f"sheet 'Pipes', {message}", path)


def test_a_sheet_that_is_not_read_is_assumed(tmp_path):
    path = workbook(tmp_path / "valley.xlsx", lambda book: book.create_sheet("Rohre").append([1]))
    with pytest.warns(InputWarning, match="sheet 'Rohre' is not read"):
        assert assumed(load(path), "'Rohre'")


def test_a_workbook_that_is_cut_short(tmp_path):
    content = workbook(tmp_path / "valley.xlsx").read_bytes()
    refused("not a sound .xlsx", write(tmp_path / "valley.xlsx", content[:-99]))


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("pipes", "length [km]", "length", "line 1: column 'length' has no unit"),
        ("pipes", "length [km]", "length_yd", "line 1: column 'length_yd'...in brackets"),
        ("pipes", "length [km]", "lenght [km]", "line 1...Did you mean 'length'"),
        ("pipes", "[km]", "[kg/s]", "line 1: column 'length': 'kg/s' is not a known unit"),
        ("pipes", "diameter", "length", "line 1: column 'length' stands twice"),
        ("pipes", ",40,600", ",40,5,600", "line 2: '0.05' stands in column 7"),
        ("pipes", ",40,600", ",,600", "line 2: 'length' is empty"),
        ("pipes", ",40,600", ",NaN,600", "line 2: 'length' is 'NaN'"),
        ("pipes", ",600,0.05", ",600,", "line 2: pipe 'trunk' needs either"),
        ("pipes", "Terminal", "Terminl", "line 2: 'from'...Did you mean 'Terminal'"),
        ("pipes", "trunk,", '"trunk,', "line 2: this is not valid CSV"),
        ("pipes", "south,", "trunk,", "line 3: the element id 'trunk' is already used"),
        ("pipes", "[mm]\n", "[mm]\n,,,m\n", "line 2: 'length' has two units"),
        ("pipes", "roughness [mm]", "cost", "line 1: the pipes table lists what exists"),
        ("nodes", "55,66", "67,66", "line 2: node 'Terminal': the minimum, 67 bar"),
        ("nodes", "max [bar]", "max [psi]", "line 1...psia...psig"),
        ("compressors", ",no", ",maybe", "line 2: 'bypass' is 'maybe'"),
        ("candidates", ",loop,trunk", ",loop,tie", "line 2...'tie', which is not a pipe"),
        ("candidates", ",loop,trunk,,", ",loop,trunk,Mill,", "line 2...are not the ends"),
        ("candidates", ",pipe,", ",valve,", "line 7: valve 'shortcut' has no use for 'length'"),
        ("candidates", ",31", ",-31", "line 2: loop 'trunk_loop': cost is negative"),
        ("nominations", "winter [kg/s]", "winter", "line 1: column 'winter' has no unit"),
        ("nominations", "harvest", "Winter", "line 1: column 'Winter' stands twice"),
        ("nominations", "Mill", "Town", "line 5: node 'Town' is already listed"),
        ("nominations", "-12", "12", "column 'winter': 96 kg/s enter the network and 72"),
        ("nominations", "84,84", "90..80,84", "line 2: 'winter': the minimum, 90 kg/s"),
        ("gas", "190", "190\n10,18,0.8,46,190", "line 2: there are several gases"),
    ],
)
def test_faults_name_their_line_and_cause(tmp_path, table, old, new, message):
    refused(f"{table}.csv...{message}", valley_copy(tmp_path, "tables", **{table: [(old, new)]}))


@pytest.mark.parametrize(
    ("separator", "first", "second", "value", "warns"),
    [
        (",", "1.250", "3", "1.25", False),
        (",", "1 250.5", "3", "1250.5", False),
        (",", '"1,250,000"', "3", "1250000", False),
        (",", '"1,250"', "3.5", "1250", True),
        (";", "1,250", "3,5", "1.25", False),
        (";", "1.250,5", "3", "1250.5", False),
        (";", "1.250", "3,5", "1250", True),
        (";", "1.250", "3.5", "1.25", False),
        (";", "1,250", "3", "1.25", True),
    ],
)
def test_decimal_marks(tmp_path, recwarn, separator, first, second, value, warns):
    lines = [("id", "loop of", "cost"), ("a", "5", first), ("b", "5", second)]
    table = write(tmp_path / "new.csv", "\n".join(map(separator.join, lines)))
    instance = load(write(tmp_path / "case.m", TWO_NODES), candidates=table)
    assert (instance.switches[0].cost, len(recwarn)) == (Fraction(value), warns)


def test_an_unknown_column_is_warned_of_and_assumed(tmp_path):
    folder = valley_copy(tmp_path, "tables", valves=[("to\n", "to,age\n"), ("Town", "Town,40")])
    with pytest.warns(InputWarning, match="valves.csv, line 1: .*'age'"):
        assert assumed(load(folder), "'age'")


def test_without_a_gas_table_the_defaults_are_assumed(tmp_path):
    folder = valley_copy(tmp_path, "tables")
    (folder / "gas.csv").unlink()
    with pytest.warns(InputWarning, match="no `gas` table"):
        assert assumed(load(folder), "temperature 15 °C, molar mass 18 kg/kmol")


def test_nominations_with_kinds_volumes_ranges_and_pressures(tmp_path):
    table = write(
        tmp_path / "days.csv",
        "node,kind,monday [1000 m3/h],monday pressure min [barg]\n"
        "Terminal,entry,0 to 450,\nTown,exit,225,49\nTotal,,675,\n",
    )
    instance = load(VALLEY / "gaslib" / "valley.net", table)
    town = nodes(instance)["Town"]
    assert town.notes["height"] == "85"
    assert (town.supply, town.pressure) == (-50, (pytest.approx(50.00308, abs=1e-5), 70))
    assert arcs(instance)["supply:Terminal"].flow == (0, 100)
    write(table, read(table).replace("225", "-225"))
    refused("line 3: 'monday' is negative", VALLEY / "gaslib" / "valley.net", table)


def test_candidates_of_every_kind_on_a_matgas_network(tmp_path):
    table = write(
        tmp_path / "options.csv",
        "id,kind,cost,from,to,ratio max,differential max [bar]\n"
        "L,loop,5,2,1,,\nC,compressor,9,1,2,1.5,\nV,valve,1,1,2,,\nR,Control Valve,2,1,2,,8\n",
    )
    instance = load(write(tmp_path / "case.m", TWO_NODES), candidates=table)
    pipe, loop = arcs(instance)["5"], arcs(instance)["L"]
    assert (loop.tail, loop.alpha, loop.flow, loop.switch) == (pipe.tail, pipe.alpha, pipe.flow, 0)
    assert rows(arcs(instance)["C:active"]) == {(0, -1.5, 1, 0)}
    assert rows(arcs(instance)["R:active"]) == {(0, 1, -1, 8)}
    of_compressor = {frozenset(s for s in state if s[0] == "C") for state in states(instance)}
    assert of_compressor == sets("", "C", "C C:active", "C C:bypass")


def test_a_built_candidate_pipe_may_be_shut_in_each_nomination(tmp_path):
    network = write(tmp_path / "case.m", TWO_NODES)
    days = write(tmp_path / "days.csv", "node,a [kg/s],b [kg/s]\n1,5,7\n2,-5,-7\n")
    loop = write(tmp_path / "loop.csv", "id,loop of,cost\nL,5,3\n")
    both = sets("", "L", "L a/L:open", "L b/L:open", "L a/L:open b/L:open")
    assert states(load(network, days, candidates=loop)) == both
    built = load_batch(network, days, candidates=loop, build=["L"]).instance("b")
    assert states(built) == sets("", "L:open") and not built.switches[0].cost


def test_a_made_up_id_never_replaces_the_users(tmp_path):
    folder = valley_copy(tmp_path, "tables", nominations=[("84,84", "0..99,84")])
    for table in folder.iterdir():
        write(table, read(table).replace("Gate", "supply"))
    names = nodes(load_batch(folder).instance("winter"))
    assert (names["supply"].pressure, names["supply'"].notes["kind"]) == ((35, 70), "auxiliary")


def test_both_templates_hold_the_same_and_every_column():
    assert mathematics(load(EXAMPLES / "template")) == mathematics(load(EXAMPLES / "template.xlsx"))
    manual = read(EXAMPLES.parent / "docs" / "tables.md")
    for table, columns in TABLE_COLUMNS.items():
        titles = re.sub(
            r" \[.*?\]", "", read(EXAMPLES / "template" / f"{table}.csv").split("\n")[0]
        )
        assert set(columns) - {"kind"} <= set(titles.split(","))
        assert all(f"`{column}`" in manual for column in columns)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"nodes": [("80,620,118", "80,118")]}, "nodes.csv, line 7 has 5 cells"),
        ({"pipes": [("roughness [mm]", "roughness [m]")]}, "roughness of 0.05 m"),
        ({"nominations": [("harvest", "Total")]}, "'Total' is read as a nomination"),
        (
            {"nominations": [("l,84", "l,0..84"), ("-12", "12"), ("-26", "26"), ("-46", "46")]},
            "'winter': no gas leaves",
        ),
    ],
)
def test_a_likely_slip_is_warned_of(tmp_path, changes, message):
    with pytest.warns(InputWarning, match=message):
        load(valley_copy(tmp_path, "tables", **changes))


@pytest.mark.parametrize("name", ["#6", "# 6"])
def test_a_row_of_data_that_is_skipped_as_a_comment_is_an_assumption(tmp_path, name):
    with pytest.warns(InputWarning, match="line 7"):
        instance = load(valley_copy(tmp_path, "tables", pipes=[("cross", name)]))
    assert assumed(instance, f"The row '{name}' of the pipes table starts with #")


@pytest.mark.parametrize("kind", ["control valve", "short pipe"])
def test_the_name_of_a_table_may_give_its_kind(tmp_path, kind):
    folder = valley_copy(tmp_path, "tables")
    write(folder / f"{kind.title()}s.csv", "id,from,to\nextra,Fork,Town\n")
    kinds = {arc.notes["kind"] for arc in load(folder).arcs if arc.notes["element"] == "extra"}
    assert kinds == {kind.replace(" ", "_")}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("more candidates", "id,loop of,cost [k€]\nx,trunk,500", "in 'k€' here, but in 'M€'"),
        ("new valves", "id,from,to,Construction cost\nx,Fork,Town,5", "this one has costs"),
        ("gas", "temperature [°C],10\nmolar mass [kg/kmol],18", "a column for each property"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(tmp_path, name, text, message):
    folder = valley_copy(tmp_path, "tables")
    write(folder / f"{name}.csv", text)
    refused(message, folder)


def test_a_row_of_units_may_hold_a_currency(tmp_path):
    units = (
        "length [km],diameter [mm],roughness [mm],cost [M€]",
        "length,diameter,roughness,cost\n,,,,,km,mm,mm,M€",
    )
    assert mathematics(load(valley_copy(tmp_path, "tables", candidates=[units]))) == CLEAN


def with_heights(heading):
    return f"id,pressure min [bar],pressure max [bar],{heading}\nA,60,60,0\nB,40,70,900"


@pytest.mark.parametrize(
    "heading",
    [
        *("altitude_m", "Altitude (m)", "elev [m]", "z [m]", "z_m", "ground level [m]", "masl"),
        *("height above sea level [m]", "elevation [m a.s.l.]", "elevation_masl", "Höhe [m ü. NN]"),
        *("node height in m", "h [m]"),
    ],
)
def test_a_column_that_means_height_is_read(tables, heading):
    assert nodes(load(tables(nodes=with_heights(heading))))["B"].metadata.height == 900


def test_heights_that_cannot_be_read_are_refused(tables):
    refused("'altitude' has no unit", tables(nodes=with_heights("altitude")))
    rise = LINE["pipes"].replace("\n", ",height difference [m]\n") + ",900"
    with pytest.warns(InputWarning, match="ignored"):
        refused("seems to hold heights...--relax height_difference", tables(pipes=rise))
    assert assumed(load(tables(pipes=rise), relax="height_difference"), "Relaxed")
    with pytest.warns(InputWarning, match="ignored"):
        load(tables(pipes=rise, nodes=with_heights("height [m]")))
    with pytest.warns(InputWarning, match="ignored"):
        assert load(tables(nodes=with_heights("altitude_m")), physics=2).arcs[0].gamma == 1


def test_a_total_of_gauge_pressures_is_no_node(tables):
    gauge = "id,pressure min [barg],pressure max [barg]\nA,60,60\nB,40,70\nTotal,100,130"
    with pytest.warns(InputWarning, match="'Total'"):
        assert list(nodes(load(tables(nodes=gauge)))) == ["A", "B"]
    pipes = LINE["pipes"] + "\nQ,B,Total,1,500,0.05"
    assert "Total" in nodes(load(tables(nodes=gauge, pipes=pipes)))


def test_a_misspelt_node_is_not_blamed_on_the_years(tables):
    misspelt = LINE["nominations"].replace("B", "Bb")
    refused(
        "nominations.csv...'Bb'", tables(nominations=misspelt, years="nomination,year\nday,2030")
    )
