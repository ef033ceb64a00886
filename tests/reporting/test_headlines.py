"""What a report says in words agrees with its tables, and with figures worked out by hand."""

import re
from fractions import Fraction

import pytest

import certgas
from certgas.results.spare import Spare
from certgas.results.units import Unit
from tests.cli.running import run_cli
from tests.explanation.proofs import header, network, write
from tests.reporting.test_report import page, rows

PIPES = "id,from,to,length [km],diameter [mm],roughness [mm]\n"
NODES = "id,pressure min [bar],pressure max [bar]\n"


def test_outages_are_counted_under_each_nomination(tables, tmp_path):
    """One pipe carries about 67 kg/s, so the peak needs all seven."""
    study = tables(
        pipes=PIPES + "\n".join(f"P{i},A,B,60,500,0.05" for i in range(7)),
        nominations="node,calm [kg/s],peak [kg/s]\nA,10,440\nB,-10,-440",
    )
    certgas.validate(study, outages="all", proofs=tmp_path / "out")
    html = page(tmp_path / "out", tmp_path, against=study)
    assert "Of 7 outages, it survives 7 under calm and 0 under peak.<" in html
    assert rows(html).count(["carried", "fails"]) == 7


def test_only_the_first_of_several_designs_is_stamped_cheapest(tables, tmp_path):
    study = tables(
        nominations="node,day [kg/s]\nA,90\nB,-90",
        candidates="id,kind,loop of,cost\nL1,loop,P,5\nL2,loop,P,7\nL3,loop,P,9",
    )
    run_cli("solve", study, "--alternatives", "3", "--proofs", tmp_path / "designs")
    html = page(tmp_path / "designs", tmp_path, against=study)
    stamps = [row[0] for row in rows(html)[1:4]]
    assert stamps == ["Proved cheapest", "Alternative 2", "Alternative 3"]


@pytest.mark.parametrize("at", [None, "B"])
def test_spare_capacity_is_a_share_and_a_flow(tables, tmp_path, at):
    study = tables(nominations="node,day [kg/s],peak [kg/s]\nA,50,100\nB,-50,-100")
    day, peak = certgas.capacity(study, at=at, proofs=tmp_path / "cap").brackets
    most = float(day.low) * (1 if at else 50)
    html = page(tmp_path / "cap", tmp_path, against=study)
    found = {row[0]: row[-2] for row in rows(html) if row and "%" in "".join(row[-2:-1])}
    for name, nominated in ("day", 50), ("peak", 100):
        share, flow = map(float, re.findall(r"-?[\d.]+", found[name]))
        assert flow == pytest.approx(most - nominated, abs=0.4)
        assert share == pytest.approx(100 * flow / nominated, abs=0.13)
    assert most < 100 and peak.high < (100 if at else 1)
    assert "falls short of the nomination by at most" in html and "to spare." not in html


def test_what_is_spare_is_rounded_down_and_what_lacks_is_rounded_up():
    unit, third = Unit("kg/s"), Fraction(1, 3)
    assert Spare(2 * third, 2 * third, unit).predicate() == "has 66.6 % (0.66 kg/s) to spare"
    assert Spare(-third, -third, unit).predicate().endswith("at most 33.4 % (0.34 kg/s)")


def test_a_schedule_has_prices_before_and_after_discounting(tables, tmp_path):
    study = tables(
        nominations="node,day [kg/s],peak [kg/s]\nA,50,90\nB,-50,-90",
        candidates="id,kind,loop of,cost\nL,loop,P,10",
        years="nomination,year\nday,2030\npeak,2033",
    )
    proof = certgas.solve(study, discount_rate="0.1", proof=tmp_path / "p.jsonl").proof
    html = page(proof, tmp_path)
    assert rows(html)[1][-3:] == ["2033", "10", "7.513"]
    assert "costs about 7.513, discounted to 2030" in html


def test_the_tightest_pressures_name_the_largest_of_the_ties_and_count_the_rest(tables, tmp_path):
    exits = range(1, 9)
    study = tables(
        nodes=NODES + "A,60,60\nB,30,70\n" + "\n".join(f"E{i},40,70" for i in exits),
        pipes="id,kind,from,to,length [km],diameter [mm],roughness [mm]\nP,pipe,A,B,60,500,0.05\n"
        + "\n".join(f"S{i},short pipe,B,E{i},,," for i in exits),
        nominations="node,day [kg/s]\nA,36\n" + "\n".join(f"E{i},-{i}" for i in exits),
    )
    html = page(certgas.solve(study, proof=tmp_path / "p.jsonl").proof, tmp_path)
    listed = rows(html.partition('id="view-tightest"')[2].partition("</table>")[0])
    assert [row[0] for row in listed[1:]] == ["E8", "E7", "E6", "E5", "E4"]
    assert "closest to their minimum, of 9 junctions" in html and "are 3 more" in html


@pytest.mark.parametrize(
    ("flow", "outlet", "mode"),
    [
        (0, 60, "on, with no flow"),
        (3, 50, "on, with no change in pressure"),
        (3, 60, "compressing"),
    ],
)
def test_a_mode_agrees_with_the_figures_beside_it(tmp_path, flow, outlet, mode):
    station = {"beta": "1", "y": ["0", None], "kind": "compressor", "mode": "active"}
    instance = network([("u", flow, 30, 70), ("v", -flow, 30, 70)], [("c", "u", "v", 0, station)])
    plan = {"q": {"c": str(flow)}, "y": {"c": str(outlet**2 - 50**2)}}
    plan["p"] = {"u": "50", "v": str(outlet)}
    proof = write(tmp_path / "p.jsonl", [header(instance, "optimal", bound="0", plan=plan)])
    assert ["compressor c", mode] in [row[:2] for row in rows(page(proof, tmp_path))]


def test_a_study_in_a_folder_called_tables_takes_the_name_above(tables, tmp_path):
    (folder := tmp_path / "North plan").mkdir()
    study = tables().rename(folder / "tables")
    html = page(certgas.solve(study, proof=tmp_path / "p.jsonl").proof, tmp_path)
    assert "<h1>North plan</h1>" in html


def test_a_pipe_that_is_too_narrow_is_blamed_on_its_limits_though_it_may_be_shut(tables, tmp_path):
    study = tables(
        nominations="node,day [kg/s]\nA,50\nB,-50",
        candidates="id,kind,loop of,diameter [mm],cost\nL,loop,P,200,5",
    )
    failing = certgas.validate(study, build="L", outages="P", proofs=tmp_path).decisions[-1]
    html = re.sub("<.*?>", "", page(failing.proof, tmp_path).partition("</section>")[0])
    assert "60 bar" in html and "40 bar" in html
