"""The weight of the gas, in every kind of element, against the barometric formula."""

import math
import random
from dataclasses import replace
from fractions import Fraction as F

import pytest

import certgas
from certgas.auditing.physics import recompute
from certgas.proof.reading import read_proof
from certgas.results.plans import power

pytestmark = pytest.mark.filterwarnings("ignore::certgas.InputWarning")

STATED_GAS = "temperature [K],molar mass [kg/kmol],compressibility\n288,18,0.9"
SQUARED = 0.9 * 8.314462618 * 288 / 0.018
NODES = "id,pressure min [bar],pressure max [bar],height [m]"
PIPES = "id,kind,from,to,length [km],diameter [m],friction,drag"


def column(metres):
    """The share of the pressure that is left this much higher up."""
    return math.exp(-9.80665 * metres / SQUARED)


@pytest.fixture
def study(tmp_path):
    def write(**tables):
        (folder := tmp_path / "study").mkdir(exist_ok=True)
        for name, text in tables.items():
            (folder / f"{name}.csv").write_text(text + "\n", encoding="utf-8")
        return folder

    return write


def planned(folder):
    """The instance and its plan, which has a witness and passes an audit; or None."""
    solution = certgas.solve(folder, proof=folder.parent / "p.jsonl")
    assert certgas.check(solution.proof, against=[folder]).verified
    header = read_proof(solution.proof)[1]
    solution.proof.unlink()
    assert solution.status in ("optimal", "infeasible")
    return header.plan and (header.instance, header.plan)


@pytest.mark.parametrize("rise", [500, -500])
@pytest.mark.parametrize(
    "table, text, ratio",
    [
        ("pipes", f"{PIPES}\ne,short pipe,a,b,,,,", 1),
        ("pipes", f"{PIPES}\ne,pipe,a,b,0,1,0.01,", 1),
        ("pipes", f"{PIPES}\ne,resistor,b,a,,9,,0.001", 1),
        ("valves", "id,from,to,differential max [bar]\ne,a,b,3", 1),
        ("valves", "id,kind,from,to,differential min [bar]\ne,control valve,a,b,40", 1),
        ("candidates", "id,kind,from,to,cost\ne,valve,a,b,1", 1),
        ("compressors", "id,from,to,ratio min,ratio max,bypass\ne,a,b,1.2,1.2,no", 1.2),
        (
            "valves",
            "id,kind,from,to,differential min [bar],differential max [bar],bypass\n"
            "e,control valve,a,b,10,10,no",
            0.8,
        ),
    ],
)
def test_every_element_feels_its_slope(study, table, text, ratio, rise):
    nodes, nominations = f"{NODES}\na,50,50,100\nb,20,70,{100 + rise}", "node,w [kg/s]\na,1\nb,-1"
    _, plan = planned(study(gas=STATED_GAS, nodes=nodes, nominations=nominations, **{table: text}))
    assert float(plan.pressure[1]) == pytest.approx(50 * ratio * column(rise), rel=1e-9)


def test_an_outlet_limit_holds_at_the_node(study):
    for most, works in (60.01, True), (59.99, False):
        folder = study(
            nodes=f"{NODES}\na,50,50,0\nb,60,70,500",
            compressors=f"id,from,to,outlet pressure max [bar]\ne,a,b,{most}",
            nominations="node,w [kg/s]\na,1\nb,-1",
        )
        assert bool(planned(folder)) == works


def test_a_compressor_needs_power_to_lift_the_gas(study):
    exponent = 0.296 / 1.296
    needed = 100 * SQUARED / exponent * ((1.2 / column(800)) ** exponent - 1) / 0.8 / 1e6
    found = {}
    for share in 0.998, 1.002:
        folder = study(
            gas=STATED_GAS,
            nodes=f"{NODES}\na,50,50,0\nb,60,60,800",
            compressors=f"id,from,to,power max [MW]\ne,a,b,{share * needed}",
            nominations="node,w [kg/s]\na,100\nb,-100",
        )
        found[share] = planned(folder)
    assert not found[0.998]
    instance, _ = found[1.002]
    assert power(instance, instance.arcs[0], 100, 50, 60) == pytest.approx(needed)


def test_a_ring_through_two_pressure_zones_is_at_rest(study):
    """Each zone has its own z, and the valves between them lie at different heights."""
    folder = study(
        nodes=f"{NODES}\na,30,30,0\nb,20,90,600\nc,20,40,600\nd,20,40,0",
        pipes=f"{PIPES}\nup,pipe,a,b,1,1,0.01,\ndown,pipe,c,d,1,1,0.01,",
        valves="id,from,to,differential max [bar]\ntop,b,c,0\nfoot,d,a,0",
        nominations="node,w [kg/s]\na,0.01\nc,-0.01",
    )
    instance, plan = planned(folder)
    assert len(instance.metadata.gas.zones) == 2
    gammas = {arc.element: arc.gamma for arc in instance.arcs}
    assert math.prod(gammas.values()) == 1 == gammas["top"] == gammas["foot"]
    assert max(map(abs, plan.flow)) <= F("0.01")
    assert math.prod(arc.gamma for arc in certgas.load(folder, physics=2).arcs) != 1


