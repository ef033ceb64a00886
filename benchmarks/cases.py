"""What a solver is run on."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from certgas.support.errors import InputError
from certgas.support.files import sha256

_ADDITIONS = {"gaslib-134-year": ("../gaslib/GasLib-134/GasLib-134-v2.net", "0.9")}
"""Public studies whose network lies elsewhere: where, and the compressibility that they state."""


@dataclass(frozen=True)
class Case:
    inputs: tuple[Path, ...]
    compressibility: str | None = None
    options: tuple[str, ...] = ()
    """Further flags of certgas. SCIP does not get them."""
    command: str = "solve"
    label: str | None = None

    @classmethod
    def at(cls, path: Path) -> "Case":
        """A file, or a folder of tables."""
        path = path.resolve()
        if path.name not in _ADDITIONS:
            return cls((path,))
        network, compressibility = _ADDITIONS[path.name]
        return cls((path, path.parent / network), compressibility)

    @property
    def name(self) -> str:
        path = self.inputs[0]
        return self.label or (path.name if path.is_dir() else path.stem)

    @property
    def sha256(self) -> str:
        files = [f for path in self.inputs for f in (path, *sorted(path.rglob("*"))) if f.is_file()]
        return hashlib.sha256("".join([*map(sha256, files), *self.options]).encode()).hexdigest()

    @property
    def arguments(self) -> list[str]:
        options = ["--compressibility", self.compressibility] if self.compressibility else []
        return [*map(str, self.inputs), *options, *self.options]


def studies_in(folder: Path) -> list[Case]:
    """Each subfolder and each workbook."""
    paths = [path for path in sorted(folder.iterdir()) if path.is_dir() or path.suffix == ".xlsx"]
    if not paths:
        raise InputError(f"{folder}: has no study. Give the folder that holds them.")
    return [Case.at(path) for path in paths]
