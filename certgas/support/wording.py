"""Plain text for people."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction


def plain(text: str) -> str:
    r"""`text` on one line, with the characters that could steer a terminal spelled out.

    >>> print(plain("Köln\x1b[2J\n"))
    Köln\x1b[2J\n
    """
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    """A user's value, safe to print and of bounded length."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def figure(value: Fraction) -> str:
    """A number for people to read. Nothing is computed from it."""
    return f"{float(value):.9g}"


def listing(names: Iterable[str], most: int = 5, joint: str = ", ") -> str:
    """
    >>> listing("abc"), listing("abcd", most=2), listing("abc", joint=" or ")
    ('a, b, c', 'a, b and 2 more', 'a, b or c')
    """
    items = [plain(name) for name in names]
    if len(items) > most:
        items[most:], joint = [f"{len(items) - most} more"], " and "
    return joint.join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def series(words: Iterable[str], most: int = 8) -> str:
    """A listing within a sentence, which never ends in "and 1 more"."""
    items = list(words)
    return listing(items, most + (len(items) == most + 1), " and ")


def gathered(sentences: Iterable[str], names: Collection[str], most: int = 8) -> list[str]:
    """Each sentence once, behind the names that it stands under, unless that is all of them.

    >>> gathered(["a: Dry.", "a: Cold.", "b: Dry.", "b: Cold.", "c: Dry.", "Flat."], "abc")
    ['Dry.', 'Flat.', 'a and b: Cold.']
    """
    everyone, holders = set(names), dict[tuple[bool, str], list[str]]()
    for text in sentences:
        name, _, rest = text.partition(": ")
        is_own = bool(rest) and name in everyone
        holders.setdefault((is_own, rest if is_own else text), []).extend([name] * is_own)
    few = {key: own for key, own in holders.items() if own and set(own) != everyone}
    common = [key[1] for key in holders if key not in few]
    return common + [f"{series(own, most)}: {key[1]}" for key, own in few.items()]


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that names the likely intended word, or nothing."""
    import difflib

    close = difflib.get_close_matches(word, known, n=1, cutoff=0.8)
    return f" Did you mean {quoted(close[0])}?" if close else ""


def wrapped(text: str, first: str, width: int | None) -> list[str]:
    """Wrap text after the prefix `first`. With no `width` it stays on one line, for logs."""
    if width is None:
        return [first + plain(text)]
    import textwrap

    later = " " * len(first)
    return textwrap.wrap(
        plain(text), width, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def table(rows: Iterable[Sequence[str]], right: Sequence[int] = ()) -> list[str]:
    """Lines with aligned columns; `right` numbers the columns that hold figures.

    >>> table([("loop", "7"), ("compressor", "40")], right=[1])
    ['loop         7', 'compressor  40']
    """
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.rjust(width) if column in right else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
