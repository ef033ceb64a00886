import math
import subprocess
import sys
import warnings
from fractions import Fraction

import pytest

from certgas.study.loading import load
from certgas.support.errors import InputWarning
from tests.formats.samples import (
    TWO_NODES,
    VALLEY,
    arcs,
    assumed,
    edited,
    exact,
    mathematics,
    nodes,
    refused,
    rows,
    sets,
    states,
    write,
)

pytestmark = pytest.mark.filterwarnings("error::certgas.support.errors.InputWarning")

PIPE = "5 1 2 0.5 50000 0.01 0 8000000 1"


@pytest.fixture
def matgas(tmp_path):
    def make(*changes, more="", name="case.m"):
        return write(tmp_path / name, edited(TWO_NODES, *changes) + more)

    return make


def compressor(directionality, flow="-500 500", power="1e100", ratio="1 1.5", table="compressor"):
    cost = "9" if table == "ne_compressor" else ""
    limits = "0 8e6 0 8e6"
    return f"mgc.{table} = [7 1 2 {ratio} {power} {flow} {limits} 1 {cost} 0 {directionality}];\n"


def test_a_pipe_worked_out_by_hand(matgas):
    # α = 0.01 · 50000 · 350² / (0.5 · (π/16)²) Pa² s²/kg² = 3.136 / π² bar² s²/kg²
    instance = load(matgas())
    (pipe,) = instance.arcs
    assert pipe.alpha == Fraction("0.317743231902")
    assert (pipe.flow, pipe.gamma, pipe.switch, pipe.range) == ((-200, 200), 1, None, ())
    assert [(n.supply, n.pressure) for n in instance.nodes] == [(100, (40, 70)), (-100, (30, 70))]


def test_without_a_sound_speed_it_comes_from_the_gas(matgas):
    instance = load(matgas(("mgc.sound_speed = 350;", "mgc.R = 8.314;")))
    squared = 8.314 * 288.15 / (0.6 * 0.02896)
    assert instance.arcs[0].alpha == pytest.approx(3.136 / math.pi**2 * squared / 350**2)


def test_per_unit_values_give_the_same_instance(matgas):
    scaled = matgas(
        ("4000000 7000000", "0.8 1.4"),
        ("3000000 7000000", "0.6 1.4"),
        ("50000 0.01", "10 0.01"),
        *[("0 200 100", "0 4 2")] * 2,
        more="mgc.is_per_unit = 1; mgc.base_pressure = 5e6; mgc.base_length = 5e3\n"
        "mgc.base_flow = 50",
        name="scaled.m",
    )
    assert mathematics(load(scaled)) == mathematics(load(matgas()))


