"""Tables of what a design builds, what it does not build, and which offtakes it cuts."""

from collections.abc import Sequence

from certgas.explanation.document import Block, Section, Statement, Table, proved
from certgas.explanation.summary.claim import Claim
from certgas.results.figures import cost_figure, padded
from certgas.results.naming import shown
from certgas.results.plans import Project
from certgas.study.questions.shortfall import cut_arcs


def built(claim: Claim) -> Section | None:
    title = "What to build" if claim.is_cheapest else "The best design found"
    if not (built := [project for project in claim.projects if project.built]):
        rows = [(name, cost_figure(part)) for name, part in claim.running_costs]
        table = Table(("Paid for", claim.network.units.cost.heading("Cost")), rows, (1,))
        return Section(title, [Statement("Nothing is built."), table]) if rows else None
    return Section(title, [_table(claim, sorted(built, key=lambda p: p.year or 0), total=True)])


def shortfall(claim: Claim) -> Section | None:
    if not claim.cuts:
        return None
    units, model = claim.network.units, claim.network.model
    asked = {name: model.arcs[a].flow[1] for name, a in cut_arcs(model).items()}
    rows = [
        (shown(name), unit.cell(asked[name]), padded(unit.up(cut), unit.places))
        for name, cut in claim.cuts.items()
        for unit in [units.flow_at(name)]
    ]
    header = "Exit", *map(units.flow_at().heading, ("Nominated", "Cut"))
    text = "These cuts are enough. Another way to share out their total may work too."
    table = Table(header, rows, (1, 2), spots=[row[:1] for row in rows])
    return Section("Where it is short", [table, Statement(text)])


def not_built(claim: Claim) -> Section | None:
    """List the other candidates. A staged project appears once, at the cost of its first year."""
    built = {project.name for project in claim.projects if project.built}
    firsts = {p.name: p._replace(year=None) for p in reversed(claim.projects)}
    if not (rest := [p for p in reversed(firsts.values()) if p.name not in built]):
        return None
    if claim.verdict.cost is None:
        return Section("The candidates", [_table(claim, rest)])
    blocks: list[Block] = [_table(claim, rest)]
    if claim.is_cheapest and claim.bound:
        text = f"None of these leads to a cheaper feasible design{claim.restriction}."
        blocks[:0] = [proved(text), Statement("Another design may be feasible at equal cost.")]
    return Section("Candidates that are not built", blocks)


def _table(claim: Claim, chosen: Sequence[Project], total: bool = False) -> Table:
    network, units = claim.network, claim.network.units
    is_discounted = total and bool(claim.discounted)
    # In the first year nothing is discounted.
    prices = {p.name: p.cost for p in reversed(claim.projects)}
    before = [prices[p.name] for p in chosen if is_discounted]
    length, diameter = units.length, units.diameter
    columns = {
        "Candidate": [p.name for p in chosen],
        "What it is": [p.what for p in chosen],
        length.heading("Length"): [length.near(p.length) if p.length else "" for p in chosen],
        diameter.heading("Diameter"): [
            diameter.near(p.diameter) if p.diameter else "" for p in chosen
        ],
        "Year": ["" if p.year is None else str(p.year) for p in chosen],
        units.cost.heading("Price before discounting"): list(map(cost_figure, before)),
        units.cost.heading("Discounted cost" if is_discounted else "Cost"): [
            cost_figure(p.cost) for p in chosen
        ],
    }
    header = tuple(title for title, cells in columns.items() if any(cells))
    rows = list(zip(*(columns[title] for title in header), strict=True))
    spots = [network.spot(p.arcs[0]) if p.arcs else None for p in chosen]
    if total:
        blank, running = [""] * (len(header) - 2), claim.running_costs
        rows += [(title, *blank, cost_figure(part)) for title, part in running]
        # Running costs have no price beside them, so a sum of prices would not compare.
        if before and not running:
            blank[-1] = cost_figure(sum(before))
        rows.append(("Total", *blank, cost_figure(claim.verdict.cost or 0)))
    first = 1 + ("What it is" in header)
    return Table(header, rows, tuple(range(first, len(header))), spots=spots, is_sequence=total)
