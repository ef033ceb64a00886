"""The HTML document around a report, which loads nothing and runs no script but its own."""

import base64
import hashlib
from collections.abc import Iterable, Iterator
from importlib.resources import files

from certgas.reporting.markup import Element, element, serialised

_SCRIPTS = (
    *("dom.js", "sorting.js", "stacking.js", "map.js"),
    *("finder.js", "views.js", "browser.js", "address.js"),
)


def html(name: str, subtitle: str, parts: Iterable[Element]) -> Iterator[str]:
    style, *scripts = (
        files(__package__).joinpath("assets", asset).read_text(encoding="utf-8")
        for asset in ("report.css", *_SCRIPTS)
    )
    script = "\n".join(['"use strict";', *scripts])
    policy = (
        f"default-src 'none'; style-src '{_digest(style)}'; script-src '{_digest(script)}'; "
        "base-uri 'none'; form-action 'none'"
    )
    head = (
        element("meta", charset="utf-8"),
        element("meta", http_equiv="Content-Security-Policy", content=policy),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", f"{name}: certgas report"),
    )
    yield '<!DOCTYPE html>\n<html lang="en"><head>'
    yield from (text for part in head for text in serialised(part))
    yield f"<style>{style}</style></head><body>\n"
    header = element("header", element("p", subtitle, class_="kicker"), element("h1", name))
    yield from serialised(header)
    for part in parts:
        yield from (*serialised(part), "\n")
    yield f"<script>{script}</script></body></html>\n"


def _digest(source: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
