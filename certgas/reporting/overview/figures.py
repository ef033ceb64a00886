"""The chart of each kind of joint claim: the costs of designs, the outages and the margins."""

from collections.abc import Iterator
from dataclasses import replace

from certgas.auditing.claims import (
    Cases,
    Designs,
    FiledProof,
    JointClaim,
    Margins,
    Overruns,
    Survival,
)
from certgas.reporting.blocks import folded
from certgas.reporting.charts import Bar, MatrixCell, bars, matrix
from certgas.reporting.markup import Element, element
from certgas.reporting.overview.overruns import overrun_chart
from certgas.reporting.overview.records import Records
from certgas.results.figures import cost_figure, down, up
from certgas.results.naming import shown
from certgas.results.question_phrases import purpose, restriction
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import series

_MOST_COLUMNS, _MOST_ROWS = 6, 60
_COLOURS = {"carried": "settled", "fails": "refuted"}
_CAPTIONS = {
    "factor": "The factor on all fixed flows. The lower end is carried; the upper end and all "
    "above it are not. The line is the nomination itself. A smaller factor need not be carried.",
    "offtake": "The offtake at one junction. The lower end is carried; the upper end and all "
    "above it are not. A smaller offtake need not be carried.",
    "injection": "The injection at one entry. The lower end is carried; the upper end and all "
    "above it are not. A smaller injection need not be carried.",
    "firm": "The far end of one junction's `any` range. Up to the lower end, every member of the "
    "ranges is carried; from the upper end on, some member is not.",
    "firm factor": "The factor on the fixed flows and on both ends of each `any` range. At the "
    "lower end every member is carried; from the upper end on, some member is not.",
    "cut": "The offtake that must be cut. The upper end is enough; the lower end and all below it "
    "are not. Another way to share it out may work too.",
}


def charts(claim: JointClaim, records: Records) -> Iterator[tuple[str, Element]]:
    """Yield the claim's chart, if it has one, with the title of the section that it belongs in."""
    match claim:
        case Designs() if sum(each.outcome != "fails" for each in claim.proofs) > 1:
            yield "What the designs cost", _costs(claim, records)
        case Overruns():
            yield "Which overrun changes the design", overrun_chart(claim)
        case Cases() | Survival() if len(claim.cases) > 1:
            yield "What is carried, and what fails", _cases(claim)
        case Margins():
            yield "The margins", _margins(claim, records)


def _costs(claim: Designs, records: Records) -> Element:
    designs = [proof for proof in claim.proofs if proof.outcome != "fails"]
    designs.sort(
        key=lambda e: (e.outcome != "carried", e.verdict.cost or 0, len(e.options.words()))
    )
    first, rows = designs[0], list[Bar]()
    least = first.verdict.cost if first.outcome == "carried" else None
    running = dict.fromkeys(name for proof in designs for name in records[proof].running_costs)
    for proof in designs:
        cost = proof.verdict.cost if proof.outcome == "carried" else None
        bound = max(proof.verdict.lower_bound or ZERO, ZERO)
        if cost is None:
            figure = f"at least {cost_figure(bound, down)}"
        elif cost == bound:
            figure = cost_figure(cost)
        else:
            figure = f"{cost_figure(bound, down)} to {cost_figure(cost, up)}"
        is_known = rows and first.is_cheapest and proof.is_cheapest
        extra = f"+{cost_figure(bound - (least or 0))}" if is_known else ""
        builds = series(records[proof].built) or ("none found" if cost is None else "nothing")
        paid = (cost_figure(records[proof].running_costs.get(name, 0)) for name in running)
        figures = figure, *(each if cost is not None else "" for each in paid), extra
        rows.append(Bar((str(proof.number), _which(claim, proof), builds), bound, cost, figures))
    parts = (f"Of it {name.lower()}" for name in running)
    header = "Proof", "Design", "Projects", first.cost.heading("Cost"), *parts, "Extra"
    caption = "The line is the least of these costs, and the extra is what each design costs more."
    if any(row.least != row.most for row in rows):
        caption += " A pale part is a gap that the proof leaves open."
    return bars(header, rows, caption, least)


def _which(claim: Designs, proof: FiledProof) -> str:
    options, rank = proof.options, claim.ranks.get(proof, 1)
    if rank == 1:
        return f"cheapest{restriction(options)}{purpose(options)}"
    return (
        f"cheapest{restriction(replace(options, unlike=()))}{purpose(options)}, alternative {rank}"
    )


def _cases(claim: Cases | Survival) -> Element:
    """Draw the matrix, transposed if it has many columns, as a page is taller than it is wide."""
    cells = {
        ("intact" if outage is None else f"{shown(outage)} out", shown(name)): MatrixCell(
            proof.outcome, _COLOURS.get(proof.outcome, "open"), f"claim-{proof.number}"
        )
        for (outage, name), proof in claim.cases.items()
    }
    rows, columns = ({key[i] for key in cells} for i in (0, 1))
    if len(columns) > max(len(rows), _MOST_COLUMNS):
        cells, rows = {(column, row): cell for (row, column), cell in cells.items()}, columns
    number = claim.proofs[0].number
    caption = f"{claim.network}." if isinstance(claim, Cases) else f"The design of proof {number}."
    figure = matrix(cells, caption)
    return folded(f"{caption} All its cases", figure) if len(rows) > _MOST_ROWS else figure


def _margins(claim: Margins, records: Records) -> Element:
    remarks = {
        each.name: claim.failures(each) if each.failing else records[each.planned].cuts
        for each in claim.margins
        if each.planned
    }
    further = ["Where"] if claim.kind == "cut" else ["But"] * any(remarks.values())
    has_spare = any(each.spare for each in claim.margins)
    rows = [
        Bar(
            (each.name, *(remarks.get(each.name, "") for _ in further)),
            *each.ends,
            (
                each.figure(claim.unit) or "none is feasible",
                *[each.spare.figures() if each.spare else ""] * has_spare,
            ),
        )
        for each in claim.margins
    ]
    title, network = claim.title, claim.network
    header = (
        "Case" if claim.has_outages else "Nomination",
        *further,
        claim.unit.heading(title[0].upper() + title[1:]),
        *["To spare"] * has_spare,
    )
    firm = "firm" + " factor" * (claim.kind == "factor")
    kind = firm if all(each.is_firm for each in claim.proofs) else claim.kind
    caption = f"{_CAPTIONS[kind]} Ends are rounded outward."
    caption += " What is to spare is the lower end less what is nominated." * has_spare
    heading = element("h3", f"{claim.answer}{claim.at}: {network[0].lower()}{network[1:]}")
    return element(
        "div", heading, bars(header, rows, caption, ONE if claim.kind == "factor" else None)
    )
