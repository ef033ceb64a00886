"""Find the cheapest extension of a gas network, and prove it.

`load`, `solve`, `check`, `validate` and `extract` do what the commands do. The public API is
what ``__all__`` names; docs/api.md describes it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from certgas.api import Solution, check, solve
    from certgas.batch import Decision, Validation, validate
    from certgas.errors import CertgasError, InputError, InputWarning
    from certgas.instance import Instance
    from certgas.outcome import Progress
    from certgas.proof.extract import Extraction, extract
    from certgas.readers import load
    from certgas_checker import Verdict

__version__ = "0.1.0"

__all__ = [
    "CertgasError",
    "Decision",
    "Extraction",
    "InputError",
    "InputWarning",
    "Instance",
    "Progress",
    "Solution",
    "Validation",
    "Verdict",
    "check",
    "extract",
    "load",
    "solve",
    "validate",
]

# Each name is imported on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "certgas.api": ("Solution", "check", "solve"),
    "certgas.batch": ("Decision", "Validation", "validate"),
    "certgas.errors": ("CertgasError", "InputError", "InputWarning"),
    "certgas.instance": ("Instance",),
    "certgas.outcome": ("Progress",),
    "certgas.proof.extract": ("Extraction", "extract"),
    "certgas.readers": ("load",),
    "certgas_checker": ("Verdict",),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
