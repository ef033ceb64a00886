"""Charts that compare several proofs: the costs of designs, the outages and the margins."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from certgas.options.study import StudyOptions
from certgas.proof.reading import exact_text
from certgas.reporting.blocks import folded
from certgas.reporting.charts import Bar, MatrixCell, bars, matrix
from certgas.reporting.markup import Element, element
from certgas.reporting.overview.records import ProofRecord
from certgas.results.naming import shown
from certgas.results.question_phrases import purpose, restriction, subject
from certgas.results.units import Unit
from certgas.study.questions.outages import case_name
from certgas.support.rationals import ONE, ZERO
from certgas.support.wording import counted, series

_FACTOR = Unit("", places=3)
_MOST_CASES, _MOST_COLUMNS, _MOST_ROWS = 6, 6, 60


class ClaimGroup(NamedTuple):
    """Claims that share one row of the overview, and perhaps one chart."""

    records: list[ProofRecord]
    answer: str
    status: str
    text: str
    figure: Element | None = None


def costs(records: Sequence[ProofRecord]) -> Iterator[Element]:
    designs = [record for record in records if record.is_design and not record.is_infeasible]
    if len(designs) < 2:
        return
    designs.sort(key=lambda e: (not e.is_feasible, e.verdict.cost, len(e.options.words())))
    least, rows = designs[0].verdict.cost, list[Bar]()
    for record in designs:
        options, cost = record.options, record.verdict.cost
        bound = max(record.verdict.lower_bound or ZERO, ZERO)
        which = f"cheapest{restriction(replace(options, unlike=()))}{purpose(options)}"
        which += f", alternative {len(options.unlike) + 1}" * bool(options.unlike)
        ends = dict.fromkeys(exact_text(end) for end in (bound, cost) if end is not None)
        figure = "at least " * (cost is None) + " to ".join(ends)
        extra = f"+{exact_text(cost - least)}" if cost and least is not None and rows else ""
        builds = series(record.built) or ("nothing" if record.is_feasible else "none found")
        rows.append(Bar((str(record.number), which, builds), bound, cost, (figure, extra)))
    header = "Proof", "Design", "Builds", designs[0].cost.heading("Cost"), "Extra"
    caption = "The line is the least of these costs, and the extra is what each design costs more."
    if any(row.least != row.most for row in rows):
        caption += " A pale part is a gap that the proof leaves open."
    yield bars(header, rows, caption, least)


def outages(records: Sequence[ProofRecord]) -> Iterator[ClaimGroup]:
    """Yield a matrix for each design that is validated, or that is built to survive outages."""
    validated: dict[str, list[ProofRecord]] = defaultdict(list)
    for record in records:
        options = record.options
        if options.outages and record.is_feasible:
            cases, failed = set(record.nominations), (None, *map(shown, options.outages))
            intact = [name for name in record.nominations if case_name(name, failed[1]) in cases]
            cells = {
                (_row(outage), name): _cell(record)
                for outage in failed
                for name in intact
                if case_name(name, outage) in cases
            }
            figure = _matrix(cells, f"The design of proof {record.number}.")
            yield ClaimGroup([], "", "", "", figure)
        elif options.nomination is not None and _bracketed(record) is None and not record.is_design:
            validated[_design(options)].append(record)
    for design, found in validated.items():
        if len(found) > 1:
            cells = {
                (_row(e.options.outage and shown(e.options.outage)), e.nominations[0]): _cell(e)
                for e in sorted(found, key=lambda e: e.options.outage is not None)
            }
            yield _validation(design, found, _matrix(cells, f"{design}."))


def _validation(design: str, found: list[ProofRecord], figure: Element) -> ClaimGroup:
    def cases(records: Iterable[ProofRecord]) -> str:
        return series((case_name(e.nominations[0], e.options.outage) for e in records), _MOST_CASES)

    failing = [record for record in found if record.is_infeasible]
    unsettled = [record for record in found if not record.is_infeasible and not record.is_feasible]
    carried = len(found) - len(failing) - len(unsettled)
    text = f"{design}: {carried:,} of {len(found):,} cases carried."
    outages = {record.options.outage for record in found} - {None}
    if len(failing) > _MOST_CASES and outages:
        lost = {record.options.outage for record in (*failing, *unsettled)}
        survived = series(sorted(shown(name) for name in outages - lost if name), _MOST_CASES)
        intact = [record for record in failing if record.options.outage is None]
        text += f" Even intact it fails under {cases(intact)}." * bool(intact)
        text += f" It survives {len(outages - lost):,} of {counted(len(outages), 'outage')}"
        text += " under each nomination" + f": {survived}" * bool(survived) + "."
    elif failing:
        text += f" It fails under {cases(failing)}."
    text += f" Not settled: {cases(unsettled)}." * bool(unsettled)
    text += " Some plans are approximate." * any(e.verdict.plan_exact is False for e in found)
    answer, status = ("Not settled", "open") if unsettled else ("Carried in all", "settled")
    if failing:
        answer, status = f"Fails in {counted(len(failing), 'case')}", "refuted"
    return ClaimGroup(found, answer, status, text, figure)


def _cell(record: ProofRecord) -> MatrixCell:
    words = "carried" if record.is_feasible else "fails" if record.is_infeasible else "open"
    status = "settled" if record.is_feasible else record.status
    return MatrixCell(words, status, f"claim-{record.number}")


def _matrix(cells: dict[tuple[str, str], MatrixCell], caption: str) -> Element:
    """Draw the matrix, transposed if it has many columns, as a page is taller than it is wide."""
    rows, columns = ({key[i] for key in cells} for i in (0, 1))
    if len(columns) > max(len(rows), _MOST_COLUMNS):
        cells, rows = {(column, row): cell for (row, column), cell in cells.items()}, columns
    figure = matrix(cells, caption)
    return folded(f"{caption} All its cases", figure) if len(rows) > _MOST_ROWS else figure


def _row(outage: str | None) -> str:
    return "intact" if outage is None else f"{outage} out"


def _design(options: StudyOptions) -> str:
    name = subject(replace(options, outage=None)).removesuffix(", the network")
    return name if options.build else f"{name} as it stands"


def _bracketed(record: ProofRecord) -> tuple[str, Fraction] | None:
    """The study option that `capacity` or `shortfall` has varied, and its value in this proof."""
    fields = ("factor", "factor_from", "offtake", "offtake_from", "cut")
    values = ((field, getattr(record.options, field)) for field in fields)
    return next(((field, value) for field, value in values if value is not None), None)


def margins(records: Sequence[ProofRecord]) -> Iterator[ClaimGroup]:
    """Yield a chart for each design and question, with a bar for each nomination."""
    asked: dict[tuple[str, ...], dict[str, list[ProofRecord]]] = defaultdict(dict)
    for record in records:
        if varied := _bracketed(record):
            at = "" if record.options.at is None else f" at {shown(record.options.at)}"
            question = varied[0].removesuffix("_from"), _design(record.options), at
            asked[question].setdefault(record.nominations[0], []).append(record)
    for (kind, design, at), by_name in asked.items():
        found = sorted((e for some in by_name.values() for e in some), key=lambda e: e.number)
        unit, (answer, title, caption) = found[0].flow, _BRACKETS[kind]
        unit, mark = (_FACTOR, ONE) if kind == "factor" else (unit, None)
        rows = [_bracket(name, some, unit) for name, some in by_name.items()]
        header = "Nomination", *[unit.heading("Where")] * (kind == "cut"), unit.heading(title + at)
        figure = bars(header, rows, f"{caption} Ends are rounded outward.", mark)
        # The worst nomination has the least spare capacity, or needs the largest cut.
        worst = (max if kind == "cut" else min)(rows, key=lambda row: row.least or 0)
        (name, *_), (value,) = worst.words, worst.figures
        text = f"the {title.lower()}{at} under {name} is {unit.amount(value)}"
        if value == _NONE:
            text = f"under {name}, no {kind}{at} is feasible"
        text += f". That is the worst of {len(rows):,} nominations" * (len(rows) > 1)
        heading = element("h3", f"{answer}{at}: {design[0].lower()}{design[1:]}")
        figure = element("div", heading, figure)
        yield ClaimGroup(found, answer, "plain", f"{design}: {text}.", figure)


_NONE = "none is feasible"
_BRACKETS = {
    "factor": (
        *("Capacity", "Largest factor"),
        "The factor on all fixed flows. The lower end is carried; the upper end and all above it "
        "are not. The line is the nomination itself.",
    ),
    "offtake": (
        *("Capacity", "Largest offtake"),
        "The offtake at one junction. The lower end is carried; the upper end and all above it "
        "are not.",
    ),
    "cut": (
        *("Shortfall", "Least cut"),
        "The offtake that must be cut. The upper end is enough; the lower end and all below it "
        "are not. Another way to share it out may work too.",
    ),
}


def _bracket(nomination: str, records: list[ProofRecord], unit: Unit) -> Bar:
    """Draw a bracket. A feasible plan gives one end, and a refuted range gives the other."""
    lows: list[Fraction] = []
    highs: list[Fraction] = []
    for record in records:
        field, value = _bracketed(record) or ("", Fraction(0))
        if record.is_feasible:
            (highs if field == "cut" else lows).append(value)
        elif record.is_infeasible and field not in ("factor", "offtake"):
            (lows if field == "cut" else highs).append(value)
    low, high = max(lows, default=None), min(highs, default=None)
    words: tuple[str, ...] = (nomination,)
    if field == "cut":
        words += (next((e.cuts for e in records if e.is_feasible and e.options.cut == high), ""),)
    if high is None:
        figure = f"at least {unit.down(low or 0)}"
    elif low is not None:
        figure = f"{unit.down(low)} to {unit.up(high)}"
    else:
        figure = f"at most {unit.up(high)}" if high else "0" if field == "cut" else _NONE
    return Bar(words, low, high, (figure,))
