"""The verified checker, as a judge of the same files that the first checker is given."""

import json
import subprocess
from pathlib import Path

import pytest

RUN = Path(__file__).resolve().parents[2] / "checker" / "verified" / "run"
PROGRAM = Path(subprocess.check_output(["sh", RUN, "--where"], text=True).strip())
BUILT = PROGRAM.exists()
needs_coq = pytest.mark.skipif(
    not BUILT, reason="the verified checker needs Coq, and `scripts/verified --build`"
)


class Extracted:
    current = None
    """While it is set, `building.check_bytes` hands it every file."""

    def verdict(self, path, exact=False, expect=None):
        demands = ["--exact"] * exact + ["--expect", expect] * bool(expect)
        result = subprocess.run([PROGRAM, "--json", *demands, path], capture_output=True)
        verdict = json.loads(result.stdout)
        assert result.returncode == verdict["exit_status"]
        return verdict

    def assert_agrees(self, path, first, exact=False, expect=None, **_):
        ours, theirs = first.to_json(), self.verdict(path, exact, expect)
        reasons = f"Python: {ours['reason']}; Coq: {theirs.get('reason')}"
        assert "the checker failed" not in reasons, reasons
        if first.verified and first.plan_exact is False:
            assert theirs["exit_status"] == 3 and "has no witness" in reasons, reasons
            return
        ignored = {"proof", "reason"}
        if "damaged" in reasons:
            ignored.add("line")  # which depends on how far each reads ahead
        if "nested more than" in reasons and "not JSON" in reasons:
            ignored.add("exit_status")  # either is right, by §8
        keys = theirs.keys() - ignored
        assert {key: ours[key] for key in keys} == {key: theirs[key] for key in keys}, reasons
