"""Numbers as spreadsheets write them: with a decimal point or comma, and with groups of digits."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property

from certgas.formats.tables.sheets import StoredNumber
from certgas.support.errors import InputError, warn
from certgas.support.wording import quoted

_RANGE = re.compile(r"\s*(?:\.{2,3}|…|\sto\s)\s*", re.IGNORECASE)
_ANY = re.compile(r"any(?![a-z])[\s:]*", re.IGNORECASE)
_NEGATIVE = re.compile(r"\((\d[\d.,' ]*)\)|(\d[\d.,' ]*)-")
_SPACED_GROUPS = re.compile(r"[-+−]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"-?(\d+|\d+\.(\d{1,2}|\d{4,})|0\.\d{3})", re.ASCII)
_WITH_UNIT = re.compile(r"([-+−]?[\d.,'’ ]*\d(?:[eE][-+]?\d+)?+) ?([^\d .,'’+−-].*)")
_WITH_DECIMAL = {
    ".": re.compile(r"[-+−]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+−]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}


def range_ends(cell: str) -> list[str]:
    """The two ends of "0 .. 120", or the one number of "120"."""
    return [cell] if isinstance(cell, StoredNumber) else _RANGE.split(cell, maxsplit=1)


def without_any(cell: str) -> tuple[str, bool]:
    """
    >>> without_any("Any 0..5"), without_any("0..5")
    (('0..5', True), ('0..5', False))
    """
    match = _ANY.match(cell)
    return (cell[match.end() :], True) if match else (cell, False)


def without_unit(text: str) -> tuple[str, str]:
    """
    >>> without_unit("1e3 m3/h"), without_unit("1e3"), without_unit("80%")
    (('1e3', 'm3/h'), ('1e3', ''), ('80', '%'))
    """
    if _PLAIN.fullmatch(text) or _marks(_signed(text)):
        return text, ""
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match else (text, "")


class Notation:
    """The decimal mark of one table. Only a number like 1,250 needs the others to tell it."""

    def __init__(self, cells: Callable[[], Iterable[str]], separator: str | None) -> None:
        self._cells, self._separator, self._warned = cells, separator, False

    @cached_property
    def _marks(self) -> set[str]:
        cells = {cell for cell in self._cells() if not isinstance(cell, StoredNumber)}
        texts = (without_unit(end)[0] for cell in cells for end in range_ends(without_any(cell)[0]))
        return {marks[0] for text in texts if len(marks := _marks(_signed(text))) == 1}

    def plain(self, text: str, where: str) -> str:
        """The number with a decimal point and no groups. Other text comes back as it is."""
        if isinstance(text, StoredNumber) or _PLAIN.fullmatch(text):
            return text
        text = _signed(text)
        marks = _marks(text)
        if not marks:
            return text
        mark = self._decide(text, where) if _EITHER_WAY.fullmatch(text) else marks[0]
        return _rewritten(text, mark)

    def _decide(self, text: str, where: str) -> str:
        own = text[-4]
        if self._marks == {own} or (not self._marks and own == "." and self._separator != ";"):
            return own
        if len(self._marks) == 1:
            (mark,) = self._marks
        elif not self._marks and self._separator == ";":
            mark = own
        else:
            raise InputError(
                f"{where} is {quoted(text)}, which may be {_rewritten(text, own)} or "
                f"{text.replace(own, '')}. Write it as {text}0 or as {text.replace(own, '')}."
            )
        if not self._warned:
            warn(f"{where} is {quoted(text)}. It is read as {_rewritten(text, mark)}; check that.")
            self._warned = True
        return mark


def _signed(text: str) -> str:
    """The text in ASCII digits, and with -5 for an accountant's (5) or 5-."""
    text = unicodedata.normalize("NFKC", text)
    negative = _NEGATIVE.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def _marks(text: str) -> list[str]:
    """The decimal marks with which the text is a number."""
    if _SPACED_GROUPS.fullmatch(text):
        return [mark for mark in ".," if mark in text] or [".", ","]
    return [mark for mark, pattern in _WITH_DECIMAL.items() if pattern.fullmatch(text)]


def _rewritten(text: str, mark: str) -> str:
    return re.sub(r"[ '’,]" if mark == "." else r"[ '’.]", "", text).replace(",", ".")
