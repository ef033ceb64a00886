import math
from fractions import Fraction

import pytest

from certgas.study.loading import load
from certgas.support.errors import InputWarning
from tests.formats.samples import (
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

# 0.9 kg/m³ makes 4 · 1000 m³/h one kg/s.
NET = """\
<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://gaslib.zib.de/Gas" xmlns:f="http://gaslib.zib.de/Framework"><f:nodes>
<source id="a"><pressureMin value="30" unit="bar"/><pressureMax value="70" unit="bar"/>
  <flowMin value="0"/><flowMax value="400"/><gasTemperature value="10" unit="Celsius"/>
  <normDensity value="0.9"/><molarMass value="20"/><calorificValue value="36"/>
  <pseudocriticalPressure value="46" unit="bar"/><pseudocriticalTemperature value="190"/></source>
<sink id="b"><pressureMin value="20" unit="bar"/><pressureMax value="80" unit="bar"/>
  <flowMin value="0"/><flowMax value="200"/></sink>
</f:nodes><f:connections>
<pipe id="p" from="a" to="b"><flowMin value="-400"/><flowMax value="400"/>
  <length value="5" unit="km"/><diameter value="500" unit="mm"/><roughness value="0.00005"/></pipe>
</f:connections></network>
"""
SCN = """\
<boundaryValue><scenario id="day">
<node type="entry" id="a"><flow value="40" bound="both" unit="1000m_cube_per_hour"/></node>
<node type="exit" id="b"><flow value="40000" bound="both" unit="m_cube_per_hour"/></node>
</scenario></boundaryValue>
"""
ENTRY, EXIT = SCN.splitlines()[1:3]


def connection(tag, name, inside="", attributes="", flow=(-400, 400)):
    limits = f'<flowMin value="{flow[0]}"/><flowMax value="{flow[1]}"/>'
    text = f'<{tag} id="{name}" from="a" to="b" {attributes}>{limits}{inside}</{tag}>'
    return "</f:connections>", f"{text}\n</f:connections>"


def in_pipe(text):
    return "</pipe>", f"{text}</pipe>"


def group(*decisions):
    inner = "".join(f'<decision id="d{i}">{d}</decision>' for i, d in enumerate(decisions))
    return f'<combinedDecisions><decisionGroup id="g">{inner}</decisionGroup></combinedDecisions>'


@pytest.fixture
def gaslib(tmp_path):
    def make(*net, scn=(), cdf=None):
        write(tmp_path / "case.net", edited(NET, *net))
        write(tmp_path / "day.scn", edited(SCN, *scn))
        if cdf:
            write(tmp_path / "case.cdf", cdf)
        return tmp_path

    return make


def test_a_pipe_and_its_gas_against_floating_point(gaslib):
    instance = load(gaslib())
    p_r, t_r = 50 / 46, 283.15 / 190
    z = 1 - 3.52 * p_r * math.exp(-2.26 * t_r) + 0.274 * p_r**2 * math.exp(-1.878 * t_r)
    friction = (2 * math.log10(3.7 * 500 / 0.05)) ** -2
    alpha = friction * 5000 * z * 8.314462618 * 283.15 / 0.02 / (0.5 * (math.pi / 16) ** 2) / 1e10
    assert instance.arcs[0].alpha == pytest.approx(alpha, rel=1e-11)
    assert instance.arcs[0].flow == (-100, 100)
    assert [node.supply for node in instance.nodes] == [10, -10]
    assert load(gaslib(), compressibility=0.5).arcs[0].alpha == pytest.approx(alpha / z / 2)


@pytest.mark.parametrize(
    ("net", "scn"),
    [
        ([('"30" unit="bar"', '"28.98675"')], []),
        ([('"70" unit="bar"', '"7e6" unit="Pa"')], []),
        ([('"5" unit="km"', '"5000" unit="meter"'), ('"500" unit="mm"', '"50" unit="cm"')], []),
        ([('"10" unit="Celsius"', '"50" unit="Fahrenheit"')], []),
        ([('"10" unit="Celsius"', '"283.15"')], []),
        ([("<?xml", "\ufeff\n<?xml"), ("UTF-8", "UTF-16"), ("<sink", "<!-- é --><sink")], []),
        ([], [('<flow value="40" bound="both" unit="1000m_cube_per_hour"/>', "{power}")]),
    ],
)
def test_other_units_and_spellings_change_nothing(gaslib, net, scn):
    clean = mathematics(load(gaslib()))
    power = '<power value="400" bound="both" unit="MW"/>'
    scn = [(old, new.format(power=power)) for old, new in scn]
    assert mathematics(load(gaslib(*net, scn=scn))) == clean


def test_a_nomination_without_a_unit_is_in_cubic_metres_a_second(gaslib):
    bare = [(' unit="1000m_cube_per_hour"', ""), (' unit="m_cube_per_hour"', ""), ("40000", "40")]
    assert load(gaslib(scn=bare)).nodes[0].supply == 36
    assert load(gaslib(scn=bare), flow_unit="1000 m3/h").nodes[0].supply == 10
    assert load(gaslib(), flow_unit="kg/s").nodes[0].supply == 10
    refused("--flow-unit: 'bar' is not a known unit of flow", gaslib(), flow_unit="bar")


def test_a_default_unit_that_breaks_the_flow_limits_is_questioned(gaslib):
    bare = [('"40" bound="both" unit="1000m_cube_per_hour"', '"180" bound="both"')]
    bare += [('"40000" bound="both" unit="m_cube_per_hour"', '"180" bound="both"')]
    with pytest.warns(InputWarning) as warned:
        assert assumed(load(gaslib(scn=bare)), "pass --flow-unit '1000 m3/h'")
    assert "--flow-unit" in str(warned[0].message)
    assert load(gaslib(scn=bare), flow_unit="1000m_cube_per_hour").nodes[0].supply == 45


def test_a_pressure_range_is_the_tightest_of_all(gaslib):
    limits = '<pressure value="39" bound="lower"/><contractPressureMax value="60" unit="bar"/>'
    folder = gaslib(
        in_pipe('<pressureMax value="65" unit="bar"/>'), scn=[("<flow", f"{limits}<flow")]
    )
    assert [node.pressure for node in load(folder).nodes] == [exact("40.01325", 60), (20, 65)]


def test_an_innode_replaces_the_bounds_of_its_node_but_not_of_its_pipes(gaslib):
    inner = '<innode id="c"><pressureMin value="9"/><pressureMax value="19"/></innode></f:nodes>'
    new = '<pressure value="5" bound="lower" unit="bar"/><pressure value="90" bound="upper"/>'
    folder = gaslib(
        ("</f:nodes>", inner),
        connection("shortPipe", "s"),
        ('to="b">', 'to="c">'),
        in_pipe('<pressureMax value="75" unit="bar"/>'),
        scn=[(EXIT, f'{EXIT}<innode id="c">{new}</innode>')],
    )
    assert nodes(load(folder))["c"].pressure == (5, 75)


def test_an_unlisted_entry_keeps_its_range_unless_the_default_is_zero(gaslib):
    assert arcs(load(gaslib(scn=[(ENTRY, "")])))["supply:a"].flow == (0, 100)
    zero = [(ENTRY, ""), ('id="day"', 'id="day" defaultPowerAndFlowZero="1"')]
    refused("0 kg/s enter the network and 10 kg/s leave", gaslib(scn=zero))


def test_unequal_bounds_are_a_range_and_an_exit_may_be_negative(gaslib):
    bounds = '<flow value="-10" bound="lower"/><flow value="20" bound="upper"/>'
    folder = gaslib(scn=[(EXIT, f'<node type="exit" id="b">{bounds}</node>')])
    with pytest.warns(InputWarning, match="line 3: .* outside the flowMin or flowMax of b"):
        instance = load(folder, flow_unit="m3/s")
    assert arcs(instance)["supply:b"].flow == (-18, 9)


def test_a_compressor_station(gaslib):
    inside = (
        '<pressureLossIn value="1"/><pressureLossOut value="0.5"/><dragFactorIn value="3"/>'
        '<pressureInMin value="35" unit="bar"/><pressureOutMax value="75" unit="bar"/>'
    )
    instance = load(gaslib(connection("compressorStation", "c", inside)), max_ratio="1.5")
    assert states(instance) == sets("", "c:active", "c:bypass")
    active, bypass = arcs(instance)["c:active"], arcs(instance)["c:bypass"]
    assert (active.flow, active.lift) == ((0, 100), (None, None))
    # p_a − 1 ≤ p_b + 0.5 ≤ 1.5 (p_a − 1), p_a ≥ 35, p_b ≤ 75
    assert rows(active) == {(0, 1, -1, 1.5), (0, -1.5, 1, -2), (0, -1, 0, -35), (0, 0, 1, 75)}
    assert (bypass.flow, bypass.lift, bypass.range) == ((-100, 100), (0, 0), ())
    assert assumed(instance, "machine maps") and assumed(instance, "drag factors")


def test_a_control_valve_without_a_bypass(gaslib):
    inside = (
        '<pressureDifferentialMin value="2"/><pressureDifferentialMax value="30"/>'
        '<pressureLossIn value="0.5"/>'
    )
    instance = load(gaslib(connection("controlValve", "c", inside, 'internalBypassRequired="0"')))
    assert states(instance) == sets("", "c:active")
    assert rows(arcs(instance)["c"]) == {(0, -1, 1, -2.5), (0, 1, -1, 30.5)}


def test_a_closed_valve_obeys_its_differential_where_that_can_bind(gaslib):
    instance = load(gaslib(connection("valve", "v", '<pressureDifferentialMax value="10"/>')))
    assert states(instance) == sets("v:open", "v:closed")
    closed = arcs(instance)["v:closed"]
    assert (closed.flow, rows(closed)) == ((0, 0), {(0, 1, -1, 10), (0, -1, 1, 10)})
    instance = load(gaslib(connection("valve", "v", '<pressureDifferentialMax value="50"/>')))
    assert states(instance) == sets("", "v:open")


def test_a_constant_loss_has_a_mode_for_each_direction(gaslib):
    instance = load(gaslib(connection("resistor", "r", '<pressureLoss value="2"/>')))
    assert states(instance) == sets("r:forward", "r:backward", "r:idle")
    idle = arcs(instance)["r:idle"]
    assert (idle.flow, idle.lift, idle.range) == ((0, 0), (0, 0), ())
    assert rows(arcs(instance)["r:forward"]) == {(0, 1, -1, 2), (0, -1, 1, -2)}
    assert rows(arcs(instance)["r:backward"]) == {(0, -1, 1, 2), (0, 1, -1, -2)}
    one_way = gaslib(connection("resistor", "r", '<pressureLoss value="2"/>', flow=(-8, -4)))
    assert (load(one_way).switches, arcs(load(one_way))["r"].flow) == ((), (-2, -1))


def test_a_plan_has_a_constant_loss_only_with_some_flow(gaslib):
    folder = gaslib(connection("resistor", "r", '<pressureLoss value="2"/>'))
    for name, sign in ("r:forward", 1), ("r:backward", -1):
        (row,) = arcs(load(folder))[name].inner
        assert row.at_most < 0
        assert row.q * sign * Fraction(1, 1000) <= row.at_most
    assert not any(arc.inner for arc in load(folder, physics=2).arcs)


def test_a_speed_limit_bounds_the_flow_by_the_pressure(gaslib):
    folder = gaslib(in_pipe('<speedLimit value="10" unit="m_per_s"/>'))
    instance = load(folder, compressibility=1)
    per_bar = 10 * (math.pi / 16) * 1e5 / (8.314462618 * 283.15 / 0.02)
    pipe = instance.arcs[0]
    assert {(row.q, bool(row.p_from), row.at_most) for row in pipe.range} == {
        (sign, at_inlet, 0) for sign in (1, -1) for at_inlet in (True, False)
    }
    assert [row.p_from + row.p_to for row in pipe.range] == pytest.approx([-per_bar] * 4)
    relaxed = load(folder, relax=["speedlimit"])
    assert not relaxed.arcs[0].range and assumed(relaxed, "speed limits of pipes are left out")


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (connection("controlValve", "c", '<pressureSet value="40"/>'), "pressureSet"),
        (in_pipe('<operatingVolumeFlowMax value="3"/>'), "operatingVolumeFlow"),
        (connection("splitPipe", "s"), "splitPipe"),
        (connection("anyPressureArc", "s"), "anyPressureArc"),
    ],
)
def test_what_is_not_modelled_needs_relax(gaslib, change, name):
    refused(f"case.net, line 1...--relax {name}", gaslib(change))
    assert assumed(load(gaslib(change), relax=[name]), "Relaxed")


