"""Reading an instance from its own JSON format, strictly."""

import json
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from certgas.model.instance import Instance, Interval, OpenInterval
from certgas.model.instance_json import ADDED_KEYS, INNER, KEYS, USUAL_NOTES
from certgas.support.errors import InputError, warn
from certgas.support.pacing import paced
from certgas.support.source import Source
from certgas.support.wording import figure, quoted, suggestion

_NUMBER = re.compile(r"[+-]?(\d+/0*[1-9]\d*|(\d+\.?\d*|\.\d+)([eE][+-]?0*\d{1,3})?)", re.ASCII)
_STRING_OR_MARK = re.compile(r'"(?:[^"\\]|\\.)*+"|[{}\n]')
_LIMIT = re.compile(r"(?<![a-z])(max|min)(imum)?(?![a-z])", re.IGNORECASE)
_LONGEST_NUMBER = 1000
_LARGEST = 10**100
_REQUIRED: Any = object()


def read_instance(source: Source) -> Instance:
    text = source.text()
    ranks: dict[int, int] = {}
    lines = cache(lambda: _lines_of_objects(text))

    def place(entry: object) -> str:
        rank = ranks.get(id(entry))
        return source.path if rank is None else f"{source.path}, line {lines()[rank]}"

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entry: dict[str, Any] = {}
        ranks[id(entry)] = len(ranks)
        for key, value in pairs:
            if key in entry:
                owner = f" of {quoted(entry['id'])}" if "id" in entry else ""
                raise InputError(
                    f"{place(entry)}: the key {quoted(key)}{owner} stands twice. Remove one."
                )
            entry[key] = value
        return entry

    def finite(text: str) -> float:
        if abs(value := float(text)) < float("inf"):
            return value
        raise InputError(f"{source.path}: {quoted(text)} is not a finite number. Correct it.")

    try:
        data = json.loads(
            text,
            object_pairs_hook=without_repeats,
            parse_constant=finite,
            parse_float=finite,
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source.path}, line {error.lineno}: this is not valid JSON ({error.msg}, column "
            f"{error.colno}). Correct it, or check that the file is complete."
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(
            f"{source.path}: it is nested too deeply or holds an overlong number. Correct it."
        ) from error
    instance = _instance(_Entry(data, place))
    if excess := sum(node.supply for node in instance.nodes):
        warn(
            f"{source.path}: the supplies add up to {figure(Fraction(excess))} and not to 0, so no "
            "design is feasible. An instance is never balanced for you."
        )
    return instance


def _lines_of_objects(text: str) -> list[int]:
    """The line on which each JSON object begins, in the order in which the parser ends them."""
    line, begun, ended = 1, [], []
    for match in _STRING_OR_MARK.finditer(text):
        if match[0] == "\n":
            line += 1
        elif match[0] == "{":
            begun.append(line)
        elif match[0] == "}" and begun:
            ended.append(begun.pop())
    return ended


def _instance(top: "_Entry") -> Instance:
    data = top.data
    if data.get("format") != "certgas-instance":
        raise top.error('this is not an instance, which has "format": "certgas-instance"')
    if str(data.get("version")) not in ("1", "2", "3"):
        raise top.error(f'"version" is {quoted(data.get("version"))}, and only 1 to 3 are known')
    top.version = int(data["version"])
    for entry in top.entries("nodes", "node"):
        _check_node(entry)
    if not data["nodes"]:
        raise top.error('"nodes" is empty')
    for entry in top.entries("switches", "switch", []):
        _check_switch(entry)
    nodes, switches = top.ids("nodes", "node"), top.ids("switches", "switch")
    for entry in top.entries("arcs", "arc"):
        _check_arc(entry, nodes, switches)
    arcs = top.ids("arcs", "arc")
    for entry in top.entries("logic", "logic row", []):
        _check_logic_row(entry, switches, arcs)
    if data.get("name"):
        top.text("name")
    top.check_keys("instance")
    return Instance.from_json(data)


class _Entry:
    """A JSON object that knows how to name itself in a message."""

    def __init__(
        self, data: Any, place: Callable[[object], str], name: str = "", version: int = 1
    ) -> None:
        self.data, self.place, self.name, self.version = data, place, name, version
        if not isinstance(data, Mapping):
            raise self.error(f"this must be a JSON object, not {quoted(data)}")

    @property
    def where(self) -> str:
        return self.place(self.data) + self.name

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.where}: {cause}. Correct the file.")

    def get(self, key: str, default: Any = _REQUIRED) -> Any:
        value = self.data.get(key, default)
        if value is _REQUIRED:
            raise self.error(f'"{key}" is missing')
        return value

    def text(self, key: str) -> str:
        value = self.get(key)
        if not isinstance(value, str) or not value:
            raise self.error(f'"{key}" must be a string that is not empty, not {quoted(value)}')
        return value

    def entries(self, key: str, what: str, default: Any = _REQUIRED) -> Iterator["_Entry"]:
        values = self.get(key, default)
        if not isinstance(values, list):
            raise self.error(f'"{key}" must be a list')
        for count, value in enumerate(paced(values), start=1):
            name = value.get("id", count) if isinstance(value, Mapping) else count
            yield _Entry(value, self.place, f"{self.name}, {what} {quoted(name)}", self.version)

    def ids(self, key: str, what: str) -> set[str]:
        seen = set()
        for entry in self.entries(key, what, []):
            if (name := entry.text("id")) in seen:
                raise entry.error(f"the {what} id {quoted(name)} is used twice")
            seen.add(name)
        return seen

    def number(self, key: str, default: Any = _REQUIRED) -> Fraction:
        return self._exact(self.get(key, default), key)

    def open_interval(self, key: str, default: Any = _REQUIRED) -> OpenInterval:
        ends = self.get(key, default)
        if not isinstance(ends, list) or len(ends) != 2:
            raise self.error(f'"{key}" must be a list of a lower and an upper bound')
        low, high = (None if end is None else self._exact(end, key) for end in ends)
        if low is not None and high is not None and low > high:
            raise self.error(
                f'the lower bound of "{key}", {ends[0]}, is above the upper, {ends[1]}'
            )
        return low, high

    def interval(self, key: str) -> Interval:
        low, high = self.open_interval(key)
        if low is None or high is None:
            raise self.error(f'"{key}" needs two finite bounds; only "y" may have null')
        return low, high

    def refer(self, name: str, ids: Collection[str], what: str) -> None:
        if name not in ids:
            raise self.error(f"it names {what} {quoted(name)}, which does not exist")

    def check_keys(self, kind: str) -> None:
        """No limit may be dropped unnoticed, as a misspelt key or one that the model lacks."""
        added = (*ADDED_KEYS.get(kind, ()), "note")
        keys = KEYS[kind] + (added if self.version > 1 else ())
        for key in self.data:
            if key in keys:
                continue
            if (kind, key) == ("arc", INNER) and self.version > 1:
                if self.version > 2:
                    continue
                raise self.error(f'{quoted(key)} is not allowed; it needs "version": 3')
            hint = suggestion(str(key).lower(), keys)
            if self.version > 1 or kind in ADDED_KEYS:
                advice = (
                    'it needs "version": 2' if key in added else f"there are only {', '.join(keys)}"
                )
                raise self.error(f"{quoted(key)} is not allowed; {advice}")
            if key not in USUAL_NOTES and (hint or _LIMIT.search(str(key))):
                warn(f"{self.where}: the key {quoted(key)} has no meaning.{hint}")
        if self.version > 1 and not isinstance(self.data.get("note", {}), Mapping):
            raise self.error('"note" must be a JSON object')

    def _exact(self, value: Any, key: str) -> Fraction:
        if not isinstance(value, str):
            raise self.error(
                f'{quoted(key)} is {quoted(value)}, but numbers are strings, like "1.5" or "3/2"'
            )
        if len(value) > _LONGEST_NUMBER or not _NUMBER.fullmatch(value):
            raise self.error(f"{quoted(key)} is {quoted(value)}, not a decimal or n/d of sane size")
        number = Fraction(value)
        if abs(number) > _LARGEST or 0 < abs(number) * _LARGEST < 1:
            raise self.error(f"{quoted(key)} is {quoted(value)}, beyond the sizes 1e-100 to 1e100")
        return number


