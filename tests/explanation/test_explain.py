import tracemalloc

import pytest

import certgas
from tests.cli.running import run_cli
from tests.explanation.proofs import (
    KEPT,
    VALLEY,
    header,
    named,
    network,
    read,
    said,
    wide_tree,
    with_names,
    write,
)
from tests.networks import random_network

LOOP = KEPT / "loop-optimal.jsonl"


def two_loops(proof, bound, steps):
    """Both loops are built, at 10 and 2, though the first alone would do."""
    instance = network(
        [("u", 0, 30, 50), ("v", 0, 30, 50)],
        [("a", "u", "v", 1, {"switch": "big"}), ("b", "u", "v", 1, {"switch": "small"})],
        switches=[{"id": "big", "cost": "10"}, {"id": "small", "cost": "2"}],
        logic=[{"terms": {"big": "-1"}, "at_most": "-1"}],
    )
    zeros = {"a": "0", "b": "0"}
    switches = {"big": "1", "small": "1"}
    plan = {"switches": switches, "q": zeros, "y": zeros, "p": {"u": "40", "v": "40"}}
    first = header(instance, "bounded", bound=bound, plan=plan)
    return write(proof, [first, {"step": "tree", "unit": 1}, *steps])


def test_the_whole_proof_says_what_to_build_and_why():
    result = run_cli("explain", LOOP)
    assert result.status == 0
    assert "The design found costs 12.5, but its plan is approximate." in result.out
    assert "loop       pipe from u to v, beside pipe old  12.5" in result.out
    assert "Why building nothing fails" in result.out
    assert (
        "Candidate loop is needed here. Without it, even with entry u at its maximum of 50 bar, "
        "exit v reaches at most 21.8 of the 40 bar it needs, 18.2 bar short."
    ) in said("proved", LOOP)


def test_an_item_is_needed_only_if_the_bound_rules_out_the_rest(tmp_path):
    """With big forced, cost ≤ 8 fails by 2. So 10 is proved, and small may be needless."""
    steps = [{"step": "combine", "rows": {"cost": 1, "logic0": 10}, "contradiction": True}]
    proof = two_loops(tmp_path / "p.jsonl", "10", steps)
    assert "Candidate big is required by the rules among the candidates" in said("proved", proof)
    assert "small is needed" not in said("proved", proof)
    assert "Whether candidate small is needed is not proved" in said("describes", proof)
    assert "less than 10. The design found costs 12," in certgas.explain(proof).title
    assert "the cost would have to be at least 10:" in said("proved", proof, node=0)


def test_a_cost_bound_below_the_claim_is_bridged_by_the_costs_step(tmp_path):
    """9 · (big ≥ 1) bounds the cost by 9 only, and all costs are even."""
    steps = [{"step": "combine", "rows": {"cost": 1, "logic0": 9}, "contradiction": True}]
    text = said("proved", two_loops(tmp_path / "p.jsonl", "10", steps), node=0)
    assert "at least 9, but no choice of candidates costs more than 8 and less than 10" in text


def test_an_item_that_a_certificate_demands_is_needed_in_every_design(tmp_path):
    first, tree, *steps = read(LOOP)
    comparison = read(KEPT / "loop-prunes.jsonl")[1]
    proof = write(tmp_path / "p.jsonl", [first, tree, comparison | {"row": "need"}, *steps])
    text = certgas.explain(proof).text()
    assert "Candidate loop is needed in every design. Without it, even with" in text
    assert "exit v reaches at most 21.8 of the 40 bar" in text.split("Is each item needed?")[0]


@pytest.mark.parametrize(
    ("name", "node", "expected"),
    [
        ("loop-optimal", 0, "In node 1, candidate loop is not built. In node 2, candidate loop is"),
        ("loop-optimal", 1, "the pressure law of pipe old has no solution"),
        ("loop-optimal", 2, "the cost would have to be at least 12.5"),
        (
            "loop-bounded",
            0,
            "total flow from u to v could be at most 2.1 kg/s, but must be at least 3",
        ),
        (
            "station-infeasible",
            1,
            "Entry u must send out 1 kg/s, but the connections out of it carry at most 0",
        ),
        ("station-infeasible", 2, "In node 3, the pressure at entry u is at most 30 bar."),
        ("station-infeasible", 3, "arc c fits the bounds that follow here in none of its states"),
        ("station-infeasible", 4, "exit v could be at most 60 bar, but must be at least 61 bar"),
    ],
)
def test_a_node_is_explained_by_the_bound_that_closes_it(name, node, expected):
    assert expected in run_cli("explain", KEPT / f"{name}.jsonl", "--node", node).out


def test_a_node_lists_its_own_decisions_and_not_its_siblings():
    decisions = certgas.explain(KEPT / "station-infeasible.jsonl", node=4).sections[0].blocks[0]
    assert decisions.rows == [
        ("2", "switch run is on"),
        ("4", "the pressure at entry u is at least 30 bar"),
    ]


