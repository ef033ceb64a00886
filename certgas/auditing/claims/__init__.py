"""What several proofs show together. A new kind is a subclass of `JointClaim`, listed in KINDS."""

from certgas.auditing.claims.base import FiledProof, JointClaim
from certgas.auditing.claims.cases import Cases, Survival
from certgas.auditing.claims.designs import Designs
from certgas.auditing.claims.margins import Margins
from certgas.auditing.claims.overruns import Overruns

__all__ = [
    "KINDS",
    "Cases",
    "Designs",
    "FiledProof",
    "JointClaim",
    "Margins",
    "Overruns",
    "Survival",
]

KINDS: tuple[type[JointClaim], ...] = (Designs, Overruns, Survival, Cases, Margins)
