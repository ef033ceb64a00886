"""Asks the verified checker, whose soundness is a theorem in Coq, to confirm a verdict."""

import json
import shlex
import shutil
from pathlib import Path
from typing import Any

from certgas.proof.reading import Verdict
from certgas.support.errors import InputError

CONFIRMED = "The verified checker, which is proved sound in Coq, confirms the claim and the hash."
_NOT_CHECKED = 3


class VerifiedChecker:
    """The program that was built from the installed source. Raises InputError if there is none."""

    def __init__(self) -> None:
        # Imported late, here and below, so that a check without this checker starts no slower.
        from certgas.proof.standalone import shipped

        self._command = ["sh", str(shipped("verified") / "run")]
        if not shutil.which("sh") or not Path(self._output("--where").strip()).is_file():
            raise InputError(
                "--verified needs the verified checker, which is not built yet. On Debian or "
                f"Ubuntu, this installs Coq and builds it: {shlex.join(self._command)} --build"
            )

    def _output(self, *arguments: str) -> str:
        import subprocess

        return subprocess.run([*self._command, *arguments], capture_output=True, text=True).stdout

    def _verdict(self, proof: str) -> dict[str, Any]:
        if not Path(proof).is_file():
            return {"reason": "a pipe cannot be read twice, so give a file"}
        return dict(json.loads(self._output("--json", "--", proof) or '{"reason": "it crashed"}'))

    def confirm(self, verdict: Verdict) -> None:
        """Leave a verdict verified only if this checker proves the same of the same instance."""
        if not verdict.verified:
            return
        ours, theirs = verdict.to_json(), self._verdict(verdict.proof)
        different = [key for key in theirs if key != "proof" and theirs[key] != ours[key]]
        if theirs.get("verified") and not different:
            return
        verdict.exit_status = theirs.get("exit_status") or _NOT_CHECKED
        verdict.line = theirs.get("line")
        if theirs.get("verified"):
            verdict.reason = f"the verified checker proves another {', '.join(different)}"
        else:
            verdict.reason = f"the verified checker does not confirm it: {theirs['reason']}"
