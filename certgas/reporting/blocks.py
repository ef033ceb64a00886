"""The parts of an explanation as HTML."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from certgas.explanation.document import Block, Section, Statement, Table
from certgas.reporting.drawing.geometry import Geometry
from certgas.reporting.markup import Element, element
from certgas.reporting.profile import profile_figure

MOST_IN_VIEW = 15
"""Of more rows or sentences than this, a list shows the first, and folds the rest away."""

_COMMAND = re.compile(r"`(certgas [a-z]+ --[a-z]+(?: [A-Z])?)`")


def render(blocks: Iterable[Block], geometry: Geometry | None) -> Iterator[Element]:
    """Without a `geometry` nothing is a link, as the blocks are of a proof that has no map here."""
    for block in blocks:
        if isinstance(block, Statement):
            mark = (
                element("span", "proved", class_="standing") if block.standing == "proved" else None
            )
            links = (part for address in block.refers for part in (" ", _citation(address)))
            text = element("span", *with_commands(block.text), *(links if geometry else ()))
            yield element("p", mark, text, class_=f"statement {block.standing}")
        else:
            if block.profile:
                yield profile_figure(block.profile, block.header[-1].partition(", ")[2])
            yield table(block, [geometry.address(spot) for spot in block.spots] if geometry else ())


def section(title: str, *parts: Element | None, anchor: str | None = None) -> Element:
    return element("section", element("h2", title), *parts, id=anchor)


def render_section(part: Section, geometry: Geometry | None, anchor: str | None = None) -> Element:
    return section(part.title, *render(part.blocks, geometry), anchor=anchor)


def folded(summary: str, *parts: Element) -> Element:
    return element("details", element("summary", summary), *parts)


def with_commands(text: str) -> Iterator[Element | str]:
    for position, part in enumerate(_COMMAND.split(text)):
        yield element("code", part) if position % 2 else part


def table(data: Table, addresses: Sequence[str | None] = ()) -> Element:
    """The first cell of a row leads to its address. `table` in dom.js makes the same."""

    def row(tag: str, cells: tuple[str, ...], address: str | None) -> Element:
        first = element("a", cells[0], href=f"#{address}") if address else cells[0]
        kinds = ("figure" if column in data.figures else None for column in range(len(cells)))
        pairs = zip((first, *cells[1:]), kinds, strict=True)
        return element("tr", *(element(tag, cell, class_=kind) for cell, kind in pairs))

    body = (row("td", *entry) for entry in zip_longest(data.rows, addresses))
    head = element("thead", row("th", data.header, None))
    return element("div", element("table", head, element("tbody", *body)), class_="table")


def _citation(address: str) -> Element:
    kind, _, number = address.partition("-")
    text = "its certificate" if kind == "reason" else f"{kind} {number}"
    return element("a", text, href=f"#{address}", class_=f"cites cites-{kind}")
