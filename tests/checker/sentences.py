"""Reads sentences.toml, whose first lines say what a case holds."""

import gzip
import json
import re
import tomllib
from pathlib import Path

from tests.checker.building import ROOT, encoded
from tests.checker.test_spec import EXAMPLES

CASES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
CAUTION = "The arithmetic is exact. How well the model fits real pipes is not proved."


def content(case):
    if "text" in case:
        return case["text"].encode()
    if "example" in case:
        steps = dict(EXAMPLES)[case["example"]]
    else:
        path = ROOT / "certificates" / case["proof"]
        data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        steps = [*map(json.loads, data.splitlines())]
    steps = [_merged(steps[0], case.get("line_1", {})), *steps[1 : case.get("lines")]]
    old, new = case.get("replace", ("", ""))
    return encoded(steps).replace(old.encode(), new.encode())[: case.get("bytes")]


def _merged(value, changes):
    """TOML has no null, so false stands for it."""
    if not isinstance(changes, dict):
        return changes or None
    return value | {key: _merged(value.get(key), change) for key, change in changes.items()}


def assert_says(case, lines):
    lines = [line for line in lines if not line.startswith(("Scope: ", "The scope ", "Assumes: "))]
    expected = re.escape(case["says"].strip()).replace(re.escape("..."), ".*")
    if case["status"] == 0:
        expected += f"\n{re.escape(CAUTION)}\nInstance SHA-256: [0-9a-f]{{64}}"
    assert re.fullmatch(expected, "\n".join(lines)), lines
