"""Bounds that can be tightened and taken back, for the tree and for a certificate's cases."""

from typing import Any

from .exact import Number, limited
from .values import Refused

MAX_DEPTH = 100_000
Terms = dict[str, Number]


class Box:
    """Every change goes on a trail, so that memory follows the open branch and not the file."""

    def __init__(self) -> None:
        self.lower: dict[str, Number] = {}
        self.upper: dict[str, Number] = {}
        self.empty = False  # two bounds have crossed: no point is left, and anything follows
        self._trail: list[tuple[dict[str, Any], str, Any]] = []
        self._marks: list[tuple[int, bool]] = []

    def put(self, table: dict[str, Any], key: str, value: object) -> None:
        """Set table[key] until the current level is left."""
        self._trail.append((table, key, table.get(key)))
        table[key] = value

    def enter(self) -> None:
        if len(self._marks) >= MAX_DEPTH:
            raise Refused(f"the proof is more than {MAX_DEPTH} levels deep")
        self._marks.append((len(self._trail), self.empty))

    def leave(self) -> None:
        """Forget all that was put or tightened since the matching `enter`."""
        length, self.empty = self._marks.pop()
        while len(self._trail) > length:
            table, key, old = self._trail.pop()
            if old is None:
                del table[key]
            else:
                table[key] = old

    def tighten(self, name: str, sign: int, value: Number) -> None:
        """Add the bound sign · variable ≤ value, unless the box has a better one."""
        side = self.upper if sign == 1 else self.lower
        if value < sign * side[name]:
            self.put(side, name, sign * value)
            if self.lower[name] > self.upper[name]:
                self.empty = True

    def restrict(self, name: str, low: Number, high: Number) -> None:
        self.tighten(name, -1, -low)
        self.tighten(name, 1, high)

    def least(self, name: str, sign: int) -> Number:
        """The minimum of sign · variable."""
        return self.lower[name] if sign == 1 else -self.upper[name]

    def minimum(self, terms: Terms) -> Number:
        lower, upper = self.lower, self.upper
        result: Number = 0
        for name, coefficient in terms.items():
            if coefficient:
                result += coefficient * (lower[name] if coefficient > 0 else upper[name])
                if type(result) is not int:
                    limited(result)
        return result

    def maximum(self, terms: Terms) -> Number:
        return -self.minimum({name: -coefficient for name, coefficient in terms.items()})
