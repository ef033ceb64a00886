"""`export`: check a proof, and give its plan as tables."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from certgas.formats.geojson.writer import geojson_bytes
from certgas.formats.sources import EXPORTED_MAP
from certgas.proof.reading import Verdict, describe
from certgas.proof.stated import Stated
from certgas.results.tables import TABLES, read_tables
from certgas.support.errors import InputError
from certgas.support.files import atomic_write, sha256, write_together
from certgas.support.outputs import is_folder_name, make_way, require_folder, require_writable
from certgas.support.paths import StrPath
from certgas.support.spreadsheets import Table, csv_bytes, workbook_bytes

_OWN_WORKBOOK = re.compile(rb".*>certgas</dc:creator>", re.DOTALL)
_EXPORT_HEADER = re.compile(rb"\W*(proof\W+)?(nomination\W+id\W+kind|id\W+built)\b|\W*\Z")


@dataclass(frozen=True)
class Export:
    """The result of `export`."""

    verdict: Verdict
    tables: Mapping[str, Table] = field(default_factory=dict, repr=False)
    """Each table is a list of rows that ``pandas.DataFrame`` takes. A rejected proof has none."""
    files: tuple[Path, ...] = ()

    def to_json(self) -> dict[str, Any]:
        rows = {name: len(table) for name, table in self.tables.items()}
        return self.verdict.to_json() | {"files": list(map(str, self.files)), "rows": rows}


def export(proof: StrPath, out: StrPath | None = None) -> Export:
    """Check `proof`, and give its tables ``nodes``, ``pipes``, ``stations`` and ``candidates``.

    `out` is a workbook that ends in ``.xlsx``, a map that ends in ``.geojson``, or a folder for CSV
    files. A rejected proof gets none. Raises InputError if the proof has no plan, or `out` cannot
    be used.

    >>> import certgas
    >>> from certgas.demo import NETWORK
    >>> tables = certgas.export(certgas.solve(NETWORK).proof).tables
    >>> [row["id"] for row in tables["candidates"] if row["built"]]
    ['loop-ridge', 'loop-north-2']
    """
    proof, out = Path(proof), None if out is None else Path(out)
    files = () if out is None else _targets(out, proof)
    verdict, stated, tables = read_tables(proof)
    if stated is None:
        return Export(verdict)
    if not tables:
        raise InputError(
            f"{proof}: this proof of the claim {verdict.claim} has no plan, so there are no "
            "pressures or flows to export. `certgas explain` says what it shows."
        )
    if out is not None and files == (out,):
        _require_no_input(out, stated)
        _write_file(out, tables, " ".join(describe(verdict).removeprefix(f"{proof}:").split()))
    elif out is not None:
        require_folder(out)
        write_together({path: csv_bytes(tables[path.stem]) for path in files})
    return Export(verdict, tables, files)


def _write_file(out: Path, tables: Mapping[str, Table], description: str) -> None:
    is_workbook = out.suffix.lower() == ".xlsx"
    content = (workbook_bytes if is_workbook else geojson_bytes)(out, tables, description)
    make_way(out, _OWN_WORKBOOK if is_workbook else EXPORTED_MAP)
    with atomic_write(out) as stream:
        stream.write(content)


def _targets(out: Path, proof: Path) -> tuple[Path, ...]:
    """The files to write. A CSV file may replace an earlier export, but nothing else."""
    if out.suffix.lower() in (".xlsx", ".geojson"):
        require_writable(out, [proof])
        return (out,)
    files = tuple(out / f"{name}.csv" for name in TABLES)
    if not os.path.isdir(out):  # noqa: PTH112 (never raises)
        if os.path.lexists(out):
            raise InputError(
                f"{out}: name a workbook that ends in .xlsx, a .geojson file, or a folder for CSV "
                "files."
            )
        if not is_folder_name(out):
            raise InputError(
                f"{out}: tables are not written as {out.suffix} files. Name a workbook that ends "
                "in .xlsx, a .geojson file, or a folder for CSV files. If this is to be a folder, "
                "create it first."
            )
        return files
    for path in files:
        require_writable(path, [proof])
        if path.exists() and not _is_exported(path):
            raise InputError(
                f"{path}: this is no earlier export, and may be an input. Name another folder."
            )
    return files


def _is_exported(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return bool(_EXPORT_HEADER.match(stream.read(100)))
    except OSError:
        return False


def _require_no_input(out: Path, stated: Stated) -> None:
    for each in stated.parts[0].metadata.inputs if out.exists() else ():
        if each.name == out.name or each.sha256 == sha256(out):
            raise InputError(f"{out}: this is one of the proof's inputs. Write to another place.")
