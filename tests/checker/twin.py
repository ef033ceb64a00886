"""The second checker as the twin of the first: one Node process that judges the same files."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from certgas_checker import describe

NODE = shutil.which("node")
needs_node = pytest.mark.skipif(not NODE, reason="Node.js is not installed")


def defined(verdict):
    """What the SPEC defines of a verdict's JSON, apart from the file's name."""
    keys = verdict.keys() - {"proof", "text"} if verdict["verified"] else ("exit_status", "line")
    return {key: verdict[key] for key in keys}


class Twin:
    current = None
    """While it is set, `building.check_bytes` hands it every file."""

    def __init__(self):
        command = [NODE, Path(__file__).with_suffix(".cjs")]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate()

    def verdict(self, path, **demands):
        self.process.stdin.write(json.dumps({"path": str(path), **demands}).encode() + b"\n")
        self.process.stdin.flush()
        return json.loads(self.process.stdout.readline())

    def assert_agrees(self, path, first, exact=False, expect=None, **_):
        ours, theirs = first.to_json(), self.verdict(path, exact=exact, expect=expect)
        reasons = f"Python: {ours['reason']}; JavaScript: {theirs['reason']}"
        assert "the checker failed" not in reasons, reasons
        if "the gzip data" in reasons or "damaged" in (ours["reason"] or ""):
            theirs["line"] = ours["line"]  # which depends on how far each reads ahead
        if "nested more than" in reasons and "not JSON, at" in reasons:
            theirs["exit_status"] = ours["exit_status"]  # either is right, by §8
        assert defined(ours) == defined(theirs), reasons
        if first.verified:
            assert describe(first) == f"{first.proof}: " + "\n  ".join(theirs["text"])
