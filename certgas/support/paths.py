"""The paths that users give, and the names of output files."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from certgas.support.errors import InputError

StrPath = str | os.PathLike[str]
Paths = StrPath | Iterable[StrPath]

PROOF_SUFFIX = ".jsonl.gz"
PROOF_ENDINGS = (PROOF_SUFFIX, ".jsonl")

_LONGEST_NAME = 80
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def as_paths(paths: Paths) -> list[Path]:
    """Accept either one path or several."""
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]


def proofs_in(folder: Path) -> list[Path]:
    """List a folder's proofs by name, with ``cheapest`` before ``cheapest-rank-2``."""
    found = (path for path in folder.glob("[!.]*") if path.name.endswith(PROOF_ENDINGS))
    return sorted(found, key=lambda path: path.name.rpartition(".jsonl"))


def as_proofs(paths: Paths) -> list[Path]:
    """List each proof once. A folder stands for the proofs that it holds."""
    proofs: dict[str, Path] = {}
    for path in as_paths(paths):
        if not (held := proofs_in(path) if os.path.isdir(path) else [path]):  # noqa: PTH112
            raise InputError(f"{path}: this folder holds no proof. Their names end in .jsonl.gz.")
        proofs |= {os.path.realpath(each): each for each in held}
    if not proofs:
        raise InputError("No proof is given. Name one.")
    return list(proofs.values())


def safe_name(text: str) -> str:
    """A short file name that every system can hold and that cannot leave its folder.

    >>> safe_name("../Köln: peak/2030"), safe_name("nul"), safe_name("??")
    ('Koln_peak_2030', '_nul', 'unnamed')
    """
    unaccented = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    name = re.sub(r"[^A-Za-z0-9._-]+", "_", "".join(unaccented))
    name = name.strip("._-")[:_LONGEST_NAME].rstrip(".") or "unnamed"
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name


def short_hash(text: str) -> str:
    """A suffix that tells apart names which `safe_name` makes the same."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]


def named_after(source: StrPath) -> str:
    """The part of an input's name that default output names begin with."""
    path = Path(source).resolve()
    return safe_name(path.name if os.path.isdir(path) else path.stem)  # noqa: PTH112 (never raises)
