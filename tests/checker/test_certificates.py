"""The proofs in certificates/ stay valid for ever, and between them use the whole format."""

import hashlib
import json
import re

import pytest

from certgas_checker import check_file
from tests.checker.building import ROOT

FOLDER = ROOT / "certificates"
PROOFS = sorted(FOLDER.glob("v*/*.jsonl*"))
ROW = re.compile(r"^\| `(v\d+/\S+)` \| (\w+) \| (\S*) ?\|", re.MULTILINE)
LISTED = {name: rest for name, *rest in ROW.findall((FOLDER / "README.md").read_text("utf-8"))}
VERSION_1 = """
    optimal bounded infeasible prunes plan tree end define branch branch/at
    combine combine/row combine/upper combine/lower combine/contradiction
    curve curve/link curve/pressure curve/row curve/upper curve/contradiction
    switched switched/row switched/contradiction law_upper law_lower range squared
    comparison comparison/row comparison/contradiction
    case/split case/cut case/closes case/path case/circuit leg/arc leg/row leg/mesh
"""


def features(step):
    if "claim" in step:
        return {step["claim"]["kind"], *step}
    fact = step.get("on", {}).get("fact")
    found = {step["step"], fact[0] if isinstance(fact, list) else fact}
    found.update(f"{step['step']}/{key}" for key in step)
    for case in step.get("cases", ()):
        found.update(f"case/{key}" for key in case)
        found.update(f"leg/{key}" for leg in case.get("legs", ()) for key in leg)
    return found


@pytest.mark.parametrize("name", LISTED)
def test_each_proves_what_the_readme_says(name):
    kind, lower_bound = LISTED[name]
    verdict = check_file(FOLDER / name, expect=kind)
    assert verdict.verified, verdict.reason
    assert verdict.to_json()["lower_bound"] == (lower_bound or None)


def test_none_is_changed_lost_or_unlisted():
    found = {path.relative_to(FOLDER).as_posix(): path.read_bytes() for path in PROOFS}
    frozen = (FOLDER / "SHA256SUMS").read_text("utf-8").splitlines()
    assert sorted(frozen) == sorted(
        f"{hashlib.sha256(d).hexdigest()}  {n}" for n, d in found.items()
    )
    assert found.keys() == LISTED.keys()


def test_version_1_uses_every_rule_and_claim():
    used = set()
    for path in (FOLDER / "v1").iterdir():
        check_file(path, observer=lambda _, __, step: used.update(features(step)))
    assert set(VERSION_1.split()) <= used


def test_version_3_uses_all_that_it_adds():
    steps = []
    for path in (FOLDER / "v3").iterdir():
        assert check_file(path, observer=lambda _, __, step: steps.append(step))
    assert {"ranges", "split", "empty", "policy"} <= set().union(*map(features, steps))
    assert '"inner"' in json.dumps(steps)


def test_version_2_uses_all_that_it_adds():
    steps = []
    for path in (FOLDER / "v2").iterdir():
        assert check_file(path, observer=lambda _, __, step: steps.append(step), exact=True)
    added = "leaf further nomination assume curve/rows switched/below"
    assert set(added.split()) <= set().union(*map(features, steps))
    for word in "witness", "joined", "joined_in_p", "held", "flows", "start", "scope":
        assert f'"{word}"' in json.dumps(steps)
