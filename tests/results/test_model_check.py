"""The model check, against values worked out by other means."""

import html
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import certgas
from certgas.results import colebrook
from tests.cli.line import write_line
from tests.cli.running import run_cli

SQUARED = 0.998 * 8.314462618 * 283.15 / 0.01792


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def colebrook_by_bisection(reynolds, roughness):
    return brentq(lambda x: x + 2 * math.log10(roughness / 3.7 + 2.51 * x / reynolds), 1, 30) ** -2


def loss(flow, km, mm, roughness, squared=SQUARED):
    """In bar²."""
    metres = mm / 1000
    friction = colebrook_by_bisection(4 * flow / (math.pi * metres * 1.1e-5), roughness / mm)
    return friction * km * squared * (4 * flow / math.pi) ** 2 / metres**5 / 1e7


def study(pipes, flows=(0.085,), pressures=(2, 1.6), z="0.998", wall="roughness [mm]"):
    Path("in").mkdir()
    tables = {
        "gas": f"temperature [°C],molar mass [kg/kmol],compressibility\n10,17.92,{z}",
        "nodes": "id,pressure min [bar],pressure max [bar]\nA,{0},{0}\nB,{1},{0}".format(
            *pressures
        ),
        "pipes": f"id,from,to,length [km],diameter [mm],{wall}\n"
        + "\n".join(f"p{i},A,B,{','.join(map(str, size))}" for i, size in enumerate(pipes)),
        "nominations": "node" + "".join(f",day{i} [kg/s]" for i in range(len(flows))),
    }
    for node, sign in ("A", 1), ("B", -1):
        tables["nominations"] += f"\n{node}" + "".join(f",{sign * flow}" for flow in flows)
    for name, text in tables.items():
        Path(f"in/{name}.csv").write_text(text, encoding="utf-8")
    return "in"


def planned(proof):
    return certgas.export(proof).tables["nodes"][-1]["pressure [bar]"]


def test_friction():
    reynolds, roughness = np.meshgrid([4e3, 1e5, 1e9], [1e-7, 1e-4, 0.05])
    expected = np.vectorize(colebrook_by_bisection)(reynolds, roughness)
    assert colebrook.friction(reynolds, roughness) == pytest.approx(expected, rel=1e-6)
    assert colebrook.friction(np.array([1e-3, 500.0]), np.zeros(2)) == pytest.approx([64e3, 0.128])


@pytest.mark.parametrize("command", ["solve", "validate"])
def test_a_smooth_pipe_gets_one_warning_for_the_worst_of_its_days(command):
    folder = study([(4, 90, 0.007)], flows=(0.08, 0.085, 0.07))
    text, data = run_cli(command, folder), run_cli(command, folder, "--json")
    assert (text.status, text.err.count("Colebrook"), data.err.count("Colebrook")) == (0, 1, 1)
    assert "day1" in text.err.partition("would be")[0]
    rough = (2 * math.log10(3.7 * 90 / 0.007)) ** -2 * 4 * SQUARED * (0.34 / math.pi) ** 2
    expected = math.sqrt(4 - loss(0.085, 4, 90, 0.007)) - math.sqrt(4 - rough / 0.09**5 / 1e7)
    found = min(line["model_check"]["difference_bar"] for line in data.lines)
    assert found == pytest.approx(expected, rel=1e-3)
    assert f"at most {-expected:.3g} bar" in " ".join(text.out.split())


@pytest.mark.parametrize("dense", [0, 500])
def test_flows_find_a_new_balance(dense, monkeypatch):
    monkeypatch.setattr(colebrook, "_DENSE", dense)
    smooth, rough = (4, 90, 0.007), (3, 80, 2)
    with pytest.warns(certgas.InputWarning, match="Colebrook"):
        solution = certgas.solve(study([smooth, rough], flows=(0.12,)))
    share = brentq(lambda q: loss(q, *smooth) - loss(0.12 - q, *rough), 0.01, 0.11)
    pressure = planned(solution.proof) + solution.model_check.difference
    assert pressure == pytest.approx(math.sqrt(4 - loss(share, *smooth)), abs=1e-4)


