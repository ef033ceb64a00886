"""Terse ways to write instances, steps and certificates, and to run them through the checker."""

import json
import tempfile
from fractions import Fraction
from pathlib import Path

import pytest

from certgas_checker import check_file
from tests.checker.extracted import Extracted
from tests.checker.twin import Twin

ROOT = Path(__file__).resolve().parents[2]
FALSE = {"contradiction": True}


def spelled(value):
    """The same data with every number as a string."""
    if isinstance(value, dict):
        return {key: spelled(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [spelled(entry) for entry in value]
    return None if value is None else str(value)


def node(name, supply=0, pressure=(0, 10)):
    return spelled({"id": name, "supply": supply, "pressure": pressure})


def arc(name, ends, alpha=1, flow=(-9, 9), **more):
    tail, head = ends
    return spelled({"id": name, "from": tail, "to": head, "alpha": alpha, "flow": flow, **more})


def network(nodes, arcs, costs=None, logic=()):
    return {
        "format": "certgas-instance",
        "version": 1,
        "nodes": nodes,
        "switches": [spelled({"id": name, "cost": cost}) for name, cost in (costs or {}).items()],
        "logic": [spelled({"terms": terms, "at_most": at_most}) for terms, at_most in logic],
        "arcs": arcs,
    }


def between(*arcs, supply=0, u=(0, 10), v=(0, 10), costs=None, logic=()):
    """Two nodes, u and v. Switches that the arcs name cost 1, unless `costs` says otherwise."""
    costs = costs or {entry["switch"]: 1 for entry in arcs if "switch" in entry}
    nodes = [node("u", supply, u), node("v", -Fraction(supply), v)]
    return network(nodes, list(arcs), costs, logic)


def second(instance, **note):
    """The same instance in version 2."""
    return {**instance, "version": 2, **({"note": note} if note else {})}


def header(instance, kind="infeasible", lower_bound=None, plan=None):
    claim = {"kind": kind}
    if lower_bound is not None:
        claim["lower_bound"] = str(lower_bound)
    stated = instance.get("version") if isinstance(instance, dict) else None
    version = stated if stated in (2, 3) else 1
    line = {"format": "certgas-proof", "version": version, "instance": instance, "claim": claim}
    return line if plan is None else {**line, "plan": spelled(plan)}


def tree(unit=1):
    return {"step": "tree", "unit": unit}


def define(name, **terms):
    return {"step": "define", "name": name, "terms": spelled(terms)}


def row(at_most, name="r", **terms):
    return {"row": name, "terms": terms, "at_most": at_most}


def upper(variable, value):
    return {"upper": [variable, value]}


def lower(variable, value):
    return {"lower": [variable, value]}


def combine(conclusion, over=None, **rows):
    step = {"step": "combine", "rows": rows, **conclusion}
    return step if over is None else {**step, "over": over}


def curve(conclusion, flow="Q", drop="D"):
    return {"step": "curve", "link": [flow, drop], **conclusion}


def switched(conclusion, index=0, **cases):
    return {"step": "switched", "arc": index, **cases, **conclusion}


def branch(variable, at=None):
    step = {"step": "branch", "variable": variable}
    return step if at is None else {**step, "at": at}


def assume(variable, side, at=None):
    return branch(variable, at) | {"step": "assume", "side": side}


def encoded(lines):
    return "".join(json.dumps(line) + "\n" for line in lines).encode()


def check_bytes(data, **options):
    with tempfile.NamedTemporaryFile() as file:
        file.write(data)
        file.flush()
        verdict = check_file(file.name, **options)
        for other in filter(None, (Twin.current, Extracted.current)):
            other.assert_agrees(file.name, verdict, **options)
        return verdict


def check(*lines, **options):
    return check_bytes(encoded(lines), **options)


def assert_last_line(lines, reason):
    """Every line but the last is accepted; the last is too, unless `reason` says why not."""
    seen = []
    verdict = check(*lines, observer=lambda line, *_: seen.append(line))
    if reason is None:
        assert len(seen) == len(lines), verdict.reason
    else:
        assert (verdict.exit_status, verdict.line) == (1, len(lines)), verdict.reason
        assert reason in verdict.reason


def accepted(name, *lines):
    return [pytest.param(lines, None, id=f"accepts {name}")]


def rejected(name, reason, *lines):
    return [pytest.param(lines, reason, id=f"rejects {name}")]


def sharp(name, *lines):
    """The last step is accepted as it stands, and rejected if it claims one grid unit more."""
    *before, step = lines
    if "row" in step:
        bolder = {"at_most": step["at_most"] - 1}
    elif "upper" in step:
        bolder = upper(step["upper"][0], step["upper"][1] - 1)
    else:
        bolder = lower(step["lower"][0], step["lower"][1] + 1)
    return accepted(name, *lines) + rejected(f"more than {name}", "", *before, step | bolder)


def table(*groups):
    return pytest.mark.parametrize(
        ("lines", "reason"), [case for cases in groups for case in cases]
    )
