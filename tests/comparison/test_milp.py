"""MILP (3.8) against its printed form, the certificate search and SCIP, on random networks."""

import itertools
from dataclasses import replace

import pytest

from certgas.comparison import Certifier, detection_milp
from certgas.comparison.reference import round_reference
from certgas.model.analysis.structure import Analysis
from certgas.support.deadline import Deadline
from tests.comparison.building import check, exact, grid, random_setting
from tests.comparison.printed_milp import printed_optimum
from tests.networks import feasible_by_scip, random_network


def violated_references(seeds, listed=1.0, **options):
    """(certifier, setting, reference) from both norms of (5.1), wherever slack remains."""
    for seed in seeds:
        instance = random_network(seed, **options)
        certifier, setting = Certifier(Analysis(instance)), random_setting(instance, seed, listed)
        relaxed = certifier.relaxation.solve(setting, None, Deadline(), minimax=bool(seed % 2))
        if relaxed is not None and relaxed.slack > 1e-3:
            yield certifier, setting, round_reference(Analysis(instance), setting, relaxed.point)


def test_the_optimum_is_that_of_the_printed_milp():
    optima = []
    for certifier, setting, reference in violated_references(range(60), exotic=True):
        instance = certifier.instance
        optima.append(printed_optimum(instance, setting, reference))
        expected = "no prune" if optima[-1] else "prune"
        assert detection_milp(instance, setting, reference, Deadline()) == expected, instance.name
    assert set(optima) == {0, 1, None}


@pytest.mark.parametrize("listed", [1.0, 0.8], ids=["all switches", "some open"])
@pytest.mark.parametrize("exotic", [False, True])
def test_theorem_1_has_a_certificate_exactly_where_the_milp_prunes(listed, exotic):
    verdicts = []
    for certifier, setting, reference in violated_references(
        range(100), listed, heights=False, exotic=exotic
    ):
        instance = certifier.instance
        if any(arc.gamma != 1 for arc in instance.arcs):
            continue
        detection = detection_milp(instance, setting, reference, Deadline())
        flows = Analysis(instance).flows
        if flows.overloaded_cut(flows.domain(setting)) is not None:
            certificate = certifier.certify(setting, Deadline())
        else:
            certificate = certifier.compare(setting, reference, Deadline())
        verdicts.append(detection)
        assert (certificate is not None) == (detection == "prune"), instance.name
    assert verdicts.count("prune") >= 10
    assert "no prune" in verdicts


def test_heights_do_not_hinder_a_network_of_pipes():
    found = [
        certifier.compare(setting, reference, Deadline())
        for certifier, setting, reference in violated_references(range(50), stations=False)
    ]
    assert len(found) >= 15
    assert None not in found


def test_theorem_1_with_flows_forced_across_their_bounds():
    """Narrow bounds on every pipe call for circuits, and for cases that hold no flow."""
    closed_by = set()
    for seed in range(80):
        wide = random_network(seed, candidates=5, heights=False, stations=False)
        setting = dict.fromkeys(range(5), 1)
        flow = Certifier(Analysis(wide)).relaxation.solve(setting, None, Deadline()).point.flow
        arcs = list(wide.arcs)
        for a in range(seed % 3, len(arcs), 3):
            centre = round(flow[a]) + (seed + a) % 7 - 3
            arcs[a] = replace(arcs[a], flow=exact(centre - 1.5, centre + 1.5))
        instance = replace(wide, arcs=tuple(arcs))
        certifier = Certifier(Analysis(instance))
        reference = certifier.reference(setting, Deadline())
        if reference is None:
            continue
        certificate = certifier.certify(setting, Deadline(), reference=reference)
        if detection_milp(instance, setting, reference, Deadline()) == "prune":
            assert certificate is not None, seed
            closed_by |= {next(iter(line)) for line in certificate.to_json()["cases"]}
    assert {"circuit", "cut"} <= closed_by


@pytest.mark.parametrize("exotic", [False, True])
def test_no_design_within_a_shrunk_setting_is_feasible(exotic):
    certified = opened = 0
    for seed in range(60):
        instance = random_network(seed, exotic=exotic)
        setting = random_setting(instance, seed)
        certificate = Certifier(Analysis(instance)).certify(setting, Deadline())
        if certificate is not None:
            check(instance, certificate)
            assert certificate.setting.items() <= setting.items()
            assert not feasible_by_scip(instance, certificate.setting), seed
            certified, opened = certified + 1, opened + len(setting) - len(certificate.setting)
    assert certified >= 20
    assert opened >= certified


def test_timeout(capfd):
    instance = grid(9, 65)
    reference = Certifier(Analysis(instance)).reference({}, Deadline())
    assert detection_milp(instance, {}, reference, Deadline(0)) == "timeout"
    ticking = Deadline(None, itertools.count().__next__)
    assert detection_milp(instance, {}, reference, ticking.within(5)) == "timeout"
    assert capfd.readouterr() == ("", "")
