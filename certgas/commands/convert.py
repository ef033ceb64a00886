"""`convert`: write the inputs as an instance, or as tables that can be edited."""

import json
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Unpack

from certgas.formats.sources import FORMATS, input_files, read_sources
from certgas.model.instance import Instance
from certgas.network.balance import finite_supplies, total_injection
from certgas.network.components import Scenario
from certgas.options.keywords import takes_options
from certgas.options.option import split_names
from certgas.options.readers import ReaderOptions
from certgas.options.study import StudyOptions
from certgas.study.flow_bounds import FlowBounds
from certgas.study.loading import LoadKeywords, load
from certgas.support.errors import InputError, InputWarning, warn
from certgas.support.files import atomic_write, write_together
from certgas.support.outputs import (
    is_folder_name,
    make_way,
    require_folder,
    require_writable,
    set_aside,
)
from certgas.support.paths import StrPath
from certgas.support.source import Source
from certgas.support.spreadsheets import Table, csv_bytes, workbook_bytes
from certgas.support.wording import listing

_OWN_LAYOUT = re.compile(rb'\{\n "format": "certgas-instance",\n')
_WRITTEN_OUT = (
    *("relax", "compressibility", "max_ratio", "flow_unit", "pressure_min", "pressure_max"),
    *("roughness", "encoding", "candidates"),
)
"""The options whose effect the tables hold."""


@dataclass(frozen=True)
class Conversion:
    """The result of `convert`. It has an instance or tables."""

    files: tuple[Path, ...]
    instance: Instance | None = field(default=None, repr=False)
    tables: Mapping[str, Table] = field(default_factory=dict, repr=False)
    """Each table is a list of rows that ``pandas.DataFrame`` takes."""


@takes_options
def convert(*inputs: StrPath, out: StrPath, **keywords: Unpack[LoadKeywords]) -> Conversion:
    """Write the instance of the inputs to a ``.json``, or their tables to a ``.xlsx`` or a folder.

    The tables are read back before they are written. Raises InputError if they would describe
    another network, unless `relax` names the difference.
    """
    out, given = Path(out), [*inputs, *filter(None, [keywords.get("candidates")])]
    is_file = out.suffix.lower() in (".json", ".xlsx")
    if is_file:
        require_writable(out, input_files(*given))
    elif not is_folder_name(out):
        raise InputError(
            f"{out}: an instance is recognised by its ending. Let it end in .json. For tables, "
            "name a workbook that ends in .xlsx, or a folder. `certgas export` writes maps."
        )
    if out.suffix.lower() == ".json":
        instance = load(*inputs, **keywords)
        make_way(out, _OWN_LAYOUT)
        with atomic_write(out) as stream:
            stream.write(_one_element_a_line(instance.to_json()).encode())
        return Conversion((out,), instance)
    tables, contents = _as_tables(inputs, out, is_file, keywords)
    _write(contents, None if is_file else out, input_files(*given))
    if any(out.resolve().is_relative_to(Path(each).resolve()) for each in given):
        warn(f"{out} lies in an input folder, and would be read with it. Move it before you do.")
    return Conversion(tuple(contents), tables=tables)


def _one_element_a_line(instance: dict[str, Any]) -> str:
    """Lay out the JSON so that ``grep`` finds a whole node or arc, and ``diff`` a changed one."""

    def spell(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        return json.dumps(value)

    entries = (f" {json.dumps(key)}: {spell(value)}" for key, value in instance.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _as_tables(
    inputs: tuple[StrPath, ...], out: Path, is_workbook: bool, keywords: LoadKeywords
) -> tuple[dict[str, Table], dict[Path, bytes]]:
    from certgas.formats.conversion import tables as conversion
    from certgas.formats.conversion.differences import differences

    given = split_names(keywords.get("relax") or ())
    relaxed, of_readers = conversion.split_relax(given)
    options = StudyOptions.parse({**keywords, "relax": of_readers})
    if others := replace(options, **{n: getattr(StudyOptions, n) for n in _WRITTEN_OUT}).flags():
        raise InputError(f"Tables cannot say {others}. Give that to the command that reads them.")
    offered = read_sources(filter(None, [keywords.get("candidates")]))
    tables, scenarios, lost = conversion.converted(read_sources(inputs), offered, options.readers)
    if is_workbook:
        contents = {out: workbook_bytes(out, tables, "Converted by certgas.")}
    else:
        contents = {out / f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    read = _read_back(contents)
    if found := list(differences(scenarios, read, lost)):
        raise InputError(
            f"Tables cannot say {listing(found, joint=' or ')}: read back, they would describe "
            "another network. Change that in the input, or keep the input as it is, and put your "
            "additions in tables beside it."
        )
    if any(_exceeds_cap(scenarios[name], each) for name, each in read.items()):
        lost["flowCap"] = []
    words = conversion.in_words(lost)
    if missing := [name for name in lost if name not in relaxed]:
        raise InputError(
            f"Tables cannot say {'; nor '.join(words[name] for name in missing)}. Pass --relax "
            f"{','.join([*given, *missing])} to write them without that."
        )
    for name, what in words.items():
        warn(f"The tables leave out {what}: {conversion.BEYOND_TABLES[name][1]}.")
    return tables, contents


def _read_back(contents: Mapping[Path, bytes]) -> dict[str, Scenario]:
    from certgas.formats.conversion.tables import scenarios_of
    from certgas.formats.inputs import read_inputs
    from certgas.formats.sizes import Budget

    files = sorted(contents.items(), key=lambda each: each[0].name)
    sources = [Source(path.name, FORMATS[path.suffix.lower()], data) for path, data in files]
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            admitted = list(map(Budget().admitted, sources))
            return scenarios_of(read_inputs(admitted, [], ReaderOptions(), needs_nomination=False))
    except InputError as error:
        raise InputError(f"No tables are written, since they would be refused: {error}") from None


def _exceeds_cap(given: Scenario, read: Scenario) -> bool:
    """Whether the tables allow a flow that the format of the input does not."""
    if not given[1].is_capped:
        return False
    (network, nomination), injection = read, total_injection(finite_supplies(given[1]))
    bounds = FlowBounds(network, nomination, finite_supplies(nomination), ReaderOptions().reading)
    flows = (bounds.of(e, mode.flow) for e in network.elements.values() for mode in e.modes)
    return any(abs(end) > max(given[1].cap, injection) for flow in flows for end in flow)


def _write(contents: Mapping[Path, bytes], folder: Path | None, inputs: list[Path]) -> None:
    """Tables are there to be edited, so even an earlier output is set aside and not replaced."""
    if folder:
        others = [
            p.name for p in folder.glob("*") if p.suffix.lower() in FORMATS and p not in contents
        ]
        if others:
            raise InputError(
                f"{folder}: it holds {listing(sorted(others))}, which would be read with the new "
                "tables. Name a new or empty folder."
            )
        require_folder(folder)
    for path in contents:
        require_writable(path, inputs)
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            set_aside(path, f"{path} may have been edited, and is")
    write_together(contents)
