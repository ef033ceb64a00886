"""The tables that list the claims of several proofs, and the order of the charts between them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from certgas.auditing.claims import Designs, FiledProof
from certgas.auditing.filing import Filing
from certgas.explanation.summary.claim import CHEAPEST, model_in_brief
from certgas.reporting.blocks import caveat_sentence, folded_if_long, section
from certgas.reporting.markup import Element, element, html_table
from certgas.reporting.overview.figures import charts
from certgas.reporting.overview.records import Records, principal
from certgas.results.naming import shown
from certgas.support.wording import series

_LONGEST_NOTE = 2000


def parts(filing: Filing, records: Records) -> Iterator[Element]:
    yield _claims(filing, records)
    sections = defaultdict(list)
    for claim in filing.claims:
        for title, chart in charts(claim, records):
            sections[title].append(chart)
    yield from (section(title, *found) for title, found in sections.items())


def each_proof(records: Records) -> Element:
    """List each proof with its hash, its scope, and what it assumes beyond the principal proof."""
    known, rows = set(principal(records).verdict.assumptions), []
    for proof, record in records.items():
        own = [f"It assumes: {text}" for text in proof.verdict.assumptions if text not in known]
        notes = " ".join([*(proof.verdict.scope or proof.options.words()), *own])
        file = record.file + f", SHA-256 {record.sha256}" * bool(record.sha256)
        texts = element("p", record.remark, class_="key"), element("p", notes, class_="key")
        cells = _cells(record.answer, record.status, [record.headline, *texts], [file])
        number = element("td", str(proof.number), class_="figure")
        rows.append(element("tr", number, *cells, id=f"claim-{proof.number}"))
    listed = html_table(
        ("No.", "Verdict", "Claim and scope", "Proof"), rows, "table claims sortable"
    )
    return section("Each proof", folded_if_long(listed, len(rows), "proofs"), anchor="proofs")


def with_ranks(filing: Filing, records: Records) -> Records:
    """Stamp each design as what it is among the others, which no single proof can show."""
    studies = [claim for claim in filing.claims if isinstance(claim, Designs)]
    stamps = {
        proof: f"Alternative {rank}"
        for claim in studies
        for proof, rank in claim.ranks.items()
        if rank > 1 and proof.is_cheapest
    }
    cheapest = [proof for proof, record in records.items() if record.answer == CHEAPEST]
    if len({proof.verdict.cost for proof in cheapest}) > 1:
        stamps |= dict.fromkeys(cheapest, "Cheapest for its own scope")
    return {p: replace(each, answer=stamps.get(p, each.answer)) for p, each in records.items()}


def _claims(filing: Filing, records: Records) -> Element:
    joint = [(claim.summed_up, *found) for claim in filing.claims if (found := claim.finding())]
    joined = {proof for proofs, *_ in joint for proof in proofs}
    single = (record for proof, record in records.items() if proof not in joined)
    every = [*joint, *(([r.proof], r.answer, r.status, r.headline) for r in single)]
    rows, shared = [], set.intersection(*({*proof.caveats} for proof in records))
    for proofs, answer, status, text in sorted(every, key=lambda row: _order(row[0][0])):
        first, others = records[proofs[0]], proofs[1:]
        remark = element("p", first.remark, class_="key") if first.remark and not others else None
        # Where the options differ, each row says which are its own.
        own = dict.fromkeys(c for each in proofs for c in each.caveats if c not in shared)
        mind = element("p", caveat_sentence(list(own)), class_="key") if own else None
        name = f"{len(proofs):,} proofs" if others else f"{first.proof.number}: {first.file}"
        link = element("a", name, href=f"#claim-{first.proof.number}")
        rows.append(element("tr", *_cells(answer, status, [text, remark, mind], [link])))
    basis = "but not compared with any input file: nothing shows that they are of one study. "
    if filing.proofs[0].match:
        basis = "and compared with the same input files. "
        if unread := dict.fromkeys(name for e in records if e.match for name in e.match.unread):
            basis += f"Filed, but not read for some or all of them: {series(unread, 30)}. "
    notes = filter(None, [caveat_sentence(filing.caveats), *filing.notes])
    warnings = (element("p", element("strong", shown(note, _LONGEST_NOTE))) for note in notes)
    checked = f"Each of the {len(records):,} proofs is checked with no rounding error, {basis}"
    listed = html_table(("Verdict", "Claim", "Proof"), rows, "table claims")
    model = element("p", model_in_brief([proof.options for proof in records]))
    return section("The claims", model, *warnings, listed, element("p", checked), anchor="claims")


def _order(proof: FiledProof) -> tuple[bool, bool, int, int, int]:
    """The existing network and the plain design come first, and alternatives follow by rank."""
    options = proof.options
    conditions = len(options.words()) - bool(options.unlike)
    return options.build != (), not proof.is_design, conditions, len(options.unlike), proof.number


def _cells(
    answer: str, status: str, claim: list[Element | str | None], proof: list[Element | str]
) -> list[Element]:
    verdict = element("td", element("strong", answer), class_=status)
    return [verdict, element("td", *claim), element("td", *proof, class_="file")]
