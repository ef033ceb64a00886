"""The command `certgas-check`."""

import argparse
import json
import sys
from glob import glob

from .proof import CLAIMS, check_file
from .verdict import REFUSED, describe


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="certgas-check",
        description="Check certgas proofs in exact arithmetic.",
        epilog="Exit status, the highest of all proofs: 0 verified; 1 rejected; 2 usage, or a "
        "file cannot be opened; 3 refused at a limit, or the checker failed.",
    )
    parser.add_argument("proofs", nargs="+", metavar="PROOF", help="a .jsonl or .jsonl.gz file")
    parser.add_argument("--expect", choices=CLAIMS, help="reject a proof of any other claim")
    parser.add_argument("--exact", action="store_true", help="reject a plan that has no witness")
    parser.add_argument("--json", action="store_true", help="print one JSON object a proof")
    options = parser.parse_intermixed_args(arguments)
    paths = options.proofs
    if sys.platform == "win32":  # Windows shells leave * and ? to the program
        matches = (sorted(glob(path.replace("[", "[[]"))) or [path] for path in paths)  # noqa: PTH207
        paths = [path for found in matches for path in found]
    status, encoding = 0, sys.stdout.encoding or "utf-8"
    try:
        for path in paths:
            verdict = check_file(path, options.expect, exact=options.exact)
            text = json.dumps(verdict.to_json()) if options.json else describe(verdict)
            print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
            status = max(status, verdict.exit_status)
    except (KeyboardInterrupt, OSError):
        sys.stdout = None  # or Python would flush a broken output again when it exits
        print("certgas-check: stopped before every verdict was printed", file=sys.stderr)
        return REFUSED
    return status