def test_zones_that_form_no_ring_keep_their_own_weight(study):
    folder = study(
        nodes=f"{NODES}\na,30,30,0\nb,20,90,600\nc,20,40,600\nd,20,40,0",
        pipes=f"{PIPES}\nup,pipe,a,b,1,1,0.01,\ndown,pipe,c,d,1,1,0.01,",
        valves="id,from,to\ntop,b,c",
        nominations="node,w [kg/s]\na,1\nd,-1",
    )
    now, before = (certgas.load(folder, physics=reading).arcs for reading in (3, 2))
    assert [(a.alpha, a.gamma) for a in now] == [(a.alpha, a.gamma) for a in before]


@pytest.mark.parametrize("seed", range(6))
def test_no_mesh_pumps(study, seed):
    rng, count = random.Random(seed), 9
    nodes = [f"{v},20,{rng.choice([55, 90])},{rng.randrange(400)}" for v in range(1, count)]
    links = [(rng.randrange(v), v) for v in range(1, count)]
    links += [rng.sample(range(count), 2) for _ in range(4)]
    pipes, valves = [PIPES], ["id,from,to,differential max [bar]"]
    for name, (tail, head) in enumerate(links):
        kind, size = rng.choice(
            [*[("pipe", "5,0.5,0.01,")] * 3, ("short pipe", ",,,"), ("resistor", ",0.5,,9"), (0, 0)]
        )
        if kind:
            pipes.append(f"e{name},{kind},{tail},{head},{size}")
        else:
            valves.append(f"e{name},{tail},{head},0")
    instance, plan = planned(
        study(
            nodes="\n".join([NODES, "0,50,50,0", *nodes]),
            pipes="\n".join(pipes),
            valves="\n".join(valves),
            nominations=f"node,w [kg/s]\n0,0.1\n{count - 1},-0.1",
        )
    )
    for node, pressure in zip(instance.nodes, plan.pressure, strict=True):
        assert float(pressure) == pytest.approx(50 * column(node.metadata.height), rel=2e-3)
    assert all(
        abs(q) <= F("0.1") for arc, q in zip(instance.arcs, plan.flow, strict=True) if arc.alpha
    )


def test_the_audit_recomputes_the_weight_in_a_short_pipe(study):
    folder = study(
        nodes=f"{NODES}\na,50,50,0\nb,20,70,10",
        pipes=f"{PIPES}\ne,short pipe,a,b,,,,",
        nominations="node,w [kg/s]\na,1\nb,-1",
    )
    instance = certgas.load(folder)
    assert recompute(instance)[:2] == (1, 0)
    assert recompute(instance).fault is None
    level = replace(instance, arcs=(replace(instance.arcs[0], gamma=F(1)),))
    assert "γ" in recompute(level).fault


MATGAS = """\
mgc.units = 'si';
mgc.temperature = 288;
mgc.gas_specific_gravity = 0.6;
mgc.sound_speed = 350;
mgc.junction = [
1 5e6 5e6 0 0 1
2 {low}e5 7e6 0 0 1
3 1e6 7e6 0 0 1
];
%column_names% elevation
mgc.junction_data = [
0
300
100
];
mgc.short_pipe = [
1 2 3 1
];
mgc.receipt = [
1 1 0 {flow} {flow} 0 1
];
mgc.delivery = [
1 3 0 {flow} {flow} 0 1
];
"""


@pytest.mark.parametrize("flow, loss", [(10, 2), (0, 0)])
def test_a_constant_loss_on_a_slope_keeps_its_witness(tmp_path, flow, loss):
    text = MATGAS.format(low=10, flow=flow) + "mgc.loss_resistor = [\n2 1 2 2e5 1\n];\n"
    (path := tmp_path / "a.m").write_text(text, encoding="utf-8")
    _, plan = planned(path)
    assert float(plan.pressure[2]) == pytest.approx((50 - loss) * math.exp(-980.665 / 350**2))


@pytest.mark.parametrize("share", [0.998, 1.002])
def test_a_compressor_that_works_backward_lifts_the_gas_too(tmp_path, share):
    ratio = 1.2 * math.exp(9.80665 * 300 / 350**2)
    needed = 100 * 286.76 * 288 / 0.6 * 3.5 * (ratio ** (1 / 3.5) - 1)
    row = f"2 2 1 1 2 {share * needed} -200 200 0 9e6 0 9e6 1"
    text = MATGAS.format(low=60, flow=100) + f"mgc.compressor = [\n{row}\n];\n"
    (path := tmp_path / "a.m").write_text(text, encoding="utf-8")
    assert bool(planned(path)) == (share > 1)
