"""What `explain` blames, in which units, and for which question."""

import re
from fractions import Fraction

import pytest

import certgas
from certgas.demo import NETWORK
from tests.explanation.proofs import (
    KEPT,
    VALLEY,
    header,
    network,
    read,
    said,
    staged_valley,
    tables,
    write,
)

pytestmark = pytest.mark.filterwarnings("ignore::certgas.InputWarning")


def solved(tmp_path, inputs, **options):
    return certgas.solve(inputs, proof=tmp_path / "p.jsonl", **options).proof


def test_each_item_is_needed_for_a_nomination_a_junction_and_a_shortfall(tmp_path):
    text = said("proved", solved(tmp_path, NETWORK))
    for item in ("loop-ridge", "loop-north-2"):
        sentence = re.search(f"Candidate {item} is needed [^.]*. (.*?short)", text)[1]
        assert "under the nomination winter peak" in sentence
        pattern = r"exit Kestlow reaches at most (\S+) of the 42 bar it needs, (\S+) bar short"
        reached, gap = map(Fraction, re.search(pattern, sentence).groups())
        assert reached + gap == 42 and gap > 0


def test_a_certificate_that_the_checker_refuses_is_not_told(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "certgas.proof.checker_adapter.CheckerAdapter.accepts", lambda self, claim: False
    )
    text = said("proved", KEPT / "loop-optimal.jsonl")
    assert "no one certificate was found" in text and "21.8" not in text
    described = said("describes", KEPT / "loop-optimal.jsonl")
    assert "the maximum of 50 bar at entry u and the minimum of 40 bar at exit v" in described


def test_the_candidates_that_are_not_built_are_listed():
    sections = certgas.explain(KEPT / "valley-optimal.jsonl.gz").sections
    (table,) = (s.blocks[-1] for s in sections if s.title == "Candidates that are not built")
    what = "pipe from Terminal to Fork, beside pipe trunk"
    assert table.rows[0][:2] == ("trunk_loop", what) and table.rows[0][3:] == ("500", "31")
    assert len(table.rows) == 5


@pytest.fixture
def narrow_valve(tmp_path):
    """On the peak day 12 kg/s are taken behind a valve that passes 10."""
    return tables(
        tmp_path,
        nodes="id,pressure min [bar],pressure max [bar]\nA,50,70\nB,10,40\nC,10,40\nD,10,40",
        pipes="id,from,to,length [km],diameter [mm],roughness [mm]\n"
        "b,B,C,1,500,0.05\nc,C,D,1,500,0.05",
        valves="id,kind,from,to,flow max [kg/s],bypass\nPRS,control valve,A,B,10,no",
        nominations="node,summer [kg/s],peak [kg/s]\nA,4,12\nB,-1,-3\nD,-3,-9",
    )


def test_the_limit_that_was_typed_and_the_day_that_fails_are_blamed(narrow_valve, tmp_path):
    explanation = certgas.explain(solved(tmp_path, narrow_valve))
    assert explanation.title.endswith("The network cannot carry the nomination peak.")
    assert "the flow limit of control valve PRS (10 kg/s)" in explanation.text()


def test_reading_2s_cap_on_flows_is_blamed_where_a_ring_makes_it_bind(tmp_path):
    """At least 3 kg/s flow back from C to B, and only 60 enter."""
    study = tables(
        tmp_path,
        nodes="id,pressure min [bar],pressure max [bar]\nA,40,50\nB,30,80\nC,60,80",
        pipes="id,from,to,length [km],diameter [mm],roughness [mm]\n"
        "feed,A,B,10,500,0.05\nring,C,B,150,200,0.05",
        compressors="id,from,to\nK,B,C",
        nominations="node,peak [kg/s]\nA,60\nC,-60",
    )
    capped = solved(tmp_path, study, physics=2)
    assert "the flow limit of compressor K (60 kg/s)" in said("describes", capped)
    assert certgas.check(solved(tmp_path, study)).claim == "optimal"


def test_a_bound_from_a_power_limit_is_not_passed_off_as_a_near_miss(tmp_path):
    """This lift takes 24 MW, and the staircase ends just below 75 barg."""
    study = tables(
        tmp_path,
        nodes="id,pressure min [barg],pressure max [barg]\nA,45,45\nB,75,80",
        compressors="id,from,to,power max [MW]\nK,A,B,1",
        nominations="node,peak [kg/s]\nA,300\nB,-300",
    )
    text = said("describes", solved(tmp_path, study))
    assert "power limit (1 MW) of compressor K" in text and "far shorter" in text


