"""The sheets of an .xlsx workbook.

openpyxl's ordinary mode makes an object for every cell of a merged or linked range, which may be
whole columns. Its read-only mode does not, but tells neither which cells are merged nor which
values come from formulas. Those two facts are taken from each sheet's XML.
"""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import partial
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.worksheet.cell_range import CellRange

from certgas.formats.sizes import require_few_cells
from certgas.formats.tables.sheets import (
    Merged,
    Sheet,
    StoredNumber,
    Uncalculated,
    clean,
    stored_number,
)
from certgas.options.reading import Reading
from certgas.support.errors import CertgasError, InputError, refuse, warn
from certgas.support.pacing import paced
from certgas.support.source import Source
from certgas.support.wording import plain, quoted

_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](1|true)""")
_NAMESPACE = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_LAST_ROW = 2**20
_SAVE_IT = "Open the workbook in a spreadsheet program, let it calculate, and save it."


class _Cells(NamedTuple):
    title: str
    rows: dict[int, dict[int, str]]
    results: list[str]
    """The stored result of each formula."""
    unsure: dict[str, Uncalculated]
    """The formulas whose stored result is 0 or missing, by the name of their cell."""


def read_workbook(source: Source, reading: Reading) -> Iterator[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(source.data())) as archive, warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would lose on saving.
            warnings.simplefilter("ignore")
            reader = ExcelReader(io.BytesIO(source.content), read_only=True, data_only=True)
            reader.read()
            paths = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
            sheets = [_cells(s, archive.open(paths[s.title])) for s in reader.wb.worksheets]
            parts = (name for name in archive.namelist() if name.endswith("/workbook.xml"))
            is_stale = any(_TO_BE_CALCULATED.search(archive.read(name)) for name in parts)
    except CertgasError:
        raise
    except Exception as error:
        # openpyxl has no error class of its own for a damaged workbook.
        raise InputError(
            f"{source.path}: this is not a sound .xlsx workbook. It may be cut short, in an older "
            "format, or protected by a password. Save it again as .xlsx."
        ) from error
    widths = (max(cells, default=0) for sheet in sheets for cells in sheet.rows.values())
    require_few_cells(sum(widths), source.path)
    results = [text for sheet in sheets for text in sheet.results]
    # Libraries that write formulas store no result, or 0, and ask for a calculation on opening.
    report = reading.report_mistake if all(text == "0" for text in results) else warn
    for sheet in sheets:
        place = f"{source.path}, sheet {quoted(sheet.title)}"
        for cell, text in sheet.unsure.items():
            start = f"{place}, cell {cell}: the formula"
            if not text.is_stored:
                text.on_use = partial(refuse, f"{start} has no stored result. {_SAVE_IT}")
            elif is_stale:
                text.on_use = partial(report, f"{start} was never calculated. {_SAVE_IT}")
        dense = [
            (f"{place}, row {row}", [cells.get(column, "") for column in range(1, max(cells) + 1)])
            for row, cells in paced(sorted(sheet.rows.items()))
            if any(cells.values())
        ]
        yield Sheet(source, plain(sheet.title), place, dense)


def _cells(sheet: Any, xml: IO[bytes]) -> _Cells:
    found = _Cells(sheet.title, {}, [], {})
    formulas, merged = _formulas_and_merged_ranges(xml)
    # Many programs state a wrong size, beyond which openpyxl would drop the cells.
    sheet.reset_dimensions()
    for row, cells in enumerate(paced(sheet.iter_rows()), start=1):
        for column, cell in enumerate(cells, start=1):
            text = _text(cell.value)
            if (row, column) in formulas:
                is_stored = cell.value is not None or cell.data_type == "str"
                if not is_stored or (text == "0" and isinstance(text, StoredNumber)):
                    text = found.unsure[f"{get_column_letter(column)}{row}"] = Uncalculated(0)
                    text.is_stored = is_stored
                found.results.append(text)
            if text:
                found.rows.setdefault(row, {})[column] = text
    _merge(found.rows, merged)
    return found


def _formulas_and_merged_ranges(xml: IO[bytes]) -> tuple[set[tuple[int, int]], list[CellRange]]:
    """Cells that are out of order raise ValueError, because openpyxl would skip them."""
    formulas, merged, row = set(), [], 0
    for _, element in paced(ElementTree.iterparse(xml), 1024):
        if element.tag == f"{_NAMESPACE}mergeCell":
            merged.append(CellRange(element.attrib["ref"]))
        elif element.tag == f"{_NAMESPACE}row":
            above, row, column = row, int(float(element.get("r", row + 1))), 0
            if not above < row <= _LAST_ROW:
                raise ValueError("a row is out of order")
            for cell in element:
                left, letters = column, cell.get("r", "").rstrip("0123456789")
                if (column := column_index_from_string(letters) if letters else left + 1) <= left:
                    raise ValueError("a cell is out of order")
                if cell.find(f"{_NAMESPACE}f") is not None:
                    formulas.add((row, column))
            element.clear()
    return formulas, merged


def _merge(rows: dict[int, dict[int, str]], spans: Iterable[CellRange]) -> None:
    """Copy a merged cell into each row that has other data, and drop the cells it covers."""
    numbers, widest = sorted(rows), max(map(max, rows.values()), default=0)
    for span in paced(spans, 1):
        text, beside = rows.get(span.min_row, {}).get(span.min_col, ""), Merged()
        # In the first column it is a title or the name of a row.
        beside.origin = text if span.min_col > 1 else ""
        columns = range(span.min_col, min(span.max_col, widest) + 1)
        for row in numbers[
            bisect_left(numbers, span.min_row) : bisect_right(numbers, span.max_row)
        ]:
            cells = rows[row] = {c: cell for c, cell in rows[row].items() if c not in columns}
            if text and (row == span.min_row or any(cells.values())):
                cells |= dict.fromkeys(columns, beside) | {span.min_col: text}


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return stored_number(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return "" if value is None else clean(str(value))
