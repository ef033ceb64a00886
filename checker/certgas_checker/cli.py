"""The command `certgas-check`."""

import argparse
import json
import sys

from .exact import brief, exact_text
from .proof import CLAIMS, REFUSED, REJECTED, Verdict, check_file


def describe(verdict: Verdict) -> str:
    """The verdict for people. Text from the file cannot steer the terminal or forge a line."""
    if verdict.verified:
        lines = [f"{verdict.proof}: VERIFIED, {verdict.claim}", *_findings(verdict)]
    else:
        word = "REJECTED" if verdict.exit_status == REJECTED else "NOT CHECKED"
        where = f" at line {verdict.line}" if verdict.line else ""
        lines = [f"{verdict.proof}: {word}{where}: {verdict.reason}"]
    escaped = ("".join(c if c.isprintable() else ascii(c)[1:-1] for c in line) for line in lines)
    return "\n  ".join(escaped)


def _findings(verdict: Verdict) -> list[str]:
    if verdict.lower_bound is not None:
        proved = f"no feasible design costs less than {exact_text(verdict.lower_bound)}"
    elif verdict.claim == "infeasible":
        proved = "no design is feasible"
    else:
        proved = f"{verdict.closed_by['comparison']} listed setting(s) are infeasible; nothing more"
    lines = [f"Proved exactly: {proved}."]
    if verdict.cost is not None and verdict.worst_residual is not None:
        built = ", ".join(verdict.built) or "nothing"
        lines.append(f"The plan costs {exact_text(verdict.cost)} and builds: {built}.")
        worst = brief(verdict.worst_residual, digits=3)
        lines.append(f"It holds within a relative tolerance of 1e-9 (worst residual {worst}).")
    lines.append(f"Instance SHA-256: {verdict.instance_sha256}")
    return lines + [f"Assumes: {assumption}" for assumption in verdict.assumptions]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="certgas-check",
        description="Check certgas proofs in exact arithmetic.",
        epilog="Exit status, the highest of all proofs: 0 verified; 1 rejected; 2 usage, or a "
        "file cannot be opened; 3 refused at a limit, or the checker failed.",
    )
    parser.add_argument("proofs", nargs="+", metavar="PROOF", help="a .jsonl or .jsonl.gz file")
    parser.add_argument("--expect", choices=CLAIMS, help="reject a proof of any other claim")
    parser.add_argument("--json", action="store_true", help="print one JSON object a proof")
    options = parser.parse_intermixed_args(arguments)
    status, encoding = 0, sys.stdout.encoding or "utf-8"
    try:
        for path in options.proofs:
            verdict = check_file(path, options.expect)
            text = json.dumps(verdict.to_json()) if options.json else describe(verdict)
            print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
            status = max(status, verdict.exit_status)
    except (KeyboardInterrupt, OSError):
        sys.stdout = None  # or Python would flush a broken output again when it exits
        print("certgas-check: stopped before every verdict was printed", file=sys.stderr)
        return REFUSED
    return status