def test_an_unknown_child_is_warned_of_and_assumed(gaslib):
    with pytest.warns(InputWarning, match="line 11: .*<noise>"):
        assert assumed(load(gaslib(in_pipe('<noise value="3"/>'))), "<noise>")
    limited = gaslib(in_pipe('<noiseLimit value="3"/>'))
    refused("line 11: <noiseLimit>...--relax noise_limit", limited)
    with pytest.warns(InputWarning):
        assert assumed(load(limited, relax="noiseLimit"), "<noiseLimit>")


def test_exactly_one_decision_of_a_group_holds(gaslib):
    cdf = group(
        '<valve id="v" value="0"/><compressorStation id="c" value="1"/>',
        '<valve id="v" value="1" flowDirection="1"/><compressorStation id="c" value="0"/>',
        '<valve id="v" value="1"/><compressorStation id="c" value="1" mode="active"/>',
    )
    folder = gaslib(connection("valve", "v"), connection("compressorStation", "c"), cdf=cdf)
    instance = load(folder)
    assert states(instance) == sets(
        "g:d0 c:active",
        "g:d0 c:bypass",
        "g:d1 v:open_backward",
        "g:d2 v:open_forward c:active",
        "g:d2 v:open_backward c:active",
    )
    assert arcs(instance)["v:open_backward"].flow == (-100, 0)


