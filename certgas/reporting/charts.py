"""Bar charts and matrices, built as HTML tables so that they stay legible at any width."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from certgas.reporting.markup import Element, element, html_table

_WIDTH = 100


class Bar(NamedTuple):
    words: tuple[str, ...]
    least: Fraction | None
    most: Fraction | None
    """The value lies between `least` and `most`. An end that is not known is None."""
    figures: tuple[str, ...]


class MatrixCell(NamedTuple):
    text: str
    status: str
    address: str | None = None


def bars(
    header: Sequence[str], rows: Sequence[Bar], caption: str, mark: Fraction | None = None
) -> Element:
    """Draw bars that are dark up to `least` and pale up to `most`, with a line at `mark`."""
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
        element(
            "tr",
            *(element("td", text) for text in row.words),
            *(element("td", text, class_="figure") for text in row.figures),
            element("td", drawn(row), class_="bar"),
        )
        for row in rows
    )
    words = len(rows[0].words) if rows else 0
    headings = (
        element("th", text, class_="figure" if column >= words else None)
        for column, text in enumerate(header)
    )
    table = html_table((*headings, element("th", class_="bar")), body)
    return element("figure", table, element("figcaption", caption), class_="bars")


def matrix(cells: Mapping[tuple[str, str], MatrixCell], caption: str) -> Element:
    """Draw cells that are keyed by row and column, in the order in which those first occur."""
    rows, columns = (list(dict.fromkeys(key[i] for key in cells)) for i in (0, 1))

    def drawn(row: str) -> Iterator[Element]:
        for column in columns:
            text, status, address = cells.get((row, column), MatrixCell("", ""))
            content = element("a", text, href=f"#{address}") if address else text
            yield element("td", content, class_=status or None)

    table = html_table(("", *columns), (element("tr", element("th", r), *drawn(r)) for r in rows))
    return element("figure", element("figcaption", caption), table, class_="matrix")