def test_z_is_that_of_the_pipes_own_pressure(recwarn):
    """The zone's z is that of 60.25 bar, and the pipe runs at 78. Its friction is given."""
    folder = study([(50, 600, 0.01)], (70,), (80, 1), z="", wall="friction")
    solution = certgas.solve(folder)

    def papay(p, t=283.15 / 190):
        return 1 - 3.52 * p / 46 / math.exp(2.26 * t) + 0.274 * (p / 46) ** 2 / math.exp(1.878 * t)

    before = planned(solution.proof)
    after = math.sqrt(6400 - (6400 - before**2) * papay(40 + before / 2) / papay(60.25))
    assert solution.model_check.difference == pytest.approx(after - before, rel=0.01)
    assert (solution.model_check.warning, list(recwarn)) == (None, [])


@pytest.mark.filterwarnings("ignore:.*Colebrook")
@pytest.mark.parametrize(("least", "is_doubted"), [(1.8, True), (1.7, False)])
def test_the_report_and_the_explanation_state_the_worst_of_all_days(least, is_doubted):
    """On the worst day the plan arrives with 1.85 bar, and Colebrook's friction leaves 1.77."""
    solution = certgas.solve(study([(1, 90, 0.007)], flows=(0.1, 0.12, 0.09), pressures=(2, least)))
    check = solution.model_check
    page = html.unescape(certgas.report(solution.proof, "p.html").path.read_text(encoding="utf-8"))
    for text in (page, " ".join(run_cli("explain", str(solution.proof)).out.split())):
        assert f"at most {abs(check.difference):.3g} bar: B (nomination day1) is" in text
        assert ("may not work in practice" in text) == is_doubted
    assert ('href="#model-check"' in page) == is_doubted


def test_a_drop_is_never_said_to_exceed_the_pressure():
    with pytest.warns(certgas.InputWarning, match="'B' would have no pressure left"):
        certgas.solve(study([(9.5, 90, 0.007)], flows=(0.1,), pressures=(2, 0.2)))


def test_the_warning_names_the_options_and_tests_the_limit_without_the_margin():
    folder = study([(1, 90, 0.007)], flows=(0.12,), pressures=(2, 1.8))
    short = 1.8 - math.sqrt(4 - loss(0.12, 1, 90, 0.007))
    warning = run_cli("solve", folder, "--json").json["model_check"]["warning"]
    for part in (f"'B' would be {short:.3g} bar below", "--margin", "--friction colebrook"):
        assert part in warning
    nodes = Path(folder, "nodes.csv")
    nodes.write_text(nodes.read_text().replace("1.8", "1.7"))
    assert run_cli("solve", folder, "--margin", "0.1").err == ""


def test_a_plan_on_its_limit_gets_no_warning_if_a_station_can_make_up_for_it(recwarn):
    solution = certgas.solve(Path(__file__).parents[2] / "examples/eastwold/tables")
    rows = certgas.export(solution.proof).tables["nodes"]
    at_crag = [row["pressure [barg]"] for row in rows if row["id"] == "Crag"]
    assert min(at_crag) + solution.model_check.difference < 32
    assert (solution.model_check.warning, list(recwarn)) == (None, [])


def test_a_rough_pipe_gets_no_warning():
    result = run_cli("solve", study([(50, 600, 0.1)], (70,), (80, 40)), "--json")
    assert (result.err, result.json["model_check"]["warning"]) == ("", None)
    assert 0 < result.json["model_check"]["drop_excess"] < 0.02


def test_there_is_none_without_a_plan_or_without_data():
    assert run_cli("solve", study([(4, 90, 0.007)], (1,)), "--json").json["model_check"] is None
    assert certgas.solve(write_line(Path("line.m"), 200)).model_check is None


@pytest.mark.parametrize("size", [None, "x", {"length": [], "diameter": "1e-70", "roughness": "1"}])
def test_notes_may_hold_anything(size):
    instance = certgas.load(study([(4, 90, 0.007)]))
    arcs = (replace(instance.arcs[0], notes={"physical": size}),)
    assert certgas.solve(replace(instance, arcs=arcs)).model_check is None


def test_the_public_smooth_pipe(shared):
    result = run_cli("validate", shared / "faults/readings/smooth-pipe", "--json")
    assert (result.json["status"], "Colebrook" in result.err) == ("feasible", True)
    assert result.json["model_check"]["difference_bar"] == pytest.approx(0.455 - 0.68, abs=0.01)
