"""HTML and SVG as a tree, so that no text from a file is ever parsed as markup.

The page's script gets parts of it as JSON, and builds them with DOM calls that take text as text.
"""

import base64
import gzip
import html
import json
from collections.abc import Iterator
from typing import NamedTuple

from certgas.support.wording import plain

_VOID = ("meta", "input")


class Element(NamedTuple):
    tag: str
    attributes: dict[str, str]
    children: list["Element | str"]


def element(tag: str, *children: Element | str | None, **attributes: str | float | None) -> Element:
    """An underscore in an attribute's name is a hyphen; `class_` is ``class``. None is left out."""
    return Element(
        tag,
        {
            name.rstrip("_").replace("_", "-"): _attribute(value)
            for name, value in attributes.items()
            if value is not None
        },
        [plain(child) if isinstance(child, str) else child for child in children if child],
    )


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
    """Data for the script. Base64 has no character that could end the element."""
    raw = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0)
    text = base64.b64encode(raw).decode()
    return element("script", text, type="application/octet-stream", id=f"data-{name}")


def _attribute(value: str | float) -> str:
    return plain(value) if isinstance(value, str) else f"{round(value, 2):.10g}"
