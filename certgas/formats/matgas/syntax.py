"""The part of MATLAB's syntax that matgas files use: scalars and matrices assigned to fields."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile

from certgas.support.errors import InputError, warn
from certgas.support.pacing import paced
from certgas.support.source import Source
from certgas.support.wording import quoted

_TOKEN = re.compile(r"""'(?:[^']|'')*'|"[^"]*"|%.*|\.\.\..*|[][{};=]|[^][{};=\s,%'"]+|['"]""")
_PLAIN_ROW = re.compile(r"[-+\d\s.eE]*")
_FIELD = re.compile(r"(\w+)\.(\w+)")
_COLUMN_NAMES = "%column_names%"
_END = ";"


@dataclass
class Matrix:
    line: int
    columns: list[str] | None
    """The names on a `%column_names%` line above it."""
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def parse(source: Source) -> tuple[dict[str, tuple[int, str]], dict[str, Matrix]]:
    """The scalars, each with its line, and the matrices."""
    scalars: dict[str, tuple[int, str]] = {}
    matrices: dict[str, Matrix] = {}
    tokens = _tokens(source)
    columns, struct = None, "mgc"
    for line, token in tokens:
        place = f"{source.path}, line {line}"
        if token.startswith(_COLUMN_NAMES):
            columns = token.removeprefix(_COLUMN_NAMES).replace(",", " ").lower().split()
        elif token == "function":
            header = _statement(tokens)
            struct = header[0] if header[1:2] == ["="] else struct
        elif token not in (_END, "end", "endfunction", "return"):
            target = _FIELD.fullmatch(token)
            if target is None or next(tokens)[1] != "=":
                raise InputError(
                    f"{place}: {quoted(token)} is not understood. A matgas file holds only "
                    "assignments like `mgc.name = value;` and `mgc.name = [ rows ];`."
                )
            value = _value(tokens, Matrix(line, columns), f"{place}: {token}")
            name, columns = target[2], None if isinstance(value, Matrix) else columns
            if target[1] not in (struct, "mgc"):
                if isinstance(value, Matrix):
                    raise InputError(f"{place}: {token} is not a field of {struct}. Rename it.")
                warn(f"{place}: {token} is not a field of {struct}, and is ignored.")
            elif name in matrices or scalars.get(name, (0, value))[1] != value:
                raise InputError(f"{place}: {token} is set a second time. Remove one of the two.")
            elif isinstance(value, Matrix):
                matrices[name] = value
            else:
                scalars[name] = (line, value)
    return scalars, matrices


def _tokens(source: Source) -> Iterator[tuple[int, str]]:
    """Each token with its line. The end of a line is a semicolon, and comments are dropped."""
    comment_depth = line = 0
    for line, text in enumerate(paced(source.text().split("\n")), start=1):
        if text.strip() == "%{":
            comment_depth += 1
        elif comment_depth:
            comment_depth -= text.strip() == "%}"
        elif _PLAIN_ROW.fullmatch(text) and "..." not in text:
            yield from ((line, token) for token in (*text.split(), _END))
        else:
            for token in _TOKEN.findall(text):
                if token in ("'", '"'):
                    raise InputError(
                        f"{source.path}, line {line}: a quote is not closed. Close it."
                    )
                if token.startswith("..."):
                    break
                if token[0] != "%" or token.startswith(_COLUMN_NAMES):
                    yield line, token
            else:
                yield line, _END
    yield line, _END


def _statement(tokens: Iterator[tuple[int, str]]) -> list[str]:
    return list(takewhile(lambda token: token != _END, (token for _, token in tokens)))


def _value(tokens: Iterator[tuple[int, str]], matrix: Matrix, where: str) -> Matrix | str:
    _, first = next(tokens)
    if first in ("[", "{"):
        return _matrix(tokens, matrix, where)
    if first == _END or _statement(tokens):
        raise InputError(
            f"{where} must be one plain value, with a decimal point if it is a number. Correct it."
        )
    return _unquoted(first)


def _matrix(tokens: Iterator[tuple[int, str]], matrix: Matrix, where: str) -> Matrix:
    row: list[str] = []
    for line, token in tokens:
        if token in (_END, "]", "}"):
            if row:
                matrix.rows.append((line, row))
            if token != _END:
                return matrix
            row = []
        elif token in ("=", "[", "{"):
            break
        elif not token.startswith(_COLUMN_NAMES):
            row.append(_unquoted(token))
        elif not matrix.rows:
            matrix.columns = token.removeprefix(_COLUMN_NAMES).lower().split()
    raise InputError(f"{where} has no closing `];`. Add it, or check that the file is complete.")


def _unquoted(token: str) -> str:
    return token[1:-1].replace("''", "'") if token[0] in "'\"" else token
