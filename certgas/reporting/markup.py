"""HTML and SVG as a tree, so that no text from a file is ever parsed as markup.

The page's script gets parts of it as JSON, and builds them with DOM calls that take text as text.
"""

import base64
import gzip
import html
import json
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from certgas.support.wording import plain

_VOID = ("meta", "input")


class Element(NamedTuple):
    tag: str
    attributes: dict[str, str]
    children: list["Element | str"]


def element(tag: str, *children: Element | str | None, **attributes: str | float | None) -> Element:
    """Build an element. An underscore in an attribute's name is a hyphen, and None is left out."""
    return Element(
        tag,
        {
            name.rstrip("_").replace("_", "-"): _attribute(value)
            for name, value in attributes.items()
            if value is not None
        },
        [plain(child) if isinstance(child, str) else child for child in children if child],
    )


def html_table(
    header: Iterable[str | Element], rows: Iterable[Element], kind: str = "table"
) -> Element:
    cells = (element("th", cell) if isinstance(cell, str) else cell for cell in header)
    head = element("thead", element("tr", *cells))
    return element("div", element("table", head, element("tbody", *rows)), class_=kind)


def serialised(node: Element | str) -> Iterator[str]:
    """
    >>> "".join(serialised(element("p", "<b>", class_='"x')))
    '<p class="&quot;x">&lt;b&gt;</p>'
    """
    if isinstance(node, str):
        yield html.escape(node, quote=False)
        return
    attributes = "".join(f' {key}="{html.escape(value)}"' for key, value in node.attributes.items())
    yield f"<{node.tag}{attributes}>"
    for child in node.children:
        yield from serialised(child)
    if node.tag not in _VOID:
        yield f"</{node.tag}>"


def packed(name: str, data: object) -> Element:
    """Embed data for the script as gzip in Base64, in which no character could end the tag."""
    raw = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0)
    text = base64.b64encode(raw).decode()
    return element("script", text, type="application/octet-stream", id=f"data-{name}")


def _attribute(value: str | float) -> str:
    return plain(value) if isinstance(value, str) else f"{round(value, 2):.10g}"