def two_days(proof, steps):
    """Two copies of a chain whose first pipe passes 5 kg/s, asked for 2 and for 6."""
    nodes, arcs = [], []
    for day, flow in (("easy", 2), ("hard", 6)):
        u, m, v = (f"{day}/{name}" for name in "umv")
        nodes += [(u, flow, 1, 50), (m, 0, 1, 50), (v, -flow, 1, 50)]
        arcs += [(f"{day}/a", u, m, 1, {"flow": ["0", "5"]}), (f"{day}/b", m, v, 1, {})]
    instance = network(nodes, arcs)
    for node in instance["nodes"]:
        node["nomination"], node["label"] = node["id"].split("/")
    return write(proof, [header(instance, "infeasible"), {"step": "tree", "unit": 1}, *steps])


def test_a_derived_bound_is_traced_back_and_an_idle_step_blames_no_day(tmp_path):
    steps = [
        {"step": "combine", "rows": {"flow1": 1}, "upper": ["q1", 5]},
        {"step": "combine", "rows": {"flow4": 1}, "upper": ["q3", 5]},
        {"step": "combine", "rows": {"flow5": 1}, "contradiction": True},
    ]
    proof = two_days(tmp_path / "p.jsonl", steps)
    assert certgas.explain(proof).title.endswith("cannot carry the nomination hard.")
    assert "says nothing of, the nomination easy" in said("describes", proof)
    assert "pipe hard/b from m to v (nomination hard) could be at most 5" in said(
        "proved", proof, node=0
    )
    assert (
        "weigh most (nomination hard): the flow limit of pipe hard/a (5 kg/s), with the offtake at "
        "exit v."
    ) in said("describes", proof, node=0)


def test_a_step_that_mixes_two_days_blames_both(tmp_path):
    steps = [{"step": "combine", "rows": {"flow0": 1, "flow3": -9}, "contradiction": True}]
    title = certgas.explain(two_days(tmp_path / "p.jsonl", steps)).title
    assert title.endswith("cannot carry all of the nominations easy and hard.")


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        ("faults/valve-not-named.xlsx", r"flow limit of control valve PRS4 \(220 × 1000 m³/h\)"),
        ("faults/readings/power-short", r"the power limit \(5.2 MW\) of compressor CS"),
        ("faults/blames-both-days", r"The network cannot carry the nomination peak\.\n"),
    ],
)
def test_the_public_faults_are_blamed_on_their_causes(shared, tmp_path, inputs, expected):
    assert re.search(expected, certgas.explain(solved(tmp_path, shared / inputs)).text())


def test_a_refuted_capacity_blames_no_flow_limit_above_all_that_is_taken(shared, tmp_path):
    """GasLib-582 gives each element 10,000 thousand m³/h, and this day fails below that."""
    folder = shared / "data/gaslib/GasLib-582"
    inputs = *folder.glob("*.net"), *folder.glob("*.cdf"), *folder.glob("nominations/*freezing*")
    (bracket,) = certgas.capacity(*inputs, relax=["machines"], proofs=tmp_path).brackets
    text = certgas.explain(bracket.proofs[1]).text()
    assert "(10000 ×" not in text and "No design is" not in text


def test_a_ratio_that_caps_a_pressure_is_named():
    text = said("proved", KEPT / "station-prunes.jsonl", certificate=2)
    assert "at the greatest pressure ratio (1.5) of arc c, exit v reaches at most 60" in text


@pytest.mark.parametrize(
    ("name", "size", "expected"),
    [
        ("mbarg", "0.001", "at most 28.54 of the 30 mbarg it needs, 1.46 mbar short"),
        ("barg", "1", "at most 0.0286 of the 0.03 barg it needs, 0.0014 bar short"),
    ],
)
def test_a_grid_at_low_pressure_keeps_its_digits(tmp_path, name, size, expected):
    """√(1.06325² − 0.0451875) − 1.01325 = 0.028531… bar above the air."""
    instance = network(
        [("u", 1, "1.04325", "1.06325"), ("v", -1, "1.04325", "1.06325")],
        [("a", "u", "v", "0.0451875", {})],
        units={"pressure": {"name": name, "size": size, "gauge": True}},
    )
    steps = [
        {"step": "tree", "unit": 10**6},
        {"step": "define", "name": "D", "terms": {"pi0": "1", "pi1": "-1"}},
        {"step": "combine", "rows": {"flow0": -1}, "lower": ["q0", 10**6]},
        {"step": "curve", "link": ["q0", "D"], "contradiction": True},
    ]
    proof = write(tmp_path / "p.jsonl", [header(instance, "infeasible"), *steps])
    assert expected in said("proved", proof)
    assert f"Pressures are in {name} (gauge)" in said("describes", proof)
    weighty = said("describes", proof, node=0)
    assert all(f"the {end} of" in weighty for end in ("maximum", "minimum"))


