"""A chart of the pressure along a certificate's path, against the limits of its junctions."""

import math
from collections.abc import Sequence
from fractions import Fraction

from certgas.explanation.document import ProfilePoint
from certgas.reporting.drawing.labels import shortened
from certgas.reporting.markup import Element, element
from certgas.results.figures import near, round_step

_WIDTH, _TOP, _BOTTOM = 560, 30, 200
_LEFT, _RIGHT = 76, 552
_MOST_NAMES = 17
_LETTER_WIDTH = 9
"""That of the larger type on a phone."""
_LONGEST_NAME = 16


def profile_figure(points: Sequence[ProfilePoint], unit: str) -> Element:
    bottom, top, step = _axis(points)
    column = (_RIGHT - _LEFT) / len(points)

    def y(pressure: Fraction | None) -> float:
        share = 0 if pressure is None else (pressure - bottom) / (top - bottom)
        return _BOTTOM - (_BOTTOM - _TOP) * float(min(share, Fraction(1)))

    xs = [_LEFT + column * (i + 0.5) for i in range(len(points))]
    parts = [element("text", unit, x=4, y=15)]
    for tick in (bottom + step * i for i in range(int((top - bottom) / step) + 1)):
        parts.append(element("path", d=f"M{_LEFT} {y(tick):.1f}H{_RIGHT}", class_="grid"))
        parts.append(element("text", near(tick, 9), x=_LEFT - 8, y=y(tick) + 4, text_anchor="end"))
    wide = min(column * 0.7, 56)
    for x, point in zip(xs, points, strict=True):
        left, low, high = x - wide / 2, y(point.low), y(point.high)
        parts.append(element("rect", x=left, y=high, width=wide, height=low - high, class_="band"))
        parts.append(element("path", d=f"M{left:.1f} {low:.1f}h{wide:.1f}", class_="least"))
    course = " ".join(f"{x:.1f},{y(p.at_most):.1f}" for x, p in zip(xs, points, strict=True))
    parts.append(element("polyline", points=course, class_="course"))
    for x, point in zip(xs, points, strict=True):
        fails = point.at_most is None or point.at_most < point.low
        radius, kind = min(5, column / 3), "short" if fails else "enough"
        name = element("title", point.name)
        parts.append(element("circle", name, cx=x, cy=y(point.at_most), r=radius, class_=kind))
    names = shortened((point.name for point in points), _LONGEST_NAME)
    longest = max(map(len, names.values()))
    is_horizontal = longest * _LETTER_WIDTH <= column
    every = math.ceil(len(points) / _MOST_NAMES)
    named = range(len(points) - 1, -1, -every)
    parts += [_name(names[points[i].name], xs[i], is_horizontal) for i in named]
    height = _BOTTOM + 30 + (0 if is_horizontal else 6 * longest)
    caption = (
        "The line is the most that the pressure can be at each junction on the way. The bars are "
        "their limits, with the minimum drawn dark. A red point is below its minimum."
    )
    chart = element("svg", *parts, viewBox=f"0 0 {_WIDTH} {height}", role="img", aria_label=caption)
    return element("figure", chart, element("figcaption", caption), class_="profile")


def _axis(points: Sequence[ProfilePoint]) -> tuple[Fraction, Fraction, Fraction]:
    """Choose the bottom, top and step of the axis. A limit far above the path is cut off."""
    figures = [x for point in points for x in (point.at_most or Fraction(0), point.low)]
    least, reached = min(figures), max(figures)
    room = (reached - least) / 2 or Fraction(1)
    span = min(max(reached, *(point.high for point in points)), reached + room) - least or room
    step = round_step(span, 6)
    bottom = max(step * (math.ceil(least / step) - 1), min(step * (least // step), Fraction(0)))
    return bottom, step * math.ceil((least + span) / step), step


def _name(text: str, x: float, is_horizontal: bool) -> Element:
    if is_horizontal:
        return element("text", text, x=x, y=_BOTTOM + 20, text_anchor="middle")
    turned = f"translate({x + 4:.1f} {_BOTTOM + 16}) rotate(-40)"
    return element("text", text, transform=turned, text_anchor="end")