def test_english_units(matgas):
    path = matgas(
        ("'si'", "'english'"),
        ("4000000 7000000", "580 1000"),
        ("3000000 7000000", "435 1000"),
        ("0.5 50000", "20 31"),
    )
    instance = load(path)
    assert instance.nodes[0].pressure[1] == Fraction("68.9475729")
    assert instance.arcs[0].notes["physical"]["diameter"] == "0.508"
    assert instance.arcs[0].notes["physical"]["length"] == "49889.664"
    # 100 million cubic feet a day are 32.774 m³/s, at 0.73487 kg/m³.
    assert instance.nodes[0].supply == pytest.approx(24.085, abs=1e-3)


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: ("% Düren, 15 °C\n" + text).encode("cp1252"),
        lambda text: text.replace(" 1\n", " 1; % it's [in] service\n"),
        lambda text: text.replace("[\n", "[").replace(" 1\n", " 1; ").replace("; ]", "]"),
        lambda text: text.replace(PIPE, "5, 1.0, 02, .5, ... more\n 5E+4\t1e-2 0 Inf 1"),
        lambda text: text.replace(";", "") + "%{\nmgc.pipe = [];\n%}\nend",
        lambda text: text.replace(PIPE, f"{PIPE}\n6 2 1 0.5 9 0.01 0 8e6 0"),
        lambda text: text.replace(PIPE, f"{PIPE} 1 'north; 50% ]'"),
        lambda text: text.replace(
            f"mgc.pipe = [\n{PIPE}",
            "%column_names% id length diameter to_junction fr_junction friction_factor\n"
            "mgc.pipe = [\n5 50000 0.5 2 1 0.01",
        ),
    ],
)
def test_other_spellings_change_nothing(matgas, tmp_path, rewrite):
    warnings.filterwarnings("ignore", ".*That is a guess")
    other = write(tmp_path / "other.m", rewrite(TWO_NODES))
    assert mathematics(load(other)) == mathematics(load(matgas()))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("5 1 2", "5 1 9", "line 11: pipe 5 names node '9'"),
        ("5 1 2", "5 1 1", "line 11: pipe 5 starts and ends"),
        (" 50000 ", " NaN ", "line 11: length is 'NaN'"),
        (" 50000 ", " Inf ", "line 11: length is 'Inf'"),
        (" 50000 ", " 1e999999999 ", "line 11: length...exponent"),
        (" 50000 ", " 1e-300 ", "line 11: length...exponent"),
        (" 50000 ", " 1e100 ", "line 11: length...too large"),
        (" 50000 ", " -5 ", "line 11: pipe 5: the length is negative"),
        (" 0.01 ", " 1e19 ", "line 11: pipe 5 has a resistance that no real one has"),
        (" 0.5 ", " 0 ", "line 11: pipe 5: the diameter is zero"),
        (" 0.5 ", " 0,5 ", "line 11: status is '8000000'"),
        (" 0.01 ", " ", "line 11: a row of mgc.pipe has 8 values"),
        ("2 3000000", "1 3000000", "line 8: junction 1 is already defined at...line 7"),
        ("4000000 7000000", "8000000 7000000", "line 7: junction 1...80 bar, is above"),
        ("4000000 7000000", "-1 7000000", "line 7: junction 1...cannot be negative"),
        ("5000000 0 1", "9000000 1 1", "line 7: junction 1 has junction_type 1"),
        ("1 2 0 200 100 0 1\n];", "1 2 0 200", "line 16: mgc.delivery has no closing"),
        ("8000000 1\n];", "8000000 1", "line 10: mgc.pipe has no closing"),
        ("mgc.pipe", "mgc.pipes", "line 10: the table mgc.pipes...Did you mean 'pipe'"),
        ("mgc.delivery", "mgc.receipt", "line 16: mgc.receipt is set a second time"),
        ("= 350", "= 350,5", "line 5: mgc.sound_speed must be one plain value"),
        ("'si'", "'si", "line 2: a quote is not closed"),
        ("'si'", "'cgs'", "line 2: mgc.units is 'cgs'"),
        ("mgc.units = 'si';", "", "mgc.units is missing"),
        ("mgc.pipe = [", "mgc.pipe(1) = [", "line 10: 'mgc.pipe(1)' is not understood"),
        ("1 2 0 200 100", "1 2 0 200 90", "100 kg/s enter the network and 90 kg/s leave"),
        ("mgc.receipt", "%column_names% flow_max\nmgc.pipe_data = [1;2]\nmgc.receipt", "2 rows"),
    ],
)
def test_faults_name_their_line_and_cause(matgas, old, new, message):
    refused(message, matgas((old, new)))


def test_a_junction_out_of_service_takes_its_elements_with_it(matgas):
    bigger = matgas(
        ("];", "3 0 1 0 0 0\n];"),
        (PIPE, f"{PIPE}\n6 2 3 0.5 9 0.01 0 8e6 1"),
        ("1 2 0 200 100 0 1", "1 2 0 200 100 0 1\n2 3 0 9 9 0 1"),
        name="bigger.m",
    )
    assert mathematics(load(bigger)) == mathematics(load(matgas()))


def test_a_slack_junction_is_fixed(matgas):
    assert load(matgas(("5000000 0 1", "5000000 1 1"))).nodes[0].pressure == (50, 50)


