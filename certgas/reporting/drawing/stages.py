"""A small map for each year of a design: which pipes are there, and what gas each carries."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from certgas.reporting.drawing.geometry import WIDTH, Geometry, MapLine
from certgas.reporting.drawing.svg import gas_keys, legend_entry
from certgas.reporting.markup import Element, element
from certgas.results.naming import shown
from certgas.support.wording import series

_MOST_NAMED = 25

Schedule = Mapping[str, int | None]
"""The year of each project that is built, or None in a study without years."""


def stage_maps(geometry: Geometry, schedule: Schedule) -> Element:
    years = {each.year for each in geometry.network.model.candidates if each.year is not None}
    stages: list[int | None] = [*sorted(years)] or [None]
    keys = legend_entry("new", "new or converted then"), legend_entry("closed", "gone")
    return element(
        "div",
        element("div", *(_figure(geometry, schedule, year) for year in stages), class_="stages"),
        element("div", *gas_keys(geometry), *keys, class_="legend"),
    )


def _figure(geometry: Geometry, schedule: Schedule, year: int | None) -> Element:
    there = {name for name, since in schedule.items() if (since or 0) <= (year or 0)}
    new = [name for name, since in schedule.items() if since == year]
    caption = f"{year or 'The design'}: {series(map(shown, new), 8) or 'no change'}."
    sites = {place.site: place.site_at for place in geometry.places}
    drawing = element(
        "svg",
        *_lines(geometry, there, new),
        *(element("circle", cx=round(x), cy=round(y), r=5) for x, y in sites.values()),
        *(
            element("text", name, x=round(x), y=round(y) - 14)
            for name, (x, y) in sites.items()
            if len(sites) <= _MOST_NAMED
        ),
        viewBox=f"0 0 {WIDTH} {geometry.height}",
        role="img",
        aria_label=caption,
    )
    return element("figure", drawing, element("figcaption", caption), data_year=year)


def _lines(geometry: Geometry, there: set[str], new: list[str]) -> Iterator[Element]:
    lines = [x for x in geometry.lines if x.candidate is None or x.candidate in there]
    converted = {line.converts for line in lines}
    for line in (line for line in lines if line.name not in converted):
        state = "closed" if line.successors & there else "new" * (line.candidate in new)
        yield element(
            "g",
            element("title", line.title),
            element("path", d=_between_sites(line).path, class_="stroke"),
            class_=f"line gas-{line.start.gas} {state}".strip(),
            data_name=line.name,
        )


def _between_sites(line: MapLine) -> MapLine:
    start, end = (replace(node, at=node.site_at) for node in (line.start, line.end))
    return replace(line, start=start, end=end)