def test_crossed_bounds_name_where_each_comes_from(tmp_path):
    instance = network([("u", 10, 1, 50), ("v", -10, 1, 50)], [("a", "u", "v", 1, {})])
    steps = [
        {"step": "tree", "unit": 1},
        {"step": "combine", "rows": {"flow0": -1}, "lower": ["q0", 10]},
        {"step": "combine", "upper": ["pi0", -5]},
        {"step": "combine", "contradiction": True},
    ]
    proof = write(tmp_path / "p.jsonl", [header(instance, "infeasible"), *steps])
    assert "from u to v could be at most 9 kg/s, but must be at least 10" in said(
        "proved", proof, node=0
    )
    described = said("describes", proof, node=0)
    assert "own limits, the lower from the gas balance at entry u" in described
    assert "The limits that weigh most: the flow limit of pipe a (9 kg/s)" in described


def test_a_list_of_prunes_claims_nothing_more():
    proof = KEPT / "loop-prunes.jsonl"
    assert "Nothing else is proved" in said("describes", proof)
    assert "costs" not in said("proved", proof)


def test_several_nominations_are_told_apart_by_name():
    text = certgas.explain(KEPT / "valley-optimal.jsonl.gz").text()
    assert "shortcut   pipe from Fork to Town" in text
    assert "(nomination winter)" in text
    assert "winter/" not in text


@pytest.mark.parametrize("seed", range(8))
def test_every_node_of_a_real_proof_has_an_account(tmp_path, seed):
    solution = certgas.solve(random_network(seed, exotic=seed % 2), proof=tmp_path / "p.jsonl")
    whole = certgas.explain(solution.proof).text()
    assert all(f"Candidate {name} is needed" in whole for name in solution.built)
    for node in range(min(solution.nodes, 12)):
        assert "is feasible" in said("proved", solution.proof, node=node)


def test_a_rejected_proof_is_not_explained(tmp_path):
    proof = write(tmp_path / "p.jsonl", read(LOOP)[:-1])
    for arguments in ((), ("--node", 1)):
        result = run_cli("explain", proof, *arguments)
        assert result.status == 1
        assert result.out.count("\n") == 1 and "REJECTED" in result.out
    assert run_cli("explain", proof, "--json").json["sections"] == []
    assert run_cli("explain", tmp_path / "absent").status == 2


@pytest.mark.parametrize(
    ("proof", "arguments", "advice"),
    [
        (LOOP, ("--node", 3), "numbered from 0 to 2"),
        (LOOP, ("--node", -1), "numbered from 0 to 2"),
        (LOOP, ("--certificate", 1), "It has 0 comparison certificates"),
        (LOOP, ("--certificate", 1, "--node", 1), "not for both"),
        (KEPT / "loop-prunes.jsonl", ("--certificate", 0), "It has 2 comparison certificates"),
        (KEPT / "loop-prunes.jsonl", ("--node", 999), "there is no node 999"),
    ],
)
def test_a_part_that_does_not_exist_is_bad_usage(proof, arguments, advice):
    result = run_cli("explain", proof, *arguments)
    assert (result.status, result.out) == (2, "")
    assert advice in result.err


def test_names_cannot_steer_the_terminal_or_forge_a_line(tmp_path):
    out = run_cli("explain", with_names(tmp_path / "p.jsonl", "\x1b[2J\n[proved] \u202e")).out
    assert "\x1b" not in out and "\u202e" not in out
    assert not any(line.startswith("[proved]") for line in out.splitlines())


@pytest.mark.parametrize("junk", [None, 7, [[1]], {"a": 1}, ""])
def test_notes_of_any_type_are_borne(tmp_path, junk):
    first, *steps = read(LOOP)
    instance = first["instance"]
    keys = "name label kind nomination nominations element mode position options candidate"
    for entry in (instance, *instance["nodes"], *instance["arcs"], *instance["switches"]):
        entry |= dict.fromkeys(keys.split(), junk)
    proof = write(tmp_path / "p.jsonl", [first, *steps])
    assert "pipe from u to v" in certgas.explain(proof).text()
    assert certgas.report(proof, tmp_path / "p.html").path


def test_memory_does_not_grow_with_the_tree(tmp_path):
    peaks = []
    for leaves in (50, 50, 2000):
        proof = wide_tree(tmp_path / "p.jsonl", leaves)
        tracemalloc.start()
        explanation = certgas.explain(proof)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert explanation.verdict.nodes == 2 * leaves + 1
    assert peaks[2] < peaks[1] + 50_000


def test_a_proof_that_settles_nothing_says_so(tmp_path):
    instance = read(LOOP)[0]["instance"]
    for lines in (
        [header(instance, "bounded", bound="0")],
        [header(instance, "prunes"), {"step": "end", "count": 0}],
    ):
        assert "Nothing is settled" in certgas.explain(write(tmp_path / "p.jsonl", lines)).title


def test_a_candidate_that_is_off_in_one_nomination_may_still_be_built():
    network = named(certgas.load(VALLEY / "tables"))
    assert [network.setting({"winter/shortcut:open": on}) for on in (0, 1)] == [
        "candidate shortcut is shut or not built (nomination winter)",
        "candidate shortcut is built and open (nomination winter)",
    ]
