"""Checks certgas proofs in exact arithmetic. SPEC.md states the format and every rule."""

from .cases import check_comparison
from .instance import parse_instance
from .plan import check_plan
from .proof import Verdict, check_file
from .values import Refused, Rejected

__all__ = [
    "Refused",
    "Rejected",
    "Verdict",
    "check_comparison",
    "check_file",
    "check_plan",
    "parse_instance",
]