def test_a_compressor_that_works_either_way(matgas):
    instance = load(matgas(more=compressor(0)))
    forward, backward = arcs(instance)["7:forward"], arcs(instance)["7:backward"]
    assert (forward.flow, forward.lift, rows(forward)) == ((0, 200), (0, None), {(0, -1.5, 1, 0)})
    assert (backward.flow, backward.lift) == ((-200, 0), (None, 0))
    assert rows(backward) == {(0, 1, -1.5, 0)}
    assert states(instance) == sets("7:forward", "7:backward")


def test_a_compressor_with_one_state_has_no_switch(matgas):
    instance = load(matgas(more=compressor(1, ratio="1.25 1.5")))
    assert not instance.switches
    assert rows(arcs(instance)["7"]) == {(0, 1.25, -1, 0), (0, -1.5, 1, 0)}


def test_a_built_compressor_cannot_be_closed(matgas):
    instance = load(matgas(more=compressor(2, table="ne_compressor")))
    assert states(instance) == sets("", "7 7:forward", "7 7:bypass")
    assert (arcs(instance)["7:bypass"].flow, arcs(instance)["7:bypass"].lift) == ((-200, 0), (0, 0))


@pytest.mark.parametrize(
    ("extra", "possible"), [("1", ["", "8:active", "8:bypass"]), ("0", ["", "8:active"])]
)
def test_a_regulator(matgas, extra, possible):
    table = "mgc.regulator = [8 1 2 0.5 1 -30 60 1];\n"
    data = f"%column_names% is_bidirectional\nmgc.regulator_data = [{extra}];"
    instance = load(matgas(more=table + data))
    assert states(instance) == sets(*possible)
    active = instance.arcs[1]
    assert (active.flow, active.lift, rows(active)) == ((0, 60), (None, 0), {(0, 0.5, -1, 0)})


@pytest.mark.parametrize(
    ("values", "flow"),
    [("1 1", (0, 200)), ("-1 1", (-200, 0)), ("0 0", (0, 200)), ("-1 0", (0, 0))],
)
def test_direction_columns_narrow_an_arc(matgas, values, flow):
    data = f"%column_names% flow_direction is_bidirectional\nmgc.pipe_data = [{values}];"
    assert load(matgas(more=data)).arcs[0].flow == flow


def test_an_id_that_two_tables_use_still_names_the_candidate(matgas):
    instance = load(matgas(more=f"mgc.ne_pipe = [{PIPE} 12.5];"))
    assert list(arcs(instance)) == ["pipe_5", "ne_pipe_5"]
    assert [(switch.id, switch.cost) for switch in instance.switches] == [("5", 12.5)]
    assert instance.arcs[1].switch == 0


def test_what_lies_outside_the_model_is_refused_with_the_whole_flag(matgas):
    more = "mgc.resistor = [9 1 2 3 0.5 1];\nmgc.storage = [1 2];\n" + compressor(1, power="1e6")
    path = matgas(more=more)
    refused("line 19: resistor 9...--relax storage,resistor", path)
    refused("storage 1...--relax power,storage,resistor", path, relax=["power", "resistor"])
    instance = load(path, relax="power, storage,resistor")
    assert all(assumed(instance, word) for word in ("power limits", "storage is", "a resistor"))
    assert arcs(instance)["9"].alpha == pytest.approx(3 * 350**2 / (math.pi / 16) ** 2 / 1e10)


