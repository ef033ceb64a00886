"""Renders the statements and tables of an explanation as HTML."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import starmap, zip_longest

from certgas.explanation.document import Block, Section, Statement, Table
from certgas.explanation.steps.dual import PaperCertificate
from certgas.reporting.drawing.geometry import Geometry
from certgas.reporting.markup import Element, element, html_table
from certgas.reporting.profile import profile_figure

MOST_IN_VIEW = 15
"""A list with more rows or sentences than this is folded away, wholly or in part."""

PROVED = element("span", "proved", class_="standing")
_COMMAND = re.compile(r"`(certgas [a-z]+ --[a-z]+(?: [A-Z]| [0-9]+)?)`")


def render(blocks: Iterable[Block], geometry: Geometry | None) -> Iterator[Element]:
    """Render blocks with links to the map and the tree, or with no links if `geometry` is None."""
    for block in blocks:
        if isinstance(block, Statement):
            mark = PROVED if block.standing == "proved" else None
            links = (part for address in block.refers for part in (" ", _citation(address)))
            text = element("span", *linked(block.text, geometry), *(links if geometry else ()))
            yield element("p", mark, text, class_=f"statement {block.standing}")
        else:
            if block.profile:
                yield profile_figure(block.profile, block.header[-1].partition(", ")[2])
            addresses = [geometry.address(spot) for spot in block.spots] if geometry else ()
            yield table(block, addresses, geometry)


def section(title: str, *parts: Element | None, anchor: str | None = None) -> Element:
    return element("section", element("h2", title), *parts, id=anchor)


def render_section(part: Section, geometry: Geometry | None, anchor: str | None = None) -> Element:
    return section(part.title, *render(part.blocks, geometry), anchor=anchor)


def folded(summary: str, *parts: Element) -> Element:
    return element("details", element("summary", summary), *parts)


def whole_certificate(certificate: PaperCertificate, geometry: Geometry) -> Element:
    parts = (
        each
        for part in certificate.sections()
        for each in (element("h3", part.title), *render(part.blocks, geometry))
    )
    return folded("The paper's certificate in full: duals, reference point and bounds", *parts)


def folded_if_long(table: Element, rows: int, noun: str, most: int = MOST_IN_VIEW) -> Element:
    return folded(f"All {rows:,} {noun}", table) if rows > most else table


def caveat_sentence(caveats: Sequence[str]) -> str:
    return f"Mind: {'; '.join(caveats)}." if caveats else ""


def with_commands(text: str) -> Iterator[Element | str]:
    for position, part in enumerate(_COMMAND.split(text)):
        yield element("code", part) if position % 2 else part


def linked(text: str, geometry: Geometry | None) -> Iterator[Element | str]:
    """The text, in which each junction and element leads to its place on the map."""
    for part in with_commands(text):
        if geometry and isinstance(part, str):
            yield from starmap(_link, geometry.addressed(part))
        else:
            yield part


def table(
    data: Table, addresses: Sequence[str | None] = (), geometry: Geometry | None = None
) -> Element:
    """Render a table whose first cells link to `addresses`, just as `table` in dom.js does."""

    def cell(column: int, text: str, address: str | None) -> Element:
        if column in data.figures:
            return element("td", _link(text, None if column else address), class_="figure")
        if column and geometry and data.header[column] in ("From", "To"):
            return element("td", _link(text, geometry.address((text,))))
        if address and not column:
            return element("td", _link(text, address))
        return element("td", *linked(text, geometry))

    header = (
        element("th", text, class_="figure" if column in data.figures else None)
        for column, text in enumerate(data.header)
    )
    rows = (
        element("tr", *(cell(column, text, address) for column, text in enumerate(texts)))
        for texts, address in zip_longest(data.rows, addresses)
    )
    return html_table(header, rows, "table" if data.is_sequence else "table sortable")


def _link(text: str, address: str | None) -> Element | str:
    return element("a", text, href=f"#{address}") if address else text


def _citation(address: str) -> Element:
    kind, _, number = address.partition("-")
    text = "its certificate" if kind == "reason" else f"{kind} {number}"
    return element("a", text, href=f"#{address}", class_=f"cites cites-{kind}")
