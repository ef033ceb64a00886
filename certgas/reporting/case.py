"""Several proofs of one study: the table of their claims, and what follows it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from certgas.auditing import notes_on
from certgas.reporting.blocks import MOST_IN_VIEW, folded, section
from certgas.reporting.entries import Entry, principal
from certgas.reporting.markup import Element, element
from certgas.reporting.pictures import Group, cost_pictures, margin_pictures, outage_pictures
from certgas.results.naming import shown
from certgas.support.wording import series

_LONGEST_NOTE = 2000


def parts(entries: Sequence[Entry]) -> Iterator[Element]:
    outages, margins = list(outage_pictures(entries)), list(margin_pictures(entries))
    groups = [group for group in (*outages, *margins) if group.entries]
    grouped = {entry.number for group in groups for entry in group.entries}
    groups += [Group([e], e.stamp, e.tone, e.headline) for e in entries if e.number not in grouped]
    # Today's network and the plain design first, and alternatives by their rank.
    groups.sort(key=lambda group: _order(group.entries[0]))
    yield _claims(entries, groups)
    pictures: dict[str, Sequence[Element | None]] = {
        "What the designs cost": list(cost_pictures(entries)),
        "What is carried, and what fails": [group.figure for group in outages],
        "The margins": [group.figure for group in margins],
    }
    yield from (section(title, *figures) for title, figures in pictures.items() if figures)


def each_proof(entries: Sequence[Entry]) -> Element:
    """With its hash, its scope, and what it assumes beyond the principal one."""
    known, rows = set(principal(entries).verdict.assumptions), []
    for entry in entries:
        own = [f"It assumes: {text}" for text in entry.verdict.assumptions if text not in known]
        notes = " ".join([*(entry.verdict.scope or entry.recipe.words()), *own])
        file = entry.file + f", SHA-256 {entry.sha256}" * bool(entry.sha256)
        texts = element("p", entry.remark, class_="key"), element("p", notes, class_="key")
        cells = _cells(entry.stamp, entry.tone, [entry.headline, *texts], [file])
        number = element("td", str(entry.number), class_="figure")
        rows.append(element("tr", number, *cells, id=f"claim-{entry.number}"))
    listed = _table(("", "Verdict", "Claim and scope", "Proof"), rows)
    if len(rows) > MOST_IN_VIEW:
        listed = folded(f"All {len(rows):,} proofs", listed)
    return section("Each proof", listed, anchor="proofs")


def _claims(entries: Sequence[Entry], groups: Sequence[Group]) -> Element:
    rows = []
    for found, stamp, tone, text, _ in groups:
        first, others = found[0], found[1:]
        remark = element("p", first.remark, class_="key") if first.remark and not others else None
        name = f"{len(others) + 1:,} proofs" if others else f"{first.number}: {first.file}"
        link = element("a", name, href=f"#claim-{first.number}")
        rows.append(element("tr", *_cells(stamp, tone, [text, remark], [link])))
    if entries[0].match:
        basis = "and compared with the same input files. "
        if unread := dict.fromkeys(name for e in entries if e.match for name in e.match.unread):
            basis += f"Filed, but not read for some or all of them: {series(unread, 30)}. "
    else:
        basis = "but not compared with any input file: nothing shows that they are of one study. "
        if len({replace(entry.recipe.reading(), candidates=None) for entry in entries}) > 1:
            basis += "They were read with different options, so their figures may not compare. "
    notes = notes_on((entry.verdict, entry.match) for entry in entries)
    warnings = (element("p", element("strong", shown(note, _LONGEST_NOTE))) for note in notes)
    checked = f"Each of the {len(entries):,} proofs is checked in exact arithmetic, {basis}"
    listed = _table(("Verdict", "Claim", "Proof"), rows)
    return section("The claims", *warnings, listed, element("p", checked), anchor="claims")


def _order(entry: Entry) -> tuple[bool, bool, int, int, int]:
    recipe = entry.recipe
    conditions = len(recipe.words()) - bool(recipe.unlike)
    return recipe.build != (), not entry.is_design, conditions, len(recipe.unlike), entry.number


def _cells(
    stamp: str, tone: str, claim: list[Element | str | None], proof: list[Element | str]
) -> list[Element]:
    verdict = element("td", element("strong", stamp), class_=tone)
    return [verdict, element("td", *claim), element("td", *proof, class_="file")]


def _table(header: Sequence[str], rows: Sequence[Element]) -> Element:
    head = element("thead", element("tr", *(element("th", text) for text in header)))
    return element("div", element("table", head, element("tbody", *rows)), class_="table claims")
