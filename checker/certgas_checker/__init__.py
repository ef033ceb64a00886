"""Checks certgas proofs in exact arithmetic. SPEC.md states the format and every rule.

`check_file` gives a verdict. `Check` and `check_cases` are the same walks taken one step at a time,
for programs that explain a proof from the checker's own state.
"""

from .cases import Case, check_cases, check_comparison
from .cells import derive_limits
from .exact import exact_text, rational
from .further import Nominations, canonical
from .instance import Arc, Instance, Node, parse_instance
from .linear import arc_fact, weighted_sum
from .lines import MAX_LINE_BYTES, parse_line
from .plan import check_plan
from .proof import CLAIMS, Check, check_file
from .scope import Scope
from .tree import Tree
from .values import Refused, Rejected
from .verdict import Verdict, describe
from .walk import Walker

__all__ = [
    "CLAIMS",
    "MAX_LINE_BYTES",
    "Arc",
    "Case",
    "Check",
    "Instance",
    "Node",
    "Nominations",
    "Refused",
    "Rejected",
    "Scope",
    "Tree",
    "Verdict",
    "Walker",
    "arc_fact",
    "canonical",
    "check_cases",
    "check_comparison",
    "check_file",
    "check_plan",
    "derive_limits",
    "describe",
    "exact_text",
    "parse_instance",
    "parse_line",
    "rational",
    "weighted_sum",
]