def test_a_single_decision_leaves_no_switch(gaslib):
    cdf = group(
        '<controlValve id="c" value="1" mode="bypass" flowDirection="forward"/>'
        '<valve id="v" value="0"/><valve id="gone" value="0"/>'
    )
    control = connection("controlValve", "c", attributes='internalBypassRequired="0"')
    with pytest.warns(InputWarning) as warned:
        instance = load(gaslib(control, connection("valve", "v"), cdf=cdf))
    assert [str(warning.message).split(": ")[-1] for warning in warned] == ["gone.", "c."]
    assert (list(arcs(instance)), instance.switches) == (["p", "c"], ())
    assert (arcs(instance)["c"].flow, arcs(instance)["c"].lift) == ((0, 100), (0, 0))


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        ('<valve id="gone" value="1"/>', "valve 'gone' is not a valve or station"),
        ('<valve id="p" value="0"/>', "valve 'p' is not a valve or station"),
        ('<valve id="v" value="2"/>', "value is '2'"),
        ('<valve id="v" value="0"/><valve id="v" value="1"/>', "no decision of group 'g'"),
    ],
)
def test_bad_decisions(gaslib, decision, message):
    refused(f"case.cdf, line 1...{message}", gaslib(connection("valve", "v"), cdf=group(decision)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</f:connections></network>", "", "line 13: this is not well-formed XML"),
        ("<network", '<!DOCTYPE n [<!ENTITY x "y">]><network', "line 2: XML entities"),
        ('"5" unit="km"', '"5" unit="league"', "line 11: length: 'league' is not a known unit"),
        ('"5" unit="km"', '"NaN"', "line 11: length is 'NaN'"),
        ('"5" unit="km"', '"5,5"', "line 11: length is '5,5'"),
        ('<length value="5" unit="km"/>', "", "line 10: pipe 'p' has no <length>"),
        ("</pipe>", '<length value="6"/></pipe>', "line 11: length is given twice"),
        ('"0.00005"', '"0.5"', "line 10: pipe 'p': the roughness is not less"),
        ('to="b"', 'to="c"', "line 10: pipe 'p' names node 'c'"),
        (' to="b"', "", "line 10: pipe 'p' has no to"),
        ('<sink id="b"', '<sink id="a"', "line 7: the node id 'a' is already used"),
        ('"-400"', '"500"', "line 10: pipe 'p', flowMin and flowMax"),
        ('"20" unit="bar"', '"90" unit="bar"', "line 7: sink 'b': the minimum, 90 bar"),
        ('<normDensity value="0.9"/><molarMass value="20"/>', "", "gives the gas's <molarMass>"),
        ('<normDensity value="0.9"/>', '<normDensity value="0.09"/>', "normDensity is 0.09"),
        (*connection("turbine", "t"), "line 12: turbine 't' is not known"),
    ],
)
def test_faults_of_a_network(gaslib, old, new, message):
    refused(f"case.net...{message}", gaslib((old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('id="b"', 'id="c"', "line 3...names node 'c'"),
        ('id="b"', 'id="a"', "line 3: node 'a' is already listed"),
        (' bound="both"', "", "line 2: flow has no bound"),
        ("<flow", '<pressure value="75" bound="lower"/><flow', "line 2: node 'a'...is above"),
        ("<flow", '<flow value="99" bound="lower"/><flow', "line 2: node 'a', flow...is above"),
        ("</scenario>", "</scenario><scenario/>", "2 <scenario> elements"),
    ],
)
def test_faults_of_a_nomination(gaslib, old, new, message):
    refused(f"day.scn...{message}", gaslib(scn=[(old, new)]))


def test_decimal_text_is_read_exactly(gaslib):
    folder = gaslib(('"30" unit="bar"', '"30.000000000000000000000001" unit="bar"'))
    assert load(folder).nodes[0].pressure[0] == 30 + Fraction(1, 10**24)


@pytest.mark.parametrize(
    ("net", "cdf", "message"),
    [
        (('unit="km"', 'Unit="km"'), None, "line 11: length...'Unit'...mean 'unit'"),
        (('unit="km"', 'units="km"'), None, "'units' is not known"),
        (('unit="km"', 'unit=""'), None, "line 11: length has no unit"),
        (connection("controlValve", "v", "", 'internalByPassRequired="0"'), None, "ByPass"),
        (connection("valve", "v"), '<valve id="v" value="1" flowdirection="1"/>', "flowDirection"),
    ],
)
def test_a_misspelt_attribute_does_not_become_its_default(gaslib, net, cdf, message):
    refused(message, gaslib(net, cdf=cdf and group(cdf)))


@pytest.mark.parametrize("endless", ["INF", "1e100"])
def test_a_nomination_may_write_out_that_it_has_no_limit(gaslib, endless):
    def entry(inside):
        return mathematics(load(gaslib(scn=[(ENTRY, f'<node id="a">{inside}</node>')])))

    no_limits = "".join(
        f'<{name} value="{sign}{endless}" bound="{bound}"/>'
        for name in ("pressure", "flow")
        for sign, bound in (("-", "lower"), ("", "upper"))
    )
    assert entry(no_limits) == entry('<flow value="0" bound="lower"/>')


def test_a_million_cubic_metres_a_day(gaslib):
    daily = [
        (
            '"40" bound="both" unit="1000m_cube_per_hour"',
            '"0.96" bound="both" unit="1000000m_cube_per_day"',
        )
    ]
    assert mathematics(load(gaslib(scn=daily))) == mathematics(load(gaslib()))


def test_hydrogen_is_known_by_its_density(gaslib):
    light = '<normDensity value="0.9"/><molarMass value="20"/>', '<normDensity value="0.0899"/>'
    # CoolProp has 1.0306 at 10 °C and 50 bar.
    z = Fraction(load(gaslib(light)).notes["gas"]["compressibility"])
    assert z == pytest.approx(1.0306, abs=0.001)
