"""Find the cheapest extension of a gas network, and prove it.

`load`, `solve`, `check` and the other functions do what the commands do. The public API is
what ``__all__`` names; docs/api.md describes it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from certgas.support.version import VERSION

if TYPE_CHECKING:
    from certgas.bags import Archive, Audit, archive, audit
    from certgas.commands.batch.results import Bracket, Brackets, Decision, Overrun, Validation
    from certgas.commands.capacity import capacity, shortfall
    from certgas.commands.check import check
    from certgas.commands.convert import Conversion, convert
    from certgas.commands.export import Export, export
    from certgas.commands.overruns.results import Sensitivity
    from certgas.commands.sensitivity import sensitivity
    from certgas.commands.solve import solve
    from certgas.commands.solving.solution import Solution
    from certgas.commands.validate import validate
    from certgas.explanation import Explanation, explain
    from certgas.model.instance import Instance
    from certgas.proof.extract import Extraction, extract
    from certgas.proof.reading import Verdict
    from certgas.reporting import Report, report
    from certgas.results.model_check import ModelCheck
    from certgas.search.outcome import Progress
    from certgas.study.loading import load
    from certgas.support.errors import CertgasError, InputError, InputWarning

__version__ = VERSION

__all__ = [
    "Archive",
    "Audit",
    "Bracket",
    "Brackets",
    "CertgasError",
    "Conversion",
    "Decision",
    "Explanation",
    "Export",
    "Extraction",
    "InputError",
    "InputWarning",
    "Instance",
    "ModelCheck",
    "Overrun",
    "Progress",
    "Report",
    "Sensitivity",
    "Solution",
    "Validation",
    "Verdict",
    "archive",
    "audit",
    "capacity",
    "check",
    "convert",
    "explain",
    "export",
    "extract",
    "load",
    "report",
    "sensitivity",
    "shortfall",
    "solve",
    "validate",
]

# Each name is imported on first use, so that a command pays only for the libraries that it needs.
_MODULES = {
    "certgas.commands.solve": ("solve",),
    "certgas.commands.solving.solution": ("Solution",),
    "certgas.commands.check": ("check",),
    "certgas.commands.convert": ("Conversion", "convert"),
    "certgas.commands.export": ("Export", "export"),
    "certgas.commands.validate": ("validate",),
    "certgas.bags": ("Archive", "Audit", "archive", "audit"),
    "certgas.results.model_check": ("ModelCheck",),
    "certgas.commands.batch.results": ("Bracket", "Brackets", "Decision", "Overrun", "Validation"),
    "certgas.commands.capacity": ("capacity", "shortfall"),
    "certgas.commands.sensitivity": ("sensitivity",),
    "certgas.commands.overruns.results": ("Sensitivity",),
    "certgas.support.errors": ("CertgasError", "InputError", "InputWarning"),
    "certgas.explanation": ("Explanation", "explain"),
    "certgas.model.instance": ("Instance",),
    "certgas.search.outcome": ("Progress",),
    "certgas.proof.extract": ("Extraction", "extract"),
    "certgas.study.loading": ("load",),
    "certgas.reporting": ("Report", "report"),
    "certgas.proof.reading": ("Verdict",),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