def test_reading_1_refuses_a_power_limit_only_if_it_could_bind(matgas):
    # 100 kg/s · 3.5 · R T / M · (1.5^(2/7) − 1) = 5.927 MW
    refused("--relax power", matgas(more=compressor(1, power="5.92e6")), physics=1)
    enough = matgas(more=compressor(1, power="5.93e6"))
    assert len(load(enough, physics=1).arcs) == 2
    days = write(enough.with_name("days.csv"), "node,peak [kg/s]\n1,120\n2,-120")
    refused("--relax power", enough, days, physics=1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("0.01 0 8000000", "0.01 0 6000000"), "tighter than their junctions' at pipe 5"),
        (("mgc.receipt", "%column_names% age\nmgc.pipe_data = [9];\nmgc.receipt"), "age"),
        (("mgc.receipt", "%column_names% id fee\nmgc.zone = [1 2];\nmgc.receipt"), "mgc.zone"),
        ((PIPE, f"{PIPE} 1 'main' 1 42"), "ignored: number 13"),
        (("mgc.receipt", "mgc.fee = 9;\nmgc.receipt"), "fee"),
    ],
)
def test_what_is_ignored_is_warned_of_and_assumed(matgas, change, words):
    with pytest.warns(InputWarning, match=words):
        assert assumed(load(matgas(change)), words)


def test_a_supply_range_is_an_arc_from_an_auxiliary_node(matgas):
    instance = load(matgas(("1 1 0 200 100 0", "1 1 20 150 100 1")))
    assert [node.supply for node in instance.nodes] == [0, -100, 100]
    supply = arcs(instance)["supply:1"]
    assert (supply.tail, supply.head, supply.flow, supply.lift) == (2, 0, (20, 150), (None, None))


@pytest.mark.parametrize(
    ("receipt", "flow"),
    [("0 99.95", ("0", "100")), ("100.05 120", ("100", "120")), ("0 99", ("0", "99"))],
)
def test_a_range_is_widened_only_by_a_rounding_error(matgas, receipt, flow):
    instance = load(matgas(("1 1 0 200 100 0", f"1 1 {receipt} 0 1")))
    assert arcs(instance)["supply:1"].flow == exact(*flow)
    assert assumed(instance, "To balance") == (receipt != "0 99")


def test_an_unlimited_receipt_is_limited_by_the_demand(matgas):
    instance = load(matgas(("1 1 0 200 100 0", "1 1 0 1e100 0 1")))
    assert arcs(instance)["supply:1"].flow == (0, 100)


def test_a_small_imbalance_moves_to_the_largest_entry(matgas):
    instance = load(matgas(("1 2 0 200 100", "1 2 0 200 100.1")))
    assert tuple(node.supply for node in instance.nodes) == exact("100.1", "-100.1")
    assert assumed(instance, "node '1' is raised by 0.1 kg/s")


def test_files_that_differ_in_supplies_and_pressures_are_nominations(matgas):
    loop = "mgc.ne_pipe = [6 1 2 0.5 9 0.01 0 8e6 1 3];\n"
    first = matgas(more=loop + compressor(1, flow="0 500"), name="a.m")
    changes = [("0 200 100", "0 200 60")] * 2 + [("3000000", "3500000")]
    second = matgas(*changes, more=loop + compressor(1, flow="0 300"), name="b.m")
    instance = load(second, first)
    assert instance.notes["nominations"] == ["a.m", "b.m"]
    assert [nodes(instance)[f"{name}.m/2"].supply for name in "ab"] == [-100, -60]
    assert nodes(instance)["b.m/2"].pressure == (35, 70)
    assert [arc.id for arc in instance.arcs if arc.switch == 0] == ["a.m/6", "b.m/6"]


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ((" 50000 ", " 50001 "), "pipe '5' differs"),
        (("5 1 2", "5 2 1"), "pipe '5' differs"),
        (("5 1 2", "6 1 2"), "only one has element '5'"),
        (("= 350", "= 351"), "the gas differs"),
        (("mgc.rec", "%column_names% flow_max\nmgc.pipe_data = [99]\nmgc.rec"), "pipe '5' differs"),
    ],
)
def test_different_networks_are_refused(matgas, change, difference):
    refused(f"different networks: {difference}", matgas(), matgas(change, name="other.m"))


