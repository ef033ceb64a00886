"""What a bag holds, and where. Bags are kept for decades, so these names never change."""

import re
from collections.abc import Collection, Sequence

from certgas.proof.reading import Verdict
from certgas.results.tables import TABLES

DECLARATION = "bagit.txt"
INFO = "bag-info.txt"
MANIFEST = "manifest-sha256.txt"
TAG_MANIFEST = "tagmanifest-sha256.txt"
SIGNATURE = f"{TAG_MANIFEST}.sig"
TAG_FILES = (INFO, DECLARATION, MANIFEST)
"""The tag manifest lists these files, so a signature on it covers every file of the bag."""

DATE = "Bagging-Date: "
"""In bag-info.txt, the day follows on which the bag was packed, by its packer's word."""

DECLARATION_TEXT = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n"

INPUTS = "data/inputs"
"""Each entry of this folder is one INPUT, as it was given."""

ONLY_PROOF = "data/proof"
PROOFS = "data/proofs"
"""Several proofs stand in this folder, each under its number and its name."""
_NUMBERED = re.compile(rf"{PROOFS}/\d+-[^/]+\.jsonl(\.gz)?")

CHECKER = "data/certgas-check.pyz"
README = "data/README.txt"
REPORT = "data/report.html"
SPEC = "data/SPEC.md"
VERSIONS = "data/versions.json"
ENCLOSURES = (CHECKER, README, REPORT, SPEC, VERSIONS)
"""Every bag has these files."""

TABLE_FILES = {name: f"data/tables/{name}.csv" for name in TABLES}
"""The tables are absent from bags of release 1, and from those in which no proof has a plan."""
LEFT_OUT = "data/left-out.txt"
"""The names of the files that lay among the inputs, and were neither read nor packed."""
PAGE = "data/certgas-check.html"
"""The checker for a browser. Only a bag of release 1 lacks it, whose SPEC has FIRST_TITLE."""
FIRST_TITLE = b"# The certgas proof format, version 1\n"
VERIFIED_SOURCE = "data/certgas-verified.zip"
"""The source of the verified checker, which bags of releases 1 and 2 lack."""
OPTIONAL = (*TABLE_FILES.values(), LEFT_OUT, PAGE, VERIFIED_SOURCE)


class BagError(Exception):
    """The reason why a bag is not verified, with the exit status for it."""

    def __init__(self, reason: str, exit_status: int = 1) -> None:
        super().__init__(reason)
        self.exit_status = exit_status


def proofs_among(names: Collection[str]) -> list[str]:
    """Pick the proofs from a bag's file names. If there is none, return the missing name."""
    only = [f"{ONLY_PROOF}.jsonl.gz", f"{ONLY_PROOF}.jsonl"]
    numbered = sorted(filter(_NUMBERED.fullmatch, names))
    return numbered or [next((name for name in only if name in names), only[0])]


def description(verdicts: Sequence[Verdict]) -> list[str]:
    """What bag-info.txt says of the proofs, which a catalogue will copy."""
    claims = ", ".join(dict.fromkeys(str(verdict.claim) for verdict in verdicts))
    proofs = f"{len(verdicts)} certgas proofs of the claims"
    if len(verdicts) == 1:
        proofs = "a certgas proof of the claim"
    return [
        f"External-Description: A gas network and {proofs} {claims}.",
        *(f"External-Identifier: instance-sha256:{each.instance_sha256}" for each in verdicts),
    ]
