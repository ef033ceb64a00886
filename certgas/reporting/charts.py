"""Pictures that are tables, so that their words stay legible at any width and in print."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from certgas.reporting.markup import Element, element

_WIDTH = 100


class Bar(NamedTuple):
    words: tuple[str, ...]
    least: Fraction | None
    most: Fraction | None
    """The value lies between the two. None is an end that is not known."""
    figures: tuple[str, ...]


class MatrixCell(NamedTuple):
    text: str
    status: str
    address: str | None = None


def bars(
    header: Sequence[str], rows: Sequence[Bar], caption: str, mark: Fraction | None = None
) -> Element:
    """Dark up to what is certain, and pale over what is open. `mark` gets a line."""
    ends = (mark, *(end for row in rows for end in (row.least, row.most)))
    scale = _WIDTH / (max(filter(None, ends), default=Fraction(1)) * Fraction(21, 20))

    def drawn(row: Bar) -> Element:
        least, most = (row.least or 0) * scale, _WIDTH if row.most is None else row.most * scale
        return element(
            "svg",
            element("rect", width=float(most), height=1, class_="open"),
            element("rect", width=float(least), height=1, class_="certain"),
            element("path", d=f"M{float(mark * scale):.2f} 0v1") if mark else None,
            viewBox=f"0 0 {_WIDTH} 1",
            preserveAspectRatio="none",
            aria_hidden="true",
        )

    body = (
        [
            *(element("td", text) for text in row.words),
            *(element("td", text, class_="figure") for text in row.figures),
            element("td", drawn(row), class_="bar"),
        ]
        for row in rows
    )
    return _figure((*header, ""), body, caption, "bars")


def matrix(cells: Mapping[tuple[str, str], MatrixCell], caption: str) -> Element:
    """`cells` are by row and column, in the order in which those first occur."""
    rows, columns = (list(dict.fromkeys(key[i] for key in cells)) for i in (0, 1))

    def drawn(cell: MatrixCell | None) -> Element:
        text, status, address = cell or MatrixCell("", "")
        return element(
            "td", element("a", text, href=f"#{address}") if address else text, class_=status or None
        )

    body = ([element("th", r), *(drawn(cells.get((r, c))) for c in columns)] for r in rows)
    return _figure(("", *columns), body, caption, "matrix")


def _figure(
    header: Sequence[str], body: Iterable[list[Element]], caption: str, kind: str
) -> Element:
    head = element("thead", element("tr", *(element("th", text) for text in header)))
    rows = element("tbody", *(element("tr", *cells) for cells in body))
    table = element("div", element("table", head, rows), class_="table")
    parts = table, element("figcaption", caption)
    return element("figure", *(reversed(parts) if kind == "matrix" else parts), class_=kind)
