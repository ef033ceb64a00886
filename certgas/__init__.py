"""Find the cheapest extension of a gas network, and prove it.

`load`, `solve`, `check` and the other functions do what the commands do. The public API is
what ``__all__`` names; docs/api.md describes it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from certgas.api import Solution, check, solve
    from certgas.bags import Archive, Audit, archive, audit
    from certgas.batch import Decision, Validation, validate
    from certgas.errors import CertgasError, InputError, InputWarning
    from certgas.explanation import Explanation, explain
    from certgas.instance import Instance
    from certgas.outcome import Progress
    from certgas.proof.extract import Extraction, extract
    from certgas.readers import load
    from certgas.reporting import Report, report
    from certgas_checker import Verdict

__version__ = "0.1.0"

__all__ = [
    "Archive",
    "Audit",
    "CertgasError",
    "Decision",
    "Explanation",
    "Extraction",
    "InputError",
    "InputWarning",
    "Instance",
    "Progress",
    "Report",
    "Solution",
    "Validation",
    "Verdict",
    "archive",
    "audit",
    "check",
    "explain",
    "extract",
    "load",
    "report",
    "solve",
    "validate",
]

# Each name is imported on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "certgas.api": ("Solution", "check", "solve"),
    "certgas.bags": ("Archive", "Audit", "archive", "audit"),
    "certgas.batch": ("Decision", "Validation", "validate"),
    "certgas.errors": ("CertgasError", "InputError", "InputWarning"),
    "certgas.explanation": ("Explanation", "explain"),
    "certgas.instance": ("Instance",),
    "certgas.outcome": ("Progress",),
    "certgas.proof.extract": ("Extraction", "extract"),
    "certgas.readers": ("load",),
    "certgas.reporting": ("Report", "report"),
    "certgas_checker": ("Verdict",),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
