"""Places the map's labels so that none covers another. The rest appear as the map is zoomed."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from certgas.reporting.drawing.layout import Point

SCALES = (0.37, 0.75, 1, 2, 4, 8, 16, 32, 64)
"""Pixels per unit of the map on a phone, on A4, on a screen, and zoomed in. See report.css."""
LINE_HEIGHT = 14
_PRINT_LEVEL = 1
_LETTER_WIDTH = 7.2
_GAP = 11
_CELL = 4
_MOST_AT_FIRST = 90
_LONGEST = 22
_SHORTEST_LINE = 36
_MOST_CROSSED_CELLS = 2
_OFF_A_PHONE = 6
"""An essential label would rather cross this many cells of lines than be missing on a phone."""


class Label(NamedTuple):
    at: Point
    rows: tuple[str, ...] = ()
    """The lines of text. A symbol that labels must keep clear of has none."""
    offset: Point = (0, 0)
    """A shift in pixels, which is the same at every scale."""
    line: float | None = None
    """The length of the line that a bare flow figure labels. Such a figure must avoid others."""

    @property
    def width(self) -> float:
        return _LETTER_WIDTH * max(map(len, self.rows), default=0)


class Placement(NamedTuple):
    level: int | None
    """The index of the first scale at which the label is shown, or None if it never fits."""
    corner: Point
    """The label's top left corner, relative to the point that it labels."""
    anchor: str


def shortened(names: Iterable[str], most: int = _LONGEST) -> dict[str, str]:
    """Cut the middle out of long names, unless two of them would then look the same.

    >>> list(shortened(["Upper Town North", "Lower Ford West", "Lower Mill West"], 9).values())
    ['Uppe…orth', 'Lower Ford West', 'Lower Mill West']
    """
    half = (most - 1) // 2
    short = {name: name if len(name) <= most else f"{name[:half]}…{name[-half:]}" for name in names}
    uses = Counter(short.values())
    return {name: text if uses[text] == 1 else name for name, text in short.items()}


def place_labels(
    labels: Sequence[Label],
    essential: int,
    stations: Sequence[Label],
    dots: Sequence[Label],
    strokes: Sequence[Point],
    size: Point,
) -> list[Placement]:
    """Place labels greedily in the given order, clear of symbols and over the fewest lines.

    The first `essential` labels may cover dots, but none covers a station. A label keeps its corner
    at every scale, so corners are chosen for print, and a smaller map shows those that still fit.
    """
    placed: dict[int, Placement] = {}
    for level in (*range(_PRINT_LEVEL, len(SCALES)), *reversed(range(_PRINT_LEVEL))):
        zoom = SCALES[level]
        if level < _PRINT_LEVEL:
            waiting = {i: [p[1:]] for i, p in sorted(placed.items()) if p.level == level + 1}
            standing = []
        else:
            waiting = {i: list(_choices(x)) for i, x in enumerate(labels) if i not in placed}
            standing = [_box(labels[i], p.corner, zoom) for i, p in placed.items()]
        if not waiting:
            continue
        inked = {(x * zoom // _CELL, y * zoom // _CELL) for x, y in strokes if zoom <= 1}
        dotted = _covered(dots, 2, zoom)
        taken = _covered(stations, 6, zoom) | {cell for box in standing for cell in _cells(*box)}
        count = len(standing)
        for i, choices in waiting.items():
            if count >= _MOST_AT_FIRST * zoom**2:
                break
            if (labels[i].line or math.inf) * zoom < _SHORTEST_LINE:
                continue
            free: list[tuple[int, int, Placement]] = []
            for corner, anchor in choices:
                cells = set(_cells(*_box(labels[i], corner, zoom)))
                fits = _fits(labels[i], corner, zoom, size)
                if fits and not cells & taken and (i < essential or not cells & dotted):
                    crossed = len(cells & inked) + 5 * len(cells & dotted)
                    if i < essential and not _fits(labels[i], corner, SCALES[0], size):
                        crossed += _OFF_A_PHONE
                    if labels[i].line is not None and crossed > _MOST_CROSSED_CELLS:
                        continue
                    free.append((crossed, len(free), Placement(level, corner, anchor)))
                    if not crossed:
                        break
            if free:
                placed[i], count = min(free)[2], count + 1
                taken.update(_cells(*_box(labels[i], placed[i].corner, zoom)))
    return [placed.get(i, Placement(None, *next(_choices(x)))) for i, x in enumerate(labels)]


def _fits(label: Label, corner: Point, zoom: float, size: Point) -> bool:
    x, y, wide, tall = _box(label, corner, zoom)
    return 0 <= x <= size[0] * zoom - wide and 0 <= y <= size[1] * zoom - tall


def _covered(symbols: Sequence[Label], radius: int, zoom: float) -> set[tuple[int, int]]:
    corners = (_box(symbol, (-radius, -radius), zoom)[:2] for symbol in symbols)
    return {cell for x, y in corners for cell in _cells(x, y, 2 * radius, 2 * radius)}


def _choices(label: Label) -> Iterator[tuple[Point, str]]:
    wide, tall = label.width, LINE_HEIGHT * len(label.rows)
    yield (-wide / 2, -_GAP - tall), "middle"
    yield (-wide / 2, _GAP), "middle"
    for top in (-tall / 2, -tall, 0, -tall - _GAP / 2, _GAP / 2):
        yield (_GAP, top), "start"
        yield (-_GAP - wide, top), "end"


def _box(label: Label, corner: Point, zoom: float) -> tuple[float, float, float, float]:
    (x, y), left, top = label.at, corner[0] + label.offset[0], corner[1] + label.offset[1]
    return x * zoom + left, y * zoom + top, label.width, LINE_HEIGHT * len(label.rows)


def _cells(x: float, y: float, wide: float, tall: float) -> Iterator[tuple[int, int]]:
    for column in range(int(x // _CELL), int((x + wide) // _CELL) + 1):
        for row in range(int(y // _CELL), int((y + tall) // _CELL) + 1):
            yield column, row
