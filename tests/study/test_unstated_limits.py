"""Limits that a refutation must not assume in silence."""

import pytest

import certgas

PIPES = (
    "id,from,to,length [km],diameter [m],friction,pressure max [bar]\n"
    "old,S,D,50,0.3,0.01,60\nnew,S,D,50,0.3,0.01,{new}"
)


@pytest.mark.parametrize(
    ("node", "new", "nominated", "physics", "status"),
    [
        (100, "", "", 3, "feasible"),
        (100, 95, 95, 3, "feasible"),
        (85, "", "", 3, "infeasible"),
        (100, 85, "", 3, "infeasible"),
        (100, "", 85, 3, "infeasible"),
        (100, "", "", 2, "infeasible"),
    ],
)
def test_only_the_limit_of_the_pipe_that_is_out_goes(
    tables, tmp_path, node, new, nominated, physics, status
):
    """On paper, `new` alone needs 90.2 bar at S, and both pipes together need 56.9."""
    folder = tables(
        gas="sound speed [m/s]\n350",
        nodes=f"id,pressure min [bar],pressure max [bar]\nS,1,{node}\nD,40,100",
        pipes=PIPES.format(new=new),
        nominations=f"node,day [kg/s],day pressure max [bar]\nS,40,{nominated}\nD,-40,",
    )
    found = certgas.validate(folder, outages=["old"], physics=physics, proofs=tmp_path / "proofs")
    assert {d.outage: d.status for d in found.decisions} == {None: "feasible", "old": status}


@pytest.mark.parametrize(("ratio", "is_assumed"), [("", True), ("2", False)])
def test_a_default_ratio_stands_in_the_headline(tables, tmp_path, ratio, is_assumed):
    folder = tables(
        nodes="id,pressure min [bar],pressure max [bar]\nA,20,20\nU,1,80\nB,50,80",
        pipes="id,from,to,length [km],diameter [m],friction\np,U,B,1,1,0.01",
        compressors=f"id,from,to,ratio max\nK,A,U,{ratio}",
        nominations="node,day [kg/s]\nA,10\nB,-10",
    )
    (decision,) = certgas.validate(folder, proofs=tmp_path / "proofs").decisions
    assert decision.status == "infeasible"
    for headline in decision.reason, certgas.explain(decision.proof).title:
        assert ("pressure ratios up to 2" in headline) == is_assumed
