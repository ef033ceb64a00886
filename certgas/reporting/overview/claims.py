"""The tables that list the claims of several proofs, and the order of the charts between them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from certgas.auditing import coverage_notes
from certgas.reporting.blocks import folded_if_long, section
from certgas.reporting.markup import Element, element, html_table
from certgas.reporting.overview import figures
from certgas.reporting.overview.figures import ClaimGroup
from certgas.reporting.overview.records import ProofRecord, principal
from certgas.results.naming import shown
from certgas.support.wording import series

_LONGEST_NOTE = 2000


def parts(records: Sequence[ProofRecord]) -> Iterator[Element]:
    outages, margins = list(figures.outages(records)), list(figures.margins(records))
    groups = [group for group in (*outages, *margins) if group.records]
    grouped = {record.number for group in groups for record in group.records}
    single = (record for record in records if record.number not in grouped)
    groups += [ClaimGroup([r], r.answer, r.status, r.headline) for r in single]
    # The existing network and the plain design come first, and alternatives follow by rank.
    groups.sort(key=lambda group: _order(group.records[0]))
    yield _claims(records, groups)
    charts: dict[str, Sequence[Element | None]] = {
        "What the designs cost": list(figures.costs(records)),
        "What is carried, and what fails": [group.figure for group in outages],
        "The margins": [group.figure for group in margins],
    }
    yield from (section(title, *found) for title, found in charts.items() if found)


def each_proof(records: Sequence[ProofRecord]) -> Element:
    """List each proof with its hash, its scope, and what it assumes beyond the principal proof."""
    known, rows = set(principal(records).verdict.assumptions), []
    for record in records:
        own = [f"It assumes: {text}" for text in record.verdict.assumptions if text not in known]
        notes = " ".join([*(record.verdict.scope or record.options.words()), *own])
        file = record.file + f", SHA-256 {record.sha256}" * bool(record.sha256)
        texts = element("p", record.remark, class_="key"), element("p", notes, class_="key")
        cells = _cells(record.answer, record.status, [record.headline, *texts], [file])
        number = element("td", str(record.number), class_="figure")
        rows.append(element("tr", number, *cells, id=f"claim-{record.number}"))
    listed = html_table(("", "Verdict", "Claim and scope", "Proof"), rows, "table claims")
    return section("Each proof", folded_if_long(listed, len(rows), "proofs"), anchor="proofs")


def _claims(records: Sequence[ProofRecord], groups: Sequence[ClaimGroup]) -> Element:
    rows = []
    for found, answer, status, text, _ in groups:
        first, others = found[0], found[1:]
        remark = element("p", first.remark, class_="key") if first.remark and not others else None
        name = f"{len(others) + 1:,} proofs" if others else f"{first.number}: {first.file}"
        link = element("a", name, href=f"#claim-{first.number}")
        rows.append(element("tr", *_cells(answer, status, [text, remark], [link])))
    if records[0].match:
        basis = "and compared with the same input files. "
        if unread := dict.fromkeys(name for e in records if e.match for name in e.match.unread):
            basis += f"Filed, but not read for some or all of them: {series(unread, 30)}. "
    else:
        basis = "but not compared with any input file: nothing shows that they are of one study. "
        if len({replace(record.options.readers, candidates=None) for record in records}) > 1:
            basis += "They were read with different options, so their figures may not compare. "
    notes = coverage_notes((record.verdict, record.match) for record in records)
    warnings = (element("p", element("strong", shown(note, _LONGEST_NOTE))) for note in notes)
    checked = f"Each of the {len(records):,} proofs is checked in exact arithmetic, {basis}"
    listed = html_table(("Verdict", "Claim", "Proof"), rows, "table claims")
    return section("The claims", *warnings, listed, element("p", checked), anchor="claims")


def _order(record: ProofRecord) -> tuple[bool, bool, int, int, int]:
    options = record.options
    conditions = len(options.words()) - bool(options.unlike)
    return options.build != (), not record.is_design, conditions, len(options.unlike), record.number


def _cells(
    answer: str, status: str, claim: list[Element | str | None], proof: list[Element | str]
) -> list[Element]:
    verdict = element("td", element("strong", answer), class_=status)
    return [verdict, element("td", *claim), element("td", *proof, class_="file")]