def _check_node(entry: _Entry) -> None:
    if entry.interval("pressure")[0] < 0:
        raise entry.error("pressures are absolute and cannot be negative")
    entry.number("supply")
    entry.check_keys("node")


def _check_switch(entry: _Entry) -> None:
    if entry.number("cost", "0") < 0:
        raise entry.error('"cost" is negative')
    entry.check_keys("switch")


def _check_logic_row(entry: _Entry, switches: Collection[str], arcs: Collection[str]) -> None:
    entry.check_keys("logic row")
    for form, ids, what in (
        (entry.get("terms"), switches, "switch"),
        (entry.get("flows", {}), arcs, "arc"),
    ):
        terms = _Entry(form, entry.place, entry.name)
        for name in terms.data:
            terms.refer(name, ids, what)
            terms.number(name)
    entry.number("at_most")


def _check_arc(entry: _Entry, nodes: Collection[str], switches: Collection[str]) -> None:
    for end in ("from", "to"):
        entry.refer(entry.text(end), nodes, "node")
    if entry.text("from") == entry.text("to"):
        raise entry.error("it starts and ends at the same node")
    alpha, gamma, k = entry.number("alpha"), entry.number("gamma", "1"), entry.get("k", 1)
    if alpha < 0:
        raise entry.error('"alpha" is negative')
    if gamma <= 0:
        raise entry.error('"gamma" must be positive')
    if k not in (0, 1, "0", "1") or isinstance(k, bool | float):
        raise entry.error(f'"k" must be 0 or 1, not {quoted(k)}')
    if entry.get("switch", None) is not None:
        entry.refer(entry.text("switch"), switches, "switch")
    entry.interval("flow")
    entry.number("beta", "0")
    entry.open_interval("y", ["0", "0"])
    inner = entry.entries(INNER, "inner row", []) if entry.version > 2 else ()
    for row in (*entry.entries("range", "range row", []), *inner):
        row.check_keys("range row")
        for key in KEYS["range row"] + ADDED_KEYS["range row"]:
            row.number(key, _REQUIRED if key == "at_most" else "0")
    entry.check_keys("arc")
