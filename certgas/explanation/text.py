"""An explanation as lines of text."""

from collections.abc import Iterable, Iterator

from certgas.explanation.document import LEGEND, Section, Statement
from certgas.support.wording import plain, table, wrapped

_MARGIN = 15


def as_text(title: str, sections: Iterable[Section], width: int | None) -> str:
    """Without a `width`, each statement stays on one line, where it can be searched for."""
    return "\n".join(_lines(title, sections, width)).replace("\n\n\n", "\n\n")


def _lines(title: str, sections: Iterable[Section], width: int | None) -> Iterator[str]:
    yield from wrapped(title, "", width)
    for section in sections:
        yield from ("", plain(section.title))
        for block in section.blocks:
            if isinstance(block, Statement):
                yield from wrapped(block.text, f"  [{block.standing}]".ljust(_MARGIN), width)
            else:
                rows = table([block.header, *block.rows], block.figures)
                yield from ("", *(f"    {row}" for row in rows), "")
    yield ""
    yield from wrapped(LEGEND, "", width)