@pytest.mark.parametrize("junk", [7, {"pressure": []}, {"flow": {"name": "x", "size": "-1"}}])
def test_units_that_make_no_sense_are_left_aside(tmp_path, junk):
    first, *steps = read(KEPT / "loop-optimal.jsonl")
    first["instance"]["units"] = junk
    proof = write(tmp_path / "p.jsonl", [first, *steps])
    assert "in bar (absolute), flows in kg/s" in said("describes", proof)


def test_a_plan_is_called_exact_only_with_a_witness(tmp_path):
    approximate = certgas.explain(KEPT / "valley-optimal.jsonl.gz")
    assert "plan approximate" in approximate.title and "limit exactly" not in approximate.text()
    exact = certgas.explain(solved(tmp_path, VALLEY / "tables"))
    assert "approximate" not in exact.text() and "meets every limit of the model" in exact.text()
    assert exact.sections[0].blocks[1].text.startswith("One design must serve 2 nominations")
    assert "winter (an offtake of 84 kg/s) and harvest (an offtake of 84 kg/s)" in exact.text()


def test_a_restricted_optimum_does_not_pass_for_the_plain_one(tmp_path):
    explanation = certgas.explain(solved(tmp_path, VALLEY / "tables", require="river_loop"))
    assert "The cheapest extension with river_loop costs" in explanation.title
    assert "No feasible design with river_loop costs less" in explanation.text()
    assert "Candidate river_loop is required by the question" in explanation.text()
    assert "Why building nothing fails" not in explanation.text()


def test_a_leaf_claims_only_what_its_decisions_allow(tmp_path):
    (leaf,) = certgas.extract(KEPT / "loop-optimal.jsonl", tmp_path, node=1).files
    explanation = certgas.explain(leaf)
    assert explanation.title.endswith("No design is feasible under 1 decision.")
    assert "candidate loop is not built" in explanation.text()
    assert "No design that takes these decisions" in said("proved", leaf, node=0)
    assert "No design is feasible." not in explanation.text()
    assert "Proved in part" in certgas.report(leaf, tmp_path / "r.html").path.read_text("utf-8")


def test_a_bound_on_what_some_candidates_cost_is_put_in_words(tmp_path):
    first, tree, *_ = read(KEPT / "loop-optimal.jsonl")
    steps = [
        {"step": "define", "name": "C", "terms": {"x0": "12.5"}},
        {"step": "branch", "variable": "C", "at": 0},
        {"step": "combine", "rows": {"C": 1}, "upper": ["x0", 0]},
        {"step": "switched", "arc": 1, "upper": ["q1", 0]},
        {"step": "combine", "rows": {"flow0": -1}, "lower": ["q0", 30]},
        {"step": "define", "name": "D", "terms": {"pi0": "1", "pi1": "-1"}},
        {"step": "curve", "link": ["q0", "D"], "contradiction": True},
        {"step": "combine", "rows": {"cost": 1}, "upper": ["x0", 0]},
        {"step": "combine", "rows": {"C": -1}, "contradiction": True},
    ]
    instance = certgas.Instance.from_json(first["instance"]).to_json(2)
    first = header(instance, "bounded", bound="12.5") | {"version": 2}
    proof = write(tmp_path / "p.jsonl", [first, tree, *steps])
    text = said("describes", proof, node=0)
    assert "In node 1, the spending on loop is at most 0. In node 2," in text
    assert "spending on loop could be at most 0, but must be at least 12.5" in said(
        "proved", proof, node=2
    )


def test_a_staged_study_lists_each_project_once_with_its_year(tmp_path):
    proof = solved(tmp_path, staged_valley(tmp_path), discount_rate="0.1")
    found = {s.title: s.blocks[-1] for s in certgas.explain(proof).sections}
    what = "pipe from Fork to Town"
    *row, cost = found["What to build"].rows[0]
    assert row == ["shortcut", what, "68", "350", "2032", "35"]
    assert cost == f"{35 / 1.1**2:.2f}"
    assert len(found["Candidates that are not built"].rows) == 5
