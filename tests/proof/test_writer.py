from dataclasses import replace
from fractions import Fraction

from certgas.model.instance import Arc, Instance, Node, Switch
from certgas.model.point import Plan, Witness
from certgas.proof.reading import read_proof
from certgas.proof.writer import nomination_line, write_proof


def day(flow):
    """Its instance, and a plan that builds the one pipe."""
    flow, bounds = Fraction(flow), (Fraction(0), Fraction(9))
    nodes = Node("u", flow, bounds), Node("v", -flow, bounds)
    arcs = (Arc("a", 0, 1, Fraction(1), bounds, switch=0),)
    switches = Switch("pipe", Fraction(5)), Switch("free", notes={"kind": "build"})
    instance = Instance("", nodes, arcs, switches, notes={"nominations": [f"day {flow}"]})
    witness = Witness(((flow**2, flow**2), (Fraction(0), Fraction(0))), {0: "joined"}, (0,))
    return instance, Plan((1, 0), (flow,), (Fraction(0),), (flow, Fraction(0)), witness)


def test_further_nominations_are_written_and_read_back(tmp_path):
    (instance, plan), proof, heard = day(1), tmp_path / "p.jsonl.gz", []
    lines = [nomination_line(*day(number)) for number in (2, 3)]
    write_proof(proof, instance, "bounded", (), Fraction(0), plan, further=lines)
    verdict, header = read_proof(proof, further=heard.append)
    assert (verdict.verified, verdict.design) == (True, ["pipe", "free"])
    assert verdict.nominations == ["day 1", "day 2", "day 3"]
    for flow, each in enumerate((header, *heard), 1):
        witness = Witness.from_json(each.line["plan"]["witness"], each.instance)
        assert (each.instance, replace(each.plan, witness=witness)) == day(flow)