def test_reading_matgas_imports_nothing_heavy():
    script = (
        "import sys; from certgas import load; load(sys.argv[1]);"
        "print(*{'numpy', 'networkx', 'openpyxl', 'xml', 'defusedxml'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, VALLEY / "matgas"]
    assert subprocess.run(command, capture_output=True, check=True).stdout.strip() == b""


def test_pressures_in_bar_are_warned_of(tmp_path):
    text = TWO_NODES.replace("00000 ", " ")
    with pytest.warns(InputWarning, match="no junction may exceed 0.0007 bar"):
        load(write(tmp_path / "bar.m", text))


def test_a_column_cannot_be_named_twice(tmp_path):
    text = f"{TWO_NODES}%column_names% id fr_junction to_junction status status\n"
    path = write(tmp_path / "twice.m", text + "mgc.valve = [7 1 2 0 1];")
    refused("line 20: the column 'status' of mgc.valve is named twice", path)


def test_flows_are_capped_by_what_the_receipts_could_inject(matgas):
    transfer = "mgc.transfer = [1 2 -30 10 0 0 1];"
    assert load(matgas(more=transfer)).arcs[0].flow == (-230, 230)
    assert load(matgas(more=transfer), physics=1).arcs[0].flow == (-100, 100)
    assert load(matgas(("1 1 0 200", "1 1 0 Inf"))).arcs[0].flow == (-100, 100)


@pytest.mark.parametrize(
    ("more", "same", "words"),
    [
        (
            f"{compressor(0)}%column_names% is_bidirectional\nmgc.compressor_data = [0];",
            compressor(0),
            "is_bidirectional 0 is not enforced at compressor 7",
        ),
        (
            "mgc.regulator = [7 1 2 0 1 -90 90 1 1];",
            "mgc.regulator = [7 1 2 0 1 -90 90 1];",
            "directionality 1 is not enforced at regulator 7",
        ),
        (
            "mgc.regulator = [7 1 2 0 1 20 90 1];",
            "mgc.regulator = [7 1 2 0 1 0 90 1];",
            "a positive flow_min is not enforced at regulator 7",
        ),
    ],
)
def test_what_gasmodels_passes_over_is_warned_of(matgas, more, same, words):
    plain = mathematics(load(matgas(more=same)))
    with pytest.warns(InputWarning, match=words):
        assert mathematics(load(matgas(more=more))) == plain
    assert mathematics(load(matgas(more=more), physics=1)) != plain


def test_any_table_that_starts_like_another_extends_it(matgas):
    path = matgas(more="%column_names% flow_direction\nmgc.pipe_directions = [-1];")
    assert load(path).arcs[0].flow == (-200, 0)


def test_an_unknown_limit_is_refused(matgas):
    refused("'v_max'...--relax v_max", matgas(more="%column_names% v_max\nmgc.pipe_data = [9];"))
    refused("mgc.max_speed...--relax max_speed", matgas(more="mgc.max_speed = 9;"))


def test_a_sound_speed_that_the_gas_cannot_have_is_warned_of_and_stands(matgas):
    with pytest.warns(InputWarning, match="150 m/s.* sound speed of 371"):
        instance = load(matgas(("sound_speed = 350", "sound_speed = 150")))
    assert instance.notes["gas"]["sound_speed_squared"] == "22500"


def test_the_old_layout_is_named(matgas):
    refused("mgc.producer belongs to the old layout", matgas(("mgc.receipt", "mgc.producer")))


def test_a_storage_whose_rates_are_all_zero_does_nothing(tmp_path):
    text = TWO_NODES + "mgc.storage = [\n1 2 0 0 0 0 0 0 0 0 0 1 0 {} 0 0\n];\n"
    assert len(load(write(tmp_path / "a.m", text.format(0))).arcs) == 1
    refused("--relax storage", write(tmp_path / "a.m", text.format(5)))


def test_heights_may_have_another_name(tmp_path):
    text = TWO_NODES + "%column_names% {}\nmgc.junction_data = [\n0\n500\n];\n"
    usual, other = (
        load(write(tmp_path / "a.m", text.format(c))) for c in ("elevation", "altitude")
    )
    assert usual.arcs[0].gamma == other.arcs[0].gamma > 1
    refused("seems to hold heights", write(tmp_path / "a.m", text.format("height_ft")))
